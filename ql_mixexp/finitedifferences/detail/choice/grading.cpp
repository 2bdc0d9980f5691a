#include <ql_mixexp/finitedifferences/detail/choice/grading.hpp>

namespace MixExp::detail::fd {

    namespace {

        constexpr Real stride = 0.1;

        Real widthAt(const std::vector<Feature>& features, Real x) {
            Real width = std::numeric_limits<Real>::max();
            for (const Feature& feature : features)
                width = std::min(width, feature.width + distance(feature.where, {x, x}));
            return width;
        }

    }

    Grading::Grading(const std::vector<Feature>& features, const Interval& interval)
    : marks_{interval.lower}, end_(interval.upper) {
        for (Real x = interval.lower; x < end_; marks_.push_back(x))
            x += stride * widthAt(features, x + 0.5 * stride * widthAt(features, x));
    }

    Real Grading::length() const {
        const Real beyond = (marks_.back() - end_) / (marks_.back() - marks_.end()[-2]);
        return stride * (Real(marks_.size() - 1) - beyond);
    }

    void Grading::divide(Size elements, std::vector<Real>& edges) const {
        for (Size k = 1; k < elements; ++k) {
            const Real position = length() / stride * Real(k) / Real(elements);
            const auto mark = Size(position);
            edges.push_back(marks_[mark] +
                            (position - Real(mark)) * (marks_[mark + 1] - marks_[mark]));
        }
        edges.push_back(end_);
    }

}
