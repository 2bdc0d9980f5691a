/*! \file
    \brief One step of the log price and its variance; VarianceStep is the scalar twin
*/

#if defined(mixexp_kernel_dynamics_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_dynamics_inl_hpp
#undef mixexp_kernel_dynamics_inl_hpp
#else
#define mixexp_kernel_dynamics_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    struct VectorAffine {
        Floats base, slope;

        HWY_INLINE explicit VectorAffine(const Affine& affine)
        : base(all(affine.base)), slope(all(affine.slope)) {}
        HWY_INLINE Floats operator()(Floats x) const { return hn::MulAdd(slope, x, base); }
    };

    //! Far above any real variance; it keeps an exploding one from overflowing.
    constexpr Real hugeVariance = 1e8;

    HWY_INLINE void moveLogPrice(Floats move, const Shocks& shocks, Paths& paths, Size i) {
        store(load(paths.start(), i) + (move + load(shocks.jump, i)), paths.end(), i);
    }

    struct ConstantVariance {
        static void advance(const Step& step, const Shocks& shocks, Paths& paths, Scratch&) {
            const Real variance = std::max(paths.variance[0] * step.diffusion.length, tinyVariance);
            const Floats drift = all(step.drift - 0.5 * variance),
                         deviation = all(std::sqrt(variance));
            for (Size i = 0; i < blockSize; i += lanes) {
                moveLogPrice(hn::MulAdd(deviation, load(shocks.asset, i), drift), shocks, paths, i);
                store(all(variance), paths.bridgeVariance, i);
                store(deviation, paths.assetDeviation, i);
            }
        }
    };

    struct Euler {
        static void advance(const Step& step, const Shocks& shocks, Paths& paths, Scratch&) {
            const VarianceStep& c = step.diffusion;
            const VectorAffine meanChange(c.meanChange);
            const Floats floor = all(c.scheme == Scheme::FullTruncation ? 0.0 : -hugeVariance);
            const Floats length = all(c.length), drift = all(step.drift), sigma = all(c.sigma);
            const Floats rho = all(c.rho), rhoBar = all(std::sqrt(1.0 - c.rho * c.rho));
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats variance = load(paths.variance, i), z = load(shocks.variance, i);
                const Floats inDrift = hn::Max(variance, floor);
                const Floats integrated = hn::Max(hn::Abs(inDrift) * length, all(tinyVariance));
                const Floats deviation = hn::Sqrt(integrated);
                const Floats normal = hn::MulAdd(rho, z, rhoBar * load(shocks.asset, i));
                moveLogPrice(hn::MulAdd(deviation, normal, drift - all(0.5) * inDrift * length),
                             shocks, paths, i);
                const Floats next =
                    variance + hn::MulAdd(sigma * deviation, z, meanChange(inDrift));
                store(hn::Clamp(next, all(-hugeVariance), all(hugeVariance)), paths.variance, i);
                store(integrated, paths.bridgeVariance, i);
                store(deviation, paths.assetDeviation, i);
            }
        }
    };

    //! In several short loops: one long chain of roots and quotients would leave the core idle.
    /*! Estimates of those, refined by Newton's method, were no faster with AVX-512 on Zen 5. */
    class QuadraticExponential {
      public:
        static void
        advance(const Step& step, const Shocks& shocks, Paths& paths, Scratch& scratch) {
            Work work;
            const Size nearZero = matchMoments(step.diffusion, shocks, paths, work, scratch);
            moveQuadratically(step.diffusion, shocks, work);
            moveNearZero(step.diffusion, nearZero, scratch, work);
            movePrices(step, shocks, work, paths);
        }

      private:
        struct Work {
            //! V' = mean + sigma (2 sqrt(product) z + sigma curvature (z^2 - 1))
            PerPath<float> mean, curvature, product;
            PerPath<float> next;
            //! The correlated part of the log return, with its martingale correction
            PerPath<float> correlated;
        };

        // Packs the paths whose variance is too near zero for a quadratic, and counts them.
        static HWY_INLINE Size matchMoments(const VarianceStep& c,
                                            const Shocks& shocks,
                                            const Paths& paths,
                                            Work& work,
                                            Scratch& scratch) {
            const VectorAffine meanChange(c.meanChange), spread(c.spread);
            const Floats sigmaSquared = all(c.sigma * c.sigma);
            // The ratio of dispersion to squared mean is largest at zero.
            const bool mayBeNearZero =
                squared(c.sigma) * c.spread.base >=
                    VarianceStep::switchingLevel * squared(c.meanChange.base) &&
                c.sigma > 0.0;
            Size count = 0;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats variance = load(paths.variance, i), width = spread(variance);
                const Floats mean = hn::Max(variance + meanChange(variance), all(1e-15));
                const Mask nearZero =
                    sigmaSquared * width > all(VarianceStep::switchingLevel) * mean * mean;
                const Floats half = hn::IfThenZeroElse(nearZero, all(0.5) * width);
                const Floats centre = hn::Sqrt(hn::NegMulAdd(sigmaSquared, half, mean * mean));
                const Floats curvature = half / (mean + centre);
                store(mean, work.mean, i);
                store(curvature, work.curvature, i);
                store(curvature * centre, work.product, i);
                if (mayBeNearZero) {
                    storeSelected(countingFrom(i), nearZero, scratch.path, count);
                    storeSelected(variance, nearZero, scratch.variance, count);
                    storeSelected(load(shocks.variance, i), nearZero, scratch.span, count);
                    count += hn::CountTrue(floatTag, nearZero);
                }
            }
            return count;
        }

        static HWY_INLINE void
        moveQuadratically(const VarianceStep& c, const Shocks& shocks, Work& work) {
            const Floats sigma = all(c.sigma), loading = all(c.loading);
            const Floats twiceLoading = all(2.0 * c.loading),
                         twiceSquared = all(2.0 * c.loading * c.loading);
            const bool shortStep = c.largestTilt < 0.03;
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats z = load(shocks.variance, i), product = load(work.product, i);
                const Floats bend = sigma * load(work.curvature, i);
                const Floats innovation =
                    hn::MulAdd(hn::Sqrt(product), z + z, bend * hn::MulSub(z, z, all(1.0)));

                // log E[exp(loading innovation)], for which a short series is often exact
                const Floats t = twiceLoading * bend, gaussian = twiceSquared * product;
                const Floats correction =
                    shortStep ? hn::MulAdd(gaussian, polynomial(t, 1.0F, 1.0F, 1.0F, 1.0F),
                                           t * t * polynomial(t, 0.25F, 1.0F / 6.0F, 0.125F))
                              : hn::NegMulAdd(all(0.5), t + logOnePlus(hn::Neg(t)),
                                              gaussian / (all(1.0) - t));
                store(positivePart(hn::MulAdd(sigma, innovation, load(work.mean, i))), work.next,
                      i);
                store(hn::MulSub(loading, innovation, correction), work.correlated, i);
            }
        }

        // An atom at zero and an exponential, in place of what the quadratic gave.
        static HWY_INLINE void
        moveNearZero(const VarianceStep& c, Size count, Scratch& scratch, Work& work) {
            PerPath<float>&variances = scratch.variance, &normals = scratch.span,
            &means = scratch.gap, &scales = scratch.variance, &ratios = scratch.result;
            const VectorAffine meanChange(c.meanChange), spread(c.spread);
            const Floats sigmaSquared = all(c.sigma * c.sigma),
                         tilt = all(c.loading / std::max(c.sigma, 1e-30));
            for (Size i = 0; i < count; i += lanes) {
                const Floats variance = load(variances, i);
                const Floats mean = hn::Max(variance + meanChange(variance), all(1e-15));
                const Floats scale = all(0.5) * (mean + sigmaSquared * spread(variance) / mean);
                // The atom has at least a fifth of the mass, so all lower draws give zero too.
                const Floats z = hn::Max(load(normals, i), all(-0.9));
                store(z, normals, i);
                store(mean, means, i);
                store(scale, scales, i);
                store(mean / (scale * scaledNormalTail(z)), ratios, i);
            }
            PerPath<float>&nexts = ratios, &correlated = means;
            for (Size i = 0; i < count; i += lanes) {
                const Floats scale = load(scales, i), z = load(normals, i);
                const Floats next =
                    scale * positivePart(hn::MulAdd(all(0.5) * z, z, logarithm(load(ratios, i))));
                const Floats excess = tilt * load(means, i) / hn::NegMulAdd(tilt, scale, all(1.0));
                store(next, nexts, i);
                store(hn::MulSub(tilt, next, logOnePlus(excess)), correlated, i);
            }
            for (Size k = 0; k < count; ++k) {
                work.next[Size(scratch.path[k])] = nexts[k];
                work.correlated[Size(scratch.path[k])] = correlated[k];
            }
        }

        static HWY_INLINE void
        movePrices(const Step& step, const Shocks& shocks, const Work& work, Paths& paths) {
            const VarianceStep& c = step.diffusion;
            const VectorAffine integral(c.integral), residual(c.residual);
            const Floats drift = all(step.drift), uncorrelated = all(1.0 - c.rho * c.rho);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats variance = load(paths.variance, i), next = load(work.next, i);
                const Floats integrated = hn::Max(integral(variance + next), all(tinyVariance));
                const Floats independent = hn::Max(
                    hn::MulAdd(uncorrelated, integrated, residual(variance)), all(tinyVariance));
                const Floats deviation = hn::Sqrt(independent);
                const Floats mean =
                    hn::NegMulAdd(all(0.5), independent, drift + load(work.correlated, i));
                moveLogPrice(hn::MulAdd(deviation, load(shocks.asset, i), mean), shocks, paths, i);
                store(hn::Min(next, all(hugeVariance)), paths.variance, i);
                store(integrated, paths.bridgeVariance, i);
                store(deviation, paths.assetDeviation, i);
            }
        }
    };

    //! Calls \p run with the one of those classes that the plan needs.
    template <class Run>
    void withDynamicsOf(const Plan& plan, const Run& run) {
        if (plan.diffusions == 1)
            run(ConstantVariance());
        else if (plan.variance.scheme == Scheme::QuadraticExponential)
            run(QuadraticExponential());
        else
            run(Euler());
    }

}
HWY_AFTER_NAMESPACE();

#endif
