#include "stock.hpp"
#include <ql/settings.hpp>
#include <dlfcn.h>
#include <swigruntime.h>

namespace MixExp::python {

    namespace {

        swig_type_info* find(StockType type) {
            swig_type_info* found =
                SWIG_GetModule(nullptr) != nullptr ? SWIG_Python_TypeQuery(type.inSwig) : nullptr;
            QL_REQUIRE(found, "the QuantLib module does not share the type "
                                  << type.inSwig << "; it was made by another version of SWIG");
            return found;
        }

    }

    StockPointer unwrap(PyObject* object, StockType type) {
        void* address = nullptr;
        int ownership = 0;
        if (!SWIG_IsOK(SWIG_ConvertPtrAndOwn(object, &address, find(type), 0, &ownership)))
            return {nullptr, false};
        return {address, (ownership & SWIG_CAST_NEW_MEMORY) != 0};
    }

    Object wrap(void* address, StockType type) {
        return owned(SWIG_NewPointerObj(address, find(type), SWIG_POINTER_OWN));
    }

    // The loader may merge the settings of two copies, so a function is compared as well.
    bool sharesQuantLib(const char* moduleFile, PyObject* settings) {
        void* module = dlopen(moduleFile, RTLD_LAZY | RTLD_NOLOAD);
        if (module == nullptr)
            return false;
        const void* theirs = dlsym(module, "_ZN8QuantLib4Date10todaysDateEv");
        dlclose(module);
        return theirs == reinterpret_cast<void*>(&QuantLib::Date::todaysDate) &&
               unwrap(settings, stockType<QuantLib::Settings>).address ==
                   &QuantLib::Settings::instance();
    }

}
