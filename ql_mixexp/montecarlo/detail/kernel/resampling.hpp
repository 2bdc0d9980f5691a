/*! \file
    \brief Moves a cohort's paths between lanes, so that few lanes idle
*/

#ifndef mixexp_resampling_hpp
#define mixexp_resampling_hpp

#include <ql_mixexp/montecarlo/detail/kernel/kernel.hpp>
#include <vector>

namespace MixExp::detail {

    //! All that one block remembers of its paths
    struct BlockState {
        std::vector<PerPath<float>*> factors;
        //! These are also divided by the expected number of copies.
        std::vector<PerPath<float>*> weights;
        //! What has been paid counts once, so resampling leaves it in its lane.
        std::vector<PerPath<float>*> earnings;
    };

    //! Keeps its room from one call to the next, since fresh pages cost as much as the work.
    class Resampler {
      public:
        //! Puts every path in the lane of its rank.
        void reorder(const std::vector<BlockState>& cohort, const std::vector<Ranks>& ranks);

        //! For each block. A path's expected number of copies is in proportion to its merit.
        std::vector<PerPath<float>>& zeroedMerits(Size blocks);
        //! Systematic resampling by those merits, which leaves the copies in the order of the ranks
        /*! \p uniform is a random number in [0, 1). */
        void resample(const std::vector<BlockState>& cohort,
                      const std::vector<Ranks>& ranks,
                      Real uniform);

      private:
        using Parts = std::vector<PerPath<float>*> BlockState::*;
        //! For each lane, the path that it takes. Both are numbered block after block.
        using Sources = std::vector<std::uint32_t>;

        void findRankOrder(const std::vector<Ranks>& ranks);
        void findExpectedCopies();
        void chooseParents(Real uniform);
        void inherit(const std::vector<BlockState>& cohort, Parts parts, const Sources& sources);

        std::vector<PerPath<float>> merits_;
        std::vector<float> expectedCopies_, old_;
        Sources sorted_, parents_;
    };

}

#endif
