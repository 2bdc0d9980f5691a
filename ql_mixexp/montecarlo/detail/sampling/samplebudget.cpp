
#include <ql_mixexp/montecarlo/detail/sampling/samplebudget.hpp>
#include <algorithm>

namespace MixExp::detail {

    SampleBudget::SampleBudget(const SimulationOptions& options)
    : options_(options), threads_(options.threads.value_or(defaultThreads())), price_([] {
          return Figure{0.0, infinity};
      }) {}

    Size SampleBudget::limit() const {
        return options_.maxSamples.value_or(Size(1) << 28U);
    }

    void SampleBudget::sample(Estimator& estimator, Size count) {
        const Size elsewhere = samples_ - estimator.samples();
        estimator.sampleUpTo(estimator.samples() + count, threads_, [&] {
            samples_ = elsewhere + estimator.samples();
            if (!options_.callback)
                return;
            const Figure price = price_();
            latest_ = {samples_, price.value, price.error()};
            options_.report(latest_);
        });
    }

    void SampleBudget::begin(Estimator& estimator) {
        const Size count =
            std::clamp<Size>(samplesLeft() / 8, 2, firstSample(estimator.groupSize()));
        if (estimator.sequence() == Sequence::Sobol && !options_.lowDiscrepancy) {
            // One trial stands for all the grids of a valuation.
            bool& worthTrying = estimator.isCorrection() ? sobolForCorrections_ : sobolForPrices_;
            if (worthTrying) {
                constexpr Real costOfAPath = 1.8; // relative to pseudo-random numbers
                sample(estimator, count);
                if (estimator.sobolGain(0) > costOfAPath || !canSpare(count))
                    return;
                worthTrying = false;
            }
            Sampling plain = estimator.sampling();
            plain.sequence = Sequence::PseudoRandom;
            estimator.restart(plain);
        }
        sample(estimator, count);
    }

    void SampleBudget::extend(Estimator& estimator, Real share) {
        if (samplesLeft() < estimator.groupSize())
            fail(std::to_string(limit()) + " samples (withMaxSamples)");
        // Sobol points are at their best in a few large powers of two.
        const Size power = Size(1) << Size(std::ilogb(estimator.samples()));
        const Size unit = std::max({firstSample(1), estimator.groupSize(),
                                    power / (estimator.sequence() == Sequence::Sobol ? 4 : 32)});
        const auto units = Size(std::ceil(share * Real(estimator.samples()) / Real(unit)));
        sample(estimator, std::min(std::max<Size>(units, 1) * unit, samplesLeft()));
    }

    void SampleBudget::fail(const std::string& limit) const {
        const Figure price = price_();
        QL_FAIL("tolerance (" << *options_.tolerance << ") was not reached within the limit of "
                              << limit << ": the error reached is " << price.error()
                              << " on a value of " << price.value);
    }

}
