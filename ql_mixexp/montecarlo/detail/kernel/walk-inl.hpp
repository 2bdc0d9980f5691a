/*! \file
    \brief A block of paths on one grid, with the contract watching them from each spot
*/

#if defined(mixexp_kernel_walk_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_walk_inl_hpp
#undef mixexp_kernel_walk_inl_hpp
#else
#define mixexp_kernel_walk_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/functionals/barrier-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/dividends-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/functionals/reviews-inl.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/leverage-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! The contract on a block of paths that start from one spot
    template <class Functional>
    class Position {
      public:
        void start(const Plan& plan, const SpotTerms& terms) {
            plan_ = &plan;
            terms_ = &terms;
            functional_.start(plan, terms);
            if (plan.hasDividends)
                dividends_ = std::make_unique<Dividends>();
            if (plan.hasReviews)
                reviews_ = std::make_unique<Reviews>(plan);
        }

        //! Null without dividends
        const PerPath<float>* dividendShift() const {
            return dividends_ ? &dividends_->shift() : nullptr;
        }

        //! \p free is the move without dividends.
        void follow(const Move& free, Scratch& scratch) {
            if (dividends_)
                dividends_->follow(free.paths);
            watch({free.step, dividends_ ? dividends_->start() : free.start, logPrices(free.paths),
                   free.paths, free.shocks, free.draws, free.pieces,
                   reviews_ ? &reviews_->alive() : nullptr},
                  scratch);
        }

        //! Zero where a path can no longer change the value
        HWY_INLINE Floats weight(Size i) const {
            if (plan_->endsAtTouch)
                return functional_.untouched(i);
            return reviews_ ? load(reviews_->alive(), i) : all(1.0);
        }

        const PerPath<float>& logPrices(const Paths& paths) const {
            return dividends_ ? dividends_->end() : paths.end();
        }

        //! Null unless a touch changes a path's future without ending it
        const PerPath<float>* untouchedIfBothGoOn() const {
            if constexpr (std::is_same_v<Functional, Barrier>)
                if (!plan_->endsAtTouch && !terms_->levels.empty())
                    return &functional_.survival();
            return nullptr;
        }

        void addState(BlockState& state) {
            functional_.addState(state);
            if (dividends_)
                dividends_->addState(state);
            if (reviews_)
                reviews_->addState(state);
        }

        void addValues(const Paths& paths, Real share, PerPath<float>& values) const {
            const VectorPayoff payoff(terms_->payoff, plan_->spots.front().payoff);
            const PerPath<float>& last = logPrices(paths);
            const bool diluted = dividends_ && plan_->numeraire == Numeraire::Share;
            PerPath<float> legs;
            sumLegs(last, legs);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats left = diluted ? sharesLeft(paths, last, i) : all(1.0);
                Floats value = functional_.value(i, left * payoff(load(last, i))) +
                               hn::MulAdd(left, load(legs, i), all(plan_->cash));
                if (reviews_)
                    value = reviews_->value(i, value);
                store(hn::MulAdd(all(share), value + functional_.earned(i), load(values, i)),
                      values, i);
            }
        }

        //! \pre there are reviews
        void findOutcomes(const Paths& paths, BlockValues& values) const {
            const VectorPayoff payoff(terms_->payoff, terms_->payoff);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats untouched = functional_.untouched(i);
                const Floats due = plan_->knock == Knock::In ? all(1.0) - untouched : untouched;
                store(reviews_->survived(i), values.slots[BlockValues::reviewsSurvived], i);
                store(hn::IfThenElseZero(payoff.isDue(load(logPrices(paths), i)),
                                         load(reviews_->alive(), i) * due),
                      values.slots[BlockValues::payoffDue], i);
            }
        }

      private:
        void sumLegs(const PerPath<float>& last, PerPath<float>& sums) const {
            fill(sums, 0.0);
            for (Size k = 0; k < terms_->legs.size(); ++k) {
                const Leg& leg = terms_->legs[k];
                const VectorPayoff payoff(leg.payoff, plan_->spots.front().legs[k].payoff);
                for (Size i = 0; i < blockSize; i += lanes) {
                    Floats chance = all(1.0);
                    if (leg.due == Due::IfUntouched)
                        chance = functional_.untouched(i);
                    else if (leg.due == Due::IfTouched)
                        chance = chance - functional_.untouched(i);
                    store(hn::MulAdd(chance, payoff(load(last, i)), load(sums, i)), sums, i);
                }
            }
        }

        void watch(const Move& move, Scratch& scratch) {
            const Step& step = move.step;
            if (step.observation == Observation::Continuous)
                functional_.observeBridge(move, scratch);
            const bool drops = step.events && step.events->dividend;
            if (drops)
                dividends_->drop(*step.events->dividend, *plan_, terms_->spot, move.paths);
            if (step.observation == Observation::AtEnd ||
                (drops && step.observation == Observation::Continuous))
                functional_.observeEnd(move, scratch);
            if (step.events && step.events->review)
                reviews_->hold(*step.events->review, step.events->reviewDiscount, terms_->spot,
                               move.end);
        }

        const Plan* plan_;
        const SpotTerms* terms_;
        Functional functional_;
        std::unique_ptr<Dividends> dividends_;
        std::unique_ptr<Reviews> reviews_;
    };

    template <class Dynamics, class Functional>
    class Walk {
      public:
        Walk(const Plan& plan, const StepDraws& draws) : plan_(plan), draws_(draws) {
            // A leverage depends on the price itself, so each spot then has paths of its own.
            const Size count = plan.hasLeverage() ? plan.spots.size() : 1;
            paths_.reserve(count);
            for (Size k = 0; k < count; ++k)
                paths_.emplace_back(plan.variance.v0);
            for (Size k = 0; k < plan.spots.size(); ++k)
                positions_[k].start(plan, plan.spots[k]);
        }

        const Paths& paths(Size spot = 0) const {
            return paths_[std::min(spot, paths_.size() - 1)];
        }
        const PerPath<float>* untouchedIfBothGoOn() const {
            return positions_[0].untouchedIfBothGoOn();
        }

        //! \p pieces is room to work in, if the plan needs any.
        void advance(Size index, const Shocks& shocks, Scratch& scratch, Pieces* pieces) {
            const Step& step = plan_.steps[index];
            draws_.step = std::uint32_t(index);
            if (step.observation != Observation::Continuous)
                pieces = nullptr;
            for (Size k = 0; k < plan_.spots.size(); ++k) {
                if (k < paths_.size()) {
                    movePaths(k, step, shocks, scratch);
                    if (pieces != nullptr)
                        pieces->split(step, shocks, paths_[k], draws_);
                }
                const Paths& own = paths(k);
                positions_[k].follow({step, own.start(), own.end(), own, shocks, draws_, pieces},
                                     scratch);
            }
        }

        //! Whether the rest of the paths can no longer change any value
        bool isDecided() const {
            for (Size k = 0; k < plan_.spots.size(); ++k)
                for (Size i = 0; i < blockSize; i += lanes)
                    if (!hn::AllTrue(floatTag, positions_[k].weight(i) == all(0.0)))
                        return false;
            return true;
        }

        void addWeights(PerPath<float>& weights) const {
            for (Size k = 0; k < plan_.spots.size(); ++k)
                for (Size i = 0; i < blockSize; i += lanes)
                    store(load(weights, i) + positions_[k].weight(i), weights, i);
        }

        void addMerits(const Checkpoint& checkpoint, PerPath<float>& merits) const {
            const Floats lowest = all(checkpoint.lowest),
                         cellsPerUnit = all(checkpoint.cellsPerUnit);
            const PerPath<float>& logPrices = positions_[0].logPrices(paths());
            for (Size i = 0; i < blockSize; i += lanes) {
                const Ints cell =
                    clampedCell((load(logPrices, i) - lowest) * cellsPerUnit, Checkpoint::cells);
                const Floats importance =
                    hn::GatherIndex(floatTag, checkpoint.importances.data(), cell);
                for (Size k = 0; k < plan_.spots.size(); ++k)
                    store(hn::MulAdd(positions_[k].weight(i), importance, load(merits, i)), merits,
                          i);
            }
        }

        void addState(BlockState& state) {
            for (Paths& own : paths_)
                state.factors.insert(state.factors.end(), {&own.end(), &own.variance});
            for (Size k = 0; k < plan_.spots.size(); ++k)
                positions_[k].addState(state);
        }

        void addValues(Real share, Outputs outputs, BlockValues& values) const {
            if (outputs == Outputs::Outcomes)
                return positions_[0].findOutcomes(paths(), values);
            for (Size k = 0; k < plan_.spots.size(); ++k)
                positions_[k].addValues(paths(k), share, values.slots[k]);
            if (outputs == Outputs::ValuesAndControls)
                addControls(share, values);
        }

      private:
        void movePaths(Size spot, const Step& step, const Shocks& shocks, Scratch& scratch) {
            Paths& own = paths_[spot];
            own.beginStep();
            if (!step.leverage)
                return Dynamics::advance(step, shocks, own, scratch);
            LeveragedStep leveraged(plan_, step, plan_.spots[spot].spot,
                                    positions_[spot].dividendShift(), shocks, own, scratch);
            Dynamics::advance(step, shocks, own, scratch);
            leveraged.finish();
        }

        void addControls(Real share, BlockValues& values) const {
            const auto add = [&](Size slot, Size i, Floats x) HWY_ATTR {
                store(hn::MulAdd(all(share), x, load(values.slots[slot], i)), values.slots[slot],
                      i);
            };
            const VectorPayoff payoff(plan_.proxy.payoff, plan_.proxy.payoff);
            for (Size i = 0; i < blockSize; i += lanes) {
                const Floats logPrice = load(paths().end(), i);
                Floats european = payoff(logPrice);
                add(BlockValues::european, i, european);
                for (const LogLevel& level : plan_.proxy.levels) {
                    const Floats beyond =
                        all(signOf(level.outwards)) * (logPrice - all(level.position));
                    european = hn::IfThenElseZero(beyond < all(0.0), european);
                }
                add(BlockValues::europeanWithin, i, european);
                add(BlockValues::growth, i, priceAt(logPrice));
            }
        }

        const Plan& plan_;
        StepDraws draws_;
        std::vector<Paths> paths_;
        std::array<Position<Functional>, Plan::maxSpots> positions_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
