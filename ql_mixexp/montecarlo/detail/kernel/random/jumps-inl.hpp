/*! \file
    \brief A step's jumps, from 32 random bits for each path
*/

#if defined(mixexp_kernel_jumps_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_jumps_inl_hpp
#undef mixexp_kernel_jumps_inl_hpp
#else
#define mixexp_kernel_jumps_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/paths-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! Looks up the total jump of each path that jumps, at a cost that ignores how often it does.
    inline void sampleJumps(const JumpSampler& sampler,
                            const PerPath<std::uint32_t>& draws,
                            PerPath<float>& jumps,
                            Scratch& scratch) {
        const Bits down = allBits(sampler.draws.down), up = allBits(sampler.draws.up);
        Size count = 0;
        Ints path = hn::Iota(intTag, 0);
        for (Size i = 0; i < blockSize; i += lanes, path = path + allInts(lanes)) {
            const Bits bits = load(draws, i);
            const Mask jumped = hn::RebindMask(floatTag, bits + up < down + up);
            storeSelected(path, jumped, scratch.path, count);
            storeSelected(bits, jumped, scratch.bits, count);
            count += hn::CountTrue(floatTag, jumped);
            store(all(0.0), jumps, i);
        }

        const Bits sheet = allBits(std::uint32_t(sampler.cellsPerSheet()));
        const Floats perDown = all(1.0 / std::max(Real(sampler.draws.down), 1.0));
        const Floats perUp = all(1.0 / std::max(Real(sampler.draws.up), 1.0));
        const Bits lowest = hn::BitCast(bitsTag, all(std::ldexp(0.5, -JumpSampler::octaves)));
        const int cellBits = sampler.cellBits;
        for (Size i = 0; i < count; i += lanes) {
            const Bits bits = load(scratch.bits, i);
            const auto isDown = bits < down;
            const Bits fromLargest = hn::IfThenElse(isDown, bits, hn::Not(bits));
            const Bits fromSmallest = hn::IfThenElse(isDown, down, up) + hn::Not(fromLargest);
            const Floats fraction =
                (toFloats(hn::Min(fromLargest, fromSmallest)) + all(0.5)) *
                hn::IfThenElse(hn::RebindMask(floatTag, isDown), perDown, perUp);
            // The exponent and leading mantissa bits are the cell, the other bits the place in it.
            const Bits position =
                hn::BitCast(bitsTag, hn::Min(fraction, all(0.5 - 0x1p-25))) - lowest;
            const Bits cell = hn::ShiftRightSame(position, 23 - cellBits) +
                              hn::IfThenZeroElse(isDown, sheet + sheet) +
                              hn::IfThenElseZero(fromSmallest < fromLargest, sheet);
            store(hn::BitCast(intTag, cell), scratch.cell, i);
            store(toFloats(hn::ShiftLeftSame(position, cellBits) & allBits(0x7FFFFF)) *
                      all(0x1p-23),
                  scratch.result, i);
        }
        const Cubic* cells = sampler.cells.data();
        for (Size k = 0; k < count; ++k)
            scratch.cubics[k] = cells[scratch.cell[k]];
        for (Size i = 0; i < count; i += lanes)
            store(evaluateCubics(&scratch.cubics[i], load(scratch.result, i)) + all(1e-30),
                  scratch.result, i);
        scratch.scatterResults(count, jumps);
    }

    inline void sampleNormalJumps(const NormalJumpSampler& sampler,
                                  const PerPath<std::uint32_t>& draws,
                                  Shocks& shocks,
                                  Scratch& scratch) {
        const std::vector<std::uint32_t>& above = sampler.drawsAbove;
        Size count = 0;
        for (Size i = 0; i < blockSize; i += lanes) {
            const Bits bits = load(draws, i);
            const Mask jumped = hn::RebindMask(floatTag, bits < allBits(above.front()));
            storeSelected(countingFrom(i), jumped, scratch.path, count);
            storeSelected(bits, jumped, scratch.bits, count);
            count += hn::CountTrue(floatTag, jumped);
            store(all(0.0), shocks.jump, i);
            store(all(0.0), shocks.jumpCount, i);
        }

        PerPath<float>& numbers = scratch.gap;
        for (Size i = 0; i < count; i += lanes) {
            const Bits bits = load(scratch.bits, i);
            // The draws with the same number of jumps are those from first to before end.
            Bits first = allBits(above[1]), end = allBits(above[0]);
            Floats number = all(1.0);
            for (Size n = 2;; ++n) {
                const auto more = hn::And(bits < first, hn::FirstN(bitsTag, count - i));
                if (hn::AllFalse(bitsTag, more))
                    break;
                end = hn::IfThenElse(more, first, end);
                first = hn::IfThenElse(more, allBits(above[n]), first);
                number = hn::IfThenElse(hn::RebindMask(floatTag, more), all(Real(n)), number);
            }
            const Bits fromFirst = bits - first, fromLast = end + hn::Not(bits);
            const Floats tail =
                (toFloats(hn::Min(fromFirst, fromLast)) + all(0.5)) / toFloats(end - first);
            const Bits rank = hn::BitCast(
                bitsTag, hn::ConvertTo(intTag, hn::Min(tail * all(0x1p32), all(0x1p31 - 128.0))));
            const Floats normal =
                normalFromBits(hn::IfThenElse(fromLast < fromFirst, hn::Not(rank), rank));
            store(number, numbers, i);
            store(hn::MulAdd(all(sampler.deviation) * hn::Sqrt(number), normal,
                             all(sampler.mean) * number),
                  scratch.result, i);
        }
        for (Size k = 0; k < count; ++k)
            shocks.jumpCount[Size(scratch.path[k])] = numbers[k];
        scratch.scatterResults(count, shocks.jump);
    }

    inline void drawJumps(const Step& step,
                          const PerPath<std::uint32_t>& draws,
                          Shocks& shocks,
                          Scratch& scratch) {
        if (step.jumps)
            sampleJumps(*step.jumps, draws, shocks.jump, scratch);
        else if (step.normalJumps)
            sampleNormalJumps(*step.normalJumps, draws, shocks, scratch);
        else
            fill(shocks.jump, 0.0);
    }

}
HWY_AFTER_NAMESPACE();

#endif
