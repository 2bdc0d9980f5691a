#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>
#include <ql_mixexp/processes/detail/sampling/dupire.hpp>
#include <ql_mixexp/processes/detail/sampling/tabulation.hpp>
#include <ql_mixexp/processes/detail/sampling/volatilities.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/localconstantvol.hpp>
#include <ql/termstructures/volatility/equityfx/localvolcurve.hpp>
#include <ql/termstructures/volatility/equityfx/localvolsurface.hpp>
#include <algorithm>
#include <chrono>
#include <mutex>
#include <optional>

namespace MixExp::detail {

    using namespace QuantLib;

    namespace {

        using Pieces = std::vector<Leverage::Piece>;

        //! A Black volatility's years in one of the curves', counted from its own reference date
        Real paceOf(const BlackVolTermStructure& black, const Horizon& horizon) {
            const Real pace = black.timeFromReference(horizon.matchedOn) / horizon.matchedAt;
            const Time end = pace * horizon.period.upper;
            QL_REQUIRE(black.allowsExtrapolation() || black.maxDate() == Date::maxDate() ||
                           end <= black.maxTime() + 1e-9,
                       "time (" << end << ") must not be after the volatility's last date ("
                                << black.maxDate() << "), unless it allows extrapolation");
            return pace;
        }

        //! With the volatility shifted, and over the pace, which the unit variance already has
        Real totalVariance(
            const BlackVolTermStructure& black, Real pace, Real shift, Time t, Real strike) {
            if (t <= 0.0)
                return 0.0;
            const Real variance = black.blackVariance(pace * t, strike, true) / pace;
            return shift == 0.0 ? variance : squared(std::sqrt(variance) + shift * std::sqrt(t));
        }

        bool ignoresStrike(const BlackVolTermStructure& black, Real spot, Time end) {
            const Bounds<Real> strikes = strikesOf(black);
            const auto variance = [&](Time t, Real strike) {
                return black.blackVariance(
                    t, std::min(std::max(strike, strikes.lower), strikes.upper), true);
            };
            for (const Real share : {0.01, 0.1, 0.3, 0.6, 1.0}) {
                const Real atSpot = variance(share * end, spot);
                for (const Real factor : {0.1, 0.5, 0.8, 0.95, 1.05, 1.25, 2.0, 10.0})
                    if (std::abs(variance(share * end, factor * spot) - atSpot) > 1e-12 * atSpot)
                        return false;
            }
            return true;
        }

        //! The forward volatility of a curve, whose total variance is exact at each piece's end
        class ForwardVolatility {
          public:
            ForwardVolatility(const ext::shared_ptr<BlackVolTermStructure>& curve,
                              const Market& market,
                              const Horizon& horizon)
            : curve_(curve), pace_(paceOf(*curve, horizon)), strike_(market.spot) {
                constexpr Time step = 1e-6;
                const auto value = [&](Time t, Real) {
                    const Time from = std::max(t - step, 0.0), to = t + step;
                    const Real before = total(from, 0.0), gain = total(to, 0.0) - before;
                    if (std::abs(gain) <= 1e-14 * before)
                        return 0.0;
                    QL_REQUIRE(!(gain < 0.0), "the Black variance falls with time");
                    return std::sqrt(gain / (to - from));
                };
                RawLeverage raw{value, "forward volatility"};
                raw.blur = 2.0 * step;
                raw.ignoresPrice = true;
                pieces_ = tabulated({std::move(raw), market, horizon.period}, market.curves);
            }

            //! Null if that shift of the Black volatilities makes a variance fall
            std::shared_ptr<const Leverage> shifted(Real shift) const {
                Pieces pieces = pieces_;
                Time start = 0.0;
                for (Leverage::Piece& piece : pieces) {
                    const Time length = piece.end - start;
                    const Real wanted = (total(piece.end, shift) - total(start, shift)) / length;
                    if (shift != 0.0 && (wanted < 0.0 || !shiftNodes(piece, start, shift)))
                        return nullptr;
                    const Real found =
                        Leverage({{length, piece.slices}}).meanSquare(0.0, length, 0.0);
                    for (LeverageSlice& slice : piece.slices)
                        slice = LeverageSlice(std::sqrt(std::max(wanted, 0.0)) *
                                              (found > 0.0 ? slice(0.0) / std::sqrt(found) : 1.0));
                    start = piece.end;
                }
                return std::make_shared<const Leverage>(std::move(pieces));
            }

          private:
            Real total(Time t, Real shift) const {
                return totalVariance(*curve_, pace_, shift, t, strike_);
            }

            // A constant piece stays so, as it does when the curve's own pillars are shifted.
            bool shiftNodes(Leverage::Piece& piece, Time start, Real shift) const {
                for (Size n = 0; piece.slices.size() > 1 && n < piece.slices.size(); ++n) {
                    const Time t = start + Leverage::nodes[n] * (piece.end - start);
                    const Real black = std::sqrt(total(t, 0.0) / t),
                               own = squared(piece.slices[n](0.0));
                    const Real variance =
                        own + shift * (shift + black + (black > 0.0 ? own / black : 0.0));
                    if (variance < 0.0)
                        return false;
                    piece.slices[n] = LeverageSlice(std::sqrt(variance));
                }
                return true;
            }

            ext::shared_ptr<BlackVolTermStructure> curve_;
            Real pace_, strike_;
            Pieces pieces_;
        };

        void readCurve(const ext::shared_ptr<BlackVolTermStructure>& curve,
                       Market& market,
                       const Horizon& horizon) {
            const ForwardVolatility forward(curve, market, horizon);
            market.dynamics.leverage = forward.shifted(0.0);
            market.shiftedLeverage = [forward](Real shift) { return forward.shifted(shift); };
        }

        LeverageFunction localOf(const ext::shared_ptr<BlackVolTermStructure>& surface,
                                 Real shift,
                                 const Market& market,
                                 const Horizon& horizon) {
            const auto variance = [=, pace = paceOf(*surface, horizon)](Time t, Real strike) {
                return totalVariance(*surface, pace, shift, t, strike);
            };
            return {dupire(variance, strikesOf(*surface), market, horizon.period.upper), market,
                    horizon.period};
        }

        void readSurface(const ext::shared_ptr<BlackVolTermStructure>& surface,
                         Market& market,
                         const Horizon& horizon) {
            const auto table = std::make_shared<const Leverage>(
                tabulated(localOf(surface, 0.0, market, horizon), market.curves));
            market.shiftedLeverage =
                [=, plain = market](Real shift) -> std::shared_ptr<const Leverage> {
                try {
                    return std::make_shared<const Leverage>(
                        tabulatedLike(localOf(surface, shift, plain, horizon), *table));
                } catch (const Error&) {
                    // A lower surface may hold arbitrage where this one is close to it.
                    if (shift < 0.0)
                        return nullptr;
                    throw;
                }
            };
            market.dynamics.leverage = table;
        }

        //! Null if it would turn negative at the spot
        std::shared_ptr<const Leverage> shiftedBy(const Leverage& table, Real shift, Real logSpot) {
            Pieces pieces = table.pieces();
            for (Leverage::Piece& piece : pieces)
                for (LeverageSlice& slice : piece.slices) {
                    if (slice(logSpot) + shift < 0.0)
                        return nullptr;
                    std::vector<LeverageSlice::Point> points = slice.points();
                    for (LeverageSlice::Point& point : points)
                        point = point.value + shift > 0.0
                                    ? LeverageSlice::Point{point.value + shift, point.slope}
                                    : LeverageSlice::Point{0.0, 0.0};
                    slice = {slice.knots(), std::move(points)};
                }
            return std::make_shared<const Leverage>(std::move(pieces));
        }

        std::optional<Real> tried(const LocalVolTermStructure& local, Time t, Real price) {
            try {
                const Real value = local.localVol(t, price, true);
                return std::isnan(value) ? std::nullopt : std::optional(value);
            } catch (const Error&) {
                return std::nullopt;
            }
        }

        // The process does not tell, so its local volatility is compared with one that we derive.
        bool seemsDerived(const LocalVolTermStructure& given,
                          const GeneralizedBlackScholesProcess& process) {
            const Real spot = process.x0();
            if (const BlackVolTermStructure& black = *process.blackVolatility().currentLink();
                isExactly<LocalConstantVol>(given) && isExactly<BlackConstantVol>(black))
                return given.localVol(0.0, spot, true) == black.blackVol(0.0, spot, true);
            const GeneralizedBlackScholesProcess plain(
                process.stateVariable(), process.dividendYield(), process.riskFreeRate(),
                process.blackVolatility());
            const LocalVolTermStructure& derived = *plain.localVolatility().currentLink();
            if (typeid(given) != typeid(derived))
                return false;
            for (const Time t : {0.02, 0.3, 1.1, 4.0})
                for (const Real factor : {0.87, 1.04})
                    if (tried(given, t, factor * spot) != tried(derived, t, factor * spot))
                        return false;
            return true;
        }

    }

    LeverageSource fromCurve(const ext::shared_ptr<BlackVolTermStructure>& curve) {
        return [curve](Market& market, const Horizon& horizon) {
            QL_REQUIRE(
                ignoresStrike(*curve, market.spot, paceOf(*curve, horizon) * horizon.period.upper),
                "the volatility of a Merton76Process must not depend on the strike; give it a "
                "constant one, and fit a LeveragedModel to the surface");
            readCurve(curve, market, horizon);
        };
    }

    LeverageSource fromSurface(const ext::shared_ptr<BlackVolTermStructure>& black) {
        return [black](Market& market, const Horizon& horizon) {
            if (ignoresStrike(*black, market.spot, paceOf(*black, horizon) * horizon.period.upper))
                readCurve(black, market, horizon);
            else
                readSurface(black, market, horizon);
        };
    }

    LeverageSource fromLocal(const ext::shared_ptr<LocalVolTermStructure>& volatility) {
        return [volatility](Market& market, const Horizon& horizon) {
            const auto table = std::make_shared<const Leverage>(
                tabulated({rawLeverage(volatility, "local volatility", market, horizon), market,
                           horizon.period},
                          market.curves));
            market.dynamics.leverage = table;
            market.shiftedLeverage = [table, logSpot = market.dynamics.logSpot](Real shift) {
                return shiftedBy(*table, shift, logSpot);
            };
        };
    }

    bool hasOwnLocalVolatility(const GeneralizedBlackScholesProcess& process) {
        /* Asking changes the process, and adds observers to curves that other threads may share.
           It also runs the user's quotes, which may price in turn, or wait for a lock that this
           thread holds, such as Python's. So after a long wait it goes on without the lock. */
        static std::recursive_timed_mutex mutex;
        const std::unique_lock lock(mutex, std::chrono::seconds(1));
        if (process.blackVolatility().empty()) {
            try {
                return !process.localVolatility().empty();
            } catch (const Error&) {
                return false;
            }
        }
        const auto given =
            requireLinked("local volatility", process.localVolatility()).currentLink();
        if (!isExactly<LocalConstantVol, LocalVolCurve, LocalVolSurface>(*given))
            return true;
        if (seemsDerived(*given, process))
            return false;
        // One that missed a notification is stale. Only a derived one is made anew after an update.
        GeneralizedBlackScholesProcess copy = process;
        copy.update();
        return copy.localVolatility().currentLink() == given;
    }

}
