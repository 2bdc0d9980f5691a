#include "module.hpp"
#include <list>

namespace MixExp::python {

    Value Arguments::operator[](const char* name) const {
        PyObject* found = keywords_ != nullptr ? PyDict_GetItemString(keywords_, name) : nullptr;
        return {borrowed(found != nullptr ? found : Py_None), name};
    }

    namespace {

        // The library's errors become RuntimeErrors, as in the stock module.
        template <class Body>
        PyObject* guarded(Body body) {
            try {
                const Object result = body();
                Py_INCREF(result.get());
                return result.get();
            } catch (const std::bad_alloc&) {
                return PyErr_NoMemory();
            } catch (const std::exception& error) {
                PyErr_SetString(PyExc_RuntimeError, error.what());
                return nullptr;
            }
        }

        PyObject* dispatch(PyObject* self, PyObject* /*positional*/, PyObject* keywords) {
            const auto* function =
                static_cast<const Function*>(PyCapsule_GetPointer(self, typeid(Function).name()));
            return guarded([&] { return function->body(Arguments(keywords)); });
        }

        void add(const Object& module, const char* name, const Object& value) {
            if (PyObject_SetAttrString(module.get(), name, value.get()) != 0)
                throw PythonError();
        }

        Object makeModule() {
            static PyModuleDef definition{PyModuleDef_HEAD_INIT,
                                          "ql_mixexp._native",
                                          nullptr,
                                          -1,
                                          nullptr,
                                          nullptr,
                                          nullptr,
                                          nullptr,
                                          nullptr};
            static std::list<PyMethodDef> methods;
            const Function shares{"sharesQuantLib", [](const Arguments& a) {
                                      return toPython(
                                          sharesQuantLib(a["file"].as<std::string>().c_str(),
                                                         a["settings"].object().get()));
                                  }};
            Object module = owned(PyModule_Create(&definition));
            for (const Functions& functions :
                 {Functions{shares}, dateFunctions(), jumpFunctions(), processFunctions(),
                  leverageFunctions(), pathFunctions(), instrumentFunctions(), engineFunctions()})
                for (const Function& function : functions) {
                    methods.push_back(
                        {function.name,
                         reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(&dispatch)),
                         METH_VARARGS | METH_KEYWORDS, nullptr});
                    add(module, function.name,
                        owned(PyCFunction_New(&methods.back(), box(function).get())));
                }
            add(module, "version", toPython(std::string(MIXEXP_VERSION)));
            return module;
        }

    }

}

PyMODINIT_FUNC PyInit__native() { // NOLINT(bugprone-reserved-identifier): Python's choice
    return MixExp::python::guarded(&MixExp::python::makeModule);
}
