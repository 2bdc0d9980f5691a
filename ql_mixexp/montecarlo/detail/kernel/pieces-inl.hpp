/*! \file
    \brief The Brownian pieces between the normal jumps of a step
*/

#if defined(mixexp_kernel_pieces_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_pieces_inl_hpp
#undef mixexp_kernel_pieces_inl_hpp
#else
#define mixexp_kernel_pieces_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/random/threefry-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    /*! No mixed-exponential law fits a narrow normal one, so the jumps' times and sizes are drawn,
        given their number and their sum, and so is the diffusion at those times. That is exact.
    */
    class Pieces {
      public:
        //! The n-th piece of every path that has one, packed together
        struct Round {
            Size count;
            PerPath<std::int32_t> path;
            //! Relative to the log price at the start of the step
            PerPath<float> from, to;
            PerPath<float> variance;
            //! In shares of the step
            PerPath<float> time, length;
            PerPath<std::uint32_t> spareBits;
        };

        //! Null if the plan has no such jumps
        static std::unique_ptr<Pieces> roomFor(const Plan& plan) {
            return plan.steps.front().normalJumps ? std::make_unique<Pieces>() : nullptr;
        }

        //! \pre the step is of that plan
        void
        split(const Step& step, const Shocks& shocks, const Paths& paths, const StepDraws& draws) {
            used_ = 0;
            for (Size count = findJumped(shocks, paths); count > 0; ++used_) {
                if (rounds_.size() == used_)
                    rounds_.emplace_back();
                count = takePiece(count, all(step.normalJumps->deviation), draws, rounds_[used_]);
            }
        }

        const Round* begin() const { return rounds_.data(); }
        const Round* end() const { return rounds_.data() + used_; }

      private:
        Size findJumped(const Shocks& shocks, const Paths& paths) {
            Size count = 0;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Mask jumped = load(shocks.jumpCount, i) > all(0.0);
                storeSelected(countingFrom(i), jumped, path_, count);
                count += hn::CountTrue(floatTag, jumped);
            }
            for (Size k = 0; k < count; ++k) {
                const auto path = Size(path_[k]);
                jumps_[k] = shocks.jumpCount[path];
                jumpSum_[k] = shocks.jump[path];
                diffusion_[k] = paths.end()[path] - paths.start()[path] - shocks.jump[path];
                variance_[k] = paths.bridgeVariance[path];
                position_[k] = 0.0F;
                time_[k] = 1.0F;
            }
            return count;
        }

        // Goes on to the next jump, or to the end, and returns how many paths have not ended.
        Size takePiece(Size count, Floats deviation, const StepDraws& draws, Round& round) {
            const Floats one = all(1.0);
            round.count = count;
            Size left = 0;
            for (Size i = 0; i < count; i += lanes) {
                const Ints path = load(path_, i);
                const FourWords bits = draws(path, used_ + 1);
                const Floats jumps = load(jumps_, i), jumpSum = load(jumpSum_, i),
                             diffusion = load(diffusion_, i), variance = load(variance_, i),
                             position = load(position_, i), time = load(time_, i);
                const Mask goesOn = hn::And(jumps > all(0.0), hn::FirstN(floatTag, count - i));
                const Floats perJump = one / hn::Max(jumps, one);

                // The share of the remaining time after the first of several uniform times
                const Floats after = hn::IfThenElseZero(
                    goesOn,
                    hn::Min(exponential(logarithm(uniformFromBits(bits.a)) * perJump), one));
                const Floats length = time * (one - after);
                const Floats move = hn::MulAdd(hn::Sqrt(variance * length * after),
                                               normalFromBits(bits.b), diffusion * (one - after));
                const Floats jump = hn::MulAdd(deviation * hn::Sqrt(one - perJump),
                                               normalFromBits(bits.c), jumpSum * perJump);
                store(path, round.path, i);
                store(position, round.from, i);
                store(position + move, round.to, i);
                store(hn::Max(variance * length, all(tinyVariance)), round.variance, i);
                store(one - time, round.time, i);
                store(length, round.length, i);
                store(bits.d, round.spareBits, i);

                storeSelected(path, goesOn, path_, left);
                storeSelected(jumps - one, goesOn, jumps_, left);
                storeSelected(jumpSum - jump, goesOn, jumpSum_, left);
                storeSelected(diffusion - move, goesOn, diffusion_, left);
                storeSelected(variance, goesOn, variance_, left);
                storeSelected(position + move + jump, goesOn, position_, left);
                storeSelected(time * after, goesOn, time_, left);
                left += hn::CountTrue(floatTag, goesOn);
            }
            return left;
        }

        //! \name What is left of the step for each path that has not ended it
        //@{
        PerPath<std::int32_t> path_{};
        PerPath<float> jumps_{}, jumpSum_{}, diffusion_{}, variance_{}, position_{}, time_{};
        //@}
        std::vector<Round> rounds_;
        Size used_ = 0;
    };

}
HWY_AFTER_NAMESPACE();

#endif
