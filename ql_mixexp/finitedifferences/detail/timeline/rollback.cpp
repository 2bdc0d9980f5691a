#include <ql_mixexp/finitedifferences/detail/timeline/rollback.hpp>

namespace MixExp::detail::fd {

    using Kind = Event::Kind;

    Rollback::Rollback(const Market& market,
                       const Contract& contract,
                       const Grid& grid,
                       Reporter& reporter,
                       Keeps keeps,
                       Reviews reviews)
    : market_(market), contract_(contract), grid_(grid), keeps_(keeps), reviews_(reviews),
      events_(eventsOf(contract, grid.schedule)), eventsLeft_(events_.size()),
      arrears_(contract, grid.layers), reviewsLeft_(arrears_.reviews()),
      steppers_(grid, market.dynamics, reporter), layers_{Field(grid.mesh, grid.axis.nodes)} {
        redeem();
        if (hasStandingOffer(contract))
            layers_.push_back(layers_.front());
    }

    Real Rollback::presentValue(const Payment& payment) const {
        return payment.amount == 0.0 ? 0.0 : payment.amount * market_.discount(payment.time);
    }

    Affine Rollback::rebate(Real discount) const {
        return discount * Affine{contract_.rebate.cash, contract_.rebate.asset};
    }

    void Rollback::noteStep(Time t, Real price, Real height) {
        if (t > 0.0 && height != 0.0 && grid_.mesh.span().contains(std::log(price)))
            steps_.push_back({t, std::log(price), std::abs(height)});
    }

    void Rollback::redeem() {
        if (!contract_.hasRedemption())
            return;
        const Redemption& redemption = contract_.redemption;
        const Stretch& last = contract_.stretches.back();
        const Real discount = market_.discount(contract_.settlement());
        Field& value = layers_.front();
        value.add(everywhere, {discount * (redemption.cash + redemption.cashIfUntouched)});
        for (const auto& [payoff, due] : redemption.allLegs()) {
            value.add(beyond(payoff.strike, payoff.side),
                      discount * Affine{payoff.cash, payoff.asset});
            if (isWithin(contract_.levelsOn(last), payoff.strike) ||
                last.observation == Observation::None)
                noteStep(last.end, payoff.strike, discount * payoff.atStrike());
        }
    }

    Field Rollback::beforeCoupon(const Review& review, Real owed) const {
        const auto layerAt = [&](Real amount) {
            const auto [lower, upper] = arrears_.after(reviewsLeft_, amount);
            Field value = layers_[lower.layer];
            if (upper.weight != 0.0) {
                value.add(-upper.weight, layers_[lower.layer]);
                value.add(upper.weight, layers_[upper.layer]);
            }
            return value;
        };
        if (layers_.size() == 1 || review.couponLevel == infinity)
            return layerAt(owed + review.coupon);
        Field value = layerAt(0.0);
        value.clear(below(review.couponLevel));
        value.add(below(review.couponLevel), 1.0, layerAt(owed + review.coupon));
        return value;
    }

    void Rollback::review(const Review& review, Time t) {
        --reviewsLeft_;
        const Real discount = reviews_ == Reviews::Pay ? market_.discount(review.payment) : 0.0;
        const std::vector<Real>& amounts = arrears_.before(reviewsLeft_);
        const Real mostOwed = std::max(std::abs(amounts.front()), std::abs(amounts.back()));
        noteStep(t, review.couponLevel, discount * (std::abs(review.coupon) + mostOwed));
        if (isLevel(review.callLevel))
            noteStep(t, review.callLevel,
                     discount * review.callAmount -
                         layers_.front().calmValueNear(review.callLevel, Direction::Down));
        std::vector<Field> before;
        for (const Real owed : amounts) {
            Field& value = before.emplace_back(beforeCoupon(review, owed));
            value.clear(above(review.callLevel));
            value.add(above(review.callLevel), {discount * review.callAmount});
            value.add(above(review.couponLevel), {discount * (review.coupon + owed)});
        }
        layers_ = std::move(before);
    }

    void Rollback::fix(const Stretch& stretch) {
        const Levels range = contract_.levelsOn(stretch);
        const Real accrual = presentValue(stretch.accrual);
        layers_.front().add({std::log(range.down), std::log(range.up)}, {accrual});
        for (const Direction side : directions)
            noteStep(stretch.end, range[side], accrual);
    }

    void Rollback::touch(const Stretch& stretch, Time t) {
        const Affine paid = contract_.paysAtTouch() ? rebate(market_.discount(t)) : Affine();
        for (const Direction side : directions)
            if (const Real level = contract_.levelsOn(stretch)[side]; isLevel(level)) {
                noteStep(t, level,
                         paid(level) - layers_.front().calmValueNear(level, opposite(side)));
                for (Field& value : layers_) {
                    value.clear(beyond(level, side));
                    value.add(beyond(level, side), paid);
                }
            }
    }

    const Matrix* Rollback::earningsFor(const Stretch& stretch) {
        if (stretch.observation != Observation::Continuous || stretch.accrual.amount == 0.0)
            return nullptr;
        if (std::exchange(earning_, &stretch) != &stretch) {
            const Levels range = contract_.levelsOn(stretch);
            Field rates(grid_.mesh, grid_.axis.nodes);
            rates.add({std::log(range.down), std::log(range.up)},
                      {presentValue(stretch.accrual) / stretch.length()});
            earnedOutside_ = {rates.exterior.up.cash, rates.exterior.down.cash};
            earnings_ = std::move(rates.values);
        }
        return &earnings_;
    }

    void
    Rollback::advance(Field& field, const Event& event, Stepper& stepper, const Matrix* earnings) {
        const Period& period = *event.period;
        const Interval span = grid_.mesh.span(), own = stepper.mesh().span();
        const Sides<bool> barred{period.alive.upper <= span.upper,
                                 period.alive.lower >= span.lower};
        const auto discountAfter = [&](Time t) {
            return period.discount == 0.0 ? 0.0 : period.discount * std::exp(period.rate * t);
        };
        const auto exteriorAfter = [&](Time t) {
            const Real growth = std::exp(period.carry * t);
            Exterior exterior = grown(field.exterior, growth);
            for (const Direction side : directions) {
                if (barred[side])
                    exterior[side] = rebate(discountAfter(t)) + Affine{0.0, -field.shares * growth};
                if (earning_ == event.stretch)
                    exterior[side].cash += earnedOutside_[side] * t;
            }
            return exterior;
        };
        // The holder exercises just before a diffusion touches a barrier, but not before a jump
        // does.
        const bool exercisable =
            event.stretch->exercise == Exercise::Continuous && reviews_ == Reviews::Pay;
        const auto endsAfter = [&](Time t) {
            const Exterior exterior = exteriorAfter(t);
            Sides<Real> ends{};
            for (const Direction side : directions) {
                const Real price = std::exp(side == Direction::Up ? own.upper : own.lower);
                ends[side] = exterior[side](price);
                if (const Real payoff = contract_.redemption.payoff(price);
                    exercisable && barred[side] && payoff > 0.0)
                    ends[side] =
                        std::max(ends[side], discountAfter(t) * payoff -
                                                 field.shares * std::exp(period.carry * t) * price);
            }
            return ends;
        };

        Forcing forcing{std::cref(exteriorAfter), earnings};
        if (exercisable && (barred.up || barred.down))
            forcing.ends = std::cref(endsAfter);
        stepper.back(steppers_.partOf(field.values, stepper), period, forcing,
                     keeps_ == Keeps::Record ? &traces_.emplace_back() : nullptr);

        if (period.start == 0.0) {
            constexpr Time instant = 1e-5;
            const Time later = period.length + instant, earlier = period.length - instant;
            Today& today = today_.emplace_back();
            today.ends = endsAfter(period.length);
            today.rate = stepper.rateToday(today.ends);
            for (const Direction side : directions) {
                today.exteriorRate[side] =
                    0.5 / instant *
                    (exteriorAfter(later)[side] + -1.0 * exteriorAfter(earlier)[side]);
                today.endsRate[side] =
                    0.5 / instant * (endsAfter(later)[side] - endsAfter(earlier)[side]);
            }
        }
        field.exterior = exteriorAfter(period.length);
        field.shares *= std::exp(period.carry * period.length);
    }

    void Rollback::cross(const Event& event) {
        Stepper& stepper = steppers_.of(*event.period);
        const Matrix* const earnings = earningsFor(*event.stretch);
        for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer)
            advance(*layer, event, stepper, earnings);
    }

    void Rollback::pass(const Event& event) {
        const Stretch& stretch = *event.stretch;
        if (event.kind == Kind::Period) {
            cross(event);
        } else if (event.kind == Kind::Touch) {
            touch(stretch, event.time);
        } else if (event.kind == Kind::Fixing) {
            fix(stretch);
        } else if (event.kind == Kind::Review) {
            review(*stretch.review, event.time);
        } else {
            for (Field& value : layers_)
                value.undo(*stretch.dividend);
        }
    }

    const Event* Rollback::backToChoice() {
        while (eventsLeft_ > 0) {
            const Event& event = events_[--eventsLeft_];
            if (event.isChoice())
                return &event;
            pass(event);
        }
        return nullptr;
    }

    Offer Rollback::offerAt(const Event& event) const {
        if (event.kind == Kind::IssuerCall) {
            const Review& review = *event.stretch->review;
            return {{presentValue({review.callAmount, review.payment})}, Direction::Down};
        }
        const TerminalPayoff& payoff = contract_.redemption.payoff;
        const Affine amount{payoff.cash, payoff.asset};
        if (event.period == nullptr)
            return {market_.discount(event.time) * amount, Direction::Up};
        const Period& period = *event.period;
        return {period.discount * std::exp(period.rate * period.length) * amount, Direction::Up,
                period.alive};
    }

    void Rollback::choose(const Event& event) {
        const Offer offer = offerAt(event);
        Decision decision{event.time, {}};
        for (Size k = 0; k < (event.kind == Kind::ExtraExercise ? 1 : layers_.size()); ++k)
            decision.regions.push_back(take(layers_[k], offer));
        if (event.period == nullptr || keeps_ == Keeps::Record)
            decisions_.push_back(std::move(decision));
    }

    // The two add up to the untouched value, which only the issuer can change.
    void Rollback::choose(const Event& event, Rollback& lostAtTouch) {
        std::vector<Field>& lost = lostAtTouch.layers_;
        for (Size k = 0; k < layers_.size(); ++k)
            lost[k].add(1.0, layers_[k]);
        choose(event);
        if (event.kind == Kind::IssuerCall)
            lostAtTouch.choose(event);
        for (Size k = 0; k < layers_.size(); ++k)
            lost[k].add(-1.0, layers_[k]);
    }

    std::vector<Real> Rollback::atTodaysVariance(const Stepper& stepper,
                                                 const Source& values) const {
        const VarianceAxis& axis = stepper.axis();
        std::vector<Real> slice(values.columns);
        multiply({slice.data(), 1, slice.size(), 1},
                 {(grid_.sharp ? axis.nearToday : axis.today).data(), 1, axis.size(), 1}, values);
        return slice;
    }

    std::optional<Waiting> Rollback::waiting(Stepper& stepper) {
        if (contract_.stretches.front().exercise != Exercise::Continuous)
            return std::nullopt;
        Field& value = layers_.front();
        const TerminalPayoff& payoff = contract_.redemption.payoff;
        return Waiting{Profile(stepper.mesh(),
                               atTodaysVariance(stepper, steppers_.partOf(value.values, stepper)),
                               value.exterior, today_.back().ends),
                       {-payoff.cash, value.shares - payoff.asset},
                       grid_.schedule.front().front().length};
    }

    Solution Rollback::solution() {
        const Period& first = grid_.schedule.front().front();
        Stepper& stepper = steppers_.of(first);
        std::optional<Waiting> waits = waiting(stepper);
        Field& value = layers_.front();
        Today& today = today_.back();
        if (hasStandingOffer(contract_)) {
            const auto [often, seldom] = bermudanWeights;
            const Today& other = today_.front();
            value.add(often - 1.0, Field(value));
            value.add(seldom, layers_.back());
            combine(today.rate, {{often, today.rate.data()}, {seldom, other.rate.data()}});
            for (const Direction side : directions) {
                today.exteriorRate[side] =
                    often * today.exteriorRate[side] + seldom * other.exteriorRate[side];
                today.ends[side] = often * today.ends[side] + seldom * other.ends[side];
                today.endsRate[side] = often * today.endsRate[side] + seldom * other.endsRate[side];
            }
        }
        std::reverse(steps_.begin(), steps_.end());
        std::reverse(decisions_.begin(), decisions_.end());
        std::reverse(traces_.begin(), traces_.end());
        return {Profile(stepper.mesh(),
                        atTodaysVariance(stepper, steppers_.partOf(value.values, stepper)),
                        value.exterior, today.ends),
                Profile(stepper.mesh(), atTodaysVariance(stepper, today.rate.view()),
                        today.exteriorRate, today.endsRate),
                first.carry,
                value.shares,
                std::move(waits),
                std::move(steps_),
                std::move(decisions_),
                std::move(traces_)};
    }

    Solutions rollBack(const Market& market,
                       const Claims& claims,
                       const std::vector<Grid>& grids,
                       Reporter& reporter,
                       Keeps keeps) {
        Solutions solutions;
        if (claims.joined) {
            Rollback touched(market, claims.open.front(), grids.front(), reporter, keeps);
            Rollback lost(market, claims.open.back(), grids.back(), reporter, keeps,
                          Rollback::Reviews::OnlyEnd);
            for (const Event* choice = nullptr;
                 lost.backToChoice(), (choice = touched.backToChoice()) != nullptr;)
                touched.choose(*choice, lost);
            solutions.push_back(touched.solution());
            solutions.push_back(lost.solution());
            return solutions;
        }
        for (Size k = 0; k < claims.open.size(); ++k) {
            Rollback rollback(market, claims.open[k], grids[k], reporter, keeps);
            while (const Event* choice = rollback.backToChoice())
                rollback.choose(*choice);
            solutions.push_back(rollback.solution());
        }
        return solutions;
    }

}
