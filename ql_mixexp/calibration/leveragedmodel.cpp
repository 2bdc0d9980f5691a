#include <ql_mixexp/calibration/detail/quotereading.hpp>
#include <ql_mixexp/calibration/detail/surfacefit.hpp>
#include <ql_mixexp/calibration/leveragedmodel.hpp>
#include <ql_mixexp/instruments/detail/dividends.hpp>
#include <ql_mixexp/math/detail/floatingpoint.hpp>
#include <ql_mixexp/processes/detail/sampling/tabulatedleverage.hpp>
#include <ql/settings.hpp>

namespace MixExp {

    using namespace detail;
    using QuantLib::Date;
    using QuantLib::DividendSchedule;
    using QuantLib::Handle;

    struct LeveragedModel::Fit {
        std::vector<VolatilityQuote> quotes;
        std::shared_ptr<const SurfaceFit> surface;
        ext::shared_ptr<TabulatedLeverage> leverage;
        //! Only the second lets an engine ask for vegas by the quotes.
        ext::shared_ptr<LeveragedProcess> frozen, following;
    };

    LeveragedModel::LeveragedModel(ProcessOrModel source,
                                   std::vector<VolatilityQuote> quotes,
                                   DividendSchedule dividends)
    : source_(std::move(source)), quotes_(std::move(quotes)), dividends_(std::move(dividends)) {
        requireQuoteTerms(quotes_);
        for (const VolatilityQuote& quote : quotes_) {
            expiries_.push_back(quote.expiry);
            registerWith(quote.volatility);
        }
        observe();
    }

    LeveragedModel::LeveragedModel(ProcessOrModel source,
                                   Handle<QuantLib::BlackVolTermStructure> surface,
                                   std::vector<Date> expiries,
                                   DividendSchedule dividends)
    : source_(std::move(source)), surface_(std::move(surface)), expiries_(std::move(expiries)),
      dividends_(std::move(dividends)) {
        registerWith(*surface_);
        observe();
    }

    void LeveragedModel::observe() {
        expiries_ = distinctExpiries(std::move(expiries_));
        for (const auto& dividend : requireDividends(dividends_))
            registerWith(dividend);
        registerWith(source_.observable());
        registerWith(QuantLib::Settings::instance().evaluationDate());
    }

    void LeveragedModel::performCalculations() const {
        const WithoutTraps withoutTraps;
        fit_ = nullptr;
        const auto source = source_.process();
        Market market = marketOf(*source);
        const DividendSchedule dividends = dividendsFor(market, dividends_);
        const Contract timeline = timelineOf(expiries_, dividends, market);

        const auto fit = ext::make_shared<Fit>();
        fit->quotes = surface_ ? quotesOn(**requireLinked("volatility surface", *surface_),
                                          expiries_, timeline, market)
                               : quotes_;
        const auto timeOfQuotes = [&](const Date& date) {
            return surface_ ? (*surface_)->timeFromReference(date) : market.curves.timeOf(date);
        };
        fit->surface = std::make_shared<const SurfaceFit>(
            market, timeline, smilesOf(fit->quotes, timeOfQuotes, timeline, market),
            fit->quotes.size(), FitSettings{resolution_, smoothing_, options_});

        const auto tabulated = [&](const std::optional<DividendSchedule>& brought,
                                   std::shared_ptr<const QuoteFit> quotes) {
            return ext::make_shared<TabulatedLeverage>(
                fit->surface->leverage(), market.curves.referenceDate(), market.curves.dayCounter(),
                FitTerms{expiries_.back(), brought, std::move(quotes)});
        };
        const auto processWith = [&](std::shared_ptr<const QuoteFit> quotes) {
            return ext::make_shared<LeveragedProcess>(
                source,
                Handle<QuantLib::LocalVolTermStructure>(tabulated(dividends, std::move(quotes))));
        };
        fit->leverage = tabulated(std::nullopt, nullptr);
        fit->frozen = processWith(nullptr);
        fit->following = processWith(fit->surface);
        fit_ = fit;
    }

    const LeveragedModel::Fit& LeveragedModel::fit() const {
        calculate();
        QL_REQUIRE(fit_, "the model is being fitted; its progress callback cannot use it");
        return *fit_;
    }

    ext::shared_ptr<QuantLib::LocalVolTermStructure> LeveragedModel::leverage() const {
        return fit().leverage;
    }

    ext::shared_ptr<LeveragedProcess> LeveragedModel::process() const {
        return fit().frozen;
    }

    ext::shared_ptr<QuantLib::StochasticProcess> LeveragedModel::currentProcess() const {
        return fit().following;
    }

    std::vector<VolatilityQuote> LeveragedModel::quotes() const {
        return surface_ ? fit().quotes : quotes_;
    }

    std::vector<Real> LeveragedModel::volatilityErrors() const {
        return fit().surface->errors();
    }

    void LeveragedModel::setProgressCallback(ProgressCallback callback) {
        options_->callback = std::move(callback);
    }

    void LeveragedModel::setSmoothing(Real smoothing) {
        smoothing_ = requireWithin("smoothing", smoothing, {0.1, 1e6});
        update();
    }

    void LeveragedModel::setResolution(Real resolution) {
        resolution_ = requireWithin("resolution", resolution, {0.5, 4.0});
        update();
    }

}
