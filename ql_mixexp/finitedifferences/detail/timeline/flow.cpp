#include <ql_mixexp/finitedifferences/detail/timeline/flow.hpp>

namespace MixExp::detail::fd {

    namespace {

        using Kind = Event::Kind;

        class Flow {
          public:
            Flow(const Market& market,
                 const Contract& contract,
                 const Grid& grid,
                 const Solution* solution,
                 Reporter& reporter)
            : contract_(contract), solution_(solution), events_(eventsOf(contract, grid.schedule)),
              arrears_(contract, grid.layers),
              steppers_(grid, market.dynamics, reporter), layers_{
                                                              Field(grid.mesh, grid.axis.nodes)} {
                const Mesh& mesh = grid.mesh;
                if (const Real x = std::log(market.spot); mesh.span().contains(x)) {
                    const VarianceAxis& axis = steppers_.of(grid.schedule.front().front()).axis();
                    const Size e = mesh.elementAt(x), size = mesh.element().size();
                    const Nodal shares = mesh.shares(e, x, 1.0);
                    for (Size i = 0; i < size; ++i)
                        for (Size j = 0; j < axis.size(); ++j)
                            layers_.front().values(j, e * size + i) = shares[i] * axis.today[j];
                }
                if (hasStandingOffer(contract)) {
                    const Field start = layers_.front();
                    layers_.push_back(start);
                    for (Size k = 0; k < layers_.size(); ++k)
                        layers_[k].add(bermudanWeights[k] - 1.0, start);
                }
                for (const Event& event : events_)
                    lastTouch_ = event.kind == Kind::Touch ? &event : lastTouch_;
            }

            //! Goes forth to the next choice and returns it, or else to expiry and returns null.
            const Event* forthToChoice() {
                while (next_ < events_.size()) {
                    const Event& event = events_[next_++];
                    if (event.isChoice())
                        return &event;
                    pass(event);
                }
                return nullptr;
            }

            void choose(const Event& event) {
                const Real before = totalBefore(event);
                clearRegions();
                noteChoice(event, before);
            }

            // These are all the paths, and the others are those that have not touched.
            void choose(const Event& event, Flow& untouched) {
                const Real before = totalBefore(event);
                for (Size k = 0; k < layers_.size(); ++k)
                    layers_[k].add(-1.0, untouched.layers_[k]);
                clearRegions();
                if (event.kind == Kind::IssuerCall)
                    untouched.choose(event);
                for (Size k = 0; k < layers_.size(); ++k)
                    layers_[k].add(1.0, untouched.layers_[k]);
                noteChoice(event, before);
            }

            Passage passage() {
                const TerminalPayoff& payoff = contract_.redemption.payoff;
                const Real higher = total(above(payoff.strike));
                passage_.beyondStrike = payoff.side == Direction::Up ? higher : running_ - higher;
                return std::move(passage_);
            }

          private:
            Real total(const Interval& interval = everywhere) const {
                Real sum = 0.0;
                for (const Field& density : layers_)
                    sum += density.integral(interval);
                return sum;
            }

            void clearRegions() {
                const Decision& decision = solution_->decisions[decisions_++];
                for (Size k = 0; k < decision.regions.size(); ++k)
                    clear(layers_[k], decision.regions[k]);
            }

            Real end(Real chance) {
                chance = std::clamp(chance, 0.0, running_);
                running_ -= chance;
                return chance;
            }

            // Only the issuer's calls are counted.
            Real totalBefore(const Event& choice) const {
                return choice.kind == Kind::IssuerCall ? total() : 0.0;
            }

            void noteChoice(const Event& choice, Real before) {
                if (choice.kind == Kind::IssuerCall)
                    passage_.calls.back() += end((callsTheFallen() ? running_ : before) - total());
            }

            //! What has left the mesh has fallen, owes the most, and is treated like its lower
            //! edge.
            bool callsTheFallen() const {
                const Region& region = solution_->decisions[decisions_ - 1].regions.back();
                return std::all_of(region.begin(), region.end(), [&](const auto& prices) {
                    return !prices.empty() &&
                           prices.front().lower <= layers_.front().mesh().edges.front();
                });
            }

            void cross(const Period& period) {
                Stepper& stepper = steppers_.of(period);
                const bool exposes = solution_ != nullptr && !solution_->traces.empty();
                for (Field& density : layers_) {
                    Trace trace;
                    stepper.forth(steppers_.partOf(density.values, stepper), period,
                                  exposes ? &trace : nullptr);
                    if (!exposes)
                        continue;
                    const std::vector<Real> weights =
                        exposureOf(solution_->traces[traces_++], trace);
                    for (Size node = 0; node < weights.size(); ++node)
                        passage_.exposures.push_back({{period.start, period.end()},
                                                      stepper.mesh().position(node),
                                                      weights[node]});
                }
            }

            void touch(const Event& event) {
                for (const Direction side : directions)
                    if (const Real level = contract_.levelsOn(*event.stretch)[side];
                        isLevel(level)) {
                        for (Field& density : layers_)
                            density.clear(beyond(level, side));
                        if (&event == lastTouch_)
                            running_ = std::max(total(), 0.0);
                    }
            }

            void review(const Review& review) {
                // What left the mesh has fallen too far for any automatic call but a sure one.
                passage_.calls.push_back(
                    end(review.callLevel > 0.0 ? total(above(review.callLevel)) : running_));
                const Size index = passage_.calls.size() - 1;
                Field nothing = layers_.front();
                nothing.clear(everywhere);
                std::vector<Field> after(arrears_.before(index + 1).size(), nothing);
                for (Size k = 0; k < layers_.size(); ++k) {
                    layers_[k].clear(above(review.callLevel));
                    const auto move = [&](const Interval& prices, Real owed) {
                        for (const auto& [layer, weight] : arrears_.after(index, owed))
                            after[layer].add(prices, weight, layers_[k]);
                    };
                    move(above(review.couponLevel), 0.0);
                    move(below(review.couponLevel), arrears_.before(index)[k] + review.coupon);
                }
                layers_ = std::move(after);
            }

            void pass(const Event& event) {
                if (event.kind == Kind::Period)
                    cross(*event.period);
                else if (event.kind == Kind::Touch)
                    touch(event);
                else if (event.kind == Kind::Review)
                    review(*event.stretch->review);
                else if (event.kind == Kind::Dividend)
                    for (Field& density : layers_)
                        density.push(*event.stretch->dividend);
            }

            const Contract& contract_;

            const Solution* solution_;
            std::vector<Event> events_;
            const Event* lastTouch_ = nullptr;
            Arrears arrears_;
            Steppers steppers_;
            std::vector<Field> layers_;
            //! With what has left the mesh since the last look
            Real running_ = 1.0;
            //! How many of each have been used
            Size next_ = 0, decisions_ = 0, traces_ = 0;
            Passage passage_;
        };

    }

    std::vector<Passage> flowForth(const Market& market,
                                   const Claims& claims,
                                   const std::vector<Grid>& grids,
                                   const Solutions* solutions,
                                   Reporter& reporter) {
        const auto flowOf = [&](Size k) {
            return Flow(market, claims.open[k], grids[k],
                        solutions != nullptr ? &(*solutions)[k] : nullptr, reporter);
        };
        if (claims.joined) {
            Flow all = flowOf(0), untouched = flowOf(1);
            for (const Event* choice = nullptr;
                 untouched.forthToChoice(), (choice = all.forthToChoice()) != nullptr;)
                all.choose(*choice, untouched);
            return {all.passage(), untouched.passage()};
        }
        std::vector<Passage> passages;
        for (Size k = 0; k < grids.size(); ++k) {
            Flow flow = flowOf(k);
            while (const Event* choice = flow.forthToChoice())
                flow.choose(*choice);
            passages.push_back(flow.passage());
        }
        return passages;
    }

}
