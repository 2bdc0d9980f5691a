/*! \file
    \brief BridgeTable::value for the paths that jumped near a level
*/

#if defined(mixexp_kernel_lookup_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_lookup_inl_hpp
#undef mixexp_kernel_lookup_inl_hpp
#else
#define mixexp_kernel_lookup_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Collects queries from all the vectors of a block, so that no lane of the look-up idles
    class TableLookup {
      public:
        HWY_INLINE TableLookup(const BridgeTable* table, Scratch& scratch)
        : table_(table), scratch_(scratch), path_(hn::Iota(intTag, 0)),
          reachBase_(all(table != nullptr ? table->reachBase : 0.0)),
          reachSlope_(all(table != nullptr ? table->reachSlope : 0.0)) {}

        HWY_INLINE Mask isWithinReach(Floats gap, Floats variance) const {
            return gap * gap < hn::MulAdd(reachSlope_, variance, reachBase_);
        }

        //! Call once for each vector in turn. A negative gap selects the inside sheet.
        HWY_INLINE void request(Mask wanted, Floats gap, Floats span, Floats variance) {
            storeSelected(path_, wanted, scratch_.path, count_);
            storeSelected(gap, wanted, scratch_.gap, count_);
            storeSelected(span, wanted, scratch_.span, count_);
            storeSelected(variance, wanted, scratch_.variance, count_);
            count_ += hn::CountTrue(floatTag, wanted);
            path_ = path_ + allInts(lanes);
        }

        //! Overwrites the values of the paths that asked.
        HWY_INLINE void answer(PerPath<float>& values) const {
            if (count_ == 0)
                return;
            locate(*table_, count_, scratch_);
            blend(*table_, count_, scratch_);
            for (Size i = 0; i < count_; i += lanes) {
                const Floats value = evaluateCubics(&scratch_.cubics[i], load(scratch_.gap, i));
                store(hn::Min(positivePart(value), all(1.0)), scratch_.result, i);
            }
            scratch_.scatterResults(count_, values);
        }

        //! For requests that gave a crossing probability in place of the gap: the gap that has it
        void answerWithGaps(PerPath<float>& gaps) const {
            if (count_ == 0)
                return;
            const BridgeTable& table = *table_;
            PerPath<float> probabilities, units, rows;
            for (Size i = 0; i < count_; i += lanes) {
                store(load(scratch_.gap, i), probabilities, i);
                store(all(0.0), scratch_.gap, i);
                const Floats variance =
                    hn::Max(load(scratch_.variance, i), all(table.lowestVariance));
                store(hn::Sqrt(variance) * all(1.0 / table.cellsPerDeviation), units, i);
            }
            locate(table, count_, scratch_);
            for (Size i = 0; i < count_; i += lanes)
                store(findRow(i, load(probabilities, i)), rows, i);
            blend(table, count_, scratch_);
            for (Size i = 0; i < count_; i += lanes) {
                const Floats position =
                    load(rows, i) + solveCubics(&scratch_.cubics[i], load(probabilities, i));
                store(load(units, i) * gridPoint(position, Real(table.grid.cellsPerOctave())),
                      scratch_.result, i);
            }
            scratch_.scatterResults(count_, gaps);
        }

      private:
        // Moves the cells down to the last row that starts above the probability.
        HWY_INLINE Floats findRow(Size i, Floats probability) const {
            const BridgeTable& table = *table_;
            const auto* coefficients = reinterpret_cast<const float*>(table.cells.data());
            const Ints top =
                hn::IfThenElseZero(hn::FirstN(intTag, count_ - i), load(scratch_.cell, i));
            const auto cellIn = [&](Floats row) HWY_ATTR {
                return top + hn::ConvertTo(intTag, row) * allInts(table.columns);
            };
            const auto alongSpan = [&](Ints cell) HWY_ATTR {
                const Ints first = hn::ShiftLeft<2>(cell);
                const Floats left = hn::GatherIndex(floatTag, coefficients, first);
                const Floats right = hn::GatherIndex(floatTag, coefficients + 4, first);
                return hn::MulAdd(right - left, load(scratch_.span, i), left);
            };
            Floats row = all(0.0);
            for (Size stride = Size(1) << Size(std::ilogb(table.rows)); stride > 0; stride /= 2) {
                const Floats trial = hn::Min(row + all(Real(stride)), all(Real(table.rows - 1)));
                Floats value = alongSpan(cellIn(trial));
                if (table.slices > 1)
                    value =
                        hn::MulAdd(alongSpan(cellIn(trial) + allInts(table.sliceStride())) - value,
                                   load(scratch_.variance, i), value);
                row = hn::IfThenElse(value > probability, trial, row);
            }
            store(cellIn(row), scratch_.cell, i);
            return row;
        }

        // By bisection, because a cubic need not fall all the way through its cell.
        static HWY_INLINE Floats solveCubics(const Cubic* cubics, Floats target) {
            Floats t = all(0.5), step = all(0.25);
            for (int digit = 0; digit < 14; ++digit, step = step * all(0.5))
                t = t + hn::CopySignToAbs(step, evaluateCubics(cubics, t) - target);
            return t;
        }

        // The inverse of gridPosition
        static HWY_INLINE Floats gridPoint(Floats position, Real cellsPerOctave) {
            const Floats cells = all(cellsPerOctave);
            const Ints offset =
                hn::ConvertTo(intTag, (position - cells) * all(0x1p23 / cellsPerOctave));
            return hn::IfThenElse(position < cells, position,
                                  hn::BitCast(floatTag, hn::BitCast(intTag, cells) + offset));
        }

        // Returns the cell, and leaves the place within it.
        static HWY_INLINE Floats split(Floats position,
                                       Size cells,
                                       PerPath<float>& fractions,
                                       Size i) {
            const Floats cell = hn::Floor(hn::Min(position, all(Real(cells - 1))));
            store(hn::Min(position - cell, all(1.0)), fractions, i);
            return cell;
        }

        static void locate(const BridgeTable& table, Size count, Scratch& scratch) {
            const auto cellsPerOctave = Real(table.grid.cellsPerOctave());
            const Size rows = table.rows, columns = table.columns, slices = table.slices;
            const Floats lowest = all(table.lowestVariance),
                         perLowest = all(1.0 / table.lowestVariance);
            const Floats cellsPerDeviation = all(table.cellsPerDeviation);
            const Floats slicesPerLog = all(table.slicesPerOctave * log2OfE);
            const Ints directionStride = allInts(table.directionStride()),
                       sheetStride = allInts(table.sheetStride()),
                       sliceStride = allInts(table.sliceStride());
            const auto ifNegative = [](Floats x, Ints offset) HWY_ATTR {
                return hn::BroadcastSignBit(hn::BitCast(intTag, x)) & offset;
            };
            for (Size i = 0; i < count; i += lanes) {
                const Floats gap = load(scratch.gap, i), span = load(scratch.span, i);
                const Floats variance = hn::Max(load(scratch.variance, i), lowest);
                const Floats scale = cellsPerDeviation / hn::Sqrt(variance);
                const Floats row =
                    split(gridPosition(hn::Abs(gap) * scale, cellsPerOctave), rows, scratch.gap, i);
                const Floats column = split(gridPosition(hn::Abs(span) * scale, cellsPerOctave),
                                            columns - 1, scratch.span, i);
                Ints cell = hn::ConvertTo(intTag, hn::MulAdd(row, all(Real(columns)), column)) +
                            ifNegative(span, directionStride) + ifNegative(gap, sheetStride);
                if (slices > 1) {
                    const Floats position =
                        positivePart(logarithm(variance * perLowest) * slicesPerLog);
                    cell = cell +
                           hn::ConvertTo(intTag, split(position, slices - 1, scratch.variance, i)) *
                               sliceStride;
                }
                store(cell, scratch.cell, i);
            }
        }

        // One path at a time: four 16-byte loads are much faster than sixteen gathered lanes.
        static void blend(const BridgeTable& table, Size count, Scratch& scratch) {
            constexpr hn::CappedTag<float, 4> tag;
            const auto between = [&](auto a, auto b, float t)
                                     HWY_ATTR { return hn::MulAdd(b - a, hn::Set(tag, t), a); };
            const Cubic* cells = table.cells.data();
            const Size nextSlice = table.slices > 1 ? table.sliceStride() : 0;
            for (Size k = 0; k < count; ++k)
                for (Size c = 0; c < 4; c += hn::MaxLanes(tag)) {
                    const auto alongSpan = [&](const Cubic* cell) HWY_ATTR {
                        return between(hn::Load(tag, &cell[0].coefficients[c]),
                                       hn::Load(tag, &cell[1].coefficients[c]), scratch.span[k]);
                    };
                    const Cubic* cell = cells + scratch.cell[k];
                    auto blended = alongSpan(cell);
                    if (nextSlice != 0)
                        blended =
                            between(blended, alongSpan(cell + nextSlice), scratch.variance[k]);
                    hn::Store(blended, tag, &scratch.cubics[k].coefficients[c]);
                }
        }

        const BridgeTable* table_;
        Scratch& scratch_;
        Size count_ = 0;
        Ints path_;
        Floats reachBase_, reachSlope_;
    };

}
HWY_AFTER_NAMESPACE();

#endif
