/*! \file
    \brief Compares the tolerance mode's error estimates with its true errors
*/

#ifndef mixexp_test_error_study_hpp
#define mixexp_test_error_study_hpp

#include "rowtrades.hpp"

namespace MixExp::test {

    struct ErrorStudy {
        //! The mean of price less reference, and its standard error
        Price bias{0.0};
        //! The mean of the squares of (price - reference) / errorEstimate
        Real meanSquaredScore = 0.0;
        Real largestEstimate = 0.0;
    };

    //! Prices a reference row with each of the seeds from \p firstSeed on.
    ErrorStudy studyErrors(const Row& row, Real tolerance, Size seeds, Size firstSeed);

}

#endif
