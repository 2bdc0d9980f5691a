/*! \file
    \brief The log prices of a block of paths after their dividends
*/

#if defined(mixexp_kernel_dividends_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_dividends_inl_hpp
#undef mixexp_kernel_dividends_inl_hpp
#else
#define mixexp_kernel_dividends_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/functionals/move-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! A cash dividend weighs differently on each spot, so the paths themselves are left without.
    class Dividends {
      public:
        Dividends() { fill(shift_, 0.0); }

        void follow(const Paths& paths) {
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats shift = load(shift_, i);
                store(load(paths.start(), i) + shift, start_, i);
                store(load(paths.end(), i) + shift, end_, i);
            }
        }

        void drop(const Drop& dividend, const Plan& plan, Real spot, const Paths& paths) {
            const Floats sign = all(plan.priceSign());
            const VectorAmount cash(dividend.cash / spot, dividend.cash / plan.spots.front().spot);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats lost =
                    cash.times(priceAt(hn::Neg(sign * load(end_, i)))) + all(dividend.fraction);
                const Floats fall = hn::IfThenElse(
                    lost < all(1.0), logOnePlus(hn::Neg(hn::Min(lost, all(1.0 - 0x1p-24)))),
                    all(-worthless));
                const Floats shift =
                    sign * hn::Max(hn::MulAdd(sign, load(shift_, i), fall), all(-worthless));
                store(shift, shift_, i);
                store(load(paths.end(), i) + shift, end_, i);
            }
        }

        const PerPath<float>& start() const { return start_; }
        const PerPath<float>& end() const { return end_; }
        const PerPath<float>& shift() const { return shift_; }

        //! A path that is left behind is never followed again, so its end must move with it.
        void addState(BlockState& state) {
            state.factors.insert(state.factors.end(), {&shift_, &end_});
        }

      private:
        //! A fall of the log price that stands for zero
        static constexpr Real worthless = 60.0;

        PerPath<float> shift_, start_, end_;
    };

    //! What the dividends have left of each unit of the share, if that is the numeraire
    HWY_INLINE Floats sharesLeft(const Paths& paths, const PerPath<float>& logPrices, Size i) {
        return exponential(load(paths.end(), i) - load(logPrices, i));
    }

}
HWY_AFTER_NAMESPACE();

#endif
