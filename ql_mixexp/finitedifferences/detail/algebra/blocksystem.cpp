#include <ql_mixexp/finitedifferences/detail/algebra/blocksystem.hpp>
#include <algorithm>
#include <array>
#include <functional>

#include <ql_mixexp/math/detail/vectortargets.hpp>
#define HWY_TARGET_INCLUDE "ql_mixexp/finitedifferences/detail/algebra/blocksystem.cpp"
#include <hwy/foreach_target.h>

#include <ql_mixexp/finitedifferences/detail/algebra/products-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::fd::HWY_NAMESPACE {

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

    //! \pre the rows fill whole vectors
    void pack(PackedBlocks& packed, Size block, const Source& full) {
        constexpr double range = 0x1p31 - 2.0;
        constexpr hn::Rebind<std::int32_t, decltype(wideTag)> narrowTag;
        const View<std::int32_t> entries = packed[block];
        double* const remainders = &packed.remainders(0, block);
        std::fill_n(remainders, full.rows, 0.0);
        for (Size j = 0; j < full.columns; ++j) {
            auto sizes = hn::Set(wideTag, 1e-200);
            for (Size i = 0; i < full.rows; i += lanes)
                sizes = hn::Max(sizes, hn::Abs(load(wideTag, &full(i, j))));
            const auto scale =
                hn::Mul(hn::MaxOfLanes(wideTag, sizes), hn::Set(wideTag, 1.0 / range));
            const auto perUnit = hn::Div(hn::Set(wideTag, 1.0), scale);
            packed.scales(j, block) = hn::GetLane(scale);
            for (Size i = 0; i < full.rows; i += lanes) {
                const auto exact = load(wideTag, &full(i, j)),
                           multiples = hn::Round(hn::Mul(exact, perUnit));
                hn::StoreU(hn::DemoteTo(narrowTag, multiples), narrowTag, &entries(i, j));
                hn::StoreU(
                    hn::Add(load(wideTag, remainders + i), hn::NegMulAdd(multiples, scale, exact)),
                    wideTag, remainders + i);
            }
        }
    }

    HWY_INLINE void subtractNextOf(BlockSystem& system,
                                   Size block,
                                   const double* next,
                                   double* equations,
                                   Size size,
                                   Size overlap) {
        const Size parts = size / overlap;
        const Target sums{&system.scratch(0, 2), overlap, 2, overlap};
        multiplyRows<Product::Replaces, 4 * lanes, 2>(
            sums, Source{next, overlap, parts, overlap},
            Source{&system.mixes(0, 2 * block), parts, 2, parts}, 0);
        for (Size k = 0; k < overlap; ++k)
            equations[k] -=
                system.ofSlope(k, block) * sums(k, 1) + system.alsoOfValue(k, block) * sums(k, 0);
        apply<Product::IsSubtracted>(
            equations, Source{system.ofValue.data(), overlap, overlap, overlap}, sums.data);
    }

    void subtractNextBlock(BlockSystem& system, Size block, const double* next, double* equations) {
        subtractNextOf(system, block, next, equations, system.size, system.overlap);
    }

    void eliminateBlock(BlockSystem& system, Size block) {
        const Size size = system.size, overlap = system.overlap, last = size - overlap;
        const Target diagonal = system.diagonal(block), before = system.before(block),
                     scratch = system.scratch.view();
        for (Size k = 0; block + 1 < system.blocks && k < overlap; ++k)
            subtractNextBlock(system, block, &system.before(block + 1)(0, k),
                              &diagonal(last, last + k));
        invert(diagonal, scratch);
        copy(scratch, before);
        multiplyAs<Product::Replaces>(before, diagonal, scratch.someColumns(0, overlap));
        if (system.isPacked()) {
            pack(system.packedDiagonals, block, diagonal);
            pack(system.packedBefores, block, before);
        }
    }

    //! A product by one of many blocks of \p count columns. The last argument is scratch.
    template <Product Kind>
    HWY_INLINE void applyBlock(double* result,
                               const Source& blocks,
                               Size block,
                               Size count,
                               const double* vector,
                               double*) {
        apply<Kind>(result, blocks.someColumns(block * count, count), vector);
    }

    template <Product Kind>
    HWY_INLINE void applyBlock(double* result,
                               PackedBlocks& blocks,
                               Size block,
                               Size count,
                               const double* vector,
                               double* scaled) {
        std::transform(vector, vector + count, &blocks.scales(0, block), scaled,
                       std::multiplies<>());
        apply<Kind>(result, blocks.remainders.view().someColumns(block, 1), vector);
        apply<Kind == Product::Replaces ? Product::IsAdded : Kind>(result, blocks[block], scaled);
    }

    template <class Factor>
    HWY_INLINE void substitute(BlockSystem& system,
                               Factor&& diagonals,
                               Factor&& befores,
                               double* values,
                               Size size,
                               Size overlap) {
        double* const given = &system.scratch(0, 0);
        double* const scaled = &system.scratch(0, 1);
        for (Size block = system.blocks; block-- > 0;) {
            double* const own = values + block * size;
            copy(column(given, size), column(own, size));
            if (block + 1 < system.blocks)
                subtractNextOf(system, block, own + size, given + size - overlap, size, overlap);
            applyBlock<Product::Replaces>(own, diagonals, block, size, given, scaled);
        }
        for (Size block = 1; block < system.blocks; ++block) {
            double* const own = values + block * size;
            applyBlock<Product::IsSubtracted>(own, befores, block, overlap, own - overlap, scaled);
        }
    }

    void solveSystem(BlockSystem& system, double* values) {
        if (system.isPacked())
            return substitute(system, system.packedDiagonals, system.packedBefores, values,
                              system.size, system.overlap);
        // The blocks of a constant variance need their loops unrolled.
        substitute(system, Source{system.diagonals.data(), panel, 0, panel},
                   Source{system.befores.data(), panel, 0, panel}, values, panel, 1);
    }

    void applyTransposedBlock(
        double* result, const Source& blocks, Size block, Size count, const double* vector) {
        applyTransposed(result, blocks.someColumns(block * count, count), vector);
    }

    void applyTransposedBlock(
        double* result, PackedBlocks& blocks, Size block, Size count, const double* vector) {
        double remainder = 0.0;
        applyTransposed(&remainder, blocks.remainders.view().someColumns(block, 1), vector);
        applyTransposed(result, blocks[block], vector);
        std::transform(result, result + count, &blocks.scales(0, block), result,
                       std::multiplies<>());
        result[0] += remainder;
    }

    //! The transpose of subtractNextOf()
    void passToNext(BlockSystem& system, Size block, const double* equations, double* next) {
        const Size overlap = system.overlap;
        const Target sums{&system.scratch(0, 2), overlap, 2, overlap};
        multiplyAs<Product::Replaces>({sums.data, 1, overlap, 1}, {equations, 1, overlap, 1},
                                      system.ofValue.view());
        for (Size k = 0; k < overlap; ++k) {
            sums(k, 0) += system.alsoOfValue(k, block) * equations[k];
            sums(k, 1) = system.ofSlope(k, block) * equations[k];
        }
        for (Size part = 0; part < system.mixes.rows(); ++part) {
            const double ofValue = system.mixes(part, 2 * block),
                         ofSlope = system.mixes(part, 2 * block + 1);
            for (Size k = 0; k < overlap; ++k)
                next[part * overlap + k] -= ofValue * sums(k, 0) + ofSlope * sums(k, 1);
        }
    }

    template <class Factor>
    void substituteTransposed(BlockSystem& system,
                              Factor&& diagonals,
                              Factor&& befores,
                              double* values) {
        const Size size = system.size, overlap = system.overlap;
        double* const work = &system.scratch(0, 0);
        for (Size block = system.blocks; block-- > 1;) {
            double* const own = values + block * size;
            applyTransposedBlock(work, befores, block, overlap, own);
            std::transform(own - overlap, own, work, own - overlap, std::minus<>());
        }
        for (Size block = 0; block < system.blocks; ++block) {
            double* const own = values + block * size;
            copy(column(work, size), column(own, size));
            applyTransposedBlock(own, diagonals, block, size, work);
            if (block + 1 < system.blocks)
                passToNext(system, block, own + size - overlap, own + size);
        }
    }

    void solveTransposedSystem(BlockSystem& system, double* values) {
        if (system.isPacked())
            substituteTransposed(system, system.packedDiagonals, system.packedBefores, values);
        else
            substituteTransposed(system, Source(system.diagonals.view()),
                                 Source(system.befores.view()), values);
    }

}
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace MixExp::detail::fd {

    HWY_EXPORT(subtractNextBlock);
    HWY_EXPORT(eliminateBlock);
    HWY_EXPORT(invert);
    HWY_EXPORT(solveSystem);
    HWY_EXPORT(solveTransposedSystem);

    void subtractNext(BlockSystem& system, Size block, const double* next, double* equations) {
        HWY_DYNAMIC_DISPATCH(subtractNextBlock)(system, block, next, equations);
    }

    void eliminate(BlockSystem& system, Size block) {
        HWY_DYNAMIC_DISPATCH(eliminateBlock)(system, block);
    }

    void solve(BlockSystem& system, double* values) {
        HWY_DYNAMIC_DISPATCH(solveSystem)(system, values);
    }

    void solveTransposed(BlockSystem& system, double* values) {
        HWY_DYNAMIC_DISPATCH(solveTransposedSystem)(system, values);
    }

    Matrix inverse(const Matrix& matrix) {
        const Size size = matrix.rows(),
                   whole = (size + sizeMultiple - 1) / sizeMultiple * sizeMultiple;
        Matrix padded = tabulated(whole, whole, [&](Size i, Size k) {
            return i < size && k < size ? matrix(i, k) : double(i == k);
        });
        Matrix scratch(whole, 2 * sizeMultiple);
        HWY_DYNAMIC_DISPATCH(invert)(padded.view(), scratch.view());
        return tabulated(size, size, padded.view());
    }

}
#endif
