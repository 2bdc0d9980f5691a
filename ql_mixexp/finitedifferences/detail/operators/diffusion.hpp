/*! \file
    \brief The implicit part of a time step: drift, diffusion and correlation, all at once
*/

#ifndef mixexp_fd_diffusion_hpp
#define mixexp_fd_diffusion_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/blocksystem.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/derivatives.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    //! A Brownian motion in the log price, besides the axis's own
    struct Motion {
        Real drift = 0.0, variance = 0.0;
    };

    //! Solves u - time L u = f, where L is the generator without its jumps
    /*! Values have a row for each variance and a column for each node. */
    class Diffusion {
      public:
        //! Keeps a reference to the mesh.
        Diffusion(const Mesh& mesh, Size variances);

        //! Factorises, for a leverage at each node.
        /*! Keeps a reference to the axis. */
        void prepare(const VarianceAxis& axis, Numbers leverages, const Motion& motion, Time time);

        //! Overwrites f, given the values at the mesh's ends.
        void solve(Matrix& values, const Sides<Real>& ends);
        void solveTransposed(Matrix& masses) { fd::solveTransposed(system_, masses.data()); }

        //! What L u would gain with other leverages
        Matrix changeWith(const Numbers& leverages, const Matrix& values, const Sides<Real>& ends);
        //! The derivative of time L u in the log leverage, at each node
        Matrix sensitivity(const Matrix& values, const Sides<Real>& ends);

        //! The part of the system within one variance, without the correlation, as a dense matrix
        Matrix alongPrice(Size row) const;

        const Mesh& mesh() const { return mesh_; }
        Size variances() const { return system_.overlap; }
        Derivatives& derivatives() { return derivatives_; }

      private:
        using Weights = Derivatives::Weights;
        //! Of a leverage and of its square
        struct Factors {
            Real linear, square;
        };

        Real velocity(Size row, Size node) const;
        Real variance(Size row, Size node) const;
        //! Of the system, within one variance
        Real entry(Size row, Size node, const Weights& weights) const;
        void assemble(Size e);
        void write(const Target& block, Size node, const Weights& weights) const;
        void sumRows(Size e, Real* sums);
        //! The terms of L u that hold the leverage, with factorsAt(node) in its place
        template <class FactorsAt>
        Matrix leveragedTerms(const Matrix& values, const Sides<Real>& ends, FactorsAt factorsAt);

        const Mesh& mesh_;
        Derivatives derivatives_;
        BlockSystem system_;
        const VarianceAxis* axis_ = nullptr;
        Numbers leverages_;
        Time time_ = 0.0;
        Motion motion_;
        //! What a value of 1 at an end takes from the first element, or from the last two
        Sides<Numbers> endTerms_;
        Numbers ones_;
    };

}

#endif
