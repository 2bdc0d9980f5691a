#include <ql_mixexp/finitedifferences/detail/outcomes.hpp>
#include <ql_mixexp/finitedifferences/detail/space/field.hpp>

namespace MixExp::detail::fd {

    std::vector<Real> callProbabilities(const Market& market,
                                        const Contract& contract,
                                        Real spot,
                                        const Grid& grid,
                                        const WorkReport& report) {
        const Mesh& mesh = grid.mesh;
        const VarianceAxis axis = varianceAxis(market.dynamics.variance, contract.expiry(),
                                               grid.variances, Equation::Forward);
        Field density(mesh, axis.size());
        if (const Real x = std::log(spot); mesh.span().contains(x)) {
            const Size e = mesh.elementAt(x), size = mesh.element().size();
            const Nodal shares = mesh.shares(e, x, 1.0);
            for (Size i = 0; i < size; ++i)
                for (Size j = 0; j < axis.size(); ++j)
                    density.values(j, e * size + i) = shares[i] * axis.today[j];
        }

        Stepper stepper(mesh, axis, market.dynamics, Equation::Forward, report);
        const Forcing nothingOutside{[](Time) { return Exterior{}; }};
        std::vector<Real> probabilities;
        Real running = 1.0;
        for (Size k = 0; k < contract.stretches.size(); ++k) {
            const Stretch& stretch = contract.stretches[k];
            for (const Period& period : grid.schedule[k])
                stepper.advance(density.values.view(), period, nothingOutside);
            if (stretch.dividend)
                density.push(*stretch.dividend);
            if (stretch.review) {
                // What left the mesh has fallen too far for any call but a sure one.
                const Interval called{std::log(stretch.review->callLevel), infinity};
                probabilities.push_back(stretch.review->callLevel > 0.0
                                            ? std::clamp(density.integral(called), 0.0, running)
                                            : running);
                running -= probabilities.back();
                density.clear(called);
            }
        }
        return probabilities;
    }

    Contract lossIndicator(Contract contract) {
        Redemption& redemption = contract.redemption;
        const bool canLose = redemption.payoff.asset != 0.0 || redemption.payoff.cash != 0.0;
        redemption.payoff.asset = redemption.cash = redemption.cashIfUntouched = 0.0;
        redemption.payoff.cash = canLose ? 1.0 : 0.0;
        contract.rebate = {};
        contract.knownPayments.clear();
        contract.missedCoupons = MissedCoupons::Lost;
        contract.couponsOwed = 0.0;
        for (Stretch& stretch : contract.stretches)
            if (stretch.review)
                stretch.review = {infinity, 0.0, stretch.review->callLevel, 0.0,
                                  stretch.review->payment};
        return contract;
    }

}
