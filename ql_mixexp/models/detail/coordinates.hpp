/*! \file
    \brief The coordinates in which an optimiser sees a model's parameters
*/

#ifndef mixexp_coordinates_hpp
#define mixexp_coordinates_hpp

#include <ql_mixexp/models/detail/parameterspace.hpp>

namespace MixExp::detail {

    //! Each parameter on its Scale, shifted so that \p centre is at (origin, ..., origin)
    class Coordinates {
      public:
        //! MINPACK's difference step is relative to the coordinate, so they start away from zero.
        static constexpr Real origin = 1.0;

        Coordinates(std::vector<ParameterInfo> parameters,
                    QuantLib::Constraint constraint,
                    const QuantLib::Array& centre);

        QuantLib::Array fromValues(const QuantLib::Array& values) const;
        //! A point that breaks the constraint is moved onto its boundary, if the centre keeps it.
        QuantLib::Array toValues(const QuantLib::Array& coordinates) const;

      private:
        QuantLib::Array unconstrained(const QuantLib::Array& coordinates) const;
        QuantLib::Array ontoBoundary(const QuantLib::Array& values) const;
        QuantLib::Array unbounded(QuantLib::Array values) const;

        std::vector<ParameterInfo> parameters_;
        QuantLib::Constraint constraint_;
        QuantLib::Array centre_;
        //! The parameters that the constraint hems in at the centre
        std::vector<Size> binding_;
        //! The centre's values, with those parameters moved away from the boundary
        QuantLib::Array refuge_;
    };

}

#endif
