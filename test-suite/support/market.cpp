#include "market.hpp"
#include <ql/settings.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/yield/discountcurve.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/termstructures/yield/zerocurve.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

namespace MixExp::test {

    using namespace QuantLib;

    namespace {

        Handle<Quote> quoteOf(Real value) {
            return Handle<Quote>(ext::make_shared<SimpleQuote>(value));
        }

        std::vector<Date> spacedDates(int first, int last, int gap) {
            std::vector<Date> dates;
            for (int day = first; day <= last; day += gap)
                dates.push_back(today() + day);
            return dates;
        }

        Real errorOf(const Instrument& instrument) {
            try {
                return instrument.errorEstimate();
            } catch (const Error&) {
                return 0.0;
            }
        }

    }

    MixedExponentialJumps yearlyKouJumps() {
        return {1.0, MixedExponentialDistribution::kou(0.3, 25.0, 12.0)};
    }

    MixedExponentialJumps heavyTailedJumps() {
        return {0.3, MixedExponentialDistribution::kou(0.4, 2.5, 6.0)};
    }

    Date today() {
        return {2, March, 2026};
    }

    void moveTo(const Date& date) {
        Settings::instance().evaluationDate() = date;
    }

    std::vector<Date> everyDay(int first, int last) {
        return spacedDates(first, last, 1);
    }

    std::vector<Date> everySoManyDays(int gap, int last) {
        return spacedDates(gap, last, gap);
    }

    Real discountOver(Real days) {
        return std::exp(-0.05 * days / 365.0);
    }

    Curve flatCurve(Real rate) {
        return ext::make_shared<FlatForward>(0, NullCalendar(), rate, Actual365Fixed());
    }

    Curve slopingCurve(Real shortRate, Real longRate) {
        return ext::make_shared<ZeroCurve>(std::vector<Date>{today(), today() + 1825},
                                           std::vector<Rate>{shortRate, longRate},
                                           Actual365Fixed());
    }

    Curve dropOverADay(int day, Real fraction, const Date& reference) {
        return ext::make_shared<DiscountCurve>(
            std::vector{reference, today() + day - 1, today() + day, today() + 1900},
            std::vector{1.0, 1.0, 1.0 - fraction, 1.0 - fraction}, Actual365Fixed());
    }

    Curve dropsAtOnce(const std::vector<int>& days, Real fraction) {
        std::vector<Date> dates(days.size());
        std::transform(days.begin(), days.end(), dates.begin(),
                       [](int day) { return today() + day; });
        return ext::make_shared<DiscountCurve>(
            std::vector{today(), today() + 1900}, std::vector{1.0, 1.0}, Actual365Fixed(),
            NullCalendar(), std::vector(days.size(), quoteOf(1.0 - fraction)), dates);
    }

    Market::Market(Real spot, Real rate, Real dividend)
    : quote(ext::make_shared<SimpleQuote>(spot)), spot(quote), riskFree(flatCurve(rate)),
      dividends(flatCurve(dividend)) {
        moveTo(today());
    }

    ext::shared_ptr<MixedExponentialProcess>
    Market::jumpDiffusion(Real volatility, const MixedExponentialJumps& jumps) const {
        return ext::make_shared<MixedExponentialProcess>(spot, dividends, riskFree,
                                                         quoteOf(volatility), jumps);
    }

    ext::shared_ptr<MixedExponentialBatesProcess>
    Market::bates(const Heston& heston,
                  const MixedExponentialJumps& jumps,
                  MixedExponentialBatesProcess::Discretization scheme) const {
        return ext::make_shared<MixedExponentialBatesProcess>(
            riskFree, dividends, spot, heston.v0, heston.kappa, heston.theta, heston.sigma,
            heston.rho, jumps, scheme);
    }

    ext::shared_ptr<BlackScholesMertonProcess> Market::blackScholes(Real volatility) const {
        const Handle<BlackVolTermStructure> surface(
            ext::make_shared<BlackConstantVol>(0, NullCalendar(), volatility, Actual365Fixed()));
        return ext::make_shared<BlackScholesMertonProcess>(spot, dividends, riskFree, surface);
    }

    ext::shared_ptr<HestonProcess> Market::heston(const Heston& heston) const {
        return ext::make_shared<HestonProcess>(riskFree, dividends, spot, heston.v0, heston.kappa,
                                               heston.theta, heston.sigma, heston.rho);
    }

    ext::shared_ptr<BatesProcess> Market::lognormalBates(const Heston& heston,
                                                         const Lognormal& jumps) const {
        return ext::make_shared<BatesProcess>(riskFree, dividends, spot, heston.v0, heston.kappa,
                                              heston.theta, heston.sigma, heston.rho,
                                              jumps.intensity, jumps.mean, jumps.deviation);
    }

    ext::shared_ptr<Merton76Process> Market::merton(Real volatility, const Lognormal& jumps) const {
        return merton(blackScholes(volatility)->blackVolatility(), jumps);
    }

    ext::shared_ptr<Merton76Process> Market::merton(const Handle<BlackVolTermStructure>& surface,
                                                    const Lognormal& jumps) const {
        return ext::make_shared<Merton76Process>(spot, dividends, riskFree, surface,
                                                 quoteOf(jumps.intensity), quoteOf(jumps.mean),
                                                 quoteOf(jumps.deviation));
    }

    void Market::startCurvesOn(const Date& reference) {
        riskFree.linkTo(ext::make_shared<FlatForward>(reference, 0.05, Actual365Fixed()));
        dividends.linkTo(ext::make_shared<FlatForward>(reference, 0.01, Actual365Fixed()));
    }

    Payoff payoff(const std::string& kind, Real strike) {
        const Option::Type type =
            kind.find("call") != std::string::npos ? Option::Call : Option::Put;
        if (kind.rfind("cash-", 0) == 0)
            return ext::make_shared<CashOrNothingPayoff>(type, strike, 10.0);
        if (kind.rfind("asset-", 0) == 0)
            return ext::make_shared<AssetOrNothingPayoff>(type, strike);
        return ext::make_shared<PlainVanillaPayoff>(type, strike);
    }

    ext::shared_ptr<Exercise> expiringIn(int days) {
        return ext::make_shared<EuropeanExercise>(today() + days);
    }

    BarrierOption paperCall(Barrier::Type type, Real rebate) {
        return {type, 120.0, rebate, payoff("call", 100.0), expiringIn(365)};
    }

    VanillaOption touchOption(const std::string& kind, Real level, int days, bool payoffAtExpiry) {
        return {payoff(kind, level),
                ext::make_shared<AmericanExercise>(today(), today() + days, payoffAtExpiry)};
    }

    Price priced(Instrument& instrument, const Engine& engine) {
        instrument.setPricingEngine(engine);
        const Real value = instrument.NPV();
        return {value, errorOf(instrument)};
    }

    Price priced(Instrument&& instrument, const Engine& engine) {
        return priced(instrument, engine);
    }

}
