/*! \file
    \brief The vector kernel: one block of paths, from random bits to values
*/

#ifndef mixexp_kernel_hpp
#define mixexp_kernel_hpp

#include <ql_mixexp/montecarlo/detail/kernel/random/philox.hpp>
#include <ql_mixexp/montecarlo/detail/kernel/random/sobol.hpp>
#include <ql_mixexp/montecarlo/detail/planning/checkpoints.hpp>

namespace MixExp::detail {

    //! Few enough paths that their state stays in the first-level cache
    constexpr Size blockSize = 512;
    constexpr Size widestVector = 16;

    //! A value for each path. The padding takes the overhang of a compressed store.
    template <class T>
    struct alignas(64) PerPath : std::array<T, blockSize + widestVector> {};

    //! Each path's place in some order
    using Ranks = PerPath<std::int32_t>;

    enum class Sequence {
        PseudoRandom,
        Sobol,
        //! Lattice points, dealt to the paths in sorted order; only whole cohorts are independent.
        Sorted
    };

    enum class Purpose : std::uint8_t {
        Streams,
        Scrambling,
        Resampling,
        LatticeShift,
        WithinSteps
    };

    //! Names a block's random numbers, which depend on nothing else
    struct BlockDraws {
        std::uint64_t seed;
        std::uint32_t stream, replicate, block;
        //! The second half of the block mirrors the first.
        bool antithetic;
        Sequence sequence;
        //! How many blocks are sorted together: a power of two, and one on other sequences
        Size cohort;
        //! Null unless the sequence is Sobol's
        const Skeleton* skeleton;

        //! A scrambling is shared by all the blocks of a replicate.
        Words words(Purpose purpose, Size index) const {
            return philox({std::uint32_t(index) | std::uint32_t(purpose) << 24U,
                           purpose == Purpose::Scrambling ? 0 : block, replicate, stream},
                          seed);
        }
    };

    enum class Outputs {
        Values,
        //! For these, knocked-out paths must run to expiry.
        ValuesAndControls,
        //! What became of each path of a contract with reviews; for one block on one grid
        Outcomes
    };

    struct BlockValues {
        //! After a slot for each spot come the controls, seen from the first.
        static constexpr Size european = Plan::maxSpots;
        //! The European payoff if the final price is not beyond a level
        static constexpr Size europeanWithin = european + 1;
        //! The final price over the first
        static constexpr Size growth = european + 2;
        //! In place of the values: a count, and a probability
        static constexpr Size reviewsSurvived = 0, payoffDue = 1;
        std::array<PerPath<float>, growth + 1> slots;
    };

    //! A plan, alone or coupled on the same noise to one with every two steps merged
    struct KernelJob {
        std::shared_ptr<const Plan> fine, coarse;
        Outputs outputs = Outputs::Values;
        //! For knock-outs on the sorted sequence only
        std::vector<Checkpoint> checkpoints = {};
    };

    //! Leaves the fine plan's values, less the coarse plan's if there is one.
    /*! A cohort leaves the mean of its blocks. Runs on the machine's best instruction set. */
    void simulateBlock(const KernelJob& job, const BlockDraws& draws, BlockValues& values);

}

#endif
