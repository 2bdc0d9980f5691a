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

    const Matrix* Rollback::earningsFor(const Event& event, const Stepper& stepper) {
        const Stretch& stretch = *event.stretch;
        if (stretch.exercise != Exercise::Continuous)
            offerRates_ = {};
        if (offerRates_.size() > 0) {
            const Target part = steppers_.partOf(offerRates_, stepper);
            earnings_ = tabulated(part.rows, part.columns, part);
            return &earnings_;
        }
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
            ends_ = endsAfter(period.length);
            for (const Direction side : directions) {
                exteriorRate_[side] =
                    0.5 / instant *
                    (exteriorAfter(later)[side] + -1.0 * exteriorAfter(earlier)[side]);
                endsRate_[side] =
                    0.5 / instant * (endsAfter(later)[side] - endsAfter(earlier)[side]);
            }
        }
        field.exterior = exteriorAfter(period.length);
        field.shares *= std::exp(period.carry * period.length);
        sharesToday_ = field.shares;
    }

    void Rollback::cross(const Event& event) {
        Stepper& stepper = steppers_.of(*event.period);
        const Matrix* const earnings = earningsFor(event, stepper);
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
            offerRates_ = {};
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
        if (event.kind == Kind::Exercise)
            return {market_.discount(event.time) * amount, Direction::Up};
        const Period& period = *event.period;
        return {period.discount * std::exp(period.rate * period.length) * amount, Direction::Up,
                period.alive};
    }

    void Rollback::choose(const Event& event) {
        const Offer offer = offerAt(event);
        if (event.kind != Kind::StandingOffer) {
            Decision& decision = decisions_.emplace_back(Decision{event.time, {}});
            for (Field& value : layers_)
                decision.regions.push_back(take(value, offer));
            return;
        }
        if (offerRates_.size() == 0)
            offerRates_ = Matrix(grid_.axis.nodes, grid_.mesh.nodes());
        takeAfterStep(layers_.front(), offer, event.period->length, offerRates_);
        if (keeps_ == Keeps::Record)
            decisions_.push_back({event.time, {regionOf(offerRates_, grid_.mesh)}});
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
        if (event.kind == Kind::StandingOffer) {
            lostAtTouch.offerRates_ = offerRates_;
            combine(lostAtTouch.offerRates_, {{-1.0, offerRates_.data()}});
        }
    }

    Solution Rollback::solution() {
        const Period& first = grid_.schedule.front().front();
        Stepper& stepper = steppers_.of(first);
        const auto atTodaysVariance = [&](const Source& values) {
            const VarianceAxis& axis = stepper.axis();
            std::vector<Real> slice(values.columns);
            multiply({slice.data(), 1, slice.size(), 1},
                     {(grid_.sharp ? axis.nearToday : axis.today).data(), 1, axis.size(), 1},
                     values);
            return slice;
        };
        Field& value = layers_.front();
        // A choice today may have changed the shares, and with them the rest.
        const Real sold = sharesToday_ - value.shares;
        const Interval span = stepper.mesh().span();
        const Sides<Real> ends{
            value.holds(first.alive, Direction::Up) ? value.exterior.up(std::exp(span.upper))
                                                    : ends_.up + sold * std::exp(span.upper),
            value.holds(first.alive, Direction::Down) ? value.exterior.down(std::exp(span.lower))
                                                      : ends_.down + sold * std::exp(span.lower)};
        const Matrix rate = stepper.rateToday(ends_);
        std::reverse(steps_.begin(), steps_.end());
        std::reverse(decisions_.begin(), decisions_.end());
        std::reverse(traces_.begin(), traces_.end());
        return {Profile(stepper.mesh(), atTodaysVariance(steppers_.partOf(value.values, stepper)),
                        value.exterior, ends),
                Profile(stepper.mesh(), atTodaysVariance(rate.view()), exteriorRate_, endsRate_),
                first.carry,
                value.shares,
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
