#include "object.hpp"

namespace MixExp::python {

    struct PythonError::Pending {
        PyObject *type = nullptr, *value = nullptr, *traceback = nullptr;

        ~Pending() {
            const bool wasReported = PyErr_Occurred() != nullptr;
            PyErr_Restore(type, value, traceback);
            if (wasReported)
                return;
            // Some of QuantLib's optimisers catch everything, so Ctrl-C is pressed again.
            const bool wasInterrupt = PyErr_ExceptionMatches(PyExc_KeyboardInterrupt) != 0;
            PyErr_Clear();
            if (wasInterrupt)
                PyErr_SetInterrupt();
        }
    };

    PythonError::PythonError() : pending_(std::make_shared<Pending>()) {
        PyErr_Fetch(&pending_->type, &pending_->value, &pending_->traceback);
    }

    Object owned(PyObject* object) {
        if (object == nullptr)
            throw PythonError();
        return {object, &Py_DecRef};
    }

    Object borrowed(PyObject* object) {
        Py_XINCREF(object);
        return owned(object);
    }

    void checkSignals() {
        if (PyErr_CheckSignals() != 0)
            throw PythonError();
    }

}
