#include <ql_mixexp/finitedifferences/detail/algebra/exponential.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/work.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/leap.hpp>

namespace MixExp::detail::fd {

    namespace {

        /* The share of the step in each solve. With R(z) for exp(z), the barrier's shift is right
           if the integral of s^(-3/2) log((1 - R(-s)) / (1 - exp(-s))) over s > 0 vanishes. Of the
           roots, these are A-stable and come nearest in the next order. */
        Real implicitShareFor(Size solves) {
            if (solves == 3)
                return 0.188359;
            return solves == 4 ? 0.269915 : 0.205131;
        }

        // With w = 1 / (1 - share z), exp(z) is w times a series in 1 - w, of Laguerre's
        // polynomials.
        std::vector<Real> weightsOfPowers(Size solves) {
            const Real x = 1.0 / implicitShareFor(solves);
            std::vector<Real> weights(solves), binomials(solves);
            binomials.front() = 1.0;
            Real previous = 0.0, laguerre = 1.0;
            for (Size k = 0; k < solves; ++k) {
                for (Size i = k; i > 0; --i)
                    binomials[i] -= binomials[i - 1];
                for (Size i = 0; i <= k; ++i)
                    weights[i] += laguerre * binomials[i];
                const Real n = Real(k);
                previous = std::exchange(laguerre, ((2.0 * n + 1.0 - x) * laguerre - n * previous) /
                                                       (n + 1.0));
            }
            return weights;
        }

    }

    Leap::Leap(Generator& generator)
    : generator_(generator), power_(generator.zeros()), other_(power_) {}

    void Leap::prepare(const Frozen& frozen) {
        const Real share = implicitShareFor(frozen.solves);
        generator_.prepare(frozen, share);
        implicitTime_ = share * frozen.step;
        if (weights_.size() != frozen.solves)
            weights_ = weightsOfPowers(frozen.solves);
    }

    void Leap::diffuse(Way way, Matrix& values, Time start, const Forcing& forcing, Trace* trace) {
        Diffusion& diffusion = generator_.diffusion();
        const Size solves = weights_.size();
        std::swap(power_, values);
        if (way == Way::Back) {
            for (Size k = 0; k < solves; ++k) {
                const Sides<Real> ends =
                    generator_.endsAfter(start + Real(k + 1) * implicitTime_, forcing);
                diffusion.solve(power_, ends);
                if (trace != nullptr)
                    trace->push_back(diffusion.sensitivity(power_, ends));
                if (k == 0)
                    combine(values, {{weights_[k], power_.data()}});
                else
                    combine(values, {{weights_[k], power_.data()}, {1.0, values.data()}});
            }
        } else {
            for (Size k = solves; k-- > 0;) {
                if (k + 1 == solves)
                    combine(values, {{weights_[k], power_.data()}});
                else
                    combine(values, {{weights_[k], power_.data()}, {1.0, values.data()}});
                diffusion.solveTransposed(values);
                if (trace != nullptr)
                    trace->push_back(values);
            }
        }
        generator_.reporter().worked(Real(solves) *
                                     workOfSolving(generator_.mesh(), values.rows()));
    }

    // It is a small part of the narrowest element, so two terms of Taylor's series will do.
    void Leap::drift(Way way, Matrix& values, Real distance, const Sides<Real>& ends) {
        if (distance == 0.0)
            return;
        const LocalMap& slope = generator_.diffusion().derivatives().upwind(distance);
        const auto move = [&](const Matrix& from, Real share, Matrix& to) {
            if (way == Way::Back)
                slope.apply(from, ends, other_);
            else
                slope.applyTransposed(from, other_);
            combine(to, {{1.0, values.data()}, {share * distance, other_.data()}});
        };
        move(values, 0.5, power_);
        move(power_, 1.0, values);
    }

    void Leap::apply(Way way, PriceMap& map, Matrix& values, const Exterior& exterior) {
        if (way == Way::Back)
            map.apply(values, exterior, other_);
        else
            map.applyTransposed(values, other_);
        std::swap(values, other_);
        generator_.reporter().worked(workOfJumping(generator_.mesh(), values.rows()));
    }

    // Squaring doubles the steps for one product, so they are made short enough to leave no error.
    PriceMap& Leap::productFor(const Frozen& frozen) {
        if (product_ && product_->first == frozen)
            return product_->second;
        constexpr int squarings = 5;
        Period brief{frozen.during.lower, std::ldexp(frozen.step, -squarings), 1, frozen.carry};
        brief.frozen = {Scheme::Leap, brief.length, frozen.carry, frozen.during, {}, 6};
        const Size nodes = generator_.mesh().nodes(), size = nodes + PriceMap::outside;
        Matrix matrix(size, size), column = generator_.zeros();
        for (Size k = 0; k < size; ++k) {
            matrix(k, k) = 1.0;
            Real* const outside = &matrix(nodes, k);
            const Exterior start{{outside[0], outside[1]}, {outside[2], outside[3]}};
            const auto after = [&](Time t) {
                return k < nodes ? start : grown(start, std::exp(frozen.carry * t));
            };
            std::copy_n(&matrix(0, k), nodes, column.data());
            leap(Way::Back, column, brief, {std::cref(after)}, nullptr);
            std::copy_n(column.data(), nodes, &matrix(0, k));
            outside[1] = after(brief.length).up.asset;
            outside[3] = after(brief.length).down.asset;
        }
        generator_.reporter().worked(workOfExponential(generator_.mesh()));
        return product_
            .emplace(frozen, PriceMap(squaredRepeatedly(std::move(matrix), squarings), nodes))
            .second;
    }

    void Leap::leap(
        Way way, Matrix& values, const Period& period, const Forcing& forcing, Trace* trace) {
        const Dynamics& dynamics = generator_.dynamics();
        const auto jump = [&](Time length, Time t) {
            if (dynamics.hasJumps())
                apply(way, generator_.jumpsOver(length), values, forcing.exterior(t));
        };
        prepare(period.frozen);
        const Size steps = period.stepsTaken();
        const Time step = period.frozen.step;
        // On the way back, jumps that commute wait until the diffusion has smoothed the values.
        const bool commute = !dynamics.dependsOnPrice();
        if (commute && way == Way::Forth)
            jump(period.length, 0.0);
        for (Size k = 0; k < steps; ++k) {
            if (!commute)
                jump(k == 0 ? 0.5 * step : step, Real(k) * step);
            diffuse(way, values, Real(k) * step, forcing, trace);
        }
        if (!commute || way == Way::Back)
            jump(commute ? period.length : 0.5 * step, period.length);
    }

    void Leap::back(Matrix& values, const Period& period, const Forcing& forcing, Trace* trace) {
        if (period.frozen.scheme == Scheme::Leap || trace != nullptr)
            leap(Way::Back, values, period, forcing, trace);
        else
            for (Size k = 0; k < period.stepsTaken(); ++k)
                apply(Way::Back, productFor(period.frozen), values,
                      forcing.exterior(Real(k) * period.frozen.step));
        drift(Way::Back, values, period.extraCarry() * period.length,
              generator_.endsAfter(period.length, forcing));
    }

    void Leap::forth(Matrix& masses, const Period& period, Trace* trace) {
        drift(Way::Forth, masses, period.extraCarry() * period.length, {});
        if (period.frozen.scheme == Scheme::Leap || trace != nullptr)
            leap(Way::Forth, masses, period, {[](Time) { return Exterior{}; }}, trace);
        else
            for (Size k = 0; k < period.stepsTaken(); ++k)
                apply(Way::Forth, productFor(period.frozen), masses, {});
    }

}
