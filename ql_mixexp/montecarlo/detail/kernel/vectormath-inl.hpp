/*! \file
    \brief Single-precision vector functions, without the special cases that paths never meet
*/

#if defined(mixexp_kernel_vectormath_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_vectormath_inl_hpp
#undef mixexp_kernel_vectormath_inl_hpp
#else
#define mixexp_kernel_vectormath_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    namespace hn = hwy::HWY_NAMESPACE;

    constexpr hn::CappedTag<float, widestVector> floatTag;
    constexpr hn::CappedTag<std::int32_t, widestVector> intTag;
    constexpr hn::CappedTag<std::uint32_t, widestVector> bitsTag;
    constexpr Size lanes = hn::MaxLanes(floatTag);

    using Floats = hn::Vec<decltype(floatTag)>;
    using Ints = hn::Vec<decltype(intTag)>;
    using Bits = hn::Vec<decltype(bitsTag)>;
    using Mask = hn::Mask<decltype(floatTag)>;

    //! Stands in for a variance of zero, so that distances can be divided by it
    constexpr Real tinyVariance = 1e-30;
    constexpr Real log2OfE = 1.4426950408889634;

    HWY_INLINE Floats all(Real x) {
        return hn::Set(floatTag, float(x));
    }

    HWY_INLINE Ints allInts(Size n) {
        return hn::Set(intTag, std::int32_t(n));
    }

    HWY_INLINE Ints countingFrom(Size first) {
        return hn::Iota(intTag, 0) + allInts(first);
    }

    HWY_INLINE Bits allBits(std::uint32_t n) {
        return hn::Set(bitsTag, n);
    }

    template <class T>
    HWY_INLINE auto load(const PerPath<T>& values, Size i) {
        return hn::Load(hn::CappedTag<T, widestVector>(), values.data() + i);
    }

    template <class Vector, class T>
    HWY_INLINE void store(Vector x, PerPath<T>& values, Size i) {
        hn::Store(x, hn::CappedTag<T, widestVector>(), values.data() + i);
    }

    //! Writes the selected lanes one after another, from position \p i.
    template <class Vector, class T>
    HWY_INLINE void storeSelected(Vector x, Mask selected, PerPath<T>& values, Size i) {
        constexpr hn::CappedTag<T, widestVector> tag;
        hn::StoreU(hn::Compress(x, hn::RebindMask(tag, selected)), tag, values.data() + i);
    }

    HWY_INLINE void fill(PerPath<float>& values, Real x) {
        for (Size i = 0; i < blockSize; i += lanes)
            store(all(x), values, i);
    }

    HWY_INLINE Floats positivePart(Floats x) {
        return hn::Max(x, all(0.0));
    }

    //! \pre the top bit is clear
    HWY_INLINE Floats toFloats(Bits n) {
        return hn::ConvertTo(floatTag, hn::BitCast(intTag, n));
    }

    //! All ones where the top bit is set
    HWY_INLINE Bits spreadTopBit(Bits x) {
        return hn::BitCast(bitsTag, hn::BroadcastSignBit(hn::BitCast(intTag, x)));
    }

    //! The nearest of \p count cells, a power of two. The mask keeps even a NaN within bounds.
    HWY_INLINE Ints clampedCell(Floats position, Size count) {
        return hn::ConvertTo(intTag, hn::Clamp(position, all(0.0), all(Real(count - 1)))) &
               allInts(count - 1);
    }

    //! DyadicGrid::position
    HWY_INLINE Floats gridPosition(Floats x, Real cellsPerOctave) {
        const Floats cells = all(cellsPerOctave);
        const Ints offset = hn::BitCast(intTag, x) - hn::BitCast(intTag, cells);
        return hn::IfThenElse(
            x < cells, x,
            hn::MulAdd(hn::ConvertTo(floatTag, offset), all(cellsPerOctave * 0x1p-23), cells));
    }

    //! Coefficients from the lowest power up. Those below are minimax fits, good to rounding.
    template <class... Higher>
    HWY_INLINE Floats polynomial(Floats x, float constant, Higher... higher) {
        if constexpr (sizeof...(higher) == 0)
            return all(constant);
        else
            return hn::MulAdd(polynomial(x, higher...), x, all(constant));
    }

    //! 2^x for x < 127. It stops at 2^-80, so that products with it stay clear of subnormals.
    HWY_INLINE Floats powerOfTwo(Floats x) {
        x = hn::Max(x, all(-80.0));
        const Floats shifter = all(12582912.0); // 1.5 * 2^23 pushes out the fraction
        const Floats shifted = x + shifter;
        const Floats power = polynomial(x - (shifted - shifter), 1.0F, 0.693146978F, 0.240222421F,
                                        0.0555073381F, 0.00967151393F, 0.00132647084F);
        return hn::BitCast(floatTag, hn::BitCast(bitsTag, power) +
                                         hn::ShiftLeft<23>(hn::BitCast(bitsTag, shifted)));
    }

    HWY_INLINE Floats exponential(Floats x) {
        return powerOfTwo(x * all(log2OfE));
    }

    //! Capped far above any real price, so that amounts of money times it stay finite
    HWY_INLINE Floats priceAt(Floats logPrice) {
        return exponential(hn::Min(logPrice, all(40.0)));
    }

    //! \pre x is positive and not subnormal
    HWY_INLINE Floats logarithm(Floats x) {
        const Ints rootHalf = allInts(0x3F3504F3);
        const Ints offset = hn::BitCast(intTag, x) - rootHalf;
        const Floats f = hn::BitCast(floatTag, (offset & allInts(0x7FFFFF)) + rootHalf) - all(1.0);
        const Floats series =
            polynomial(f, 1.0F, -0.499999831F, 0.333339334F, -0.250025824F, 0.199634715F,
                       -0.165518207F, 0.148837776F, -0.144266651F, 0.0897898402F);
        return hn::MulAdd(hn::ConvertTo(floatTag, hn::ShiftRight<23>(offset)), all(1.0 / log2OfE),
                          f * series);
    }

    HWY_INLINE Floats logOnePlus(Floats x) {
        const Floats sum = all(1.0) + x;
        return logarithm(sum) + (x - (sum - all(1.0))); // puts back what the sum rounded away
    }

    constexpr Real millsShift = 3.5;

    //! Mills's ratio at x >= -0.9 is t times this, where t = millsShift / (millsShift + x).
    HWY_INLINE Floats millsSeries(Floats t) {
        return polynomial(t, 0.285714422F, 0.285687634F, 0.263234543F, 0.205577456F, 0.212372153F,
                          -0.122653421F, 0.415512792F, -0.455240892F, 0.192789759F, -0.0296805508F);
    }

    //! weight / deviation * millsRatio(distance / deviation), with one division
    HWY_INLINE Floats scaledMills(Floats weight, Floats distance, Floats deviation) {
        const Floats inverse = all(millsShift) / hn::MulAdd(all(millsShift), deviation, distance);
        return weight * inverse * millsSeries(inverse * deviation);
    }

    //! P(Z > x) exp(x^2 / 2), for x >= -0.9
    HWY_INLINE Floats scaledNormalTail(Floats x) {
        return scaledMills(all(0.3989422804014327), x, all(1.0));
    }

    //! In (0, 1]
    HWY_INLINE Floats uniformFromBits(Bits bits) {
        return hn::MulAdd(toFloats(hn::ShiftRight<1>(bits)), all(0x1p-31), all(0x1p-32));
    }

    //! The first half of normalFromBits, for loops that one long chain would leave idle
    struct HalfNormal {
        //! The variable of M. Giles, "Approximating the erfinv function" (2012)
        Floats w;
        //! Twice the probability, less one
        Floats centred;
    };

    HWY_INLINE HalfNormal beginNormal(Bits bits) {
        const Floats twiceTail =
            hn::MulAdd(toFloats(bits ^ spreadTopBit(bits)), all(0x1p-31), all(0x1p-32));
        return {hn::Neg(logarithm(twiceTail * (all(2.0) - twiceTail))),
                hn::CopySign(all(1.0) - twiceTail, hn::BitCast(floatTag, hn::Not(bits)))};
    }

    HWY_INLINE Floats finishNormal(const HalfNormal& half) {
        const Floats w = half.w;
        Floats ratio = polynomial(w - all(2.5), 2.12331357F, 0.34880266F, -0.00590817086F,
                                  -0.00177301025F, 0.000309150109F, -6.21796193e-06F,
                                  -4.9905396e-06F, 4.86101104e-07F, 4.03525006e-08F);
        if (const Mask far = w > all(5.0); !hn::AllFalse(floatTag, far))
            ratio = hn::IfThenElse(far,
                                   polynomial(hn::Sqrt(positivePart(w)) - all(3.5), 4.71708761F,
                                              1.42463098F, 0.00467357739F, -0.00288144992F,
                                              0.00138334004F, -0.00104673813F, 0.000842573621F,
                                              -0.000261180087F, -1.88295382e-05F),
                                   ratio);
        return ratio * half.centred;
    }

    //! The standard normal with the rank of \p bits among all 2^32
    HWY_INLINE Floats normalFromBits(Bits bits) {
        return finishNormal(beginNormal(bits));
    }

    //! The inverse of normalFromBits
    HWY_INLINE Bits bitsFromNormal(Floats z) {
        const Floats tail = scaledNormalTail(hn::Abs(z)) * powerOfTwo(z * z * all(-0.5 * log2OfE));
        const Ints rank = hn::ConvertTo(intTag, hn::Min(tail * all(0x1p32), all(0x1p31 - 128.0)));
        return hn::BitCast(bitsTag, rank ^ hn::Not(hn::BroadcastSignBit(hn::BitCast(intTag, z))));
    }

    //! Evaluates one fetched Cubic in each lane.
    HWY_INLINE Floats evaluateCubics(const Cubic* cubics, Floats t) {
        Floats c0, c1, c2, c3;
        hn::LoadInterleaved4(floatTag, reinterpret_cast<const float*>(cubics), c0, c1, c2, c3);
        return hn::MulAdd(hn::MulAdd(hn::MulAdd(c3, t, c2), t, c1), t, c0);
    }

}
HWY_AFTER_NAMESPACE();

#endif
