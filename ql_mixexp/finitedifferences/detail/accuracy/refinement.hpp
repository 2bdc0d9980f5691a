/*! \file
    \brief Finer and finer grids, until their differences show that a tolerance is met
*/

#ifndef mixexp_fd_refinement_hpp
#define mixexp_fd_refinement_hpp

#include <ql_mixexp/finitedifferences/detail/accuracy/valuation.hpp>
#include <ql_mixexp/valuation/detail/results.hpp>

namespace MixExp::detail::fd {

    class Refinement {
      public:
        //! Throws if the tolerance is out of reach. Keeps a reference to the valuation.
        Refinement(const Valuation& valuation, Real tolerance, Reporter& reporter);

        Results::Entry price() const { return price_; }
        Results::Entry greek(Greek greek, const Contract& contract) const;
        const Rung& finest() const { return rungs_.back(); }

      private:
        bool climb();
        bool isAffordable(const Rung& rung) const;
        bool isHopeless(const Rung& next) const;
        Real estimate() const;
        [[noreturn]] void refuse() const;

        const Valuation& valuation_;
        Real tolerance_;
        std::vector<Rung> rungs_;
        std::vector<Real> differences_;
        Results::Entry price_;
    };

    inline void add(Results::Entry& sum, Real weight, const Results::Entry& entry) {
        sum = {sum.value + weight * entry.value, sum.error + weight * entry.error};
    }

}

#endif
