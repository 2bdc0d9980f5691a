/*! \file
    \brief Small dense matrices, stored by column and aligned for vector loads
*/

#ifndef mixexp_fd_matrix_hpp
#define mixexp_fd_matrix_hpp

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <vector>

namespace MixExp::detail::fd {

    using Size = std::size_t;
    template <class T>
    using Aligned = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;
    using Numbers = Aligned<double>;

    //! A rectangle of numbers that something else owns
    template <class T>
    struct View {
        T* data;
        Size rows, columns, stride;

        T& operator()(Size row, Size column) const { return data[row + column * stride]; }
        View block(Size row, Size column, Size height, Size width) const {
            return {data + row + column * stride, height, width, stride};
        }
        View someColumns(Size first, Size count) const { return block(0, first, rows, count); }
        operator View<const double>() const { return {data, rows, columns, stride}; }
    };

    using Target = View<double>;
    using Source = View<const double>;

    template <class T>
    View<T> column(T* data, Size size) {
        return {data, size, 1, size};
    }

    class Matrix {
      public:
        Matrix() = default;
        //! Filled with zeros
        Matrix(Size rows, Size columns) : rows_(rows), columns_(columns), data_(rows * columns) {}

        Size rows() const { return rows_; }
        Size columns() const { return columns_; }
        Size size() const { return data_.size(); }

        double& operator()(Size row, Size column) { return data_[row + column * rows_]; }
        const double& operator()(Size row, Size column) const {
            return data_[row + column * rows_];
        }
        double* data() { return data_.data(); }
        const double* data() const { return data_.data(); }

        Target view() { return {data(), rows_, columns_, rows_}; }
        Source view() const { return {data(), rows_, columns_, rows_}; }

      private:
        Size rows_ = 0, columns_ = 0;
        Numbers data_;
    };

    //! The matrix whose entries are entry(row, column)
    template <class Entry>
    Matrix tabulated(Size rows, Size columns, Entry entry) {
        Matrix matrix(rows, columns);
        for (Size column = 0; column < columns; ++column)
            for (Size row = 0; row < rows; ++row)
                matrix(row, column) = entry(row, column);
        return matrix;
    }

    inline Matrix transposed(const Source& matrix) {
        return tabulated(matrix.columns, matrix.rows, [&](Size i, Size k) { return matrix(k, i); });
    }

}

#endif
