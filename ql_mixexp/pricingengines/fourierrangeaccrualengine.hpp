/*! \file
    \brief Range accrual notes by Fourier inversion
*/

#ifndef mixexp_fourier_range_accrual_engine_hpp
#define mixexp_fourier_range_accrual_engine_hpp

#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/models/processormodel.hpp>

namespace MixExp {

    //! Prices a note as an integral, or a sum, of digitals, to about 1e-8 of its coupons
    /*! It gives no Greeks, and takes no cash dividends. */
    class FourierRangeAccrualEngine : public RangeAccrualNote::engine {
      public:
        explicit FourierRangeAccrualEngine(ProcessOrModel source);
        void calculate() const override;

      private:
        ProcessOrModel source_;
    };

}

#endif
