/*! \file
    \brief The steps of Newton's method when its Jacobian is inexact
*/

#ifndef mixexp_stride_hpp
#define mixexp_stride_hpp

#include <ql_mixexp/math/detail/elementary.hpp>
#include <ql/math/matrix.hpp>
#include <deque>
#include <optional>

namespace MixExp::detail {

    //! For unknowns in which a step of 1 is a large one
    /*! Far from the solution it takes Levenberg's steps within a radius. Near it, it mixes the
        latest corrections so that they cancel; see H. Walker and P. Ni, "Anderson acceleration for
        fixed-point iterations", SIAM Journal on Numerical Analysis 49 (2011).
    */
    class Stride {
      public:
        //! Whether the equations are still being changed from step to step
        enum class Goal { Moving, Final };

        //! Empty once the point is the solution
        std::optional<QuantLib::Array> next(const QuantLib::Array& point,
                                            const QuantLib::Array& imbalance,
                                            const QuantLib::Matrix& curvature,
                                            Goal goal);
        //! The solution is only near the least loss, so a short step need not lower it.
        bool accepts(const QuantLib::Array& step, Real lossBefore, Real lossAfter);

      private:
        QuantLib::Array mixed(const QuantLib::Array& point, const QuantLib::Array& correction);

        struct Iterate {
            QuantLib::Array point, correction;
        };
        //! The latest first
        std::deque<Iterate> past_;
        Real radius_ = 1.0;
        //! The smallest correction so far, and the steps since
        Real smallest_ = infinity;
        Size idle_ = 0;
    };

}

#endif
