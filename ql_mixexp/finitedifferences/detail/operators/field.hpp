/*! \file
    \brief A value as a function of the price and the variance, and what dates do to it
*/

#ifndef mixexp_fd_field_hpp
#define mixexp_fd_field_hpp

#include <ql_mixexp/finitedifferences/detail/operators/affine.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/instruments/detail/contract.hpp>

namespace MixExp::detail::fd {

    //! Some shares, plus a bounded rest that is polynomial on a mesh and affine beyond it
    /*! Every change is a projection. That keeps the moments of a corner or a step that falls within
        an element, and those are all that matter once diffusion has smoothed it.
    */
    class Field {
      public:
        //! Zero. Keeps a reference to the mesh.
        Field(const Mesh& mesh, Size variances);

        //! \name Within an interval
        //@{
        void clear(const Interval& interval);
        void add(const Interval& interval, const Affine& amount);
        //! \pre the interval has an upper end, or the other field holds no shares
        void add(const Interval& interval, Real weight, const Field& other);
        //@}

        //! On the same mesh
        void add(Real weight, const Field& other);

        //! Takes the value after a dividend to the value before it.
        void undo(const Drop& drop);
        //! Takes a density before a dividend to the density after it, as far as it is on the mesh.
        void push(const Drop& drop);
        //! Of the rest, over the interval and summed over the variances
        Real integral(const Interval& interval) const;
        //! At the lowest variance, just to one side of a price
        Real calmValueNear(Real price, Direction side) const;

        const Mesh& mesh() const { return *mesh_; }
        //! Whether the interval holds what is beyond that end of the mesh
        bool holds(const Interval& interval, Direction side) const;

        //! The rest, with a row for each variance and a column for each node
        Matrix values;
        Exterior exterior = {};
        Real shares = 0.0;

      private:
        void addToRest(const Interval& interval, const Affine& amount);
        void addToRest(const Interval& interval, Real weight, const Field& other);
        void addToEveryVariance(Size node, Real amount);

        const Mesh* mesh_;
        //! The projection of the price, which is needed on every monitoring date
        std::vector<Real> prices_;
    };

}

#endif
