#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    Stepper::Stepper(Mesh mesh,
                     const Dynamics& dynamics,
                     const AxisChoice& axis,
                     Reporter& reporter)
    : generator_(std::move(mesh), dynamics, axis, reporter), rungeKutta_(generator_),
      leap_(generator_), values_(generator_.zeros()) {}

    void Stepper::back(const Target& values,
                       const Period& period,
                       const Forcing& forcing,
                       Trace* trace) {
        if (trace != nullptr)
            trace->clear();
        std::copy_n(values.data, values_.size(), values_.data());
        if (period.leaps())
            leap_.back(values_, period, forcing, trace);
        else
            rungeKutta_.back(values_, period, forcing, trace);
        std::copy_n(values_.data(), values_.size(), values.data);
    }

    void Stepper::forth(const Target& density, const Period& period, Trace* trace) {
        if (trace != nullptr)
            trace->clear();
        const auto forWeights = [&](auto convert) {
            const Rule& rule = mesh().element().rule;
            for (Size e = 0, node = 0; e < mesh().elements(); ++e)
                for (Size i = 0; i < rule.size(); ++i, ++node)
                    convert(&values_(0, node), &density(0, node),
                            rule.weights[i] * mesh().width(e));
        };
        const Size n = values_.rows();
        forWeights([n](Real* masses, const Real* own, Real weight) {
            std::transform(own, own + n, masses, [weight](Real x) { return x * weight; });
        });
        if (period.leaps())
            leap_.forth(values_, period, trace);
        else
            rungeKutta_.forth(values_, period, trace);
        forWeights([n](const Real* masses, Real* own, Real weight) {
            std::transform(masses, masses + n, own,
                           [scale = 1.0 / weight](Real x) { return x * scale; });
        });
        if (trace != nullptr)
            std::reverse(trace->begin(), trace->end());
    }

    Matrix Stepper::rateToday(const Sides<Real>& ends) {
        Matrix rate = rungeKutta_.rate();
        if (generator_.dynamics().dependsOnTime()) {
            const Matrix change =
                generator_.diffusion().changeWith(generator_.leverages({0.0, 0.0}), values_, ends);
            combine(rate, {{1.0, rate.data()}, {1.0, change.data()}});
        }
        return rate;
    }

    std::vector<Real> exposureOf(const Trace& back, const Trace& forth) {
        std::vector<Real> exposure(back.front().columns());
        for (Size k = 0; k < back.size(); ++k)
            for (Size node = 0; node < exposure.size(); ++node)
                for (Size j = 0; j < back[k].rows(); ++j)
                    exposure[node] += back[k](j, node) * forth[k](j, node);
        return exposure;
    }

}
