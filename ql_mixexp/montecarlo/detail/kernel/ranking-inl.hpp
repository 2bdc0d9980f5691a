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
    /*! The order snakes up and down the log price through a few bands of volatility. Paths without
        weight come last.
    */
    class Ranking {
      public:
        explicit Ranking(Size blocks)
        : cells_(blocks * blockSize / 2), keys_(blocks), ranks_(blocks), counts_(cells_ + 1) {
            takeLaneOrder();
        }

        //! By block
        const std::vector<Ranks>& ranks() const { return ranks_; }

        void takeLaneOrder() {
            for (Size k = 0; k < ranks_.size(); ++k)
                std::iota(ranks_[k].begin(), ranks_[k].end(), std::int32_t(k * blockSize));
        }

        template <class Cohort>
        void sort(const Cohort& cohort) {
            for (Size k = 0; k < keys_.size(); ++k) {
                cohort[k].findWeights(keys_[k].weights);
                keys_[k].paths = &cohort[k].paths();
            }
            findCells();
            rankByCell();
        }

      private:
        struct Keys {
            const Paths* paths;
            PerPath<float> weights, volatilities;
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
            const Size bands = volatility.deviation < 0.25 * volatility.mean ? 2 : 4;
            return bands << Size(std::ilogb(keys_.size()) / 2);
        }

        void findCells() {
            Moments logPrices, volatilities;
            for (Keys& keys : keys_)
                for (Size i = 0; i < blockSize; i += lanes) {
                    const Mask alive = load(keys.weights, i) > all(0.0);
                    const Floats volatility = hn::Sqrt(positivePart(load(keys.paths->variance, i)));
                    store(volatility, keys.volatilities, i);
                    volatilities.add(volatility, alive);
                    logPrices.add(load(keys.paths->end(), i), alive);
                }

            // The few paths in the tails bring much of the noise, so they must not share one cell.
            const Spread ofVolatility = volatilities.spread(), ofPrice = logPrices.spread();
            const Size bands = bandsFor(ofVolatility), perBand = cells_ / bands;
            const Axis volatility(std::max(ofVolatility.at(-2.0), 0.0),
                                  ofVolatility.at(bands > 4 ? 3.5 : 2.5), bands);
            const Axis logPrice(ofPrice.at(-4.0), ofPrice.at(4.0), perBand);
            const Ints bandStride = allInts(perBand), last = allInts(cells_);
            for (Keys& keys : keys_)
                for (Size i = 0; i < blockSize; i += lanes) {
                    const Ints band = volatility.cellOf(load(keys.volatilities, i));
                    const Ints reversal = hn::Neg(band & allInts(1)) & allInts(perBand - 1);
                    const Ints place = logPrice.cellOf(load(keys.paths->end(), i)) ^ reversal;
                    const auto alive = hn::RebindMask(intTag, load(keys.weights, i) > all(0.0));
                    store(hn::IfThenElse(alive, band * bandStride + place, last), keys.cells, i);
                }
        }

        void rankByCell() {
            std::fill(counts_.begin(), counts_.end(), 0);
            std::int32_t* const counts = counts_.data();
            for (Size k = 0; k < keys_.size(); ++k)
                std::transform(keys_[k].cells.begin(), keys_[k].cells.begin() + blockSize,
                               ranks_[k].begin(),
                               [counts](std::int32_t cell) { return counts[cell]++; });
            std::exclusive_scan(counts_.begin(), counts_.end(), counts_.begin(), 0);
            for (Size k = 0; k < keys_.size(); ++k)
                for (Size i = 0; i < blockSize; i += lanes)
                    store(load(ranks_[k], i) +
                              hn::GatherIndex(intTag, counts, load(keys_[k].cells, i)),
                          ranks_[k], i);
        }

        Size cells_;
        std::vector<Keys> keys_;
        std::vector<Ranks> ranks_;
        std::vector<std::int32_t> counts_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
