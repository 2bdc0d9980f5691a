/*! \file
    \brief What differs between grids with a variance axis and those without
*/

#ifndef mixexp_fd_discretisation_hpp
#define mixexp_fd_discretisation_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/processes/detail/dynamics.hpp>

namespace MixExp::detail::fd {

    struct Discretisation {
        bool hasVarianceAxis;
        Degree degree;
        //! \name On the coarsest grid
        //@{
        Real elementsPerWidth;
        //! A review puts a step where the price is likely to be, and so may need more.
        Real stepsInLife, stepsIfReviewed;
        //@}
        //! By how many rungs a leap's solves are ahead of the rest
        Size leapLead;
        //! Relative to the largest payment, as measured from the packed factors of the finest grids
        Real rounding;
    };

    //! Without an axis a step is cheap, and the elements can be more accurate.
    inline Discretisation discretisationOf(const Dynamics& dynamics) {
        if (dynamics.hasStochasticVariance())
            return {true, Degree::Cubic, 0.8, 2.2, 4.4, 0, 3e-8};
        return {false, Degree::Septic, 0.5, 4.0, 4.0, 4, 0.0};
    }

}

#endif
