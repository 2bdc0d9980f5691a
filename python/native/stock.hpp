/*! \file
    \brief The objects of the stock QuantLib module, reached through SWIG's table of types

    We add no type to that table. Our instruments, processes, models and engines are held by
    pointers to their QuantLib base classes, which the stock module knows how to use and delete.
*/

#ifndef mixexp_python_stock_hpp
#define mixexp_python_stock_hpp

#include "object.hpp"
#include <ql/handle.hpp>

namespace QuantLib {
    class BlackVolTermStructure;
    class CalibratedModel;
    class Calendar;
    class Date;
    class DayCounter;
    class Dividend;
    class Instrument;
    class LocalVolTermStructure;
    class Period;
    class PricingEngine;
    class Quote;
    class Schedule;
    class Settings;
    class StochasticProcess;
    class StochasticProcess1D;
    class YieldTermStructure;
}

namespace MixExp::python {

    struct StockType {
        const char* inSwig = nullptr;
        const char* inPython = nullptr;
    };

    template <class T>
    inline constexpr StockType stockType{};

#define MIXEXP_STOCK_VALUE(T)                                                                      \
    template <>                                                                                    \
    inline constexpr StockType stockType<QuantLib::T> {                                            \
#T " *", "a ql." #T                                                                        \
    }
#define MIXEXP_STOCK_POINTER(T)                                                                    \
    template <>                                                                                    \
    inline constexpr StockType stockType<QuantLib::ext::shared_ptr<QuantLib::T>> {                 \
        "ext::shared_ptr<" #T "> *", "a ql." #T                                                    \
    }
#define MIXEXP_STOCK_HANDLE(T)                                                                     \
    template <>                                                                                    \
    inline constexpr StockType stockType<QuantLib::Handle<QuantLib::T>> {                          \
        "Handle<" #T "> *", "a ql." #T "Handle"                                                    \
    }
    MIXEXP_STOCK_VALUE(Calendar);
    MIXEXP_STOCK_VALUE(Date);
    MIXEXP_STOCK_VALUE(DayCounter);
    MIXEXP_STOCK_VALUE(Period);
    MIXEXP_STOCK_VALUE(Schedule);
    MIXEXP_STOCK_VALUE(Settings);
    MIXEXP_STOCK_POINTER(CalibratedModel);
    MIXEXP_STOCK_POINTER(Dividend);
    MIXEXP_STOCK_POINTER(Instrument);
    MIXEXP_STOCK_POINTER(LocalVolTermStructure);
    MIXEXP_STOCK_POINTER(PricingEngine);
    MIXEXP_STOCK_POINTER(StochasticProcess);
    MIXEXP_STOCK_POINTER(StochasticProcess1D);
    MIXEXP_STOCK_HANDLE(BlackVolTermStructure);
    MIXEXP_STOCK_HANDLE(LocalVolTermStructure);
    MIXEXP_STOCK_HANDLE(Quote);
    MIXEXP_STOCK_HANDLE(YieldTermStructure);

    struct StockPointer {
        //! Null if the object is of another type
        void* address;
        //! A cast between shared pointers makes a new one, for the caller to delete.
        bool isNew;
    };

    StockPointer unwrap(PyObject* object, StockType type);
    //! The stock module's proxy, which owns the pointer from here on
    Object wrap(void* address, StockType type);

    //! Whether the module with this file and these settings runs on the QuantLib that we run on
    bool sharesQuantLib(const char* moduleFile, PyObject* settings);

}

#endif
