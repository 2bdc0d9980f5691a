#include <ql_mixexp/math/detail/inversion/laplaceinversion.hpp>
#include <algorithm>
#include <vector>

namespace MixExp::detail {

    namespace {

        /* Euler summation fades the terms out along a binomial curve. Widening that curve with the
           number of terms, not its root, also resolves a kink in the function just before t. */
        WithDerivatives<Real> fadedSum(const std::vector<WithDerivatives<Real>>& terms) {
            WithDerivatives<Real> sum{};
            for (Size k = terms.size(); k-- > 0;) {
                const Real weight = normalTail(16.0 * (Real(k) / Real(terms.size()) - 0.55));
                for (Size n = 0; n < sum.size(); ++n)
                    sum[n] += weight * terms[k][n];
            }
            return sum;
        }

    }

    WithDerivatives<std::optional<Real>>
    invertLaplace(const std::function<WithDerivatives<Complex>(Complex)>& transform,
                  Time t,
                  Real growth,
                  const WithDerivatives<Real>& tolerances) {
        // Aliasing is exp(-2 damping), and rounding errors are multiplied by exp(damping).
        constexpr Real damping = 11.5;
        constexpr Size mostTerms = 100'000;
        const Real abscissa = growth + damping / t, scale = std::exp(abscissa * t) / t;

        std::vector<WithDerivatives<Real>> terms;
        WithDerivatives<Real> previous{infinity, infinity, infinity};
        WithDerivatives<std::optional<Real>> settled;
        for (Size count = 40; count <= mostTerms; count *= 2) {
            for (Size k = terms.size(); k < count; ++k) {
                const WithDerivatives<Complex> value = transform({abscissa, pi * Real(k) / t});
                const Real factor = (k == 0 ? 0.5 : 1.0) * (k % 2 == 0 ? scale : -scale);
                terms.push_back(
                    {factor * value[0].real(), factor * value[1].real(), factor * value[2].real()});
            }
            const WithDerivatives<Real> sum = fadedSum(terms);
            for (Size n = 0; n < sum.size(); ++n)
                if (std::abs(sum[n] - previous[n]) <=
                    tolerances[n] + (n > 0 ? 1e-6 * std::abs(sum[n]) : 0.0))
                    settled[n] = sum[n];
            if (std::all_of(settled.begin(), settled.end(),
                            [](const auto& x) { return x.has_value(); }))
                break;
            previous = sum;
        }
        return settled;
    }

}
