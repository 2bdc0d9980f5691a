/*! \file
    \brief The solver's inner loops, on the best instruction set. None of them allocates.
*/

#ifndef mixexp_fd_kernels_hpp
#define mixexp_fd_kernels_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/matrix.hpp>

namespace MixExp::detail::fd {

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
    /*! \pre the size is a multiple of BlockSystem::sizeMultiple */
    void combine(double* result, Size size, const Multiple* multiples, Size count);

    inline void combine(Matrix& result, std::initializer_list<Multiple> multiples) {
        combine(result.data(), result.size(), multiples.begin(), multiples.size());
    }

    //! A block-tridiagonal system whose blocks meet only through their last unknowns
    /*! Each block reads the last \c overlap unknowns of the one before it, and only its last
        \c overlap equations read the one after it. The blocks lie side by side in each matrix.
    */
    struct BlockSystem {
        static constexpr Size sizeMultiple = 8;

        BlockSystem(Size blocks, Size size, Size overlap)
        : blocks(blocks), size(size), overlap(overlap), diagonals(size, blocks * size),
          befores(size, blocks * overlap), afters(overlap, blocks * size),
          scratch(size, overlap + 2 * sizeMultiple) {}

        Size blocks, size, overlap;
        Matrix diagonals, befores, afters, scratch;
    };

    //! Eliminates a block in place, after those that follow it.
    /*! There is no pivoting, which a matrix with a positive definite symmetric part does not need.
     */
    void eliminate(BlockSystem& system, Size block);
    //! Overwrites the right-hand side. \pre every block is eliminated
    void solve(BlockSystem& system, double* values);

}

#endif
