/*! \file
    \brief Takes values back over a period, or probabilities forth, by the scheme that it names
*/

#ifndef mixexp_fd_stepper_hpp
#define mixexp_fd_stepper_hpp

#include <ql_mixexp/finitedifferences/detail/stepping/leap.hpp>
#include <ql_mixexp/finitedifferences/detail/stepping/rungekutta.hpp>

namespace MixExp::detail::fd {

    //! Values and densities have a row for each variance and a column for each node.
    /*! A density is per unit of log price, and holds its variance's share: it is summed over the
        rows. The way forth is the transpose of the way back, so the two give the same prices.
    */
    class Stepper {
      public:
        //! Keeps a reference to the reporter.
        Stepper(Mesh mesh, const Dynamics& dynamics, const AxisChoice& axis, Reporter& reporter);

        const Mesh& mesh() const { return generator_.mesh(); }
        const VarianceAxis& axis() const { return generator_.axis(); }
        //! In place of the dynamics' own; the jumps' matrices stay.
        void setLeverage(std::shared_ptr<const Leverage> leverage) {
            generator_.setLeverage(std::move(leverage));
        }

        //! \name The trace, if there is one, is replaced.
        //@{
        void back(const Target& values,
                  const Period& period,
                  const Forcing& forcing,
                  Trace* trace = nullptr);
        void forth(const Target& density, const Period& period, Trace* trace = nullptr);
        //@}

        //! How fast the values grow with the time to expiry, under today's leverage
        /*! \pre the last way back led to today, with these ends, and was no leap */
        Matrix rateToday(const Sides<Real>& ends);

      private:
        Generator generator_;
        RungeKutta rungeKutta_;
        Leap leap_;
        Matrix values_;
    };

    //! From both traces of a period: the price's derivative in the log leverage at each node
    std::vector<Real> exposureOf(const Trace& back, const Trace& forth);

}

#endif
