/*! \file
    \brief A contract's value and its derivatives on the grid of any resolution
*/

#ifndef mixexp_fd_valuation_hpp
#define mixexp_fd_valuation_hpp

#include <ql_mixexp/finitedifferences/detail/timeline/rollback.hpp>
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/valuation/detail/leveragesamples.hpp>

namespace MixExp::detail::fd {

    using SolutionCache = BoundedCache<Solutions>;

    //! What one resolution needs, and what it gives once it is solved
    struct Rung {
        Resolution resolution;
        //! One for every open claim
        std::vector<Grid> grids;
        //! Of the largest grid, and the multiplications of the slowest
        Real bytes = 0.0, work = 0.0;
        std::shared_ptr<const Solutions> solutions = nullptr;
    };

    //! What all the grids of one price share
    struct Setting {
        const Market& market;
        Frame frame;
        LazyCurveBreaks& breaks;
        SolutionCache& cache;
        Reporter& reporter;
    };

    class Valuation {
      public:
        //! Keeps references to both.
        Valuation(const Claims& claims, const Setting& setting);

        const Claims& claims() const { return claims_; }
        const Setting& setting() const { return setting_; }

        Rung plan(Resolution resolution) const;
        void solve(Rung& rung) const { solveIn(market_, rung); }
        //! Solved with twice the elements
        Rung sharpened(const Rung& rung) const;
        //! Solved in another market, on the same mesh and steps, so that their errors cancel in a
        //! difference
        Rung moved(const Rung& rung, const Market& market) const;

        Real value(const Rung& rung) const { return at(market_, rung, market_.spot).value; }
        Sensitivities at(const Market& market, const Rung& rung, Real spot) const;
        Real theta(const Rung& rung, Real spot) const;

        //! The largest of a difference around the spot, since two solutions may cross at the spot
        //! itself
        Real largestNearSpot(const Rung& finer,
                             const std::function<Real(Real)>& differenceAt) const;
        Real difference(const Rung& finer, const Rung& coarser) const;
        //! What no difference need show: rounding, errorAtAtoms(), and a leverage's ripples
        Real hiddenError(const Rung& rung) const;
        Real rounding() const;
        //! Of the last of three values, from the two differences
        Real errorAfter(Real before, Real last) const;
        Real errorPerDifference() const;

      private:
        Real errorOfAveraging(const Rung& rung) const;
        bool isExercised(const Rung& rung, Real spot) const;
        void solveIn(const Market& market, Rung& rung) const;

        const Claims& claims_;
        const Market& market_;
        const Setting& setting_;
        //! For each open claim
        std::vector<std::vector<LeverageSample>> samples_;
    };

}

#endif
