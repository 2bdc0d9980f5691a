/*! \file
    \brief Every number that the solutions of a rung depend on
*/

#ifndef mixexp_fd_solutionkey_hpp
#define mixexp_fd_solutionkey_hpp

#include <ql_mixexp/finitedifferences/detail/choice/grid.hpp>

namespace MixExp::detail::fd {

    std::vector<Real>
    solutionKey(const Market& market, const Claims& claims, const std::vector<Grid>& grids);

}

#endif
