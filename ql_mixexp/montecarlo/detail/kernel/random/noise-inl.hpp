/*! \file
    \brief The shocks of each step
*/

#if defined(mixexp_kernel_noise_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_noise_inl_hpp
#undef mixexp_kernel_noise_inl_hpp
#else
#define mixexp_kernel_noise_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/random/jumps-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/random/random-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    /*! Array-RQMC: P. L'Ecuyer, C. Lecot and B. Tuffin, "A randomized quasi-Monte Carlo simulation
        method for Markov chains" (2008). Neighbouring paths get shocks that are far apart, so the
        cohort moves almost as its law does. A new random shift at each step gives every single path
        that law exactly.
    */
    inline void drawByRank(const Plan& plan,
                           Size index,
                           const BlockDraws& draws,
                           const Ranks& ranks,
                           Shocks& shocks,
                           Scratch& scratch) {
        // The fractions of the golden ratio and of the roots of 2 and 3
        constexpr std::array<std::uint32_t, 3> strides{0x9E3779B9, 0x6A09E667, 0xBB67AE85};
        const Words shifts = draws.words(Purpose::LatticeShift, index);
        const auto coordinate = [&](Size k, Size i) HWY_ATTR {
            const Bits x =
                hn::BitCast(bitsTag, load(ranks, i)) * allBits(strides[k]) + allBits(shifts[k]);
            // Folding makes what is integrated periodic, which a lattice needs.
            return hn::ShiftLeft<1>(x) ^ spreadTopBit(x);
        };

        const auto fillNormals = [&](Size k, PerPath<float>& normals) HWY_ATTR {
            for (Size i = 0; i < blockSize; i += lanes) {
                const HalfNormal half = beginNormal(coordinate(k, i));
                store(half.w, normals, i);
                store(half.centred, scratch.result, i);
            }
            for (Size i = 0; i < blockSize; i += lanes)
                store(finishNormal({load(normals, i), load(scratch.result, i)}), normals, i);
        };

        fillNormals(0, shocks.asset);
        if (plan.diffusions == 2) {
            fillNormals(1, shocks.variance);
            // Rotated so that the best coordinate alone moves the price.
            const Real correlation = plan.steps[index].diffusion.rho;
            const Floats rho = all(correlation),
                         rhoBar = all(std::sqrt(1.0 - squared(correlation)));
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats price = load(shocks.asset, i), other = load(shocks.variance, i);
                store(hn::MulSub(rhoBar, price, rho * other), shocks.asset, i);
                store(hn::MulAdd(rho, price, rhoBar * other), shocks.variance, i);
            }
        }
        if (plan.expectedJumps > 0.0) {
            PerPath<std::uint32_t> jumpBits;
            for (Size i = 0; i < blockSize; i += lanes)
                store(coordinate(2, i), jumpBits, i);
            drawJumps(plan.steps[index], jumpBits, shocks, scratch);
        }
    }

    //! One factor's normals, bridged between the times that Sobol points fix
    class BridgedFactor {
      public:
        //! The factor takes every \p factors -th coordinate, from \p first.
        void start(const BlockDraws& draws, Size count, Size first, Size factors) {
            fill(walk_[0], 0.0);
            Size dimension = first;
            for (const Skeleton::Node& node : draws.skeleton->nodes) {
                const SobolCoordinate& coordinate = SobolCoordinate::number(dimension);
                const Bits offset = allBits(coordinate.point(draws.block * std::uint32_t(count)));
                const Words key = draws.words(Purpose::Scrambling, dimension);
                const Floats left = all(node.leftWeight), right = all(node.rightWeight),
                             deviation = all(node.deviation);
                for (Size i = 0; i < count; i += lanes) {
                    const Bits point = hn::LoadU(bitsTag, coordinate.firstPoints() + i) ^ offset;
                    const Floats mean = hn::MulAdd(left, load(walk_[node.left], i),
                                                   right * load(walk_[node.right], i));
                    store(hn::MulAdd(deviation, normalFromBits(scrambled(point, key)), mean),
                          walk_[node.index], i);
                }
                dimension += factors;
            }
        }

        //! Takes one of the \p remaining steps that lead to the end of a skeleton interval.
        void step(Size interval,
                  Size remaining,
                  RandomStreams& streams,
                  PerPath<float>& normals,
                  Size count) {
            if (remaining > 1)
                streams.fillNormals(normals, count);
            else
                fill(normals, 0.0);
            const Floats share = all(1.0 / Real(remaining));
            const Floats deviation = all(std::sqrt(1.0 - 1.0 / Real(remaining)));
            for (Size i = 0; i < count; i += lanes) {
                const Floats here = load(walk_[interval], i);
                const Floats normal = hn::MulAdd(load(walk_[interval + 1], i) - here, share,
                                                 deviation * load(normals, i));
                store(normal, normals, i);
                store(here + normal, walk_[interval], i);
            }
        }

      private:
        std::array<PerPath<float>, maxSkeletonTimes + 1> walk_;
    };

    class Noise {
      public:
        Noise(const Plan& plan, const BlockDraws& draws)
        : streams_(draws), skeleton_(draws.skeleton),
          count_(draws.antithetic ? blockSize / 2 : blockSize), diffusions_(plan.diffusions),
          jumpDraws_(jumpDrawsFor(plan, draws)) {
            const Size factors = diffusions_ + (jumpDraws_ == JumpDraws::Bridged ? 1 : 0);
            for (Size k = 0; k < factors && skeleton_ != nullptr; ++k)
                factors_[k].start(draws, count_, k, factors);
        }

        void draw(const Step& step, Shocks& shocks, Scratch& scratch) {
            drawNormals(0, shocks.asset);
            if (diffusions_ == 2)
                drawNormals(1, shocks.variance);
            if (jumpDraws_ != JumpDraws::None) {
                drawJumpBits(scratch.result);
                drawJumps(step, jumpBits_, shocks, scratch);
            }
            if (skeleton_ != nullptr && ++steps_ == skeleton_->times[interval_ + 1])
                ++interval_;
        }

      private:
        enum class JumpDraws { None, PseudoRandom, Bridged };

        /* Through normals, the first Sobol coordinates can steer the jumps of all steps at once.
           That is not worth its cost when few of many steps jump. */
        static JumpDraws jumpDrawsFor(const Plan& plan, const BlockDraws& draws) {
            const Size steps = plan.steps.size();
            if (plan.expectedJumps == 0.0)
                return JumpDraws::None;
            return draws.skeleton != nullptr &&
                           (steps <= 2 * maxSkeletonTimes || 8.0 * plan.expectedJumps > Real(steps))
                       ? JumpDraws::Bridged
                       : JumpDraws::PseudoRandom;
        }

        void drawNormals(Size factor, PerPath<float>& normals) {
            if (skeleton_ != nullptr)
                factors_[factor].step(interval_, skeleton_->times[interval_ + 1] - steps_, streams_,
                                      normals, count_);
            else
                streams_.fillNormals(normals, count_);
            for (Size i = count_; i < blockSize; i += lanes)
                store(hn::Neg(load(normals, i - count_)), normals, i);
        }

        void drawJumpBits(PerPath<float>& normals) {
            if (jumpDraws_ == JumpDraws::Bridged) {
                drawNormals(diffusions_, normals);
                for (Size i = 0; i < count_; i += lanes)
                    store(bitsFromNormal(load(normals, i)), jumpBits_, i);
            } else {
                streams_.fillBits(jumpBits_, count_);
            }
            for (Size i = count_; i < blockSize; i += lanes)
                store(hn::Not(load(jumpBits_, i - count_)), jumpBits_, i);
        }

        RandomStreams streams_;
        const Skeleton* skeleton_;
        Size count_, diffusions_;
        JumpDraws jumpDraws_;
        Size steps_ = 0, interval_ = 0;
        PerPath<std::uint32_t> jumpBits_;
        std::array<BridgedFactor, 3> factors_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
