/*! \file
    \brief Coupons and calls on a block of paths
*/

#if defined(mixexp_kernel_reviews_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_reviews_inl_hpp
#undef mixexp_kernel_reviews_inl_hpp
#else
#define mixexp_kernel_reviews_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    class Reviews {
      public:
        explicit Reviews(const Plan& plan)
        : sign_(plan.priceSign()),
          memory_(plan.missedCoupons == MissedCoupons::PaidWithTheNext ? 1.0 : 0.0) {
            fill(alive_, 1.0);
            fill(owed_, plan.couponsOwed);
            fill(paid_, 0.0);
            fill(survived_, 0.0);
        }

        void hold(const Review& review, Real discount, Real spot, const PerPath<float>& logPrices) {
            const Floats couponLevel = all(std::log(review.couponLevel / spot)),
                         callLevel = all(std::log(review.callLevel / spot));
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats logPrice = all(sign_) * load(logPrices, i), alive = load(alive_, i);
                const Mask earns = logPrice >= couponLevel, called = logPrice >= callLevel;
                const Floats owed = load(owed_, i) + all(review.coupon);
                const Floats due = hn::IfThenElseZero(earns, owed) +
                                   hn::IfThenElseZero(called, all(review.callAmount));
                const Floats goesOn = hn::IfThenZeroElse(called, alive);
                store(hn::MulAdd(alive * all(discount), due, load(paid_, i)), paid_, i);
                store(hn::IfThenZeroElse(earns, all(memory_) * owed), owed_, i);
                store(goesOn, alive_, i);
                store(load(survived_, i) + goesOn, survived_, i);
            }
        }

        void addState(BlockState& state) {
            state.factors.insert(state.factors.end(), {&alive_, &owed_, &survived_});
            state.earnings.push_back(&paid_);
        }

        //! One, or zero after a call
        const PerPath<float>& alive() const { return alive_; }
        //! The number of reviews that did not call
        HWY_INLINE Floats survived(Size i) const { return load(survived_, i); }
        HWY_INLINE Floats value(Size i, Floats redemption) const {
            return hn::MulAdd(load(alive_, i), redemption, load(paid_, i));
        }

      private:
        Real sign_, memory_;
        PerPath<float> alive_, owed_, paid_, survived_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
