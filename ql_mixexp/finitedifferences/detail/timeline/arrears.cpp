#include <ql_mixexp/finitedifferences/detail/timeline/arrears.hpp>

namespace MixExp::detail::fd {

    namespace {

        // Few coupons are owed more often than many.
        std::vector<Real> thinned(const std::vector<Real>& amounts, Size most) {
            if (amounts.size() <= most)
                return amounts;
            std::vector<Real> kept{amounts.front()};
            for (Size k = 1; k < most; ++k)
                kept.push_back(amounts[k + Size(std::round(Real(amounts.size() - most) *
                                                           squared(Real(k) / Real(most - 1))))]);
            return kept;
        }

    }

    Arrears::Arrears(const Contract& contract, Size most) {
        std::vector<Real> owed{contract.couponsOwed};
        for (const Stretch& stretch : contract.stretches) {
            const std::optional<Review>& review = stretch.review;
            if (!review)
                continue;
            amounts_.push_back(thinned(owed, most));
            if (contract.missedCoupons == MissedCoupons::Lost || review->couponLevel == 0.0)
                owed.clear();
            for (Real& amount : owed)
                amount += review->coupon;
            if (owed.empty() || review->couponLevel < infinity)
                owed.push_back(0.0);
            std::sort(owed.begin(), owed.end());
            const Real same = 1e-9 * (owed.back() - owed.front());
            owed.erase(std::unique(owed.begin(), owed.end(),
                                   [&](Real a, Real b) { return b - a <= same; }),
                       owed.end());
        }
        amounts_.push_back({0.0});
    }

    std::array<Arrears::Share, 2> Arrears::after(Size review, Real owed) const {
        const std::vector<Real>& amounts = amounts_[review + 1];
        if (amounts.size() == 1)
            return {{{0, 1.0}, {0, 0.0}}};
        const auto upper =
            Size(std::upper_bound(amounts.begin() + 1, amounts.end() - 1, owed) - amounts.begin());
        const Real weight = (owed - amounts[upper - 1]) / (amounts[upper] - amounts[upper - 1]);
        return {{{upper - 1, 1.0 - weight}, {upper, weight}}};
    }

}
