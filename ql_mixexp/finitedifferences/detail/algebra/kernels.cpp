#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>

#include <ql_mixexp/math/detail/vectortargets.hpp>
#define HWY_TARGET_INCLUDE "ql_mixexp/finitedifferences/detail/algebra/kernels.cpp"
#include <hwy/foreach_target.h>

#include <ql_mixexp/finitedifferences/detail/algebra/products-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::fd::HWY_NAMESPACE {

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
        hn::Vec<decltype(wideTag)> sums[Height];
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

}
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace MixExp::detail::fd {

    HWY_EXPORT(multiplyMatrices);
    HWY_EXPORT(combineVectors);

    void multiply(const Target& result, const Source& left, const Source& right, Product product) {
        HWY_DYNAMIC_DISPATCH(multiplyMatrices)(result, left, right, product);
    }

    void combine(double* result, Size size, const Multiple* multiples, Size count) {
        HWY_DYNAMIC_DISPATCH(combineVectors)(result, size, multiples, count);
    }

}
#endif
