#include <ql_mixexp/calibration/detail/quotereading.hpp>
#include <ql_mixexp/instruments/detail/days.hpp>
#include <ql_mixexp/instruments/detail/dividends.hpp>
#include <ql/quotes/simplequote.hpp>
#include <algorithm>
#include <map>
#include <sstream>

namespace MixExp::detail {

    using QuantLib::Date;

    namespace {

        constexpr Bounds<Size> quoteCount{1, 20'000}, expiryCount{1, 200};
        //! Anything higher was typed in per cent.
        constexpr Real highestVolatility = 5.0;
        constexpr Real lowestVolatility = 1e-4;
        //! Of a volatility times the root of its time; beyond it prices hardly tell volatilities
        //! apart
        constexpr Real highestDeviation = 5.0;
        //! Of a strike to its forward, either way
        constexpr Real highestRatio = 1e6;

        std::string nameOf(const std::vector<VolatilityQuote>& quotes, Size index) {
            std::ostringstream name;
            name << "quote " << index << " (expiry " << QuantLib::io::iso_date(quotes[index].expiry)
                 << ", strike " << std::setprecision(12) << quotes[index].strike << ")";
            return name.str();
        }

        Real volatilityOf(const std::vector<VolatilityQuote>& quotes, Size index) {
            const auto& handle = quotes[index].volatility;
            QL_REQUIRE(!handle.empty() && handle->isValid(),
                       nameOf(quotes, index) << " has no volatility; link it or give it a value");
            const Real volatility = handle->value();
            QL_REQUIRE(volatility >= lowestVolatility && volatility <= highestVolatility,
                       "the volatility ("
                           << volatility << ") of " << nameOf(quotes, index)
                           << " must be positive, between " << lowestVolatility << " and "
                           << highestVolatility
                           << (volatility > highestVolatility ? "; write 20 per cent as 0.2" : ""));
            return volatility;
        }

        Real forwardAt(Time t, const Contract& timeline, const Market& market) {
            Real spot = market.spot;
            for (const Stretch& stretch : timeline.stretches)
                if (stretch.dividend && stretch.end <= t) {
                    const Real growth = std::exp(market.curves.logGrowth(stretch.end));
                    spot = (*stretch.dividend)(spot * growth) / growth;
                    QL_REQUIRE(spot > 0.0, "the dividends up to "
                                               << QuantLib::io::iso_date(stretch.date)
                                               << " must be worth less than the spot ("
                                               << market.spot << ")");
                }
            return spot * std::exp(market.curves.logGrowth(t));
        }

        void requireAgreement(const Smile& smile, const std::vector<VolatilityQuote>& quotes) {
            for (Size k = 1; k < smile.options.size(); ++k) {
                const QuotedOption &a = smile.options[k - 1], &b = smile.options[k];
                QL_REQUIRE(b.strike > (1.0 + 1e-12) * a.strike ||
                               std::abs(a.volatility - b.volatility) < 1e-12 ||
                               dayOf(quotes[a.index].expiry) != dayOf(quotes[b.index].expiry),
                           nameOf(quotes, b.index)
                               << " is a duplicate of quote " << a.index << ", so its volatility ("
                               << b.volatility << ") must be the same (" << a.volatility << ")");
            }
        }

        //! Three deviations from the forward, at about the volatility that holds there
        Real wingOf(const QuantLib::BlackVolTermStructure& surface,
                    const Date& expiry,
                    Real forward,
                    Direction side) {
            const auto inRange = [&](Real strike) {
                return std::clamp(strike, surface.minStrike(), surface.maxStrike());
            };
            Real strike = inRange(forward);
            for (int k = 0; k < 2; ++k) {
                // The reading of the quotes names a volatility that is no use.
                const Real variance = surface.blackVariance(expiry, strike);
                const Real deviation = variance > 0.0 ? std::min(std::sqrt(variance), 3.0) : 0.0;
                strike = inRange(forward * std::exp(3.0 * signOf(side) * deviation));
            }
            return strike;
        }

    }

    void requireQuoteTerms(const std::vector<VolatilityQuote>& quotes) {
        requireWithin("number of quotes", quotes.size(), quoteCount);
        for (Size i = 0; i < quotes.size(); ++i) {
            QL_REQUIRE(quotes[i].expiry != Date(),
                       "the expiry of quote " << i << " is null; it must be given");
            QL_REQUIRE(isFinite(quotes[i].strike) && quotes[i].strike > 0.0,
                       "the strike of " << nameOf(quotes, i) << " must be positive and finite");
        }
    }

    std::vector<Date> distinctExpiries(std::vector<Date> expiries) {
        std::sort(expiries.begin(), expiries.end());
        expiries.erase(std::unique(expiries.begin(), expiries.end()), expiries.end());
        requireWithin("number of expiries", expiries.size(), expiryCount);
        QL_REQUIRE(expiries.front() != Date(), "an expiry is null; it must be given");
        return expiries;
    }

    Contract timelineOf(const std::vector<Date>& expiries,
                        const QuantLib::DividendSchedule& dividends,
                        Market& market) {
        QL_REQUIRE(market.pinExpiry(expiries.back()) > 0.0,
                   "every quote has expired; the last expiry ("
                       << QuantLib::io::iso_date(expiries.back()) << ") must be after today");
        Contract timeline;
        for (const Date& expiry : expiries)
            if (market.curves.timeOf(expiry) > 0.0)
                timeline.extendTo(expiry, market.curves, Observation::None);
        addDividends(timeline, dividends, market.curves);
        return timeline;
    }

    std::vector<VolatilityQuote> quotesOn(const QuantLib::BlackVolTermStructure& surface,
                                          const std::vector<Date>& expiries,
                                          const Contract& timeline,
                                          const Market& market) {
        constexpr Size strikes = 15;
        std::vector<VolatilityQuote> quotes;
        for (const Date& expiry : expiries) {
            const Time t = market.curves.timeOf(expiry);
            if (t == 0.0)
                continue;
            const Real forward = forwardAt(t, timeline, market);
            const auto add = [&](Real strike) {
                quotes.push_back(
                    {expiry, strike,
                     QuantLib::Handle<QuantLib::Quote>(ext::make_shared<QuantLib::SimpleQuote>(
                         surface.blackVol(expiry, strike)))});
            };
            const Real lowest = wingOf(surface, expiry, forward, Direction::Down),
                       highest = wingOf(surface, expiry, forward, Direction::Up);
            if (lowest >= highest) {
                add(lowest);
                continue;
            }
            const Bounds<Real> ends{std::log(lowest), std::log(highest)};
            for (const Real x :
                 denserNear(std::log(forward), 0.25 * (ends.upper - ends.lower), ends, strikes))
                add(std::clamp(std::exp(x), lowest, highest));
        }
        return quotes;
    }

    std::vector<Smile> smilesOf(const std::vector<VolatilityQuote>& quotes,
                                const std::function<Time(const Date&)>& clock,
                                const Contract& timeline,
                                const Market& market) {
        std::map<Time, std::vector<Size>> byTime;
        for (Size i = 0; i < quotes.size(); ++i)
            if (const Time t = market.curves.timeOf(quotes[i].expiry); t > 0.0)
                byTime[t].push_back(i);

        std::vector<Smile> smiles;
        for (const auto& [t, indices] : byTime) {
            const Real forward = forwardAt(t, timeline, market);
            Smile smile{t, {}};
            for (const Size i : indices) {
                const Real strike = quotes[i].strike;
                QL_REQUIRE(std::max(strike / forward, forward / strike) <= highestRatio,
                           "the strike of " << nameOf(quotes, i) << " must be within a factor of "
                                            << highestRatio << " of its forward (" << forward
                                            << ")");
                const Time own = clock(quotes[i].expiry);
                QL_REQUIRE(own > 0.0, "the time (" << own << ") that the surface counts until "
                                                   << nameOf(quotes, i) << " must be positive");
                const Real volatility = volatilityOf(quotes, i);
                QL_REQUIRE(volatility * std::sqrt(own) <= highestDeviation,
                           "the volatility (" << volatility << ") of " << nameOf(quotes, i)
                                              << " must be at most "
                                              << highestDeviation / std::sqrt(own)
                                              << " at that expiry; write 2 per cent as 0.02");
                smile.options.push_back({forward, strike, volatility, own, i});
            }
            std::stable_sort(smile.options.begin(), smile.options.end(),
                             [](const auto& a, const auto& b) { return a.strike < b.strike; });
            requireAgreement(smile, quotes);
            smiles.push_back(std::move(smile));
        }
        return smiles;
    }

}
