#include <ql_mixexp/finitedifferences/detail/algebra/gmres.hpp>
#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql/errors.hpp>
#include <array>
#include <cmath>
#include <numeric>

namespace MixExp::detail::fd {

    namespace {

        constexpr Size mostIterations = 200;

        double dot(const Matrix& a, const Matrix& b) {
            std::array<double, sizeMultiple> sums{};
            for (Size i = 0; i < a.size(); i += sizeMultiple)
                for (Size k = 0; k < sizeMultiple; ++k)
                    sums[k] += a.data()[i + k] * b.data()[i + k];
            return std::accumulate(sums.begin(), sums.end(), 0.0);
        }

        struct Rotation {
            double cosine, sine;
            void operator()(double& a, double& b) const {
                const double turned = cosine * a + sine * b;
                b = cosine * b - sine * a;
                a = turned;
            }
        };

    }

    double norm(const Matrix& matrix) {
        return std::sqrt(dot(matrix, matrix));
    }

    Matrix solveByGmres(const LinearMap& map, const Matrix& given, double allowed) {
        std::vector<Matrix> basis{given};
        double length = norm(given);
        // The least-squares problem, kept triangular
        std::vector<std::vector<double>> columns;
        std::vector<Rotation> rotations;
        std::vector<double> target{length};
        while (std::abs(target.back()) > allowed) {
            QL_REQUIRE(
                columns.size() < mostIterations,
                "these jumps are out of reach of finite differences; use a Monte Carlo engine");
            combine(basis.back(), {{1.0 / length, basis.back().data()}});
            Matrix next = given;
            map(basis.back(), next);
            std::vector<double>& column = columns.emplace_back();
            for (const Matrix& direction : basis) {
                column.push_back(dot(next, direction));
                combine(next, {{1.0, next.data()}, {-column.back(), direction.data()}});
            }
            length = norm(next);
            basis.push_back(std::move(next));
            for (Size i = 0; i < rotations.size(); ++i)
                rotations[i](column[i], column[i + 1]);
            const double diagonal = std::hypot(column.back(), length);
            rotations.push_back({column.back() / diagonal, length / diagonal});
            column.back() = diagonal;
            target.push_back(0.0);
            rotations.back()(target.end()[-2], target.back());
        }
        Matrix solution(given.rows(), given.columns());
        for (Size k = columns.size(); k-- > 0;) {
            const double weight = target[k] / columns[k][k];
            for (Size i = 0; i < k; ++i)
                target[i] -= weight * columns[k][i];
            combine(solution, {{1.0, solution.data()}, {weight, basis[k].data()}});
        }
        return solution;
    }

}
