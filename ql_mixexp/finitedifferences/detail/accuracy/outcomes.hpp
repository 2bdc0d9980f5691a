/*! \file
    \brief How a contract with reviews is likely to end
*/

#ifndef mixexp_fd_outcomes_hpp
#define mixexp_fd_outcomes_hpp

#include <ql_mixexp/finitedifferences/detail/accuracy/valuation.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail::fd {

    //! The chance of each call, that of a loss, and the expected life, to about 0.002
    /*! They have a ladder of their own. It goes well beyond the \p finest rung of the price only
        to bring them within 0.01, and they are left out if it cannot.
    */
    void addOutcomes(const Contract& contract,
                     const Valuation& valuation,
                     Resolution finest,
                     Results& results);

}

#endif
