#include <ql_mixexp/finitedifferences/detail/algebra/exponential.hpp>
#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail::fd {

    namespace {

        //! The largest sum of the sizes in a row
        double normOf(const Matrix& matrix) {
            std::vector<double> sums(matrix.rows());
            for (Size k = 0; k < matrix.columns(); ++k)
                if (matrix(k, k) != 0.0) // the others are sources, which do not feed back
                    for (Size i = 0; i < matrix.rows(); ++i)
                        sums[i] += std::abs(matrix(i, k));
            return *std::max_element(sums.begin(), sums.end());
        }

        // Products of smaller entries would be subnormal, which some processors are slow at.
        void dropTinyEntries(Matrix& matrix) {
            std::replace_if(
                matrix.data(), matrix.data() + matrix.size(),
                [](double entry) { return std::abs(entry) < 1e-120; }, 0.0);
        }

    }

    Matrix squaredRepeatedly(Matrix matrix, int times) {
        Matrix square(matrix.rows(), matrix.columns());
        for (int k = 0; k < times; ++k) {
            dropTinyEntries(matrix);
            multiply(square.view(), matrix.view(), matrix.view());
            std::swap(square, matrix);
        }
        dropTinyEntries(matrix);
        return matrix;
    }

    Matrix exponential(const Matrix& matrix, double factor) {
        // Nine digits for what decays fastest, and all of them for what is smooth
        constexpr int degree = 6;
        constexpr double largestNorm = 0.25;
        const int squarings =
            std::max(0, int(std::ceil(std::log2(factor * normOf(matrix) / largestNorm + 1e-9))));
        const double step = std::ldexp(factor, -squarings);
        Matrix sum = matrix, product = matrix;
        for (int k = degree; k > 0; --k) {
            if (k < degree)
                multiply(product.view(), matrix.view(), sum.view());
            std::transform(product.data(), product.data() + product.size(), sum.data(),
                           [&](double entry) { return entry * step / k; });
            for (Size i = 0; i < sum.rows(); ++i)
                sum(i, i) += 1.0;
            dropTinyEntries(sum);
        }
        return squaredRepeatedly(std::move(sum), squarings);
    }

}
