#include "module.hpp"
#include <ql_mixexp/math/detail/checks.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>

namespace MixExp::python {

    using namespace QuantLib;

    namespace {

        //! QuantLib reads a seed of zero as "take the clock", and only the low 32 bits of others.
        constexpr detail::Bounds<Size> seeds{1, 0xffffffff};
        //! Joe and Kuo's direction numbers end here.
        constexpr detail::Bounds<Size> sobolDimensions{1, 21'200};
        //! 16 GiB
        constexpr Size mostValues = Size(1) << 31U;

        TimeGrid gridOf(const Value& given) {
            const auto times = given.as<std::vector<Time>>();
            detail::requireWithin("the number of times", times.size(), detail::limits::steps);
            for (Size i = 0; i < times.size(); ++i) {
                detail::requireWithin("a time", times[i], detail::limits::maturity);
                QL_REQUIRE(i == 0 ||
                               (times[i] > times[i - 1] && !close_enough(times[i], times[i - 1])),
                           "time (" << times[i] << ") must be after the one before it");
            }
            detail::requirePositive("the last time", times.back());
            return {times.begin(), times.end()};
        }

        //! The values in the order of state variable, path and time
        template <class Sequence>
        Object draw(const ext::shared_ptr<StochasticProcess>& process,
                    const TimeGrid& grid,
                    Size paths,
                    const Sequence& sequence,
                    bool brownianBridge) {
            const Size perPath = process->size() * grid.size();
            detail::requireWithin<Size>("paths", paths, {1, mostValues / perPath});
            Object bytes = owned(
                PyByteArray_FromStringAndSize(nullptr, Py_ssize_t(paths * perPath * sizeof(Real))));
            auto* values = reinterpret_cast<Real*>(PyByteArray_AsString(bytes.get()));
            const auto store = [&](const Path& path, Size row) {
                checkSignals();
                std::copy(path.begin(), path.end(), values + row * grid.size());
            };
            if (process->size() == 1) {
                const MixedExponentialPathGenerator<Sequence> generator(process, grid, sequence,
                                                                        brownianBridge);
                for (Size i = 0; i < paths; ++i)
                    store(generator.next().value, i);
            } else {
                const MixedExponentialBatesPathGenerator<Sequence> generator(
                    process, grid, sequence, brownianBridge);
                for (Size i = 0; i < paths; ++i) {
                    const MultiPath& path = generator.next().value;
                    store(path[0], i);
                    store(path[1], paths + i);
                }
            }
            return bytes;
        }

        Object generatePaths(const Arguments& a) {
            const auto process = a["process"].as<ext::shared_ptr<StochasticProcess>>();
            if (!ext::dynamic_pointer_cast<MixedExponentialProcess>(process) &&
                !ext::dynamic_pointer_cast<MixedExponentialBatesProcess>(process) &&
                !ext::dynamic_pointer_cast<LeveragedProcess>(process))
                a["process"].refuse(
                    "a MixedExponentialProcess, MixedExponentialBatesProcess or LeveragedProcess");
            const TimeGrid grid = gridOf(a["times"]);
            const Size paths = a["paths"].as<Size>(),
                       normals = process->factors() * (grid.size() - 1);
            const Size seed = detail::requireWithin("seed", a["seed"].as<Size>(), seeds);
            if (!a["lowDiscrepancy"].as<bool>())
                return draw(process, grid, paths,
                            PseudoRandom::make_sequence_generator(normals, seed), false);
            detail::requireWithin("the number of normals for a path", normals, sobolDimensions);
            return draw(process, grid, paths,
                        LowDiscrepancy::rsg_type(SobolRsg(normals, seed, SobolRsg::JoeKuoD6)),
                        true);
        }

    }

    Functions pathFunctions() {
        return {{"generatePaths", &generatePaths}};
    }

}
