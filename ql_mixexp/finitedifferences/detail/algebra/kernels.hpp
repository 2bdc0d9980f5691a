/*! \file
    \brief The solver's inner loops, on the best instruction set. None of them allocates.
*/

#ifndef mixexp_fd_kernels_hpp
#define mixexp_fd_kernels_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>

namespace MixExp::detail::fd {

    //! Of numbers in the widest vector
    constexpr Size sizeMultiple = 8;

    enum class Product { Replaces, IsAdded, IsSubtracted };

    //! \pre the result overlaps neither factor
    void multiply(const Target& result,
                  const Source& left,
                  const Source& right,
                  Product product = Product::Replaces);

    struct Multiple {
        double weight;
        const double* of;
    };

    //! The sum of \p count multiples of vectors, which may include the result
    /*! \pre the size is a multiple of sizeMultiple */
    void combine(double* result, Size size, const Multiple* multiples, Size count);

    inline void combine(Matrix& result, std::initializer_list<Multiple> multiples) {
        combine(result.data(), result.size(), multiples.begin(), multiples.size());
    }

}

#endif
