#include "jumptimesimulator.hpp"
#include <ql/math/statistics/incrementalstatistics.hpp>

namespace MixExp::test {

    namespace {

        //! One path, which carries its chance of having survived
        class SimulatedPath {
          public:
            SimulatedPath(const SimulatedKnockOut& contract, Real spot)
            : lower_(std::log(contract.lower)), upper_(std::log(contract.upper)),
              x_(std::log(spot)) {}

            Real price() const { return std::exp(x_); }
            Real survival() const { return survival_; }

            void move(Real change) { x_ += change; }
            void look() { survival_ *= x_ > lower_ && x_ < upper_ ? 1.0 : 0.0; }
            void moveWatched(Real change, Real variance) {
                look();
                const Real start = std::exchange(x_, x_ + change);
                look();
                for (const Real level : {lower_, upper_})
                    if (survival_ > 0.0 && variance > 0.0 && std::isfinite(level))
                        survival_ *= -std::expm1(-2.0 * (level - start) * (level - x_) / variance);
            }

          private:
            Real lower_, upper_, x_, survival_ = 1.0;
        };

        class Simulator {
          public:
            Simulator(const Market& market,
                      const Heston& heston,
                      const JumpSource& jumps,
                      const SimulatedKnockOut& contract,
                      Size steps,
                      std::uint64_t seed)
            : heston_(heston), jumps_(jumps), contract_(contract), spot_(market.spot->value()),
              dt_(contract.days / 365.0 / Real(steps)),
              discount_(market.riskFree->discount(contract.days / 365.0)), engine_(seed) {
                const auto logForward = [&](Time t) {
                    return std::log(market.dividends->discount(t) / market.riskFree->discount(t));
                };
                for (Size i = 0; i < steps; ++i) {
                    const Time start = Real(i) * dt_, middle = start + 0.5 * dt_;
                    steps_.push_back({(logForward(start + dt_) - logForward(start)) / dt_ -
                                          jumps.intensity * (jumps.meanFactor - 1.0),
                                      market.riskFree->discount(middle),
                                      contract.stepsBetweenLooks == 0 &&
                                          365.0 * middle > contract.firstDay &&
                                          365.0 * middle < contract.lastDay});
                }
            }

            Real sample() {
                SimulatedPath path(contract_, spot_);
                Real variance = heston_.v0, rebate = 0.0;
                Time untilJump = waitingTime();
                for (Size i = 0; i < steps_.size() && path.survival() > 0.0; ++i) {
                    const Real before = path.survival(), v = std::max(variance, 0.0);
                    const Real varianceNoise = step(steps_[i], v, untilJump, path);
                    variance +=
                        heston_.kappa * (heston_.theta - v) * dt_ + heston_.sigma * varianceNoise;
                    if (contract_.stepsBetweenLooks > 0 &&
                        (i + 1) % contract_.stepsBetweenLooks == 0)
                        path.look();
                    rebate += contract_.rebate * (before - path.survival()) * steps_[i].discount;
                }
                return rebate + discount_ * path.survival() * (*contract_.payoff)(path.price());
            }

          private:
            struct Step {
                Real drift, discount;
                bool watched;
            };

            Time waitingTime() {
                return jumps_.intensity > 0.0
                           ? std::exponential_distribution<Real>(jumps_.intensity)(engine_)
                           : 1e300;
            }

            // Returns the step's integral of sqrt(v) against the variance's Brownian motion.
            Real step(const Step& step, Real v, Time& untilJump, SimulatedPath& path) {
                Real noise = 0.0;
                for (Time left = dt_; left > 0.0;) {
                    const Time length = std::min(left, untilJump);
                    const Real shock = std::sqrt(v * length) * normal_(engine_);
                    const Real change = (step.drift - 0.5 * v) * length + shock;
                    noise += shock;
                    if (step.watched)
                        path.moveWatched(change, v * length);
                    else
                        path.move(change);
                    left -= length;
                    untilJump -= length;
                    if (untilJump <= 0.0) {
                        path.move(jumps_.draw(engine_));
                        untilJump = waitingTime();
                    }
                }
                if (heston_.sigma == 0.0)
                    return 0.0;
                return heston_.rho * noise +
                       std::sqrt((1.0 - heston_.rho * heston_.rho) * v * dt_) * normal_(engine_);
            }

            Heston heston_;
            const JumpSource& jumps_;
            const SimulatedKnockOut& contract_;
            Real spot_, dt_, discount_;
            std::vector<Step> steps_;
            std::mt19937_64 engine_;
            std::normal_distribution<Real> normal_;
        };

    }

    JumpSource jumpSource(const MixedExponentialJumps& jumps) {
        if (!jumps.hasSizes())
            return {0.0, 1.0, nullptr};
        std::vector<Term> terms = jumps.sizes().up(); // down rates are negative here
        for (const Term& term : jumps.sizes().down())
            terms.push_back({term.weight, -term.rate});
        std::vector<Real> positive;
        Real meanFactor = 0.0;
        for (const Term& term : terms) {
            positive.push_back(std::max(term.weight, 0.0));
            meanFactor += term.weight * term.rate / (term.rate - 1.0);
        }
        const auto draw =
            [terms, choose = std::discrete_distribution<Size>(positive.begin(), positive.end())](
                std::mt19937_64& engine) mutable {
                for (;;) {
                    const Real x =
                        std::exponential_distribution<Real>()(engine) / terms[choose(engine)].rate;
                    Real density = 0.0, envelope = 0.0;
                    for (const Term& term : terms) {
                        const Real part = term.rate * x > 0.0 ? term.weight * std::abs(term.rate) *
                                                                    std::exp(-term.rate * x)
                                                              : 0.0;
                        density += part;
                        envelope += std::max(part, 0.0);
                    }
                    if (std::uniform_real_distribution<Real>()(engine) * envelope <= density)
                        return x;
                }
            };
        return {jumps.intensity(), meanFactor, draw};
    }

    JumpSource normalJumps(Real intensity, Real mean, Real deviation) {
        return {intensity, std::exp(mean + 0.5 * deviation * deviation),
                [=](std::mt19937_64& engine) {
                    return std::normal_distribution<Real>(mean, deviation)(engine);
                }};
    }

    Price simulateJumpTimes(const Market& market,
                            const Heston& heston,
                            const JumpSource& jumps,
                            const SimulatedKnockOut& contract,
                            Size steps,
                            Size paths,
                            std::uint64_t seed) {
        Simulator simulator(market, heston, jumps, contract, steps, seed);
        QuantLib::IncrementalStatistics statistics;
        for (Size i = 0; i < paths; ++i)
            statistics.add(simulator.sample());
        return {statistics.mean(), statistics.errorEstimate()};
    }

}
