/*! \file
    \brief Products of small dense matrices, in tiles that stay in registers
*/

#if defined(mixexp_fd_products_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_fd_products_inl_hpp
#undef mixexp_fd_products_inl_hpp
#else
#define mixexp_fd_products_inl_hpp
#endif

#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <hwy/highway.h>
#include <algorithm>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::fd::HWY_NAMESPACE {

    namespace hn = hwy::HWY_NAMESPACE;

    constexpr Size panel = sizeMultiple;
    constexpr hn::CappedTag<double, panel> wideTag;
    constexpr Size lanes = hn::MaxLanes(wideTag);

    template <class Tag>
    HWY_INLINE hn::Vec<Tag> load(Tag tag, const double* entries) {
        return hn::LoadU(tag, entries);
    }

    template <class Tag>
    HWY_INLINE hn::Vec<Tag> load(Tag tag, const std::int32_t* entries) {
        return hn::PromoteTo(tag, hn::LoadU(hn::Rebind<std::int32_t, Tag>(), entries));
    }

    //! A tile of a product that stays in registers, \p Height vectors by \p Width columns
    template <Product Kind, Size Height, Size Width, class Tag, class Left>
    HWY_INLINE void
    multiplyTile(Tag tag, const Target& result, const Left& left, const Source& right, Size row) {
        constexpr Size step = hn::MaxLanes(Tag());
        // On NEON, GCC cannot construct a std::array of vectors.
        hn::Vec<Tag> sums[Width][Height];
        double* const out = result.data + row;
        const Size outStride = result.stride;
        for (Size j = 0; j < Width; ++j)
            for (Size i = 0; i < Height; ++i)
                sums[j][i] = Kind == Product::Replaces
                                 ? hn::Zero(tag)
                                 : hn::LoadU(tag, out + i * step + j * outStride);
        for (Size k = 0; k < left.columns; ++k)
            for (Size j = 0; j < Width; ++j) {
                const auto factor = hn::Set(tag, right(k, j));
                for (Size i = 0; i < Height; ++i) {
                    const auto entries = load(tag, &left(row + i * step, k));
                    sums[j][i] = Kind == Product::IsSubtracted
                                     ? hn::NegMulAdd(entries, factor, sums[j][i])
                                     : hn::MulAdd(entries, factor, sums[j][i]);
                }
            }
        for (Size j = 0; j < Width; ++j)
            for (Size i = 0; i < Height; ++i)
                hn::StoreU(sums[j][i], tag, out + i * step + j * outStride);
    }

    //! Covers the rows from \p row on with ever lower tiles, the highest of \p Rows rows.
    template <Product Kind, Size Rows, Size Width, class Left>
    HWY_INLINE void
    multiplyRows(const Target& result, const Left& left, const Source& right, Size row) {
        constexpr Size step = std::min(Rows, lanes);
        for (; row + Rows <= result.rows; row += Rows)
            multiplyTile<Kind, Rows / step, Width>(hn::CappedTag<double, step>(), result, left,
                                                   right, row);
        if constexpr (Rows > 1)
            if (row < result.rows)
                multiplyRows<Kind, Rows / 2, Width>(result, left, right, row);
    }

    // Eight independent sums hide the latency of a multiplication on every current processor.
    template <Product Kind>
    void multiplyAs(const Target& result, const Source& left, const Source& right) {
        constexpr Size width = lanes == 8 ? 8 : 4;
        Size j = 0;
        for (; j + width <= result.columns; j += width)
            multiplyRows<Kind, 2 * lanes, width>(result.someColumns(j, width), left,
                                                 right.someColumns(j, width), 0);
        for (; j + 2 <= result.columns; j += 2)
            multiplyRows<Kind, 4 * lanes, 2>(result.someColumns(j, 2), left,
                                             right.someColumns(j, 2), 0);
        if (j < result.columns)
            multiplyRows<Kind, 8 * lanes, 1>(result.someColumns(j, 1), left,
                                             right.someColumns(j, 1), 0);
    }

    template <Product Kind, class Entry>
    HWY_INLINE void apply(double* result, const View<Entry>& matrix, const double* vector) {
        multiplyRows<Kind, 8 * lanes, 1>(column(result, matrix.rows), matrix,
                                         column(vector, matrix.columns), 0);
    }

    //! \pre the rows fill whole vectors
    template <class Entry>
    HWY_INLINE void
    applyTransposed(double* result, const View<Entry>& matrix, const double* vector) {
        for (Size j = 0; j < matrix.columns; ++j) {
            auto sum = hn::Zero(wideTag);
            for (Size i = 0; i < matrix.rows; i += lanes)
                sum = hn::MulAdd(load(wideTag, &matrix(i, j)), load(wideTag, vector + i), sum);
            result[j] = hn::GetLane(hn::SumOfLanes(wideTag, sum));
        }
    }

}
HWY_AFTER_NAMESPACE();

#endif
