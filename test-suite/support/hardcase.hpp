/*! \file
    \brief Seeded models and contracts at the edges of what users give
*/

#ifndef mixexp_test_hard_case_hpp
#define mixexp_test_hard_case_hpp

#include "leverages.hpp"
#include "utilities.hpp"
#include <cstdlib>
#include <sstream>

namespace MixExp::test {

    //! A model and a contract from anywhere in the space that real calibrations reach
    struct HardCase {
        explicit HardCase(Size seed) : random(seed) {
            std::array<std::vector<Term>, 2> sides{drawSide(1.05), drawSide(0.5)};
            const Real p =
                note("p", random.oneOf({0.0, 0.999, 1.0, random.uniform(), random.uniform()}));
            for (Term& term : sides[0])
                term.weight *= p;
            for (Term& term : sides[1])
                term.weight *= 1.0 - p;
            const Real intensity = random.logUniform(0.01, 100.0);
            jumps = {
                note("intensity", random.oneOf({0.0, intensity, intensity, intensity, intensity})),
                {sides[0], sides[1]}};
            days = int(note("days", std::round(random.logUniform(1.0, 10950.0))));
            spot = note("spot", random.logUniform(1e-4, 1e6));
            rate = note("r", random.uniform(-0.02, 0.1));
            dividend = note("q", random.uniform(-0.02, 0.1));

            const Real ordinary = random.logUniform(0.02, 1.0);
            volatility = note("volatility",
                              random.oneOf({0.0, 1e-6, ordinary, ordinary, ordinary, ordinary}));
            heston.v0 =
                note("v0", random.oneOf({0.0, 0.001, ordinary * ordinary, ordinary * ordinary}));
            heston.kappa = note("kappa", random.oneOf({0.0, 15.0, random.logUniform(0.1, 15.0),
                                                       random.logUniform(0.1, 15.0)}));
            heston.theta = note("theta", random.logUniform(0.001, 0.5));
            heston.sigma = note("sigma", random.oneOf({0.0, 5.0, random.logUniform(0.05, 5.0),
                                                       random.logUniform(0.05, 5.0)}));
            heston.rho = note("rho", random.oneOf({-1.0, 1.0, random.uniform(-1.0, 1.0),
                                                   random.uniform(-1.0, 0.0)}));

            const Real width = std::min(
                1.0, std::sqrt((ordinary * ordinary + jumps.intensity() * jumps.sizes().moment(2)) *
                               days / 365.0));
            logBarrier = note("log barrier",
                              random.oneOf({-1.0, 1.0}) * width * random.logUniform(0.02, 2.0));
            logStrike = note("log strike", width * random.uniform(-1.0, 1.0));
            kind =
                random.oneOf({"call", "put", "cash-call", "cash-put", "asset-call", "asset-put"});
            rebateShare = note("rebate", random.oneOf({0.0, 0.1}));
            description << kind << ", seed " << seed << ", ";
        }

        Real note(const char* name, Real value) {
            description << name << " " << value << ", ";
            return value;
        }

        // One exponential, a mixture of two, or the sum of two, which has a negative weight.
        std::vector<Term> drawSide(Real slowest) {
            const Real a = note("rate", random.logUniform(slowest, 200.0)),
                       b = a * note("ratio", random.logUniform(1.01, 30.0));
            const Real weight = note("weight", random.oneOf({1.0, random.uniform(), b / (b - a)}));
            return {{weight, a}, {1.0 - weight, b}};
        }

        //! Skewed or flat in the price, and fading or stepping in time; each call draws another.
        Formula drawLeverage() {
            const Real level = note("leverage", random.logUniform(0.5, 2.0));
            const Real skew = note("skew", random.oneOf({0.0, -0.7, random.uniform(-0.7, 0.7)}));
            const Real scale =
                note("skew's width", std::abs(logBarrier) * random.logUniform(1.0, 20.0));
            const Real bump = note("bump", random.oneOf({0.0, random.uniform(-0.6, 1.0)}));
            const Time until = note("bump's time", random.uniform(0.05, 1.0) * days / 365.0);
            const bool steps = note("stepped", random.oneOf({0.0, 1.0})) > 0.0;
            return [=, centre = spot](Time t, Real price) {
                const Real early = steps ? Real(t < until) : std::exp(-t / until);
                return level * (1.0 + bump * early) *
                       std::exp(skew * std::tanh(std::log(price / centre) / scale));
            };
        }

        Market market(Real factor = 1.0) const { return Market(factor * spot, rate, dividend); }
        Payoff struck(Real factor = 1.0) const {
            return payoff(kind, factor * spot * std::exp(logStrike));
        }
        bool paysCash() const { return kind.rfind("cash", 0) == 0; }

        //! An upper bound for the European option
        Real scale() const {
            const Real growth = std::exp(-std::min({rate, dividend, 0.0}) * days / 365.0);
            return growth * (paysCash() ? 10.0 : spot * std::exp(std::max(logStrike, 0.0)));
        }

        QuantLib::BarrierOption option(QuantLib::Barrier::Type upType,
                                       Real rebate = 0.0,
                                       Real distance = 1.0,
                                       Real factor = 1.0) const {
            const QuantLib::Barrier::Type downType = upType == QuantLib::Barrier::UpIn
                                                         ? QuantLib::Barrier::DownIn
                                                         : QuantLib::Barrier::DownOut;
            return {logBarrier > 0.0 ? upType : downType,
                    factor * spot * std::exp(distance * logBarrier), rebate, struck(factor),
                    expiringIn(days)};
        }

        Price european(const ProcessOrModel& source) const {
            return priced(QuantLib::VanillaOption(struck(), expiringIn(days)), fourier(source));
        }

        Random random;
        std::ostringstream description;
        MixedExponentialJumps jumps;
        int days;
        Real spot, rate, dividend, volatility, logBarrier, logStrike, rebateShare;
        Heston heston{};
        std::string kind;
    };

    //! MIXEXP_SWEEP, if set, multiplies the number of cases, and MIXEXP_SEED picks one.
    template <class Check>
    void forHardCases(Size count, Check check) {
        const auto setting = [](const char* name, Size otherwise) -> Size {
            const char* text = std::getenv(name);
            return text != nullptr ? std::stoul(text) : otherwise;
        };
        const Size first = setting("MIXEXP_SEED", 0);
        const Size last = setting("MIXEXP_SEED", count * setting("MIXEXP_SWEEP", 1) - 1);
        for (Size seed = first; seed <= last; ++seed) {
            HardCase hard(seed);
            BOOST_TEST_CONTEXT(hard.description.str()) {
                try {
                    check(hard);
                } catch (const QuantLib::Error& error) {
                    BOOST_ERROR(error.what() << " for " << hard.description.str());
                }
            }
        }
    }

}

#endif
