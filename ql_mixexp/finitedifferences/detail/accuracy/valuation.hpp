/*! \file
    \brief A contract's value and Greeks on the grid of any resolution
*/

#ifndef mixexp_fd_valuation_hpp
#define mixexp_fd_valuation_hpp

#include <ql_mixexp/finitedifferences/detail/choice/claims.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/rollback.hpp>
#include <ql_mixexp/math/detail/boundedcache.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail::fd {

    using SolutionCache = BoundedCache<Solution>;

    //! What one resolution needs, and what it gives once it is solved
    struct Rung {
        Resolution resolution;
        //! One of each for every open claim
        std::vector<Grid> grids;
        //! Of the largest grid, and the multiplications of the slowest
        Real bytes = 0.0, work = 0.0;
        std::vector<std::shared_ptr<const Solution>> solutions = {};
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
        //! Keeps a reference to the claims.
        Valuation(const Claims& claims, const Setting& setting)
        : claims_(claims), market_(setting.market), setting_(setting) {}

        Rung plan(Resolution resolution) const;
        void solve(Rung& rung) const { solveIn(market_, rung); }

        Real value(const Rung& rung) const { return at(market_, rung, market_.spot).value; }
        //! The largest around the spot, since two solutions may cross at the spot itself
        Real difference(const Rung& a, const Rung& b) const;
        //! What no difference need show: rounding, and errorAtAtoms()
        Real hiddenError(const Rung& rung) const;
        //! The error that is likely to be left a rung after a difference, as a multiple of it
        Real errorPerDifference() const;
        //! From the last two rungs
        Results::Entry
        greek(Greek greek, const Rung& coarse, const Rung& fine, const Contract& contract) const;

      private:
        enum class Elements { Kept, Halved };

        Rung sharpened(const Rung& rung, Elements elements) const;
        Real fromTheGrid(Greek greek, const Rung& rung) const;
        void solveIn(const Market& market, Rung& rung) const;
        Sensitivities at(const Market& market, const Rung& rung, Real spot) const;
        Real rounding() const;
        Real theta(const Rung& rung) const;
        Real valueIn(const Market& market, const Rung& rung) const;

        const Claims& claims_;
        const Market& market_;
        Setting setting_;
    };

}

#endif
