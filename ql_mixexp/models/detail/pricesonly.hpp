/*! \file
    \brief Lets a calibration spare its engines the Greeks
*/

#ifndef mixexp_prices_only_hpp
#define mixexp_prices_only_hpp

#include <ql/models/equity/hestonmodelhelper.hpp>
#include <algorithm>
#include <utility>

namespace MixExp::detail {

    //! While it lives, engines on the model may leave the Greeks out on this thread.
    /*! Only if every helper is known to read nothing but a price. The model must notify its
        observers after the last valuation, as CalibratedModel::calibrate() does.
    */
    class PricesOnly {
      public:
        PricesOnly(
            const QuantLib::Observable& model,
            const std::vector<QuantLib::ext::shared_ptr<QuantLib::CalibrationHelper>>& helpers)
        : before_(std::exchange(current, nullptr)) {
            if (std::all_of(helpers.begin(), helpers.end(), [](const auto& helper) {
                    const QuantLib::CalibrationHelper& object = *helper;
                    return typeid(object) == typeid(QuantLib::HestonModelHelper);
                }))
                current = &model;
        }
        ~PricesOnly() { current = before_; }
        PricesOnly(const PricesOnly&) = delete;
        PricesOnly& operator=(const PricesOnly&) = delete;

        static bool holdsFor(const QuantLib::Observable& source) { return &source == current; }

      private:
        static inline thread_local const QuantLib::Observable* current = nullptr;
        const QuantLib::Observable* before_;
    };

}

#endif
