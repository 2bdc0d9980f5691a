#include <ql_mixexp/finitedifferences/detail/accuracy/solutionkey.hpp>

namespace MixExp::detail::fd {

    namespace {

        struct Key {
            template <class... Numbers>
            void add(Numbers... more) {
                (numbers.push_back(Real(more)), ...);
            }

            void addAll(const std::vector<Real>& more) {
                add(more.size());
                numbers.insert(numbers.end(), more.begin(), more.end());
            }

            void
            addStretch(const Market& market, const Contract& contract, const Stretch& stretch) {
                const Levels levels = contract.levelsOn(stretch);
                add(stretch.end, stretch.observation, stretch.exercise, levels.down, levels.up,
                    stretch.accrual.amount != 0.0, stretch.dividend.has_value(),
                    stretch.review.has_value());
                if (contract.paysAtTouch() || stretch.exercise != Exercise::None)
                    add(market.discount(stretch.end));
                if (stretch.accrual.amount != 0.0)
                    add(stretch.accrual.amount, market.discount(stretch.accrual.time));
                if (const auto& drop = stretch.dividend)
                    add(drop->cash, drop->fraction);
                if (const auto& review = stretch.review)
                    add(review->couponLevel, review->coupon, review->callLevel, review->callAmount,
                        review->caller, market.discount(review->payment));
            }

            void addContract(const Market& market, const Contract& contract) {
                const Redemption& redemption = contract.redemption;
                const std::vector<Leg> legs = redemption.allLegs();
                add(contract.watched, contract.rebate.cash, contract.rebate.asset,
                    contract.missedCoupons, contract.couponsOwed, redemption.cash,
                    redemption.cashIfUntouched, market.discount(contract.settlement()), legs.size(),
                    contract.stretches.size());
                for (const auto& [payoff, due] : legs)
                    add(payoff.side, payoff.strike, payoff.asset, payoff.cash);
                for (const Stretch& stretch : contract.stretches)
                    addStretch(market, contract, stretch);
            }

            void addGrid(const Grid& grid) {
                addAll(grid.mesh.edges);
                add(grid.axis.nodes, grid.layers, grid.sharp);
                for (const std::vector<Period>& periods : grid.schedule) {
                    add(periods.size());
                    for (const Period& period : periods)
                        add(period.length, period.carry, period.discount, period.rate,
                            period.frozen.scheme, period.frozen.step, period.frozen.carry,
                            period.frozen.during.lower, period.frozen.during.upper,
                            period.frozen.lean.up.share, period.frozen.lean.up.beside,
                            period.frozen.lean.down.share, period.frozen.lean.down.beside,
                            period.frozen.solves);
                }
            }

            std::vector<Real> numbers;
        };

    }

    std::vector<Real>
    solutionKey(const Market& market, const Claims& claims, const std::vector<Grid>& grids) {
        Key key;
        key.addAll(market.dynamics.key());
        key.add(claims.joined.has_value());
        for (Size k = 0; k < grids.size(); ++k) {
            key.addContract(market, claims.open[k]);
            key.addGrid(grids[k]);
        }
        return std::move(key.numbers);
    }

}
