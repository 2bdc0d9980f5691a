#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/rungekutta.hpp>

namespace MixExp::detail::fd {

    namespace {

        constexpr Size stages = RungeKutta::stages;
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
            void add(Real weight, const Matrix& term) {
                if (weight != 0.0)
                    terms_[count_++] = {weight, term.data()};
            }
            void into(Matrix& result) const {
                combine(result.data(), result.size(), terms_.data(), count_);
            }

          private:
            std::array<Multiple, 3 * stages> terms_{};
            Size count_ = 0;
        };

        //! The weight of a stage's explicit jumps in the final sum
        constexpr Real finalWeight(Size stage) {
            return implicitWeights.back()[stage] - explicitWeights.back()[stage];
        }

    }

    RungeKutta::RungeKutta(Generator& generator)
    : generator_(generator), rate_(generator.zeros()), previousValues_(rate_), previousRate_(rate_),
      known_(rate_), stage_(rate_) {
        diffused_.fill(rate_);
    }

    void RungeKutta::prepare(const Period& period) {
        generator_.prepare(period.frozen, diagonal);
        step_ = period.frozen.step;
        scheme_ = period.frozen.scheme;
        carry_ = period.extraCarry();
        if (generator_.dynamics().hasJumps() && jumped_.front().size() == 0)
            jumped_.fill(rate_);
        if (carry_ != 0.0 && slopes_.front().size() == 0)
            slopes_.fill(rate_);
    }

    std::optional<Real> RungeKutta::lastFraction(const Period& period) const {
        const Real fraction = period.length / step_ - Real(period.stepsTaken() - 1);
        return std::abs(fraction - 1.0) < 1e-6 ? std::nullopt : std::optional(fraction);
    }

    RungeKutta::Blend RungeKutta::blendAt(Real fraction) const {
        const Real s = fraction, r = 1.0 - fraction, later = s * s * (1.0 + 2.0 * r);
        return {1.0 - later, later, step_ * s * r * r, -step_ * s * s * r};
    }

    void RungeKutta::interpolate(Matrix& values, Real fraction) {
        const Blend blend = blendAt(fraction);
        const Real s = fraction, r = 1.0 - fraction, slope = 6.0 * s * r / step_;
        combine(stage_, {{blend.before, previousValues_.data()},
                         {blend.after, values.data()},
                         {blend.rateBefore, previousRate_.data()},
                         {blend.rateAfter, rate_.data()}});
        combine(rate_, {{-slope, previousValues_.data()},
                        {slope, values.data()},
                        {r * (1.0 - 3.0 * s), previousRate_.data()},
                        {s * (1.0 - 3.0 * r), rate_.data()}});
        std::swap(values, stage_);
    }

    // Leaves the stage plus its share of the values in stage_.
    void RungeKutta::solveStage(Size stage,
                                const Matrix& values,
                                Jumps jumps,
                                const Outside& outside,
                                const Forcing& forcing) {
        const Real share = firstStageShares[stage];
        Sum known, given;
        known.add(1.0, values);
        for (Size j = 1; j < stage; ++j)
            known.add(implicitWeights[stage][j] / diagonal, diffused_[j]);
        const Row& weights = (jumps == Jumps::Explicit ? explicitWeights : implicitWeights)[stage];
        for (Size j = 0; j <= stage; ++j) {
            known.add(jumps == Jumps::Absent ? 0.0 : weights[j] * step_, jumped_[j]);
            known.add(explicitWeights[stage][j] * step_ * carry_, slopes_[j]);
        }
        known.into(known_);

        given.add(1.0, known_);
        given.add(share, values);
        if (forcing.earnings != nullptr)
            given.add((1.0 + share) * diagonal * step_, *forcing.earnings);
        if (scheme_ == Scheme::Iterated) {
            Matrix guess = values;
            combine(guess, {{share, values.data()}, {1.0, (stage > 1 ? stage_ : values).data()}});
            given.into(stage_);
            return generator_.implicitJumps().solve(stage_, guess, outside.exterior, outside.ends);
        }
        given.into(stage_);
        generator_.diffusion().solve(stage_, outside.ends);
    }

    void RungeKutta::step(
        Matrix& values, Time start, Jumps jumps, const Forcing& forcing, Trace* trace) {
        Diffusion& diffusion = generator_.diffusion();
        const Outside first{forcing.exterior(start), generator_.endsAfter(start, forcing)};
        const bool iterates = jumps == Jumps::Implicit || jumps == Jumps::Lagging;
        for (Size stage = 0; stage < stages; ++stage) {
            const Time t = start + stageTimes[stage] * step_;
            const Exterior exterior = forcing.exterior(t);
            const Sides<Real> ends = forcing.ends ? forcing.ends(t) : generator_.endsOf(exterior);
            const Real share = firstStageShares[stage];
            const Outside withShare{
                {exterior.up + share * first.exterior.up,
                 exterior.down + share * first.exterior.down},
                {ends.up + share * first.ends.up, ends.down + share * first.ends.down}};
            const auto solve = [&](Jumps how, Trace* record) {
                solveStage(stage, values, how, withShare, forcing);
                if (record != nullptr)
                    record->push_back(diffusion.sensitivity(stage_, withShare.ends));
                combine(stage_, {{1.0, stage_.data()}, {-share, values.data()}});
            };
            // The explicit stage is so good a guess that one iteration is enough.
            if (stage > 0 && iterates) {
                solve(Jumps::Explicit, nullptr);
                generator_.jumps().apply(stage_, exterior, jumped_[stage]);
            }
            if (stage > 0) {
                solve(jumps, trace);
                combine(diffused_[stage], {{1.0, stage_.data()}, {-1.0, known_.data()}});
            }
            const Matrix& current = stage == 0 ? values : stage_;
            if (jumps != Jumps::Absent && (stage == 0 || jumps != Jumps::Lagging))
                generator_.jumps().apply(current, exterior, jumped_[stage]);
            if (carry_ != 0.0)
                diffusion.derivatives().upwind(carry_).apply(current, ends, slopes_[stage]);
        }

        std::swap(previousRate_, rate_);
        Sum rate, result;
        rate.add(1.0 / (diagonal * step_), diffused_.back());
        rate.add(jumps == Jumps::Absent ? 0.0 : 1.0, jumped_.back());
        rate.add(carry_, slopes_.back());
        rate.into(rate_);

        std::swap(previousValues_, values);
        result.add(1.0, stage_);
        for (Size j = 0; jumps == Jumps::Explicit && j < stages; ++j)
            result.add(finalWeight(j) * step_, jumped_[j]);
        result.into(values);
    }

    void RungeKutta::splitStep(Matrix& values, Time start, const Forcing& forcing, Trace* trace) {
        PriceMap& half = generator_.jumpsOver(0.5 * step_);
        half.apply(values, forcing.exterior(start), jumped_.front());
        step(jumped_.front(), start, Jumps::Absent, forcing, trace);
        half.apply(jumped_.front(), forcing.exterior(start + step_), values);
    }

    void RungeKutta::addJumpsToRate(const Matrix& values, Time t, const Forcing& forcing) {
        const Real drift = generator_.dynamics().jumpDrift();
        generator_.jumpsOver(0.5 * step_).apply(rate_, {}, known_);
        generator_.jumps().apply(values, forcing.exterior(t), jumped_.front());
        generator_.diffusion().derivatives().upwind(drift).apply(
            values, generator_.endsOf(forcing.exterior(t)), stage_);
        combine(rate_,
                {{1.0, known_.data()}, {1.0, jumped_.front().data()}, {drift, stage_.data()}});
    }

    void
    RungeKutta::back(Matrix& values, const Period& period, const Forcing& forcing, Trace* trace) {
        prepare(period);
        const Size steps = period.stepsTaken();
        const bool hasJumps = generator_.dynamics().hasJumps(),
                   splits = period.frozen.scheme == Scheme::Split;
        for (Size k = 0; k < steps; ++k) {
            const Time start = Real(k) * step_;
            if (splits)
                splitStep(values, start, forcing, trace);
            else if (!hasJumps || scheme_ == Scheme::Iterated)
                step(values, start, Jumps::Absent, forcing, trace);
            else if (k < period.roughSteps)
                step(values, start, Jumps::Implicit, forcing, trace);
            else
                step(values, start,
                     k + period.smoothSteps >= steps ? Jumps::Lagging : Jumps::Explicit, forcing,
                     trace);
            generator_.reporter().worked(workOfStep(generator_.mesh(), values.rows(), hasJumps));
        }
        if (const auto fraction = lastFraction(period))
            interpolate(values, *fraction);
        if (splits && period.start == 0.0)
            addJumpsToRate(values, period.length, forcing);
    }

    void RungeKutta::addExplicitForth(Size stage, Jumps jumps, Matrix& sum) {
        if (jumps != Jumps::Absent) {
            generator_.jumps().applyTransposed(jumped_[stage], known_);
            combine(sum, {{1.0, sum.data()}, {1.0, known_.data()}});
        }
        if (carry_ != 0.0) {
            generator_.diffusion().derivatives().upwind(carry_).applyTransposed(slopes_[stage],
                                                                                known_);
            combine(sum, {{1.0, sum.data()}, {carry_, known_.data()}});
        }
    }

    // Each matrix holds the weights of what it held on the way back; diffused_ ends as known_'s.
    void RungeKutta::stepForth(Matrix& masses, Jumps jumps, const Matrix* ofRate, Trace* trace) {
        Matrix& result = previousValues_;
        Matrix& ofDiffused = previousRate_;
        Sum().into(result);
        for (Size stage = stages; stage-- > 0;) {
            Sum diffused, explicitly;
            for (Size i = stage + 1; i < stages; ++i) {
                diffused.add(implicitWeights[i][stage] / diagonal, diffused_[i]);
                explicitly.add(explicitWeights[i][stage] * step_, diffused_[i]);
            }
            const bool isLast = stage + 1 == stages;
            if (isLast && ofRate != nullptr) {
                diffused.add(1.0 / (diagonal * step_), *ofRate);
                explicitly.add(1.0, *ofRate);
            }
            if (carry_ != 0.0)
                explicitly.into(slopes_[stage]);
            explicitly.add(finalWeight(stage) * step_, masses);
            if (jumps != Jumps::Absent)
                explicitly.into(jumped_[stage]);
            if (stage == 0)
                break;

            diffused.into(ofDiffused);
            combine(stage_, {{1.0, ofDiffused.data()}, {isLast ? 1.0 : 0.0, masses.data()}});
            addExplicitForth(stage, jumps, stage_);
            Matrix& solved = diffused_[stage];
            solved = stage_;
            if (scheme_ == Scheme::Iterated)
                generator_.implicitJumps().solveTransposed(solved);
            else
                generator_.diffusion().solveTransposed(solved);
            if (trace != nullptr)
                trace->push_back(solved);
            const Real share = firstStageShares[stage];
            combine(result, {{1.0, result.data()},
                             {1.0 + share, solved.data()},
                             {-1.0, ofDiffused.data()},
                             {-share, stage_.data()}});
            combine(solved, {{1.0, solved.data()}, {-1.0, ofDiffused.data()}});
        }
        addExplicitForth(0, jumps, result);
        std::swap(masses, result);
        generator_.reporter().worked(
            workOfStep(generator_.mesh(), masses.rows(), jumps != Jumps::Absent));
    }

    void RungeKutta::forth(Matrix& masses, const Period& period, Trace* trace) {
        prepare(period);
        const bool splits = period.frozen.scheme == Scheme::Split;
        const Jumps jumps = generator_.dynamics().hasJumps() && scheme_ == Scheme::Coupled
                                ? Jumps::Explicit
                                : Jumps::Absent;
        Size steps = period.stepsTaken();
        if (const auto fraction = lastFraction(period)) {
            const Blend blend = blendAt(*fraction);
            const Matrix start = masses;
            combine(rate_, {{blend.rateAfter, start.data()}});
            combine(masses, {{blend.after, start.data()}});
            stepForth(masses, jumps, &rate_, trace);
            combine(rate_, {{blend.rateBefore, start.data()}});
            combine(masses, {{1.0, masses.data()}, {blend.before, start.data()}});
            stepForth(masses, jumps, &rate_, trace);
            steps -= 2;
        }
        for (; steps > 0; --steps) {
            if (!splits) {
                stepForth(masses, jumps, nullptr, trace);
                continue;
            }
            const PriceMap& half = generator_.jumpsOver(0.5 * step_);
            half.applyTransposed(masses, rate_);
            stepForth(rate_, jumps, nullptr, trace);
            half.applyTransposed(rate_, masses);
        }
    }

}
