#include <ql_mixexp/calibration/detail/leveragespline.hpp>
#include <algorithm>
#include <array>
#include <cmath>

namespace MixExp::detail {

    using QuantLib::Array;
    using QuantLib::Matrix;

    namespace {

        //! One until the spline is flat, and three more for the recursion
        constexpr Size ghosts = 4, flatGhosts = 3;
        //! A slice's cubics follow the leverage, not its logarithm, so they are shorter.
        constexpr Size pointsPerGap = 3;

        std::vector<Real> centresFor(const Smile& smile, Real resolution) {
            // At an ordinary volatility, since the quotes must not move the knots
            const Real deviation = 0.25 * std::sqrt(smile.time), closest = 0.02 * deviation;
            std::vector<Real> centres;
            for (const QuotedOption& option : smile.options)
                if (const Real x = std::log(option.strike);
                    centres.empty() || x > centres.back() + closest)
                    centres.push_back(x);
            const auto most = Size(20.0 * std::sqrt(resolution));
            return centres.size() <= most
                       ? centres
                       : denserNear(std::log(smile.forward()), deviation, smile.logStrikes(), most);
        }

    }

    LeverageSpline::LeverageSpline(const Smile& smile, Real resolution)
    : knots_(centresFor(smile, resolution)) {
        size_ = knots_.size();
        if (size_ == 1)
            return;
        for (Size k = 0; k < ghosts; ++k) {
            knots_.insert(knots_.begin(), 2.0 * knots_[0] - knots_[1]);
            knots_.push_back(2.0 * knots_.back() - knots_.end()[-2]);
        }
        for (Size k = flatGhosts; k + flatGhosts + 1 < knots_.size(); ++k)
            for (Size i = 0; i < pointsPerGap; ++i)
                points_.push_back(knots_[k] + (knots_[k + 1] - knots_[k]) * Real(i) / pointsPerGap);
        points_.push_back(knots_[knots_.size() - 1 - flatGhosts]);
        values_ = slopes_ = Matrix(points_.size(), size_, 0.0);
        for (Size p = 0; p < points_.size(); ++p)
            addWeights(points_[p], values_[p], slopes_[p]);
    }

    std::vector<Real> LeverageSpline::centres() const {
        return size_ == 1 ? knots_
                          : std::vector<Real>(knots_.begin() + ghosts, knots_.end() - ghosts);
    }

    // The recursion of Cox and de Boor. Entry j is for the spline that is centred on knot k - 1 +
    // j.
    void LeverageSpline::addWeights(Real x, Real* values, Real* slopes) const {
        x = std::clamp(x, points_.front(), points_.back());
        const Size k =
            std::upper_bound(knots_.begin(), knots_.end() - flatGhosts - 1, x) - knots_.begin() - 1;
        std::array<Real, 4> value{1.0}, slope{};
        for (Size degree = 1; degree <= 3; ++degree) {
            const std::array<Real, 4> lower = std::exchange(value, {});
            slope = {};
            for (Size j = 0; j < degree; ++j) {
                const Real left = knots_[k + 1 + j - degree], right = knots_[k + 1 + j];
                const Real share = lower[j] / (right - left);
                value[j] += (right - x) * share;
                value[j + 1] += (x - left) * share;
                slope[j] -= Real(degree) * share;
                slope[j + 1] += Real(degree) * share;
            }
        }
        for (Size j = 0; j < value.size(); ++j) {
            // A ghost has the nearest coefficient. A slope would carry the last quote's noise far.
            const Size nearest = std::clamp(k - 1 + j, ghosts, ghosts + size_ - 1) - ghosts;
            values[nearest] += value[j];
            slopes[nearest] += slope[j];
        }
    }

    Matrix LeverageSpline::weightsAt(const std::vector<Real>& logPrices) const {
        Matrix weights(logPrices.size(), size_, size_ == 1 ? 1.0 : 0.0);
        Array slopes(size_, 0.0);
        for (Size i = 0; size_ > 1 && i < logPrices.size(); ++i)
            addWeights(logPrices[i], weights[i], slopes.begin());
        return weights;
    }

    LeverageSlice LeverageSpline::slice(const Array& coefficients) const {
        if (size_ == 1)
            return LeverageSlice(std::exp(coefficients[0]));
        const Array values = Exp(values_ * coefficients), slopes = slopes_ * coefficients;
        std::vector<LeverageSlice::Point> points(points_.size());
        for (Size p = 0; p < points.size(); ++p)
            points[p] = {values[p], values[p] * slopes[p]};
        return {points_, std::move(points)};
    }

    Matrix LeverageSpline::roughness() const {
        constexpr Real ofSteps = 0.1;
        Matrix form(size_, size_, 0.0);
        Array before(size_, 0.0);
        for (Size k = 0; k + 1 < size_; ++k) {
            Array step(size_, 0.0);
            step[k] = -1.0;
            step[k + 1] = 1.0;
            form += outerProduct(ofSteps * step, step);
            if (k > 0)
                form += outerProduct(step - before, step - before);
            before = step;
        }
        return form;
    }

}
