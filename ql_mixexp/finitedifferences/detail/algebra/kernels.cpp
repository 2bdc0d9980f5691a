#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <algorithm>
#include <array>

#include <ql_mixexp/math/detail/vectortargets.hpp>
#define HWY_TARGET_INCLUDE "ql_mixexp/finitedifferences/detail/algebra/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::fd::HWY_NAMESPACE {

    namespace hn = hwy::HWY_NAMESPACE;

    constexpr Size panel = BlockSystem::sizeMultiple;
    constexpr hn::CappedTag<double, panel> wideTag;
    constexpr Size lanes = hn::MaxLanes(wideTag);

    //! A tile of a product that stays in registers, \p Height vectors by \p Width columns
    template <Product Kind, Size Height, Size Width, class Tag>
    HWY_INLINE void
    multiplyTile(Tag tag, const Target& result, const Source& left, const Source& right, Size row) {
        constexpr Size step = hn::MaxLanes(Tag());
        std::array<std::array<hn::Vec<Tag>, Height>, Width> sums;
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
                    const auto entries = hn::LoadU(tag, &left(row + i * step, k));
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
    template <Product Kind, Size Rows, Size Width>
    HWY_INLINE void
    multiplyRows(const Target& result, const Source& left, const Source& right, Size row) {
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

    template <Product Kind>
    HWY_INLINE void apply(double* result, const Source& matrix, const double* vector) {
        multiplyRows<Kind, 8 * lanes, 1>(column(result, matrix.rows), matrix,
                                         column(vector, matrix.columns), 0);
    }

    void multiplyMatrices(const Target& result,
                          const Source& left,
                          const Source& right,
                          Product product) {
        if (product == Product::Replaces)
            multiplyAs<Product::Replaces>(result, left, right);
        else if (product == Product::IsAdded)
            multiplyAs<Product::IsAdded>(result, left, right);
        else
            multiplyAs<Product::IsSubtracted>(result, left, right);
    }

    template <Size Height>
    HWY_INLINE void combineRows(double* result, Size row, const Multiple* multiples, Size count) {
        std::array<hn::Vec<decltype(wideTag)>, Height> sums;
        for (auto& sum : sums)
            sum = hn::Zero(wideTag);
        for (Size k = 0; k < count; ++k)
            for (Size i = 0; i < Height; ++i)
                sums[i] = hn::MulAdd(hn::LoadU(wideTag, multiples[k].of + row + i * lanes),
                                     hn::Set(wideTag, multiples[k].weight), sums[i]);
        for (Size i = 0; i < Height; ++i)
            hn::StoreU(sums[i], wideTag, result + row + i * lanes);
    }

    void combineVectors(double* result, Size size, const Multiple* multiples, Size count) {
        Size row = 0;
        for (; row + 4 * lanes <= size; row += 4 * lanes)
            combineRows<4>(result, row, multiples, count);
        for (; row < size; row += lanes)
            combineRows<1>(result, row, multiples, count);
    }

    //! \pre the rows fill whole vectors
    HWY_INLINE void copy(const Target& to, const Source& from) {
        for (Size j = 0; j < from.columns; ++j)
            for (Size i = 0; i < from.rows; i += lanes)
                hn::StoreU(hn::LoadU(wideTag, &from(i, j)), wideTag, &to(i, j));
    }

    //! Gauss-Jordan elimination by columns
    HWY_INLINE void invertPanel(const Target& a) {
        for (Size k = 0; k < panel; ++k) {
            const double inverse = 1.0 / a(k, k);
            std::array<double, panel> pivotRow{};
            for (Size j = 0; j < panel; ++j)
                pivotRow[j] = a(k, j);
            for (Size i = 0; i < panel; i += lanes) {
                const auto isPivot = hn::Eq(hn::Iota(wideTag, i), hn::Set(wideTag, double(k)));
                const auto scaled = hn::Mul(hn::IfThenElse(isPivot, hn::Set(wideTag, 1.0),
                                                           hn::Neg(hn::LoadU(wideTag, &a(i, k)))),
                                            hn::Set(wideTag, inverse));
                for (Size j = 0; j < panel; ++j) {
                    const auto kept = hn::IfThenZeroElse(isPivot, hn::LoadU(wideTag, &a(i, j)));
                    hn::StoreU(j == k ? scaled
                                      : hn::MulAdd(scaled, hn::Set(wideTag, pivotRow[j]), kept),
                               wideTag, &a(i, j));
                }
            }
        }
    }

    //! The same, a panel of columns at a time, so that nearly all the work is in products
    void invert(const Target& a, const Target& scratch) {
        const Size size = a.rows;
        const Target columns = scratch.someColumns(0, panel);
        const Target rows{&scratch(0, panel), panel, size, panel};
        for (Size k = 0; k < size; k += panel) {
            const Target pivot = a.block(k, k, panel, panel);
            invertPanel(pivot);
            if (size == panel)
                return;
            multiplyAs<Product::Replaces>(rows, pivot, a.block(k, 0, panel, size));
            copy(rows.someColumns(k, panel), pivot);
            copy(columns, a.someColumns(k, panel));
            std::fill_n(&a(0, k), panel * size, 0.0);
            multiplyAs<Product::IsSubtracted>(a, columns, rows);
            copy(a.block(k, 0, panel, size), rows);
        }
    }

    void eliminateBlock(BlockSystem& system, Size block) {
        const Size size = system.size, overlap = system.overlap, last = size - overlap;
        const Target diagonal = system.diagonals.view().someColumns(block * size, size);
        const Target befores = system.befores.view(), scratch = system.scratch.view();
        if (block + 1 < system.blocks)
            multiplyAs<Product::IsSubtracted>(diagonal.block(last, last, overlap, overlap),
                                              system.afters.view().someColumns(block * size, size),
                                              befores.someColumns((block + 1) * overlap, overlap));
        invert(diagonal, scratch);
        const Target before = befores.someColumns(block * overlap, overlap);
        copy(scratch, before);
        multiplyAs<Product::Replaces>(before, diagonal, scratch.someColumns(0, overlap));
    }

    HWY_INLINE void substitute(BlockSystem& system, double* values, Size size, Size overlap) {
        const Source diagonals{system.diagonals.data(), size, 0, size};
        const Source befores{system.befores.data(), size, 0, size};
        const Source afters{system.afters.data(), overlap, 0, overlap};
        double* const scratch = system.scratch.data();
        for (Size block = system.blocks; block-- > 0;) {
            double* const own = values + block * size;
            copy(column(scratch, size), column(own, size));
            if (block + 1 < system.blocks)
                apply<Product::IsSubtracted>(scratch + size - overlap,
                                             afters.someColumns(block * size, size), own + size);
            apply<Product::Replaces>(own, diagonals.someColumns(block * size, size), scratch);
        }
        for (Size block = 1; block < system.blocks; ++block) {
            double* const own = values + block * size;
            apply<Product::IsSubtracted>(own, befores.someColumns(block * overlap, overlap),
                                         own - overlap);
        }
    }

    void solveSystem(BlockSystem& system, double* values) {
        // The smallest blocks are those of constant variance, and need their loops unrolled.
        if (system.size == panel && system.overlap == 1)
            substitute(system, values, panel, 1);
        else
            substitute(system, values, system.size, system.overlap);
    }

}
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace MixExp::detail::fd {

    HWY_EXPORT(multiplyMatrices);
    HWY_EXPORT(combineVectors);
    HWY_EXPORT(eliminateBlock);
    HWY_EXPORT(solveSystem);

    void multiply(const Target& result, const Source& left, const Source& right, Product product) {
        HWY_DYNAMIC_DISPATCH(multiplyMatrices)(result, left, right, product);
    }

    void combine(double* result, Size size, const Multiple* multiples, Size count) {
        HWY_DYNAMIC_DISPATCH(combineVectors)(result, size, multiples, count);
    }

    void eliminate(BlockSystem& system, Size block) {
        HWY_DYNAMIC_DISPATCH(eliminateBlock)(system, block);
    }

    void solve(BlockSystem& system, double* values) {
        HWY_DYNAMIC_DISPATCH(solveSystem)(system, values);
    }

}
#endif
