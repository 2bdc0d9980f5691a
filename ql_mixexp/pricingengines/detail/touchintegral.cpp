#include <ql_mixexp/pricingengines/detail/touchintegral.hpp>
#include <array>
#include <iomanip>
#include <list>
#include <map>
#include <typeinfo>

namespace MixExp::detail {

    namespace {

        //! \name Shares of the tolerance
        //@{
        constexpr Real forTouches = 0.5, forQuadrature = 0.3, forEachTail = 0.05, forRest = 0.1;
        //@}

        //! Each costs six touches.
        constexpr Size mostPanels = 48;

        //! Lobatto's rule of four points and Kronrod's extension. With the ends, no step is missed.
        struct Node {
            Real position, fine, coarse;
        };
        constexpr std::array<Node, 7> rule{{{0.0, 77.0 / 2940.0, 1.0 / 12.0},
                                            {0.091751709536137, 432.0 / 2940.0, 0.0},
                                            {0.276393202250021, 625.0 / 2940.0, 5.0 / 12.0},
                                            {0.5, 672.0 / 2940.0, 0.0},
                                            {0.723606797749979, 625.0 / 2940.0, 5.0 / 12.0},
                                            {0.908248290463863, 432.0 / 2940.0, 0.0},
                                            {1.0, 77.0 / 2940.0, 1.0 / 12.0}}};

        void add(Results::Entry& sum, Real weight, const Results::Entry& part) {
            sum = {sum.value + weight * part.value, sum.error + std::abs(weight) * part.error};
        }

        //! Sizes describe the finest grid, and lists are sensitivities.
        void add(Results& sum, Real weight, const Results& part) {
            add(sum.price, weight, part.price);
            for (const auto& [greek, entry] : part.greeks)
                add(sum.greeks[greek], weight, entry);
            for (const auto& [name, entry] : part.additional) {
                if (const auto* size = std::get_if<Size>(&entry)) {
                    Size& largest = std::get<Size>(sum.additional[name]);
                    largest = std::max(largest, *size);
                } else if (const auto* list = std::get_if<std::vector<Real>>(&entry)) {
                    auto& total = std::get<std::vector<Real>>(
                        sum.additional.try_emplace(name, std::vector<Real>(list->size()))
                            .first->second);
                    for (Size i = 0; i < total.size(); ++i)
                        total[i] += weight * list->at(i);
                }
            }
        }

        //! Nothing but an error, of the size of the values
        Results asError(const Results& results) {
            Results error{{0.0, std::abs(results.price.value)}, {}, {}};
            for (const auto& [greek, entry] : results.greeks)
                error.greeks[greek] = {0.0, std::abs(entry.value)};
            return error;
        }

        //! Without it, the price
        using Quantity = std::optional<Greek>;

        const Results::Entry& entryOf(const Results& results, Quantity quantity) {
            return quantity ? results.greeks.at(*quantity) : results.price;
        }

        //! Over the distance of the level from a pivot, in logarithms, which is positive outwards
        /*! The pivot is the contract's level, or the spot if that is beyond it, as it can be
           between dates. Levels short of the pivot count as touched, less their no-touches.
        */
        class TouchIntegral {
          public:
            TouchIntegral(const Market& market, const Contract& contract, const Method& method)
            : market_(market), method_(method), touch_(contract), side_(contract.overshoot().side),
              level_(contract.levels[side_]),
              pivot_(level_ + signOf(side_) * contract.overshoot()(market.spot)),
              scale_(std::max(deviation(contract.expiry()), 1e-4)) {
                touch_.watched = Watched::Barriers;
                touch_.knownPayments.clear();
                const auto first = std::find_if(
                    contract.stretches.begin(), contract.stretches.end(),
                    [](const Stretch& s) { return s.observation != Observation::None; });
                firstWidth_ = first == contract.stretches.end() ||
                                      first->observation == Observation::Continuous
                                  ? scale_
                                  : std::clamp(3.0 * deviation(first->end), scale_ / 16.0, scale_);
            }

            //! What is counted as touched
            Real sureAmount() const { return std::abs(pivot_ - level_); }

            //! Adds ever wider panels each way, until what is left is small.
            void cover(Real tolerance) {
                march(infinity, tolerance);
                if (pivot_ != level_)
                    march(-std::abs(std::log(level_ / pivot_)), tolerance);
            }

            //! Halves the worst panel until the rules agree to \p tolerance, or to the method's
            //! error.
            void refine(Quantity quantity, Real tolerance) {
                const auto doubt = [&](const Panel& p) { return entryOf(p.doubt, quantity).error; };
                while (panels_.size() < mostPanels) {
                    Real total = 0.0, noise = 0.0;
                    for (const Panel& panel : panels_) {
                        total += doubt(panel);
                        noise += quantity ? entryOf(panel.sum, quantity).error : 0.0;
                    }
                    if (total <= std::max(tolerance, noise))
                        return;
                    const auto worst = std::max_element(
                        panels_.begin(), panels_.end(),
                        [&](const Panel& a, const Panel& b) { return doubt(a) < doubt(b); });
                    const Real from = worst->from, to = worst->to, middle = 0.5 * (from + to);
                    panels_.insert(worst, panelOver(from, middle));
                    *worst = panelOver(middle, to);
                }
            }

            Results total() const {
                Results sum = tails_;
                for (const Panel& panel : panels_) {
                    add(sum, 1.0, panel.sum);
                    add(sum, 1.0, panel.doubt);
                }
                return sum;
            }

          private:
            struct Panel {
                Real from, to;
                Results sum, doubt;
            };

            Real deviation(Time t) const { return std::sqrt(market_.dynamics.totalVariance(t)); }
            Real levelAt(Real x) const { return pivot_ * std::exp(signOf(side_) * x); }

            //! The figures in a refusal are not the lookback's, so it must say whose they are.
            Results priceTouch() const {
                try {
                    return method_(market_, touch_);
                } catch (const QuantLib::Error& error) {
                    if (typeid(error) != typeid(QuantLib::Error)) // such as a cancellation
                        throw;
                    QL_FAIL("the lookback is a sum of one-touches, and for that at "
                            << touch_.levels[side_] << ": " << error.what());
                }
            }

            //! The level times the value of one unit, paid if it is touched or, inwards, if it is
            //! not
            const Results& integrand(Real x, Knock knock) {
                if (const auto found = known_.find({x, knock}); found != known_.end())
                    return found->second;
                /* The method meets its tolerance on whatever is paid. The reciprocal of this length
                   has an integral of 1 each way, so that the errors add up to that tolerance. */
                const Real reach = 3.0 * scale_;
                const Real length =
                    (pivot_ == level_ ? 1.0 : 2.0) * squared(reach + std::abs(x)) / reach;
                // A level on the spot itself has been touched, and its Greeks are not the limit's.
                const Real level = levelAt(x == 0.0 ? 1e-7 * scale_ : x);
                touch_.levels[side_] = level;
                touch_.redemption = {{Direction::Up, 0.0, 0.0, level * length},
                                     knock,
                                     0.0,
                                     0.0,
                                     touch_.redemption.delay};
                Results scaled;
                add(scaled, 1.0 / length, priceTouch());
                return known_[{x, knock}] = std::move(scaled);
            }

            static Knock knockFor(Real x) { return x > 0.0 ? Knock::In : Knock::Out; }

            Panel panelOver(Real from, Real to) {
                Results sum, difference;
                for (const Node& node : rule) {
                    const Results& value =
                        integrand((1.0 - node.position) * from + node.position * to, knockFor(to));
                    add(sum, (to - from) * node.fine, value);
                    add(difference, (to - from) * (node.fine - node.coarse), value);
                }
                return {from, to, sum, asError(difference)};
            }

            //! The integral beyond the last panel is at most about this many times its last value.
            Real lengthLeft(const Panel& last) {
                if (last.to < 0.0) // a no-touch only falls, over the levels that are left
                    return std::abs(level_ / levelAt(last.to) - 1.0);
                if (side_ == Direction::Down) // so does a touch, down to zero
                    return 1.0;
                // Upwards the level grows, so what counts is how fast the integrand falls.
                const Real middle = 0.5 * (last.from + last.to);
                const Results::Entry end = integrand(last.to, Knock::In).price;
                if (end.value <= end.error)
                    return 1.0;
                constexpr Real longest = 100.0;
                const Real fall = std::log(integrand(middle, Knock::In).price.value / end.value);
                return fall > 0.0 ? std::clamp((last.to - middle) / fall, 1.0, longest) : longest;
            }

            void march(Real end, Real tolerance) {
                // Levels stay well within the range of a double.
                constexpr Real farthest = 100.0;
                for (Real from = 0.0; from != end;) {
                    const Real distance = std::max(2.0 * std::abs(from), firstWidth_);
                    const Real to = std::copysign(std::min(distance, std::abs(end)), end);
                    const Panel& panel = panels_.emplace_back(panelOver(from, to));
                    const Real length = lengthLeft(panel);
                    const Results& last = integrand(to, knockFor(to));
                    if (length * std::abs(last.price.value) <= tolerance ||
                        std::abs(last.price.value) <= last.price.error || distance > farthest) {
                        add(tails_, length, asError(last));
                        return;
                    }
                    from = to;
                }
            }

            const Market& market_;
            const Method& method_;
            Contract touch_;
            Direction side_;
            Real level_, pivot_, scale_, firstWidth_;
            std::map<std::pair<Real, Knock>, Results> known_;
            std::list<Panel> panels_;
            Results tails_;
        };

        //! All that does not depend on the extreme, scaled up so that its error is a small share
        Results
        restOf(Contract contract, Real sureAmount, const Market& market, const Method& method) {
            constexpr Real scale = forTouches / forRest;
            contract.knownPayments.push_back({sureAmount, contract.settlement()});
            for (Payment& payment : contract.knownPayments)
                payment.amount *= scale;
            TerminalPayoff payoff = contract.redemption.payoff;
            payoff.asset *= scale;
            payoff.cash *= scale;
            contract.watched = Watched::Barriers;
            contract = contract.onceTouched();
            contract.redemption.payoff = payoff;
            Results rest;
            add(rest, 1.0 / scale, method(market, contract));
            return rest;
        }

        Results integrate(const Market& market,
                          const Contract& contract,
                          const Method& method,
                          const EngineOptions& options) {
            if (contract.watched != Watched::Extreme || contract.stretches.empty())
                return restOf(contract, 0.0, market, method);
            // As for the grid's other contracts, a default is aimed at, and much less accepted.
            const Real size = std::max(market.spot, market.forward(contract.expiry()));
            const Real tolerance = options.tolerance.value_or(1e-5 * size);
            const Real accepted = options.tolerance.value_or(1e-3 * size);

            TouchIntegral integral(market, contract, method);
            integral.cover(forEachTail * tolerance);
            integral.refine(std::nullopt, forQuadrature * tolerance);
            constexpr Real ofGreek = 1e-3;
            for (const Greek greek : options.greeks)
                integral.refine(greek, ofGreek * std::abs(entryOf(integral.total(), greek).value));

            Results results = restOf(contract, integral.sureAmount(), market, method);
            add(results, 1.0, integral.total());
            QL_REQUIRE(results.price.error <= accepted,
                       "tolerance (" << accepted << ") is out of reach of finite differences: the "
                                     << "integral over the extreme gives " << std::setprecision(10)
                                     << results.price.value << " with an error of "
                                     << std::setprecision(2) << results.price.error
                                     << "; ask for less, or use a Monte Carlo engine");
            results.price.value = std::max(results.price.value, 0.0);
            return results;
        }

    }

    Method byOneTouches(const EngineOptions& options,
                        const std::function<Method(const EngineOptions&)>& methodFor) {
        EngineOptions forOne = options;
        if (options.tolerance)
            forOne.tolerance = forTouches * *options.tolerance;
        // The value of one touch says nothing of the lookback's.
        if (options.callback)
            forOne.callback = [callback = options.callback](const Progress&) {
                return callback({0, 0.0, infinity});
            };
        return
            [options, method = methodFor(forOne)](const Market& market, const Contract& contract) {
                return integrate(market, contract, method, options);
            };
    }

}
