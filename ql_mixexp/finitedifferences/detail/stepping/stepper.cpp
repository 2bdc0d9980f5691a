#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    namespace {

        constexpr Size stages = Stepper::stages;
        using Row = std::array<Real, stages>;

        constexpr Real diagonal = 0.25;
        constexpr Row stageTimes{0.0, 0.5, 83.0 / 250.0, 31.0 / 50.0, 17.0 / 20.0, 1.0};
        //! The last row also holds the weights of both parts.
        constexpr std::array<Row, stages> implicitWeights{
            {{},
             {0.25, diagonal},
             {8611.0 / 62500.0, -1743.0 / 31250.0, diagonal},
             {5012029.0 / 34652500.0, -654441.0 / 2922500.0, 174375.0 / 388108.0, diagonal},
             {15267082809.0 / 155376265600.0, -71443401.0 / 120774400.0, 730878875.0 / 902184768.0,
              2285395.0 / 8070912.0, diagonal},
             {82889.0 / 524892.0, 0.0, 15625.0 / 83664.0, 69875.0 / 102672.0, -2260.0 / 8211.0,
              diagonal}}};
        constexpr std::array<Row, stages> explicitWeights{
            {{},
             {0.5},
             {13861.0 / 62500.0, 6889.0 / 62500.0},
             {-116923316275.0 / 2393684061468.0, -2731218467317.0 / 15368042101831.0,
              9408046702089.0 / 11113171139209.0},
             {-451086348788.0 / 2902428689909.0, -2682348792572.0 / 7519795681897.0,
              12662868775082.0 / 11960479115383.0, 3355817975965.0 / 11060851509271.0},
             {647845179188.0 / 3216320057751.0, 73281519250.0 / 8382639484533.0,
              552539513391.0 / 3454668386233.0, 3354512671639.0 / 8306763924573.0,
              4040.0 / 17871.0}}};

        /* The first stage is the diffusion of values that may be rough. It is never formed: each
           later stage solves for itself plus this multiple of the values, which is the same. */
        constexpr Row firstStageShares = [] {
            Row shares{};
            for (Size i = 1; i + 1 < stages; ++i) {
                shares[i] = implicitWeights[i][0] / diagonal;
                for (Size j = 1; j < i; ++j)
                    shares[i] -= implicitWeights[i][j] / diagonal * shares[j];
            }
            return shares;
        }();

        class Sum {
          public:
            void add(Real weight, const Matrix& term) { terms_[count_++] = {weight, term.data()}; }
            void into(Matrix& result) const {
                combine(result.data(), result.size(), terms_.data(), count_);
            }

          private:
            std::array<Multiple, 2 * stages> terms_{};
            Size count_ = 0;
        };

    }

    Real workOfStep(const Mesh& mesh, Size variances, bool hasJumps) {
        const Real nodes = Real(mesh.nodes()), n = Real(variances);
        // A solve waits for memory, and a small one for its own results.
        const Real solving = 2.0 * Real(mesh.element().size() + 2) * n + 120.0;
        return stages * nodes * n * (solving + (hasJumps ? nodes * (1.0 + 2.0 / n) : 0.0));
    }

    Real workOfFactorising(const Mesh& mesh, Size variances) {
        const Real size = Real(mesh.element().size() * variances);
        return Real(mesh.elements()) * squared(size) * (1.5 * size + 100.0);
    }

    Stepper::Stepper(Mesh mesh,
                     const VarianceAxis& axis,
                     const Dynamics& dynamics,
                     Equation equation,
                     Reporter& reporter)
    : mesh_(std::move(mesh)), diffusion_(mesh_, axis), jumpDrift_(dynamics.jumps.drift),
      driftSign_(equation == Equation::Backward ? 1.0 : -1.0),
      endPrices_{std::exp(mesh_.edges.back()), std::exp(mesh_.edges.front())}, reporter_(reporter),
      values_(axis.size(), mesh_.nodes()), rate_(values_), previousValues_(values_),
      previousRate_(values_), known_(values_), stage_(values_) {
        diffused_.fill(values_);
        jumped_.fill(values_);
        if (dynamics.hasJumps())
            jumps_.emplace(mesh_, axis.size(), dynamics, equation);
    }

    // Keeps the factorisation if its steps are short enough, and cheaper than making another.
    Size Stepper::prepare(const Period& period) {
        if (step_ > 0.0 && hasCarry(period, carry_)) {
            const Real exact = period.length / step_, wanted = Real(period.steps);
            // So little can be extrapolated, and only once the first steps have smoothed the values
            constexpr Real overshoot = 0.15, fewestToInterpolate = 3.0;
            const Real steps = std::ceil(exact - overshoot);
            const Size n = values_.rows();
            // A run of such periods adds up, but a weekend among days does not.
            spareSteps_ = steps > wanted ? spareSteps_ + steps - wanted : 0.0;
            if (exact >= 0.95 * wanted &&
                (steps >= fewestToInterpolate || std::abs(exact - steps) < 1e-9) &&
                spareSteps_ * workOfStep(mesh_, n, jumps_.has_value()) <=
                    workOfFactorising(mesh_, n))
                return Size(steps);
        }
        step_ = period.length / Real(period.steps);
        carry_ = period.carry;
        spareSteps_ = 0.0;
        diffusion_.prepare(diagonal * step_, driftSign_ * (carry_ + jumpDrift_));
        reporter_.worked(workOfFactorising(mesh_, values_.rows()));
        return period.steps;
    }

    void
    Stepper::solveStage(Size stage, Jumps jumps, const Sides<Real>& ends, const Forcing& forcing) {
        const Real share = firstStageShares[stage];
        Sum known, given;
        known.add(1.0, values_);
        for (Size j = 1; j < stage; ++j)
            known.add(implicitWeights[stage][j] / diagonal, diffused_[j]);
        const Row& weights = (jumps == Jumps::Explicit ? explicitWeights : implicitWeights)[stage];
        for (Size j = 0; jumps_ && j <= stage; ++j)
            if (weights[j] != 0.0)
                known.add(weights[j] * step_, jumped_[j]);
        known.into(known_);

        given.add(1.0, known_);
        given.add(share, values_);
        if (forcing.earnings != nullptr)
            given.add((1.0 + share) * diagonal * step_, *forcing.earnings);
        given.into(stage_);
        diffusion_.solve(stage_, ends);
        combine(stage_, {{1.0, stage_.data()}, {-share, values_.data()}});
        combine(diffused_[stage], {{1.0, stage_.data()}, {-1.0, known_.data()}});
    }

    void Stepper::step(Time start, Jumps jumps, const Forcing& forcing) {
        Sides<Real> firstEnds{};
        for (Size stage = 0; stage < stages; ++stage) {
            const Exterior exterior = forcing.exterior(start + stageTimes[stage] * step_);
            Sides<Real> ends{};
            for (const Direction side : directions)
                ends[side] =
                    exterior[side](endPrices_[side]) + firstStageShares[stage] * firstEnds[side];
            if (stage == 0)
                firstEnds = ends;
            else
                solveStage(stage, Jumps::Explicit, ends, forcing);
            if (jumps_)
                jumps_->apply(stage == 0 ? values_ : stage_, exterior, jumped_[stage]);
            // The explicit stage is so good a guess that one iteration is enough.
            if (stage == 0 || jumps == Jumps::Explicit)
                continue;
            solveStage(stage, jumps, ends, forcing);
            if (jumps == Jumps::Implicit)
                jumps_->apply(stage_, exterior, jumped_[stage]);
        }
        std::swap(previousValues_, values_);
        std::swap(values_, stage_);
        std::swap(previousRate_, rate_);
        combine(rate_, {{1.0 / (diagonal * step_), diffused_.back().data()},
                        {1.0, jumped_.back().data()}});
    }

    void Stepper::finishJumps() {
        Sum sum;
        sum.add(1.0, values_);
        for (Size j = 0; j < stages; ++j)
            sum.add((implicitWeights.back()[j] - explicitWeights.back()[j]) * step_, jumped_[j]);
        sum.into(values_);
    }

    //! Hermite's cubic within the last step
    void Stepper::interpolate(Real fraction) {
        const Real s = fraction, r = 1.0 - fraction, later = s * s * (1.0 + 2.0 * r);
        const Real slope = 6.0 * s * r / step_;
        combine(stage_, {{1.0 - later, previousValues_.data()},
                         {later, values_.data()},
                         {step_ * s * r * r, previousRate_.data()},
                         {-step_ * s * s * r, rate_.data()}});
        combine(rate_, {{-slope, previousValues_.data()},
                        {slope, values_.data()},
                        {r * (1.0 - 3.0 * s), previousRate_.data()},
                        {s * (1.0 - 3.0 * r), rate_.data()}});
        std::swap(values_, stage_);
    }

    void Stepper::advance(const Target& values, const Period& period, const Forcing& forcing) {
        const Size steps = prepare(period);
        const Real fraction = period.length / step_ - Real(steps - 1);
        const bool fits = std::abs(fraction - 1.0) < 1e-9;
        std::copy_n(values.data, values_.size(), values_.data());
        for (Size k = 0; k < steps; ++k) {
            Jumps jumps = Jumps::Explicit;
            if (jumps_ && k < period.roughSteps)
                jumps = Jumps::Implicit;
            else if (jumps_ && k + period.smoothSteps >= steps)
                jumps = Jumps::Lagging;
            step(Real(k) * step_, jumps, forcing);
            if (jumps_ && jumps == Jumps::Explicit)
                finishJumps();
            reporter_.worked(workOfStep(mesh_, values_.rows(), jumps_.has_value()));
        }
        if (!fits)
            interpolate(fraction);
        std::copy_n(values_.data(), values_.size(), values.data);
    }

}
