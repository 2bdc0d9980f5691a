#include "values.hpp"
#include <cstring>

namespace MixExp::python {

    namespace {

        //! Whether a conversion failed for the object's type. Any other error goes on.
        bool hadWrongType() {
            if (PyErr_Occurred() == nullptr)
                return false;
            if (PyErr_ExceptionMatches(PyExc_TypeError) == 0)
                throw PythonError();
            PyErr_Clear();
            return true;
        }

    }

    void Value::refuse(const std::string& expected) const {
        PyErr_Format(PyExc_TypeError, "%s must be %s, not %s", name_.c_str(), expected.c_str(),
                     isGiven() ? Py_TYPE(object_.get())->tp_name : "None");
        throw PythonError();
    }

    Real Value::read(Real*) const {
        const Real value = PyFloat_AsDouble(object_.get());
        if (hadWrongType())
            refuse("a number");
        return value;
    }

    std::complex<Real> Value::read(std::complex<Real>*) const {
        const Py_complex value = PyComplex_AsCComplex(object_.get());
        if (hadWrongType())
            refuse("a complex number");
        return {value.real, value.imag};
    }

    Size Value::read(Size*) const {
        if (PyIndex_Check(object_.get()) == 0)
            refuse("an integer");
        const Size value = PyLong_AsSize_t(owned(PyNumber_Index(object_.get())).get());
        if (PyErr_Occurred() != nullptr) {
            PyErr_Clear();
            owned(PyErr_Format(PyExc_ValueError, "%s (%R) must be between 0 and %zu", name_.c_str(),
                               object_.get(), SIZE_MAX));
        }
        return value;
    }

    bool Value::read(bool*) const {
        // NumPy's has no Python base, and lost the underscore in NumPy 2.
        const std::string type = Py_TYPE(object_.get())->tp_name;
        if (type != "bool" && type != "numpy.bool" && type != "numpy.bool_")
            refuse("True or False");
        return PyObject_IsTrue(object_.get()) == 1;
    }

    std::string Value::read(std::string*) const {
        const char* text = PyUnicode_AsUTF8(object_.get());
        if (hadWrongType())
            refuse("a string");
        return text;
    }

    std::vector<Value> Value::items() const {
        PyObject* iterator = PyObject_GetIter(object_.get());
        if (hadWrongType())
            refuse("a sequence");
        const Object all = owned(PySequence_Tuple(owned(iterator).get()));
        std::vector<Value> values;
        for (Py_ssize_t i = 0; i < PyTuple_Size(all.get()); ++i)
            values.emplace_back(borrowed(PyTuple_GetItem(all.get(), i)),
                                name_ + "[" + std::to_string(i) + "]");
        return values;
    }

    std::vector<Value> Value::items(Size count, const char* expected) const {
        std::vector<Value> values;
        if (PySequence_Check(object_.get()) != 0)
            values = items();
        if (values.size() != count)
            refuse(expected);
        return values;
    }

    const Object& Value::callable() const {
        if (PyCallable_Check(object_.get()) == 0)
            refuse("callable");
        return object_;
    }

    void* Value::contents(const char* type, const char* expected) const {
        if (PyObject_HasAttrString(object_.get(), "_boxed") != 0) {
            const Object capsule = owned(PyObject_GetAttrString(object_.get(), "_boxed"));
            if (PyCapsule_IsValid(capsule.get(), type) != 0)
                return PyCapsule_GetPointer(capsule.get(), type);
        }
        refuse(expected);
    }

    Size Value::valueOf(const char* enumeration) const {
        if (std::strcmp(Py_TYPE(object_.get())->tp_name, enumeration) != 0)
            refuse(std::string("a ") + enumeration);
        return Value(owned(PyObject_GetAttrString(object_.get(), "value")), name_).as<Size>();
    }

    Object toPython(Real value) {
        return owned(PyFloat_FromDouble(value));
    }

    Object toPython(std::complex<Real> value) {
        return owned(PyComplex_FromDoubles(value.real(), value.imag()));
    }

    Object toPython(Size value) {
        return owned(PyLong_FromSize_t(value));
    }

    Object toPython(bool value) {
        return borrowed(value ? Py_True : Py_False);
    }

    Object toPython(const std::string& value) {
        return owned(PyUnicode_FromString(value.c_str()));
    }

    Object listOf(const std::vector<Object>& items) {
        Object list = owned(PyList_New(0));
        for (const Object& item : items)
            if (PyList_Append(list.get(), item.get()) != 0)
                throw PythonError();
        return list;
    }

}
