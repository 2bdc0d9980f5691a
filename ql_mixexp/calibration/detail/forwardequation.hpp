/*! \file
    \brief The probabilities and a smile's prices, under a trial leverage
*/

#ifndef mixexp_forward_equation_hpp
#define mixexp_forward_equation_hpp

#include <ql_mixexp/calibration/detail/smilegrid.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/stepper.hpp>
#include <ql_mixexp/processes/detail/leverage.hpp>
#include <ql/math/array.hpp>

namespace MixExp::detail {

    //! Of the log price, with a row for each variance's share
    struct Density {
        //! Empty today, when the price and the variance are known
        fd::Matrix values;
        fd::Mesh mesh;
        std::vector<Real> variances;
    };

    //! At each node: the density of the log price, and that times the mean variance of its
    //! diffusion
    struct Marginals {
        std::vector<Real> density, diffusion;
    };

    //! The transpose of the scheme that prices, from one expiry to the next
    class ForwardEquation {
      public:
        //! Keeps references to all but the dynamics.
        ForwardEquation(const SmileGrid& grid,
                        const Smile& smile,
                        const Dynamics& dynamics,
                        const Density& start,
                        fd::Reporter& reporter);

        //! The log prices of the nodes
        const std::vector<Real>& nodes() const { return nodes_; }

        struct Solution {
            Density end;
            QuantLib::Array prices;
            //! The share of the forward that is above the mesh, and the probability below it
            Sides<Real> lost;
            //! After each step
            std::vector<Marginals> marginals;
        };
        //! The leverage multiplies the source's own.
        Solution solve(const LeverageSlice& leverage);

        //! What values at the end, and amounts of the options, are worth on the start's own grid
        /*! \pre the start is not today */
        fd::Matrix rollBack(const LeverageSlice& leverage,
                            const Solution& solution,
                            fd::Matrix values,
                            const QuantLib::Array& amounts);
        //! The expectation of values at the end
        Real expectation(const fd::Matrix& values, const Density& end) const;

      private:
        void setLeverage(const LeverageSlice& leverage);
        Marginals marginalsOf(const fd::Matrix& density,
                              const std::vector<Real>& ownSquares,
                              Size step) const;
        //! A column for each of the start's variances, with the weights of ours
        fd::Matrix varianceWeights() const;

        const SmileGrid& grid_;
        const Smile& smile_;
        const Density& given_;
        fd::Stepper stepper_;
        fd::Matrix start_;
        std::vector<Real> nodes_, widths_;
        //! The source's leverage as the steps see it, and its square at the nodes in each
        std::shared_ptr<const Leverage> sourceLeverage_;
        std::vector<std::vector<Real>> sourceSquares_;
        //! Projected on the mesh: a column for each option, and the price itself
        fd::Matrix payoffs_;
        std::vector<Real> prices_;
    };

}

#endif
