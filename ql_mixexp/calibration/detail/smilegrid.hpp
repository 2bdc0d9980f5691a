/*! \file
    \brief The grid on which the probabilities go from one expiry to the next
*/

#ifndef mixexp_smile_grid_hpp
#define mixexp_smile_grid_hpp

#include <ql_mixexp/calibration/detail/smile.hpp>
#include <ql_mixexp/finitedifferences/detail/choice/period.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>

namespace MixExp::detail {

    //! Plain numbers. The mesh moves smoothly with the quotes and the spot, and so does the fit.
    struct SmileGrid {
        struct Step {
            //! A single step, so that the probabilities can be read after each
            fd::Period period;
            //! At its end
            std::vector<Drop> dividends;
            //! The change in the forward's logarithm, those dividends included
            Real growth;
        };

        std::vector<Step> steps;
        fd::Mesh mesh;
        fd::AxisChoice axis;
        //! After today's dividend
        Real logSpot;
    };

    //! A share of the probability or of the forward that may be only rounding
    constexpr Real negligibleLoss = 1e-6;

    //! \name Each returns whether it changed the mesh.
    //@{
    //! Halves the elements over which a leverage changes too much.
    bool refine(fd::Mesh& mesh, const LeverageSlice& leverage);
    //! Takes both ends so far that only a ruined price leaves at the bottom, and none at the top.
    bool widen(fd::Mesh& mesh, Real logSpot);
    //@}

    SmileGrid smileGridFor(const Smile& smile,
                           const std::vector<Real>& knots,
                           Time start,
                           const Market& market,
                           const Contract& timeline,
                           Real resolution);

}

#endif
