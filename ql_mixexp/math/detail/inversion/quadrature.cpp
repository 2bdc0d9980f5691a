#include <ql_mixexp/math/detail/inversion/quadrature.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <algorithm>

namespace MixExp::detail {

    namespace {

        struct Piece {
            Real from, to, value = 0.0, error = 0.0;

            Piece(const std::function<Real(Real)>& f, Real from, Real to) : from(from), to(to) {
                // On [-1, 1], because Boost's versions disagree on how to scale the error.
                const Real half = 0.5 * (to - from);
                value = boost::math::quadrature::gauss_kronrod<Real, 15>::integrate(
                    [&](Real x) { return half * f(from + half * (1.0 + x)); }, -1.0, 1.0, 0, 0.0,
                    &error);
            }
        };

    }

    Integral integrateUnitInterval(const std::function<Real(Real)>& f,
                                   Size pieces,
                                   Real tolerance,
                                   std::vector<Real> steps) {
        for (Size i = 0; i <= pieces; ++i)
            steps.push_back(Real(i) / Real(pieces));
        std::sort(steps.begin(), steps.end());
        std::vector<Piece> all;
        for (Size i = 1; i < steps.size(); ++i)
            if (steps[i] > steps[i - 1])
                all.emplace_back(f, steps[i - 1], steps[i]);
        for (;;) {
            Integral total;
            for (const Piece& piece : all) {
                total.value += piece.value;
                total.error += piece.error;
            }
            if (total.error <= tolerance || all.size() == steps.size() + 2000)
                return total;
            Piece& worst =
                *std::max_element(all.begin(), all.end(),
                                  [](const Piece& a, const Piece& b) { return a.error < b.error; });
            const Real middle = 0.5 * (worst.from + worst.to), to = worst.to;
            worst = Piece(f, worst.from, middle);
            all.emplace_back(f, middle, to);
        }
    }

}
