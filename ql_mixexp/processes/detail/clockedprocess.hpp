/*! \file
    \brief A jump-diffusion that keeps the time of a volatility
*/

#ifndef mixexp_clocked_process_hpp
#define mixexp_clocked_process_hpp

#include <ql_mixexp/processes/detail/market.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql/termstructures/volatility/equityfx/blackvoltermstructure.hpp>

namespace MixExp::detail {

    //! Its parameters hold at the given pace, which engines correct for each expiry.
    class ClockedProcess : public MixedExponentialProcess {
      public:
        template <class... Arguments>
        ClockedProcess(ext::shared_ptr<QuantLib::BlackVolTermStructure> timeKeeper,
                       Real pace,
                       const Arguments&... arguments)
        : MixedExponentialProcess(arguments...), timeKeeper_(std::move(timeKeeper)), pace_(pace) {
            registerWith(timeKeeper_);
        }

        Clock clock() const {
            return {timeKeeper_->referenceDate(), timeKeeper_->dayCounter(), pace_};
        }

        //! Another process on the same clock
        template <class... Arguments>
        ext::shared_ptr<MixedExponentialProcess> with(const Arguments&... arguments) const {
            return ext::make_shared<ClockedProcess>(timeKeeper_, pace_, arguments...);
        }

      private:
        ext::shared_ptr<QuantLib::BlackVolTermStructure> timeKeeper_;
        Real pace_;
    };

}

#endif
