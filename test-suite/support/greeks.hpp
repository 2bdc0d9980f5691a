/*! \file
    \brief Reads an instrument's Greeks and checks them against bumped prices
*/

#ifndef mixexp_test_greeks_hpp
#define mixexp_test_greeks_hpp

#include "utilities.hpp"

namespace MixExp::test {

    //! In the order of the enumeration
    using GreekValues = std::array<Real, 5>;

    inline std::set<Greek> allGreeks() {
        return {Greek::Delta, Greek::Gamma, Greek::Vega, Greek::Rho, Greek::Theta};
    }

    inline std::string nameOf(Greek greek) {
        return std::array{"delta", "gamma", "vega", "rho", "theta"}.at(Size(greek));
    }

    template <class Priced>
    GreekValues greekValuesOf(const Priced& instrument) {
        return {instrument.delta(), instrument.gamma(), instrument.vega(), instrument.rho(),
                instrument.theta()};
    }

    //! With its error, which the engine must give
    template <class Priced>
    Price greekOf(const Priced& instrument, Greek greek) {
        const std::array<Real (Priced::*)() const, 5> readers{
            &Priced::delta, &Priced::gamma, &Priced::vega, &Priced::rho, &Priced::theta};
        return {std::invoke(readers.at(Size(greek)), instrument),
                instrument.template result<Real>(nameOf(greek) + "Error")};
    }

    constexpr Time oneDay = 1.0 / 365.0;

    inline int daysIn(Time time) {
        return int(std::lround(time / oneDay));
    }

    //! Central differences of price(spot, volatility shift, rate shift, years passed) at 100
    struct Bumps {
        std::function<Real(Real, Real, Real, Time)> price;
        Time timeStep = 1e-4;
        Real spotStep = 0.02;

        Real operator()(Greek greek) const {
            const auto at = [&](Real shift) { return price(100.0 + shift, 0.0, 0.0, 0.0); };
            switch (greek) {
                case Greek::Delta:
                    return (at(spotStep) - at(-spotStep)) / (2.0 * spotStep);
                case Greek::Gamma:
                    return (at(spotStep) - 2.0 * at(0.0) + at(-spotStep)) / (spotStep * spotStep);
                case Greek::Vega:
                    return (price(100.0, 1e-4, 0.0, 0.0) - price(100.0, -1e-4, 0.0, 0.0)) / 2e-4;
                case Greek::Rho:
                    return (price(100.0, 0.0, 1e-4, 0.0) - price(100.0, 0.0, -1e-4, 0.0)) / 2e-4;
                case Greek::Theta:
                    return (price(100.0, 0.0, 0.0, timeStep) - price(100.0, 0.0, 0.0, -timeStep)) /
                           (2.0 * timeStep);
            }
            QL_FAIL("unknown Greek");
        }
    };

    //! \p bias is a fraction of each Greek. The whole allowance is at most a tenth of it.
    /*! The default is what bumps and meshes may add. */
    template <class Priced>
    void checkGreeks(const Priced& instrument,
                     const std::function<Real(Greek)>& exact,
                     Real bias = 0.005,
                     const std::set<Greek>& greeks = allGreeks()) {
        for (const Greek greek : greeks)
            BOOST_TEST_CONTEXT(nameOf(greek)) {
                const Price found = greekOf(instrument, greek);
                const Real expected = exact(greek), size = std::abs(expected);
                BOOST_TEST(agree(found, {expected}, bias * size, 0.1 * size));
            }
    }

}

#endif
