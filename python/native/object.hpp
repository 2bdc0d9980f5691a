/*! \file
    \brief References to Python objects, and Python exceptions on their way through C++

    QuantLib's module never releases the interpreter's lock, and the library calls back on the
    calling thread only, so all of this runs under that lock.
*/

#ifndef mixexp_python_object_hpp
#define mixexp_python_object_hpp

#include <Python.h>
#include <exception>
#include <memory>

namespace MixExp::python {

    using Object = std::shared_ptr<PyObject>;

    //! Takes over a new reference. Null means that a Python exception is set, and throws it.
    Object owned(PyObject* object);
    Object borrowed(PyObject* object);
    inline Object none() {
        return borrowed(Py_None);
    }

    //! Holds the Python exception that is set, such as KeyboardInterrupt, while C++ unwinds
    /*! QuantLib's wrappers turn every C++ exception into a RuntimeError. This one is destroyed
        when their handler ends, and then puts the original in that error's place.
    */
    class PythonError : public std::exception {
      public:
        PythonError();
        const char* what() const noexcept override { return "stopped by a Python exception"; }

      private:
        struct Pending;
        std::shared_ptr<Pending> pending_;
    };

    //! Runs Python's signal handlers, so that Ctrl-C ends a calculation.
    void checkSignals();

}

#endif
