#include "benchmark.hpp"
#include "desktrades.hpp"
#include <iomanip>
#include <iostream>

namespace MixExp::test {

    namespace {

        using Curves = DeskTrade::Curves;

        std::optional<Price> unlessRefused(const DeskTrade& trade,
                                           std::optional<Real> tolerance,
                                           DeskTrade::Greeks greeks = DeskTrade::Greeks::None) {
            try {
                return trade.price(tolerance, greeks);
            } catch (const QuantLib::Error&) {
                return std::nullopt;
            }
        }

        void curves() {
            constexpr Size trades = 300;
            std::array<Real, 3> seconds{};
            Size refused = 0;
            for (Size seed = 0; seed < trades; ++seed)
                for (Size k = 0; k < seconds.size(); ++k) {
                    const DeskTrade trade(seed, Curves(k));
                    seconds[k] +=
                        secondsFor([&] { refused += unlessRefused(trade, std::nullopt) ? 0 : 1; });
                }
            std::cout << std::fixed << std::setprecision(2) << trades
                      << " trades by default: " << refused << " refused; mean "
                      << 1e3 * seconds[0] / trades << " ms on flat curves, times "
                      << seconds[1] / seconds[0] << " if interpolated and "
                      << seconds[2] / seconds[0] << " if bootstrapped" << std::endl;
        }

        void correlation() {
            constexpr Size trades = 200;
            Size refused = 0, checked = 0, outside = 0;
            for (Size seed = 0; seed < trades; ++seed) {
                const DeskTrade trade(seed, Curves::Flat, DeskTrade::Correlation::Strong);
                const auto found = unlessRefused(trade, 0.005);
                refused += found ? 0 : 1;
                if (const auto exact = found ? trade.priceExactly() : std::nullopt) {
                    ++checked;
                    outside += std::abs(found->value - exact->value) > found->error ? 1 : 0;
                }
            }
            std::cout << trades << " trades with |rho| from 0.95, to 0.005: " << refused
                      << " refused; " << outside << " of " << checked
                      << " Europeans outside their estimate" << std::endl;
        }

        //! The Fourier engine's, or those of grids that give the price a twentieth of its error
        std::optional<std::array<Price, 5>> referenceGreeks(const DeskTrade& trade) {
            if (trade.priceExactly() ||
                unlessRefused(trade, trade.price().error / 20.0, DeskTrade::Greeks::All))
                return trade.greeks();
            return std::nullopt;
        }

        void greeks() {
            const std::array<std::optional<Real>, 2> tolerances{0.05, std::nullopt};
            std::array<std::vector<Real>, 2> shares;
            std::array<Size, 2> outside{};
            for (Size seed = 0; seed < 100; ++seed) {
                const DeskTrade trade(seed, Curves(seed % 3));
                const auto exact = referenceGreeks(trade);
                for (Size k = 0; exact && k < tolerances.size(); ++k) {
                    trade.price(tolerances[k], DeskTrade::Greeks::All);
                    const auto found = trade.greeks();
                    for (Size i = 0; i < found.size(); ++i) {
                        outside[k] +=
                            std::abs(found[i].value - (*exact)[i].value) > 3.0 * found[i].error ? 1
                                                                                                : 0;
                        shares[k].push_back(found[i].error /
                                            (std::abs((*exact)[i].value) + 1e-300));
                    }
                }
            }
            for (Size k = 0; k < tolerances.size(); ++k) {
                std::sort(shares[k].begin(), shares[k].end());
                std::cout << (tolerances[k] ? "To 0.05: " : "By default: ") << outside[k] << " of "
                          << shares[k].size()
                          << " Greeks are three errors off; the median error is " << std::fixed
                          << std::setprecision(2) << 100.0 * shares[k][shares[k].size() / 2] << "%"
                          << std::endl;
            }
        }

        const Section onCurves("curves", &curves), atStrongCorrelation("correlation", &correlation),
            ofGreeks("grid-greeks", &greeks);

    }

}
