#include <ql_mixexp/finitedifferences/detail/stepping/propagator.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    Propagator::Propagator(Stepper& stepper, const Period& period, Reporter& reporter)
    : state_(stepper.mesh().nodes() + sizeMultiple, 1), next_(state_), reporter_(reporter) {
        const Size nodes = stepper.mesh().nodes(), size = state_.rows();
        const int squarings = 2 + int(std::ceil(std::log2(Real(period.steps))));
        const Period step{std::ldexp(period.length, -squarings), 1, period.carry};

        matrix_ = Matrix(size, size);
        for (Size k = 0; k < nodes + 4; ++k) {
            matrix_(k, k) = 1.0;
            Real* const outside = &matrix_(nodes, k);
            const Exterior start{{outside[0], outside[1]}, {outside[2], outside[3]}};
            const auto after = [&](Time t) {
                return k < nodes ? start : grown(start, std::exp(period.carry * t));
            };
            stepper.advance({&matrix_(0, k), 1, nodes, 1}, step, {std::cref(after)});
            outside[1] = after(step.length).up.asset;
            outside[3] = after(step.length).down.asset;
        }

        Matrix square(size, size);
        for (int k = 0; k < squarings; ++k) {
            // Products of smaller entries would be subnormal, which some processors are slow at.
            std::replace_if(
                matrix_.data(), matrix_.data() + matrix_.size(),
                [](Real entry) { return std::abs(entry) < 1e-120; }, 0.0);
            multiply(square.view(), matrix_.view(), matrix_.view());
            std::swap(square, matrix_);
            reporter.worked(Real(size * matrix_.size()));
        }
    }

    void Propagator::advance(const Target& values, const Exterior& exterior, Size times) {
        const std::array<Real, 4> outside{exterior.up.cash, exterior.up.asset, exterior.down.cash,
                                          exterior.down.asset};
        std::copy(outside.begin(), outside.end(),
                  std::copy_n(values.data, values.columns, state_.data()));
        for (Size k = 0; k < times; ++k) {
            multiply(next_.view(), matrix_.view(), state_.view());
            std::swap(next_, state_);
        }
        std::copy_n(state_.data(), values.columns, values.data);
        reporter_.worked(Real(4 * times * matrix_.size()));
    }

    Size repeatsIn(const Period& period, const Period& unit) {
        // Beyond a long weekend, steps are as quick.
        constexpr Real most = 8.0;
        const Real ratio = period.length / unit.length, times = std::round(ratio);
        // Theta comes from the last step.
        const bool fits = !period.watched && !period.startsToday && times <= most &&
                          std::abs(ratio - times) < 1e-9 && hasCarry(period, unit.carry);
        return fits ? Size(times) : 0;
    }

    std::optional<Period> repeatedPeriod(const Schedule& schedule, Size nodes) {
        std::vector<const Period*> all;
        for (const auto& periods : schedule)
            for (const Period& period : periods)
                all.push_back(&period);
        const auto median = all.begin() + all.size() / 2;
        std::nth_element(all.begin(), median, all.end(),
                         [](const Period* a, const Period* b) { return a->length < b->length; });
        Size saved = 0;
        for (const Period* period : all)
            saved += repeatsIn(*period, **median) > 0 ? period->steps : 0;
        return saved > nodes ? std::optional(**median) : std::nullopt;
    }

}
