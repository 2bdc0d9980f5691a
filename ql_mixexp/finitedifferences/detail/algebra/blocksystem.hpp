/*! \file
    \brief The linear system of a time step. Neither its elimination nor a solve allocates.
*/

#ifndef mixexp_fd_block_system_hpp
#define mixexp_fd_block_system_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/kernels.hpp>
#include <cstdint>

namespace MixExp::detail::fd {

    //! Blocks whose columns are 32-bit multiples of a scale of their own
    /*! That keeps nine digits of a column's largest entry. Values change little within a block, so
        most of the error is that of the rows' sums, which is kept too.
    */
    struct PackedBlocks {
        PackedBlocks(Size count, Size rows, Size columns)
        : entries(count * rows * columns), scales(columns, count), remainders(rows, count) {}

        View<std::int32_t> operator[](Size block) {
            const Size rows = remainders.rows(), columns = scales.rows();
            return {&entries[block * rows * columns], rows, columns, rows};
        }

        Aligned<std::int32_t> entries;
        //! With a column for each block
        Matrix scales, remainders;
    };

    //! A block-tridiagonal system whose blocks meet only through their last unknowns
    /*! Each block reads the last \c overlap unknowns of the one before it, and only its last
        \c overlap equations read the one after it. The blocks lie side by side in each matrix.

        A solve is as fast as it can read its matrices. So all but the smallest blocks are packed
        once they are eliminated, and only two at a time are kept in full.
    */
    struct BlockSystem {
        //! \pre the size is a multiple of sizeMultiple and of the overlap
        BlockSystem(Size blocks, Size size, Size overlap)
        : blocks(blocks), size(size), overlap(overlap), inFull(isPacked() ? 2 : blocks),
          diagonals(size, inFull * size), befores(size, inFull * overlap),
          scratch(size, overlap + 2 * sizeMultiple), mixes(size / overlap, 2 * blocks),
          ofValue(overlap, overlap), alsoOfValue(overlap, blocks), ofSlope(overlap, blocks),
          packedDiagonals(isPacked() ? blocks : 0, size, size),
          packedBefores(isPacked() ? blocks : 0, size, overlap) {}

        bool isPacked() const { return size > sizeMultiple || overlap > 1; }
        Target diagonal(Size block) {
            return diagonals.view().someColumns(block % inFull * size, size);
        }
        Target before(Size block) {
            return befores.view().someColumns(block % inFull * overlap, overlap);
        }

        Size blocks, size, overlap, inFull;
        Matrix diagonals, befores, scratch;
        /*! A block reads the next one through two sums of its parts of \c overlap unknowns: a value
            and a slope. It has a column of weights for each. The value is multiplied by a matrix
           that all blocks share and by a diagonal one of its own, and the slope by another diagonal
           one.
        */
        Matrix mixes, ofValue, alsoOfValue, ofSlope;
        PackedBlocks packedDiagonals, packedBefores;
    };

    //! Subtracts from a block's last equations what they read of the \p next block's unknowns.
    void subtractNext(BlockSystem& system, Size block, const double* next, double* equations);

    //! Eliminates a block, after the one that follows it and before the next is written.
    /*! There is no pivoting, which a matrix with a positive definite symmetric part does not need.
     */
    void eliminate(BlockSystem& system, Size block);
    //! Overwrites the right-hand side. \pre every block is eliminated
    void solve(BlockSystem& system, double* values);
    //! The same, for the transposed system
    void solveTransposed(BlockSystem& system, double* values);

    //! Of a dense matrix, by the same elimination
    Matrix inverse(const Matrix& matrix);

}

#endif
