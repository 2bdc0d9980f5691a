/*! \file
    \brief The private module ql_mixexp._native, whose functions take keyword arguments only
*/

#ifndef mixexp_python_module_hpp
#define mixexp_python_module_hpp

#include "values.hpp"
#include <ql_mixexp/math/jumpfit.hpp>
#include <ql_mixexp/math/mixedexponentialjumps.hpp>
#include <ql_mixexp/processes/processormodel.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

namespace MixExp::python {

    class Arguments {
      public:
        explicit Arguments(PyObject* keywords) : keywords_(keywords) {}

        //! None if it is missing
        Value operator[](const char* name) const;
        Real number(const char* name) const { return (*this)[name].as<Real>(); }
        const MixedExponentialJumps& jumps() const {
            return (*this)["jumps"].unboxed<MixedExponentialJumps>("a MixedExponentialJumps");
        }
        JumpFitOptions fitOptions() const {
            return {(*this)["termsPerSide"].as<Size>(), number("tolerance")};
        }

      private:
        PyObject* keywords_;
    };

    ProcessOrModel sourceOf(const Value& source);
    //! It lets Ctrl-C in, also if none is given.
    ProgressCallback callbackOf(const Value& given);

    struct Function {
        const char* name;
        Object (*body)(const Arguments&);
    };

    //! \name The functions of each source file
    //@{
    using Functions = std::vector<Function>;
    Functions dateFunctions();
    Functions jumpFunctions();
    Functions processFunctions();
    Functions leverageFunctions();
    Functions pathFunctions();
    Functions instrumentFunctions();
    Functions engineFunctions();
    //@}

}

#endif
