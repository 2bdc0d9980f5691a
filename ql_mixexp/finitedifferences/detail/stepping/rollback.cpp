#include <ql_mixexp/finitedifferences/detail/operators/field.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/propagator.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/rollback.hpp>

namespace MixExp::detail::fd {

    namespace {

        Interval above(Real price) {
            return {std::log(price), infinity};
        }

        Interval below(Real price) {
            return {-infinity, std::log(price)};
        }

        Interval beyond(Real price, Direction side) {
            return side == Direction::Up ? above(price) : below(price);
        }

        //! \pre The review is one of the contract's own.
        Real mostOwedAt(const Contract& contract, const Review& review) {
            Real owed = std::abs(contract.couponsOwed);
            for (const Stretch& stretch : contract.stretches) {
                if (!stretch.review)
                    continue;
                if (&*stretch.review == &review)
                    break;
                owed += std::abs(stretch.review->coupon);
            }
            return owed;
        }

        //! All amounts are in today's money, so the equation has no discounting.
        class Rollback {
          public:
            Rollback(const Market& market,
                     const Contract& contract,
                     const Grid& grid,
                     Reporter& reporter)
            : market_(market), contract_(contract), grid_(grid), reporter_(reporter),
              axis_(axisFor(market, contract, grid, Equation::Backward)),
              value_(grid.mesh, axis_.size()) {
                if (axis_.size() == 1)
                    unit_ = repeatedPeriod(grid.schedule, grid.mesh.nodes());
                if (contract.missedCoupons == MissedCoupons::PaidWithTheNext)
                    perOwed_ = value_;
                if (contract.watched == Watched::Range) {
                    inRange_ = value_;
                    inRange_->add(range(), {1.0});
                    earnings_ = inRange_->values;
                }
            }

            Solution solve() {
                redeem();
                for (Size k = contract_.stretches.size(); k-- > 0;) {
                    const Stretch& stretch = contract_.stretches[k];
                    if (stretch.review)
                        review(*stretch.review, stretch.end);
                    if (stretch.observation != Observation::None)
                        look(stretch);
                    if (stretch.dividend) {
                        value_.undo(*stretch.dividend);
                        if (perOwed_)
                            perOwed_->undo(*stretch.dividend);
                    }
                    cross(stretch, grid_.schedule[k]);
                }
                return today();
            }

          private:
            Interval range() const {
                return {std::log(contract_.levels.down), std::log(contract_.levels.up)};
            }

            Real presentValue(const Payment& payment) const {
                return payment.amount == 0.0 ? 0.0
                                             : payment.amount * market_.discount(payment.time);
            }

            Affine rebate(Real discount) const {
                return discount * Affine{contract_.rebate.cash, contract_.rebate.asset};
            }

            void noteStep(Time t, Real price, Real height) {
                if (t > 0.0 && height != 0.0 && grid_.mesh.span().contains(std::log(price)))
                    steps_.push_back({t, std::log(price), std::abs(height)});
            }

            void redeem() {
                if (!contract_.hasRedemption())
                    return;
                const Redemption& redemption = contract_.redemption;
                const TerminalPayoff& payoff = redemption.payoff;
                const Real discount = market_.discount(contract_.settlement());
                value_.add(everywhere, {discount * (redemption.cash + redemption.cashIfUntouched)});
                value_.add(beyond(payoff.strike, payoff.side),
                           discount * Affine{payoff.cash, payoff.asset});
                if (contract_.isWithinLevels(payoff.strike) ||
                    contract_.stretches.back().observation == Observation::None)
                    noteStep(contract_.expiry(), payoff.strike, discount * payoff.atStrike());
            }

            // With memory, the value is linear in what is owed.
            void review(const Review& review, Time t) {
                const Real discount = market_.discount(review.payment);
                const Interval called = above(review.callLevel), earned = above(review.couponLevel);
                const Real owed = perOwed_ ? mostOwedAt(contract_, review) : 0.0;
                noteStep(t, review.couponLevel, discount * (review.coupon + owed));
                if (isLevel(review.callLevel))
                    noteStep(t, review.callLevel,
                             discount * review.callAmount -
                                 value_.calmValueNear(review.callLevel, Direction::Down));
                value_.clear(called);
                if (perOwed_) {
                    perOwed_->clear(above(std::min(review.callLevel, review.couponLevel)));
                    value_.add(everywhere, review.coupon, *perOwed_);
                    perOwed_->add(earned, {discount});
                }
                value_.add(called, {discount * review.callAmount});
                value_.add(earned, {discount * review.coupon});
                // No earlier review can miss a coupon, so the layer has served.
                if (owed == 0.0)
                    perOwed_.reset();
            }

            void look(const Stretch& stretch) {
                if (contract_.watched == Watched::Barriers) {
                    touch(stretch.end);
                } else if (stretch.observation == Observation::AtEnd) {
                    const Real accrual = presentValue(stretch.accrual);
                    value_.add(range(), {accrual});
                    for (const Direction side : directions)
                        noteStep(stretch.end, contract_.levels[side], accrual);
                }
            }

            void touch(Time t) {
                const Affine paid =
                    contract_.paysAtTouch() ? rebate(market_.discount(t)) : Affine();
                for (const Direction side : directions)
                    if (const Real level = contract_.levels[side]; isLevel(level)) {
                        noteStep(t, level,
                                 paid(level) - value_.calmValueNear(level, opposite(side)));
                        value_.clear(beyond(level, side));
                        value_.add(beyond(level, side), paid);
                    }
            }

            Stepper& stepperFor(bool confined) {
                const Mesh& mesh = grid_.mesh;
                const Interval span = confined ? untouchedPrices(contract_) : everywhere;
                const bool whole =
                    span.lower <= mesh.edges.front() && span.upper >= mesh.edges.back();
                const bool unreached =
                    span.lower >= mesh.edges.back() || span.upper <= mesh.edges.front();
                std::optional<Stepper>& stepper = whole || unreached ? whole_ : confined_;
                if (!stepper)
                    stepper.emplace(whole || unreached ? mesh : mesh.within(span), axis_,
                                    market_.dynamics, Equation::Backward, reporter_);
                return *stepper;
            }

            void cross(const Stretch& stretch, const std::vector<Period>& periods) {
                const bool watched = stretch.observation == Observation::Continuous;
                const bool confined = watched && contract_.watched == Watched::Barriers;
                // The price before a dividend is watched too.
                if (confined && stretch.dividend)
                    touch(stretch.end);
                if (periods.empty())
                    return;
                last_ = &stepperFor(confined);
                const Real earning =
                    watched ? presentValue(stretch.accrual) / stretch.length() : 0.0;
                if (earning != 0.0)
                    combine(earnings_, {{earning, inRange_->values.data()}});
                for (auto period = periods.rbegin(); period != periods.rend(); ++period) {
                    if (perOwed_) {
                        advance(*perOwed_, *period, confined, 0.0);
                        if (period->startsToday)
                            owedRate_ = atTodaysVariance(last_->rate().view());
                    }
                    advance(value_, *period, confined, earning);
                }
                if (confined && stretch.start > 0.0)
                    touch(stretch.start);
            }

            Target elementsOf(Field& field, const Mesh& part) const {
                const Size first = grid_.mesh.elementAt(part.edges.front());
                return field.values.view().someColumns(first * part.element().size(), part.nodes());
            }

            void advance(Field& field, const Period& period, bool confined, Real earning) {
                const Interval untouched = untouchedPrices(contract_), span = grid_.mesh.span();
                const Sides<bool> barred{confined && untouched.upper <= span.upper,
                                         confined && untouched.lower >= span.lower};
                const auto exteriorAfter = [&](Time t) {
                    const Real growth = std::exp(period.carry * t);
                    Exterior exterior = grown(field.exterior, growth);
                    for (const Direction side : directions) {
                        Affine& outside = exterior[side];

                        if (barred[side])
                            outside = rebate(period.discount * std::exp(period.rate * t)) +
                                      Affine{0.0, -field.shares * growth};
                        if (earning != 0.0)
                            outside.cash += earning * t * inRange_->exterior[side].cash;
                    }
                    return exterior;
                };
                if (const Size repeats = unit_ ? repeatsIn(period, *unit_) : 0; repeats > 0) {
                    if (!propagator_)
                        propagator_.emplace(*last_, *unit_, reporter_);
                    propagator_->advance(field.values.view(), field.exterior, repeats);
                } else {
                    last_->advance(
                        elementsOf(field, last_->mesh()), period,
                        {std::cref(exteriorAfter), earning != 0.0 ? &earnings_ : nullptr});
                }
                if (period.startsToday)
                    for (const Direction side : directions) {
                        constexpr Time instant = 1e-5;
                        exteriorRate_[side] = 0.5 / instant *
                                              (exteriorAfter(period.length + instant)[side] +
                                               -1.0 * exteriorAfter(period.length - instant)[side]);
                    }
                field.exterior = exteriorAfter(period.length);
                field.shares *= std::exp(period.carry * period.length);
            }

            std::vector<Real> atTodaysVariance(const Source& values) const {
                std::vector<Real> slice(values.columns);
                multiply({slice.data(), 1, slice.size(), 1},
                         {(grid_.sharp ? axis_.nearToday : axis_.today).data(), 1, axis_.size(), 1},
                         values);
                return slice;
            }

            Solution today() {
                const Mesh& mesh = last_->mesh();
                std::vector<Real> rate = atTodaysVariance(last_->rate().view());
                if (perOwed_) {
                    value_.add(everywhere, contract_.couponsOwed, *perOwed_);
                    for (Size i = 0; i < rate.size(); ++i)
                        rate[i] += contract_.couponsOwed * owedRate_[i];
                }
                return {Profile(mesh, atTodaysVariance(elementsOf(value_, mesh)), value_.exterior),
                        Profile(mesh, rate, exteriorRate_),
                        grid_.schedule.front().front().carry,
                        value_.shares,
                        {steps_.rbegin(), steps_.rend()}};
            }

            const Market& market_;
            const Contract& contract_;
            const Grid& grid_;
            Reporter& reporter_;
            VarianceAxis axis_;
            Field value_;
            //! The value of each unit of coupons that is owed, and the indicator of a range
            std::optional<Field> perOwed_, inRange_;
            Matrix earnings_;
            //! On the whole mesh, and between the barriers
            std::optional<Stepper> whole_, confined_;
            Stepper* last_ = nullptr;
            std::optional<Period> unit_;
            std::optional<Propagator> propagator_;
            std::vector<Real> owedRate_;
            Exterior exteriorRate_{};
            std::vector<ValueStep> steps_;
        };

    }

    Solution
    rollBack(const Market& market, const Contract& contract, const Grid& grid, Reporter& reporter) {
        return Rollback(market, contract, grid, reporter).solve();
    }

}
