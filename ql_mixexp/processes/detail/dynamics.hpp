/*! \file
    \brief Any supported model as plain numbers, and what a method asks of it
*/

#ifndef mixexp_dynamics_hpp
#define mixexp_dynamics_hpp

#include <ql_mixexp/math/detail/jumpdiffusion.hpp>
#include <ql_mixexp/math/detail/normaljumps.hpp>
#include <ql_mixexp/processes/detail/variancemodel.hpp>
#include <memory>
#include <optional>
#include <vector>

namespace MixExp::detail {

    class Leverage;

    //! The parameters that hold from a time on. Their v0 is today's.
    struct VarianceChange {
        Time time;
        VarianceModel parameters;
    };

    //! The law of log(price / forward), whose diffusion has the variance leverage^2 V
    /*! Only operators, transforms and the kernel read the fields. All else asks the questions. */
    struct Dynamics {
        //! V, until its first change
        VarianceModel variance;
        //! Without variance, and with the drift that compensates both kinds of jump
        JumpDiffusion jumps;
        //! A model has at most one kind of jump.
        NormalJumps normalJumps = {};
        //! Null if there is none. A volatility curve is one that ignores the price.
        std::shared_ptr<const Leverage> leverage = nullptr;
        std::vector<VarianceChange> varianceChanges = {};
        //! Around which the leverage is read for the scales
        Real logSpot = 0.0;

        //! \name Its kind
        //@{
        //! Whether V ever moves, if only by its drift
        bool hasStochasticVariance() const;
        bool dependsOnTime() const;
        bool dependsOnPrice() const;
        //! Whether the log price has independent, stationary increments
        bool isLevy() const { return !hasStochasticVariance() && !leverage; }
        //! Whether its jumps, if any, have a rational transform
        bool hasRationalJumps() const { return !normalJumps.hasJumps(); }
        //! Whether a TerminalLaw holds for any period of its length, wherever the price starts
        bool hasTransform() const { return !leverage && varianceChanges.empty(); }
        //! Where the parameters or the leverage jump, rising; some may be after expiry
        std::vector<Time> changes() const;
        //! The later parameters at a change
        const VarianceModel& varianceAt(Time t) const;
        //! Equal for equal laws, whatever the spot
        std::vector<Real> key() const;
        //@}

        //! \name Of either kind of jump, for one year
        //@{
        bool hasJumps() const { return jumps.hasJumps() || normalJumps.hasJumps(); }
        Real jumpIntensity() const { return jumps.intensity() + normalJumps.intensity; }
        Real jumpVariance() const {
            return jumps.totalVariance() + normalJumps.intensity * (squared(normalJumps.mean) +
                                                                    squared(normalJumps.deviation));
        }
        //! The drift that compensates them
        Real jumpDrift() const { return jumps.drift; }
        //! The mean of the jumps and that drift
        Real jumpMean() const { return jumps.mean() + normalJumps.intensity * normalJumps.mean; }
        //! The size about which the jumps cluster, if they deviate from it by less than \p spread
        struct Cluster {
            Real size, deviation;
        };
        std::optional<Cluster> jumpCluster(Real spread) const;
        //@}

        //! \name Scales of the diffusion's variance, with the leverage near the spot counted
        //@{
        Real initialVariance() const;
        Real meanVariance(Time t) const;
        //! The mean over [0, t]
        Real averageVariance(Time t) const { return averageVarianceAt(t, logSpot); }
        //! The same, with the leverage at another price, such as a barrier
        Real averageVarianceAt(Time t, Real logPrice) const;
        //! Covers all but about one in a thousand of the values taken before \p t
        Bounds<Real> likelyVariances(Time t) const;
        //! Constant parameters under which it behaves about alike until \p t
        VarianceModel typicalVariance(Time t) const;
        //! The variance of the log price over [0, t], jumps included
        Real totalVariance(Time t) const { return (averageVariance(t) + jumpVariance()) * t; }
        //@}

        //! \name Its two factors apart
        //@{
        //! As likelyVariances(), of V alone
        Bounds<Real> likelyUnleveraged(Time t) const;
        //! Until \p t, within that many deviations of the spot; 1 without a leverage
        Bounds<Real> likelyLeverages(Time t, Real deviations = 3.0) const;
        //! The most times a year, until \p t, that V reverts or diffuses by its own size
        Real varianceSpeed(Time t) const;
        //! The time in which V changes by its own size at the start
        Time varianceTime() const;
        //@}

        //! A move that has a probability below exp(-surprise), with the diffusion's variance held
        Real reach(Direction side, Time t, Real heldVariance, Real surprise) const;
        //! Whether a sample's variance cannot be trusted for payoffs that grow with the price
        bool hasHeavyUpperTail(Time t) const;

        //! The dynamics of the reciprocal price, with the share as numeraire
        /*! The leverage stays a function of the price itself. Under one, V has the further drift
            rho sigma (1 - leverage) V, in the result's own parameters. */
        Dynamics underShareMeasure() const;
        //! Adds to the square roots of V's initial and long-run values.
        Dynamics withVolatilityShift(Real shift) const;
        //! The least of those roots
        Real lowestVolatility() const;
    };

    //! With the drift that makes the price a martingale
    Dynamics compensated(const VarianceModel& variance,
                         const JumpDiffusion& jumps,
                         const NormalJumps& normalJumps = {});

}

#endif
