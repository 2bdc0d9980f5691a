/*! \file
    \brief The implicit part of a time step: drift, diffusion and correlation, all at once
*/

#ifndef mixexp_fd_diffusion_hpp
#define mixexp_fd_diffusion_hpp

#include <ql_mixexp/finitedifferences/detail/algebra/blocksystem.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/derivatives.hpp>
#include <ql_mixexp/finitedifferences/detail/operators/varianceaxis.hpp>

namespace MixExp::detail::fd {

    //! Solves u - time L u = f, where L is the generator without its jumps
    /*! Values have a row for each variance and a column for each node. */
    class Diffusion {
      public:
        //! Keeps a reference to the mesh.
        Diffusion(const Mesh& mesh, Size variances);

        //! Factorises, for a leverage at each node and a drift of the price besides the axis's own.
        /*! Keeps a reference to the axis. */
        void prepare(const VarianceAxis& axis, Numbers leverages, Real drift, Time time);

        //! Overwrites f, given the values at the mesh's ends.
        void solve(Matrix& values, const Sides<Real>& ends);
        void solveTransposed(Matrix& masses) { fd::solveTransposed(system_, masses.data()); }

        //! What L u would gain with other leverages
        Matrix changeWith(const Numbers& leverages, const Matrix& values, const Sides<Real>& ends);
        //! The derivative of time L u in the log leverage, at each node
        Matrix sensitivity(const Matrix& values, const Sides<Real>& ends);

        Derivatives& derivatives() { return derivatives_; }

      private:
        using Weights = Derivatives::Weights;
        //! Of a leverage and of its square
        struct Factors {
            Real linear, square;
        };

        Real velocity(Size variance, Size node) const;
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
        Real drift_ = 0.0;
        //! What a value of 1 at an end takes from the first element, or from the last two
        Sides<Numbers> endTerms_;
        Numbers ones_;
    };

}

#endif
