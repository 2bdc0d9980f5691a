#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/jumpweights.hpp>
#include <algorithm>

namespace MixExp::detail::fd {

    namespace {

        //! In deviations; 1e-10 of the jumps are further from their mean.
        constexpr Real reach = 6.5;

        //! Enough to integrate a polynomial times the density over so many deviations
        Size pointsFor(Size degree, Real deviations) {
            return degree / 2 + 3 + Size(std::min(1.7 * deviations, 1e3));
        }

        class NormalWeights {
          public:
            NormalWeights(JumpWeights& weights, const Mesh& mesh, const NormalJumps& jumps)
            : weights_(weights), mesh_(mesh), jumps_(jumps), size_(mesh.element().size()),
              samples_(mesh.elements()), densities_(mostGaussPoints, mostGaussPoints),
              landed_(mostGaussPoints, size_) {
                for (Size e = 0; e < mesh.elements(); ++e)
                    if (const Size points = pointsFor(size_, mesh.width(e) / jumps.deviation);
                        points <= mostGaussPoints)
                        samples_[e] = sample(e, points);
            }

            void add() {
                for (Size from = 0; from < mesh_.elements(); ++from) {
                    const Real margin = reach * jumps_.deviation;
                    const Size last = mesh_.elementAt(mesh_.edges[from + 1] + jumps_.mean + margin);
                    for (Size to = mesh_.elementAt(mesh_.edges[from] + jumps_.mean - margin);
                         to <= last; ++to)
                        if (samples_[from].x.empty() || samples_[to].x.empty())
                            addBySize(from, to);
                        else
                            addByEndPoints(from, to);
                }
                for (const Direction side : directions)
                    addExits(side);
            }

          private:
            //! Gauss's points in an element, with its polynomials there as a start and as an end
            struct Samples {
                std::vector<Real> x;
                Matrix leaving, landing;
            };

            Samples sample(Size e, Size points) const {
                Samples samples{{}, Matrix(size_, points), Matrix(points, size_)};
                gaussRule(points).over(mesh_.edges[e], mesh_.edges[e + 1], [&](Real x, Real w) {
                    const Nodal values = mesh_.element().at(mesh_.local(e, x)),
                                shares = mesh_.shares(e, x, w);
                    for (Size i = 0; i < size_; ++i) {
                        samples.leaving(i, samples.x.size()) = shares[i];
                        samples.landing(samples.x.size(), i) = w * values[i];
                    }
                    samples.x.push_back(x);
                });
                return samples;
            }

            Target block(Size from, Size to) {
                return weights_.inside.view().block(from * size_, to * size_, size_, size_);
            }

            //! For two elements over which the density is smooth
            void addByEndPoints(Size from, Size to) {
                const Samples &start = samples_[from], &end = samples_[to];
                const Target densities =
                    densities_.view().block(0, 0, start.x.size(), end.x.size());
                const Real scale = 1.0 / jumps_.deviation;
                for (Size k = 0; k < end.x.size(); ++k)
                    for (Size i = 0; i < start.x.size(); ++i)
                        densities(i, k) =
                            jumps_.intensity * scale *
                            normalDensity((end.x[k] - start.x[i] - jumps_.mean) * scale);
                const Target landed = landed_.view().block(0, 0, start.x.size(), size_);
                multiply(landed, densities, end.landing.view());
                multiply(block(from, to), start.leaving.view(), landed, Product::IsAdded);
            }

            //! The overlap of two elements is a polynomial in the jump until two edges cross.
            void addBySize(Size from, Size to) {
                const std::vector<Real>& edges = mesh_.edges;
                std::array<Real, 4> crossings{edges[to] - edges[from + 1], edges[to] - edges[from],
                                              edges[to + 1] - edges[from + 1],
                                              edges[to + 1] - edges[from]};
                std::sort(crossings.begin(), crossings.end());
                for (Real& z : crossings)
                    z = std::clamp((z - jumps_.mean) / jumps_.deviation, -reach, reach);
                for (Size piece = 0; piece + 1 < crossings.size(); ++piece)
                    if (const Real span = crossings[piece + 1] - crossings[piece]; span > 0.0)
                        gaussRule(pointsFor(size_, span))
                            .over(crossings[piece], crossings[piece + 1], [&](Real z, Real weight) {
                                addOverlap(from, to, jumps_.mean + z * jumps_.deviation,
                                           jumps_.intensity * weight * normalDensity(z));
                            });
            }

            void addOverlap(Size from, Size to, Real jump, Real intensity) {
                const std::vector<Real>& edges = mesh_.edges;
                const Target sums = block(from, to);
                gaussRule(size_).over(
                    std::max(edges[from], edges[to] - jump),
                    std::min(edges[from + 1], edges[to + 1] - jump), [&](Real x, Real weight) {
                        const Nodal leaving = mesh_.shares(from, x, intensity * weight),
                                    landing = mesh_.element().at(mesh_.local(to, x + jump));
                        for (Size k = 0; k < size_; ++k)
                            for (Size i = 0; i < size_; ++i)
                                sums(i, k) += leaving[i] * landing[k];
                    });
            }

            void addExits(Direction side) {
                const Real sign = signOf(side), deviation = jumps_.deviation;
                const Real edge = side == Direction::Up ? mesh_.edges.back() : mesh_.edges.front();
                // With a power of 1, each jump is weighed by the price at which it lands.
                const auto add = [&](Real power, Real* exits) {
                    const Real middle = edge - jumps_.mean - power * squared(deviation);
                    const auto exiting = [&](Real x) {
                        return jumps_.intensity * normalTail(sign * (middle - x) / deviation) *
                               std::exp(power * (x + jumps_.mean + 0.5 * squared(deviation)));
                    };
                    for (const auto [near, far] :
                         {Interval{-reach, 0.0}, Interval{0.0, reach}, Interval{reach, infinity}}) {
                        const Real a = middle + sign * near * deviation,
                                   b = middle + sign * far * deviation;
                        mesh_.project({std::min(a, b), std::max(a, b)}, exiting, exits);
                    }
                };
                add(0.0, weights_.cashExits(side));
                add(1.0, weights_.assetExits(side));
            }

            JumpWeights& weights_;
            const Mesh& mesh_;
            NormalJumps jumps_;
            Size size_;
            //! Empty for an element that is too wide
            std::vector<Samples> samples_;
            Matrix densities_, landed_;
        };

    }

    void addNormalJumps(JumpWeights& weights, const Mesh& mesh, NormalJumps jumps) {
        // No price can tell this from zero, and it can be divided by.
        jumps.deviation = std::max(jumps.deviation, 1e-12);
        NormalWeights(weights, mesh, jumps).add();
    }

}
