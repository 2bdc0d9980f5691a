#include <ql_mixexp/calibration/detail/stride.hpp>
#include <ql/math/matrixutilities/qrdecomposition.hpp>
#include <algorithm>
#include <cmath>

namespace MixExp::detail {

    using QuantLib::Array;
    using QuantLib::Matrix;

    namespace {

        //! Steps: one that is not worth taking, one that may be rounding, and a short one
        constexpr Real negligible = 1e-5, rounding = 1e-3, trusted = 0.1;

        Real largestOf(const Array& values) {
            return std::abs(*std::max_element(values.begin(), values.end(), [](Real a, Real b) {
                return std::abs(a) < std::abs(b);
            }));
        }

        Array dampedTo(Real radius, Matrix curvature, const Array& imbalance) {
            Array step = -qrSolve(curvature, imbalance);
            for (Real damping = 1e-4 * Norm2(imbalance) / radius; largestOf(step) > radius;
                 damping *= 3.0) {
                for (Size j = 0; j < step.size(); ++j)
                    curvature[j][j] += damping;
                step = -qrSolve(curvature, imbalance);
            }
            return step;
        }

    }

    std::optional<Array>
    Stride::next(const Array& point, const Array& imbalance, const Matrix& curvature, Goal goal) {
        QL_REQUIRE(std::isfinite(Norm2(imbalance)),
                   "the forward equation broke down; the source's volatility must be of the order "
                   "of the quotes'");
        const Array correction = -qrSolve(curvature, imbalance);
        const Real size = largestOf(correction);
        if (goal == Goal::Final) {
            idle_ = size < smallest_ ? 0 : idle_ + 1;
            smallest_ = std::min(smallest_, size);
            if (size < negligible || (size < rounding && idle_ >= 4))
                return std::nullopt;
        }
        if (goal == Goal::Moving || size > radius_) {
            past_.clear();
            return dampedTo(radius_, curvature, imbalance);
        }
        const Array step = mixed(point, correction);
        return step * std::min(1.0, radius_ / largestOf(step));
    }

    bool Stride::accepts(const Array& step, Real lossBefore, Real lossAfter) {
        const Real length = largestOf(step);
        if (lossAfter < lossBefore) {
            radius_ = std::min(2.0 * radius_, 1.0);
            return true;
        }
        if (length <= rounding || (length <= trusted && lossAfter < 1.05 * lossBefore))
            return true;
        radius_ = 0.4 * length;
        past_.clear();
        return false;
    }

    Array Stride::mixed(const Array& point, const Array& correction) {
        constexpr Size depth = 5;
        //! Keeps nearly parallel changes from cancelling each other with huge shares
        constexpr Real ridge = 1e-4;
        const Size count = past_.size();
        Matrix products(count, count);
        Array target(count);
        for (Size a = 0; a < count; ++a) {
            const Array change = correction - past_[a].correction;
            for (Size b = 0; b < count; ++b)
                products[a][b] = DotProduct(change, correction - past_[b].correction);
            products[a][a] *= 1.0 + ridge;
            target[a] = DotProduct(change, correction);
        }
        const Array shares = count > 0 ? qrSolve(products, target) : Array();
        Array step = correction;
        for (Size a = 0; a < count; ++a)
            step -= shares[a] * (point - past_[a].point + correction - past_[a].correction);
        // A mix that goes against the correction would head for a saddle.
        if (const bool advances = DotProduct(step, correction) > 0.0; !advances) {
            past_.clear();
            step = correction;
        }
        past_.push_front({point, correction});
        past_.resize(std::min({past_.size(), depth, point.size()}));
        return step;
    }

}
