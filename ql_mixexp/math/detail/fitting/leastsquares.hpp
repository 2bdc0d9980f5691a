/*! \file
    \brief Linear least squares under linear constraints
*/

#ifndef mixexp_least_squares_hpp
#define mixexp_least_squares_hpp

#include <Eigen/Core>
#include <optional>

namespace MixExp::detail {

    struct LinearSystem {
        Eigen::MatrixXd matrix;
        Eigen::VectorXd target;
    };

    //! Minimises the residual of \p fit where \p equal is met and \p atLeast is met or exceeded
    /*! Empty if the constraints contradict each other. See C. Lawson and R. Hanson, "Solving Least
        Squares Problems" (1974), chapter 23.
    */
    std::optional<Eigen::VectorXd> constrainedLeastSquares(const LinearSystem& fit,
                                                           const LinearSystem& equal,
                                                           const LinearSystem& atLeast);

}

#endif
