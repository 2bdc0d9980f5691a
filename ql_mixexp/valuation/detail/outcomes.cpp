#include <ql_mixexp/valuation/detail/outcomes.hpp>

namespace MixExp::detail {

    void Outcomes::addTo(Results& results, const Contract& contract) const {
        Time life = contract.expiry();
        auto call = calls.begin();
        for (const Stretch& stretch : contract.stretches)
            if (stretch.review)
                life -= *call++ * (contract.expiry() - stretch.end);
        results.additional["callProbabilities"] = calls;
        if (contract.watched != Watched::Range)
            results.additional["lossProbability"] =
                contract.redemption.payoff.isZero() ? 0.0 : loss;
        results.additional["expectedLife"] = life;
    }

}
