#include <ql_mixexp/math/detail/fitting/leastsquares.hpp>
#include <Eigen/QR>
#include <vector>

namespace MixExp::detail {

    using Eigen::Index;
    using Eigen::MatrixXd;
    using Eigen::VectorXd;

    namespace {

        // Moves x towards the best fit on its free columns, dropping any that turn negative.
        void descend(const MatrixXd& a, const VectorXd& b, std::vector<Index>& free, VectorXd& x) {
            while (!free.empty()) {
                const MatrixXd columns = a(Eigen::seqN(0, a.rows()), free);
                const VectorXd best = columns.householderQr().solve(b);
                double step = 1.0;
                auto blocking = free.end();
                for (Index k = 0; k < best.size(); ++k) {
                    const auto column = free.begin() + k;
                    if (best(k) < 0.0 && x(*column) / (x(*column) - best(k)) < step) {
                        step = x(*column) / (x(*column) - best(k));
                        blocking = column;
                    }
                }
                x(free) += step * (best - x(free));
                if (blocking == free.end())
                    return;
                x(*blocking) = 0.0;
                free.erase(blocking);
            }
        }

        VectorXd nonNegativeLeastSquares(const MatrixXd& a, const VectorXd& b) {
            VectorXd x = VectorXd::Zero(a.cols());
            std::vector<Index> free;
            for (Index iteration = 0; iteration < 30 * a.rows() && Index(free.size()) < a.rows();
                 ++iteration) {
                VectorXd gradient = a.transpose() * (b - a * x);
                gradient(free).setZero();
                Index steepest = 0;
                if (gradient.maxCoeff(&steepest) <= 1e-14)
                    break;
                free.push_back(steepest);
                descend(a, b, free, x);
            }
            return x;
        }

        // The shortest y with g y >= h.
        std::optional<VectorXd> leastDistance(const MatrixXd& g, const VectorXd& h) {
            const Index n = g.cols();
            MatrixXd dual(n + 1, g.rows());
            dual << g.transpose(), h.transpose();
            dual.colwise().normalize();
            const VectorXd unit = VectorXd::Unit(n + 1, n);
            const VectorXd residual = dual * nonNegativeLeastSquares(dual, unit) - unit;
            if (!residual.allFinite() || residual(n) > -1e-10)
                return std::nullopt;
            return VectorXd(-residual.head(n) / residual(n));
        }

    }

    std::optional<VectorXd> constrainedLeastSquares(const LinearSystem& fit,
                                                    const LinearSystem& equal,
                                                    const LinearSystem& atLeast) {
        // x = particular + basis z meets the equalities for every z.
        const Index fixed = equal.matrix.rows(), free = fit.matrix.cols() - fixed;
        const Eigen::HouseholderQR<MatrixXd> equalities(equal.matrix.transpose());
        const MatrixXd q = equalities.householderQ();
        const MatrixXd lower = equal.matrix * q.leftCols(fixed);
        const VectorXd particular =
            q.leftCols(fixed) * lower.triangularView<Eigen::Lower>().solve(equal.target);

        // In the coordinates y = R (z - best), the extra residual is |y|.
        const Eigen::HouseholderQR<MatrixXd> reduced(fit.matrix * q.rightCols(free));
        const VectorXd best =
            particular +
            q.rightCols(free) * reduced.solve(VectorXd(fit.target - fit.matrix * particular));
        const MatrixXd basis = reduced.matrixQR()
                                   .topRows(free)
                                   .triangularView<Eigen::Upper>()
                                   .solve<Eigen::OnTheRight>(MatrixXd(q.rightCols(free)));
        const std::optional<VectorXd> y =
            leastDistance(atLeast.matrix * basis, atLeast.target - atLeast.matrix * best);
        if (!y)
            return std::nullopt;
        return VectorXd(best + basis * *y);
    }

}
