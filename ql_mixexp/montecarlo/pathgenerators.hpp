/*! \file
    \brief Path generators that do the work of each step once, not once for each path

    QuantLib's generators have nothing virtual, so these hide next() and antithetic(). Through a
    reference to the base they are slower, and give paths of the same law. The two have a copy of
    the sequence each, so draw from one of them only.
*/

#ifndef mixexp_path_generators_hpp
#define mixexp_path_generators_hpp

#include <ql_mixexp/types.hpp>
#include <ql/methods/montecarlo/mctraits.hpp>
#include <functional>
#include <vector>

namespace MixExp {

    namespace detail {

        //! Fills a path from a sequence of normals, multiplied by a sign; not for direct use
        template <class PathType>
        using PathBuilder = std::function<void(std::vector<Real>& normals, Real sign, PathType&)>;

        enum class DrawOrder { Sequential, BrownianBridge };

        PathBuilder<QuantLib::Path>
        pathBuilder(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                    const QuantLib::TimeGrid& grid,
                    DrawOrder order);
        PathBuilder<QuantLib::MultiPath>
        multiPathBuilder(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                         const QuantLib::TimeGrid& grid,
                         DrawOrder order);
        //! QuantLib's generators would dereference a null process.
        const ext::shared_ptr<QuantLib::StochasticProcess>&
        requireProcess(const ext::shared_ptr<QuantLib::StochasticProcess>& process);

        template <class GSG, class PathType>
        class PathSource {
          public:
            PathSource(GSG generator, PathBuilder<PathType> builder, PathType path)
            : generator_(std::move(generator)), builder_(std::move(builder)),
              sample_(std::move(path), 1.0) {}

            const QuantLib::Sample<PathType>& next() {
                return build(generator_.nextSequence(), 1.0);
            }
            const QuantLib::Sample<PathType>& antithetic() {
                return build(generator_.lastSequence(), -1.0);
            }

          private:
            const QuantLib::Sample<PathType>& build(const typename GSG::sample_type& sequence,
                                                    Real sign) {
                normals_.assign(sequence.value.begin(), sequence.value.end());
                builder_(normals_, sign, sample_.value);
                sample_.weight = sequence.weight;
                return sample_;
            }

            GSG generator_;
            PathBuilder<PathType> builder_;
            QuantLib::Sample<PathType> sample_;
            std::vector<Real> normals_;
        };

        inline DrawOrder drawOrder(bool brownianBridge) {
            return brownianBridge ? DrawOrder::BrownianBridge : DrawOrder::Sequential;
        }

    }

    //! Paths of a MixedExponentialProcess, exact on any grid, from one normal a step
    template <class GSG>
    class MixedExponentialPathGenerator : public QuantLib::PathGenerator<GSG> {
      public:
        using sample_type = typename QuantLib::PathGenerator<GSG>::sample_type;

        MixedExponentialPathGenerator(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                                      Time length,
                                      Size timeSteps,
                                      GSG generator,
                                      bool brownianBridge)
        : MixedExponentialPathGenerator(process,
                                        QuantLib::TimeGrid(length, timeSteps),
                                        std::move(generator),
                                        brownianBridge) {}

        MixedExponentialPathGenerator(const ext::shared_ptr<QuantLib::StochasticProcess>& process,
                                      const QuantLib::TimeGrid& grid,
                                      GSG generator,
                                      bool brownianBridge)
        : QuantLib::PathGenerator<GSG>(process, grid, generator, brownianBridge),
          source_(std::move(generator),
                  detail::pathBuilder(process, grid, detail::drawOrder(brownianBridge)),
                  QuantLib::Path(grid)) {}

        const sample_type& next() const { return source_.next(); }
        const sample_type& antithetic() const { return source_.antithetic(); }

      private:
        mutable detail::PathSource<GSG, QuantLib::Path> source_;
    };

    //! Paths of the price and the variance of a MixedExponentialBatesProcess or a LeveragedProcess
    /*! It takes three normals a step. With a Brownian bridge, the first three set the end of each
        factor, the next three its middle, and so on.
    */
    template <class GSG>
    class MixedExponentialBatesPathGenerator : public QuantLib::MultiPathGenerator<GSG> {
      public:
        using sample_type = typename QuantLib::MultiPathGenerator<GSG>::sample_type;

        MixedExponentialBatesPathGenerator(
            const ext::shared_ptr<QuantLib::StochasticProcess>& process,
            const QuantLib::TimeGrid& grid,
            GSG generator,
            bool brownianBridge = false)
        : QuantLib::MultiPathGenerator<GSG>(
              detail::requireProcess(process), grid, generator, false),
          source_(std::move(generator),
                  detail::multiPathBuilder(process, grid, detail::drawOrder(brownianBridge)),
                  QuantLib::MultiPath(process->size(), grid)) {}

        const sample_type& next() const { return source_.next(); }
        const sample_type& antithetic() const { return source_.antithetic(); }

      private:
        mutable detail::PathSource<GSG, QuantLib::MultiPath> source_;
    };

    //! MonteCarloModel traits for MixedExponentialPathGenerator
    template <class RNG = QuantLib::PseudoRandom>
    struct MixedExponentialVariate : QuantLib::SingleVariate<RNG> {
        using path_generator_type = MixedExponentialPathGenerator<typename RNG::rsg_type>;
    };

    //! MonteCarloModel traits for MixedExponentialBatesPathGenerator
    template <class RNG = QuantLib::PseudoRandom>
    struct MixedExponentialBatesVariate : QuantLib::MultiVariate<RNG> {
        using path_generator_type = MixedExponentialBatesPathGenerator<typename RNG::rsg_type>;
    };

}

#endif
