/*! \file
    \brief The state of a block of paths
*/

#if defined(mixexp_kernel_paths_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_paths_inl_hpp
#undef mixexp_kernel_paths_inl_hpp
#else
#define mixexp_kernel_paths_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/resampling.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/vectormath-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! What drives one step
    struct Shocks {
        PerPath<float> asset, variance;
        //! The sum of the step's jumps, which is zero only if there were none
        PerPath<float> jump;
        //! Of normal jumps only
        PerPath<float> jumpCount;
    };

    class Paths {
      public:
        explicit Paths(Real v0) {
            fill(end(), 0.0);
            fill(variance, v0);
        }

        void beginStep() { end_ = 1 - end_; }

        //! \name Log prices at the two ends of the current step
        //@{
        const PerPath<float>& start() const { return logPrices_[1 - end_]; }
        const PerPath<float>& end() const { return logPrices_[end_]; }
        PerPath<float>& end() { return logPrices_[end_]; }
        //@}

        PerPath<float> variance;
        //! Integrated over the current step; never zero
        PerPath<float> bridgeVariance;
        //! Under a leverage, each path's own VarianceStep::skew
        PerPath<float> skew;
        //! What multiplied the step's asset normal; never zero
        PerPath<float> assetDeviation;

      private:
        std::array<PerPath<float>, 2> logPrices_;
        Size end_ = 0;
    };

    //! Room for the paths of a step that need a table, packed together
    /*! Aligned so that packing, whose stores are unaligned, seldom straddles two pages. */
    struct alignas(4096) Scratch {
        PerPath<std::int32_t> path;
        PerPath<std::uint32_t> bits;
        PerPath<float> gap, span, variance, result;
        PerPath<std::int32_t> cell;
        alignas(64) std::array<Cubic, blockSize + widestVector> cubics;

        //! Not packed: a functional's values for every path, for each of two levels
        std::array<PerPath<float>, 2> perLevel;
        PerPath<float> discounted;

        void scatterResults(Size count, PerPath<float>& values) const {
            for (Size k = 0; k < count; ++k)
                values[Size(path[k])] = result[k];
        }
    };

    //! The shocks of a coarse step, from those of its two halves
    class MergedShocks {
      public:
        void takeFirst(const Shocks& shocks, const Paths& paths) {
            merged_ = shocks;
            firstDeviation_ = paths.assetDeviation;
        }

        //! Weighting by the deviations couples tightly, and given the variances is still normal.
        const Shocks& withSecond(const Shocks& shocks, const Paths& paths) {
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats first = load(firstDeviation_, i),
                             second = load(paths.assetDeviation, i);
                const Floats sum =
                    hn::MulAdd(first, load(merged_.asset, i), second * load(shocks.asset, i));
                store(sum / hn::Sqrt(hn::MulAdd(first, first, second * second)), merged_.asset, i);
                store((load(merged_.variance, i) + load(shocks.variance, i)) * all(std::sqrt(0.5)),
                      merged_.variance, i);
                store(load(merged_.jump, i) + load(shocks.jump, i), merged_.jump, i);
                store(load(merged_.jumpCount, i) + load(shocks.jumpCount, i), merged_.jumpCount, i);
            }
            return merged_;
        }

      private:
        Shocks merged_;
        PerPath<float> firstDeviation_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
