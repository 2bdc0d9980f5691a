#include <ql_mixexp/processes/detail/quantlibprocesses.hpp>
#include <ql_mixexp/processes/detail/sampling/volatilities.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql_mixexp/processes/processsource.hpp>
#include <ql/experimental/processes/extendedblackscholesprocess.hpp>
#include <ql/models/equity/piecewisetimedependenthestonmodel.hpp>
#include <ql/processes/batesprocess.hpp>
#include <ql/processes/merton76process.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <boost/core/demangle.hpp>
#include <tuple>
#if __has_include(<ql/processes/hestonslvprocess.hpp>)
#include <ql/processes/hestonslvprocess.hpp>
#else
#include <ql/experimental/processes/hestonslvprocess.hpp>
#endif

namespace MixExp::detail {

    using namespace QuantLib;

    namespace {

        //! As a user would write it
        std::string className(const std::type_info& type) {
            return boost::core::demangle(type.name());
        }

        // These differ only in their constructors and their time stepping.
        bool isBlackScholes(const Observable& process) {
            return isExactly<GeneralizedBlackScholesProcess, BlackScholesMertonProcess,
                             BlackScholesProcess, BlackProcess, GarmanKohlagenProcess,
                             ExtendedBlackScholesMertonProcess>(process);
        }

        NormalJumps normalJumps(Real intensity, Real mean, Real deviation) {
            if (requireWithin("jump intensity", intensity, limits::intensity) == 0.0)
                return {};
            const NormalJumps jumps{
                intensity, requireWithin("mean jump", mean, limits::normalJumpMean),
                requireWithin("jump volatility", deviation, limits::normalJumpDeviation)};
            return mean == 0.0 && deviation == 0.0 ? NormalJumps() : jumps;
        }

        VarianceModel heston(Real v0, Real kappa, Real theta, Real sigma, Real rho) {
            return {requireWithin("v0", v0, limits::variance),
                    requireWithin("kappa", kappa, limits::meanReversion),
                    kappa * requireWithin("theta", theta, limits::variance),
                    requireWithin("sigma", sigma, limits::volatilityOfVariance),
                    requireWithin("rho", rho, limits::correlation)};
        }

        template <class Process>
        Market withHeston(const Process& process, const NormalJumps& jumps, Real mixing = 1.0) {
            const VarianceModel variance = heston(process.v0(), process.kappa(), process.theta(),
                                                  mixing * process.sigma(), process.rho());
            return {spotOf(process.s0()), compensated(variance, {}, jumps),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

        template <class Process>
        Market withVariance(const Process& process, Real variance, const NormalJumps& jumps) {
            return {spotOf(process.stateVariable()), compensated({variance}, {}, jumps),
                    Curves(process.riskFreeRate(), process.dividendYield())};
        }

        //! \p source makes the leverage of a volatility that is not constant.
        template <class Process, class Source>
        Market
        withBlackVolatility(const Process& process, const NormalJumps& jumps, Source source) {
            const BlackVolTermStructure& black =
                *requireLinked("volatility", process.blackVolatility()).currentLink();
            const bool isConstant = isExactly<BlackConstantVol>(black);
            const Real volatility = isConstant ? black.blackVol(0.0, 1.0, true) : 1.0;
            Market market = withVariance(
                process, squared(requireWithin("volatility", volatility, limits::volatility)),
                jumps);
            market.clock = Clock{black.referenceDate(), black.dayCounter()};
            if (!isConstant)
                market.leverageSource = std::make_shared<const LeverageSource>(
                    source(process.blackVolatility().currentLink()));
            return market;
        }

        // A local volatility that the process was given drives its paths, whatever its Black one.
        Market blackScholes(const GeneralizedBlackScholesProcess& process) {
            Market market = withVariance(process, 1.0, {});
            if (!hasOwnLocalVolatility(process))
                return withBlackVolatility(process, {}, fromSurface);
            const auto& local = process.localVolatility().currentLink();
            if (!local->dayCounter().empty())
                market.clock = Clock{market.curves.referenceDate(), local->dayCounter()};
            market.leverageSource = std::make_shared<const LeverageSource>(fromLocal(local));
            return market;
        }

        Market merton(const Merton76Process& process) {
            const NormalJumps jumps =
                normalJumps(requireLinked("jump intensity", process.jumpIntensity())->value(),
                            requireLinked("mean jump", process.logMeanJump())->value(),
                            requireLinked("jump volatility", process.logJumpVolatility())->value());
            return withBlackVolatility(process, jumps, fromCurve);
        }

        //! A HestonSLVProcess does not observe its leverage, and in QuantLib 1.29 notifies nobody.
        class ObservedSlv : public Observable, public Observer, public ProcessSource {
          public:
            explicit ObservedSlv(ext::shared_ptr<HestonSLVProcess> process)
            : process_(std::move(process)) {
                registerWith(process_);
                registerWith(process_->s0());
                registerWith(process_->riskFreeRate());
                registerWith(process_->dividendYield());
                registerWith(process_->leverageFct());
            }

            void update() override { notifyObservers(); }
            ext::shared_ptr<StochasticProcess> currentProcess() const override { return process_; }

          private:
            ext::shared_ptr<HestonSLVProcess> process_;
        };

        // As in AnalyticPTDHestonEngine, the parameters are read in the middle of each interval.
        void
        readPieces(const PiecewiseTimeDependentHestonModel& model, Time end, Dynamics& dynamics) {
            const TimeGrid& grid = model.timeGrid();
            QL_REQUIRE(end <= grid.back() + 1e-6,
                       "time (" << end << ") must not be after the end of the model's time grid ("
                                << grid.back() << ")");
            for (Size i = 0; i + 1 < grid.size() && grid[i] < end; ++i) {
                const Time t = 0.5 * (grid[i] + grid[i + 1]);
                const VarianceModel next = heston(model.v0(), model.kappa(t), model.theta(t),
                                                  model.sigma(t), model.rho(t));
                const VarianceModel& last = dynamics.varianceAt(t);
                if (i == 0)
                    dynamics.variance = next;
                else if (std::tie(next.kappa, next.inflow, next.sigma, next.rho) !=
                         std::tie(last.kappa, last.inflow, last.sigma, last.rho))
                    dynamics.varianceChanges.push_back({grid[i], next});
            }
        }

    }

    void requireKnownProcess(const Observable& process) {
        const bool known =
            isExactly<BatesProcess, HestonProcess, HestonSLVProcess, Merton76Process>(process) ||
            isBlackScholes(process) || dynamic_cast<const LeveragedProcess*>(&process) != nullptr ||
            dynamic_cast<const MixedExponentialProcess*>(&process) != nullptr ||
            dynamic_cast<const MixedExponentialBatesProcess*>(&process) != nullptr;
        QL_REQUIRE(
            known,
            "process ("
                << className(typeid(process))
                << ") must be a mixed-exponential or leveraged process or model, or QuantLib's "
                   "BatesProcess, BatesModel, BatesDoubleExpModel, HestonProcess, "
                   "HestonModel, PiecewiseTimeDependentHestonModel, HestonSLVProcess, "
                   "Merton76Process or a Black-Scholes process, and "
                   "not another subclass of those");
    }

    Market marketOfQuantLib(const StochasticProcess& process) {
        requireKnownProcess(process);
        if (const auto* bates = dynamic_cast<const BatesProcess*>(&process))
            return withHeston(*bates, normalJumps(bates->lambda(), bates->nu(), bates->delta()));
        if (const auto* plain = dynamic_cast<const HestonProcess*>(&process))
            return withHeston(*plain, {});
        if (const auto* local = dynamic_cast<const HestonSLVProcess*>(&process))
            return leveraged(
                withHeston(*local, {}, requireNonNegative("mixing factor", local->mixingFactor())),
                requireNonNull("leverage", local->leverageFct()));
        if (const auto* jumping = dynamic_cast<const Merton76Process*>(&process))
            return merton(*jumping);
        return blackScholes(dynamic_cast<const GeneralizedBlackScholesProcess&>(process));
    }

    bool isPiecewiseHeston(const Observable& model) {
        return isExactly<PiecewiseTimeDependentHestonModel>(model);
    }

    Market marketOfPiecewise(const ext::shared_ptr<Observable>& model) {
        const auto piecewise = ext::dynamic_pointer_cast<PiecewiseTimeDependentHestonModel>(model);
        QL_REQUIRE(piecewise->timeGrid().size() > 1,
                   "the model's time grid has no steps; it must have at least one");
        Market market{requirePositive("spot", piecewise->s0()),
                      {},
                      Curves(piecewise->riskFreeRate(), piecewise->dividendYield())};
        market.leverageSource =
            std::make_shared<const LeverageSource>([piecewise](Market& m, const Horizon& horizon) {
                readPieces(*piecewise, horizon.period.upper, m.dynamics);
            });
        return market;
    }

    ext::shared_ptr<Observable> observed(ext::shared_ptr<Observable> source) {
        if (source && isExactly<HestonSLVProcess>(*source))
            return ext::make_shared<ObservedSlv>(
                ext::dynamic_pointer_cast<HestonSLVProcess>(source));
        return source;
    }

}
