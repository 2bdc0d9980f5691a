/*! \file
    \brief Sorts a cohort's paths, so that neighbours have similar futures
*/

#if defined(mixexp_kernel_ranking_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_ranking_inl_hpp
#undef mixexp_kernel_ranking_inl_hpp
#else
#define mixexp_kernel_ranking_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Any order leaves the estimate unbiased, so a counting sort on coarse cells will do.
    /*! The order snakes up and down the log price through a few bands of volatility: first for the
        paths that have not touched, then for any that go on after a touch. Paths without weight
        come last.
    */
    class Ranking {
      public:
        explicit Ranking(Size blocks)
        : keys_(blocks), ranks_(blocks), counts_(blocks * blockSize + idleCells) {
            takeLaneOrder();
        }

        //! By block
        const std::vector<Ranks>& ranks() const { return ranks_; }
        //! How many blocks the paths that have weight would fill
        Size blocksNeeded() const { return (weighty_ + blockSize - 1) / blockSize; }

        void takeLaneOrder() {
            for (Size k = 0; k < ranks_.size(); ++k)
                std::iota(ranks_[k].begin(), ranks_[k].end(), std::int32_t(k * blockSize));
        }

        //! Leaves the later blocks out from now on.
        void keepBlocks(Size count) {
            keys_.resize(count);
            ranks_.resize(count);
        }

        template <class Cohort>
        void sort(const Cohort& cohort) {
            for (Size k = 0; k < keys_.size(); ++k) {
                cohort[k].findWeights(keys_[k].weights);
                keys_[k].paths = &cohort[k].paths();
                keys_[k].untouched = cohort[k].untouchedIfBothGoOn();
            }
            rankByCell(findCells());
        }

      private:
        //! Paths without weight are spread over these: each count waits for the last in its cell.
        static constexpr Size idleCells = 64;

        struct Keys {
            const Paths* paths;
            const PerPath<float>* untouched;
            PerPath<float> weights;
            PerPath<std::int32_t> cells;
        };

        struct Spread {
            Real mean, deviation;

            Real at(Real deviations) const { return mean + deviations * deviation; }
        };

        //! Equal cells that cover a range
        struct Axis {
            Floats lowest, scale;
            Size count;

            HWY_INLINE Axis(Real from, Real to, Size count)
            : lowest(all(from)), scale(all(Real(count) / std::max(to - from, 1e-15))),
              count(count) {}

            HWY_INLINE Ints cellOf(Floats x) const {
                return clampedCell((x - lowest) * scale, count);
            }
        };

        //! Of the paths that have weight
        struct Moments {
            Floats count, sum, squares;

            HWY_INLINE Moments() : count(all(0.0)), sum(count), squares(count) {}

            HWY_INLINE void add(Floats x, Mask alive) {
                x = hn::IfThenElseZero(alive, x);
                count = count + hn::IfThenElseZero(alive, all(1.0));
                sum = sum + x;
                squares = hn::MulAdd(x, x, squares);
            }

            static HWY_INLINE Real total(Floats x) {
                return hn::GetLane(hn::SumOfLanes(floatTag, x));
            }

            HWY_INLINE Spread spread() const {
                const Real n = std::max(total(count), 1.0), mean = total(sum) / n;
                return {mean, std::sqrt(std::max(total(squares) / n - mean * mean, tinyVariance))};
            }
        };

        // One or an even number, so that the snake ends where it began, as the lattice does.
        Size bandsFor(const Spread& volatility) const {
            if (volatility.deviation <= 0.02 * volatility.mean + 1e-10)
                return 1;
            const auto doublings = Size(std::ilogb(keys_.size()));
            return volatility.deviation < 0.25 * volatility.mean ? Size(2) << (doublings / 2)
                                                                 : Size(4) << ((doublings + 1) / 2);
        }

        static HWY_INLINE Floats volatilityOf(const Keys& keys, Size i) {
            return hn::Sqrt(positivePart(load(keys.paths->variance, i)));
        }

        // Returns how many cells the paths with weight have.
        Size findCells() {
            // A few thousand paths, from all over the cohort, tell where it lies.
            const Size stride = widestVector * std::clamp<Size>(keys_.size() / 2, 1, 16);
            Moments logPrices, volatilities;
            for (const Keys& keys : keys_)
                for (Size first = 0; first < blockSize; first += stride)
                    for (Size i = first; i < first + widestVector; i += lanes) {
                        const Mask alive = load(keys.weights, i) > all(0.0);
                        volatilities.add(volatilityOf(keys, i), alive);
                        logPrices.add(load(keys.paths->end(), i), alive);
                    }

            // The few paths in the tails bring much of the noise, so they must not share one cell.
            const Spread ofVolatility = volatilities.spread(), ofPrice = logPrices.spread();
            const Size perKind = (blockSize / 2) << Size(std::ilogb(keys_.size())),
                       cells = keys_.front().untouched != nullptr ? 2 * perKind : perKind;
            const Size bands = bandsFor(ofVolatility), perBand = perKind / bands;
            const Axis volatility(std::max(ofVolatility.at(-2.0), 0.0),
                                  ofVolatility.at(bands > 4 ? 3.5 : 2.5), bands);
            const Axis logPrice(ofPrice.at(-4.0), ofPrice.at(4.0), perBand);
            const int bandBits = std::ilogb(perBand);
            for (Keys& keys : keys_)
                for (Size i = 0; i < blockSize; i += lanes) {
                    const Ints band = volatility.cellOf(volatilityOf(keys, i));
                    const Ints reversal = hn::Neg(band & allInts(1)) & allInts(perBand - 1);
                    Ints cell = hn::ShiftLeftSame(band, bandBits) +
                                (logPrice.cellOf(load(keys.paths->end(), i)) ^ reversal);
                    if (keys.untouched != nullptr)
                        cell = hn::IfThenElse(
                            hn::RebindMask(intTag, load(*keys.untouched, i) > all(0.5)), cell,
                            allInts(cells - 1) - cell);
                    const auto alive = hn::RebindMask(intTag, load(keys.weights, i) > all(0.0));
                    store(hn::IfThenElse(alive, cell, countingFrom(cells + i % idleCells)),
                          keys.cells, i);
                }
            return cells;
        }

        void rankByCell(Size cells) {
            std::int32_t* const counts = counts_.data();
            std::fill_n(counts, cells + idleCells, 0);
            // Neighbouring lanes often share a cell after resampling, so distant ones take turns.
            constexpr Size turns = 4, apart = blockSize / turns;
            for (Size k = 0; k < keys_.size(); ++k) {
                const std::int32_t* const own = keys_[k].cells.data();
                std::int32_t* const ranks = ranks_[k].data();
                for (Size i = 0; i < apart; ++i)
                    for (Size j = 0; j < turns; ++j)
                        ranks[i + j * apart] = counts[own[i + j * apart]]++;
            }
            std::exclusive_scan(counts, counts + cells + idleCells, counts, 0);
            weighty_ = Size(counts[cells]);
            for (Size k = 0; k < keys_.size(); ++k)
                for (Size i = 0; i < blockSize; i += lanes)
                    store(load(ranks_[k], i) +
                              hn::GatherIndex(intTag, counts, load(keys_[k].cells, i)),
                          ranks_[k], i);
        }

        std::vector<Keys> keys_;
        std::vector<Ranks> ranks_;
        std::vector<std::int32_t> counts_;
        Size weighty_ = 0;
    };

}
HWY_AFTER_NAMESPACE();

#endif
