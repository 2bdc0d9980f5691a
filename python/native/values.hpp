/*! \file
    \brief C++ values from Python objects, and back
*/

#ifndef mixexp_python_values_hpp
#define mixexp_python_values_hpp

#include "stock.hpp"
#include <ql_mixexp/types.hpp>
#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace MixExp::python {

    //! An object, with the name of the argument that it came from for error messages
    class Value {
      public:
        Value(Object object, std::string name)
        : object_(std::move(object)), name_(std::move(name)) {}

        //! Raises TypeError unless it is a number, a stock object or a list of such, as T needs.
        template <class T>
        T as() const {
            return read(static_cast<T*>(nullptr));
        }
        template <class T>
        std::optional<T> ifGiven() const {
            return isGiven() ? std::optional<T>(as<T>()) : std::nullopt;
        }
        template <class T>
        std::optional<T> ifStock() const {
            const auto [address, isNew] = unwrap(object_.get(), stockType<T>);
            const std::unique_ptr<T> owner(isNew ? static_cast<T*>(address) : nullptr);
            return address ? std::optional<T>(*static_cast<T*>(address)) : std::nullopt;
        }
        //! One of ours, behind the stock module's pointer to \p Base
        template <class T, class Base>
        ext::shared_ptr<T> derived(const char* expected) const {
            const auto base = ifStock<ext::shared_ptr<Base>>();
            auto pointer = base ? ext::dynamic_pointer_cast<T>(*base) : nullptr;
            if (!pointer)
                refuse(expected);
            return pointer;
        }
        //! What box() made, which the Python classes keep as their attribute _boxed
        template <class T>
        T& unboxed(const char* expected) const {
            return *static_cast<T*>(contents(typeid(T).name(), expected));
        }
        //! The value of a member of the Python enumeration of this name
        template <class Enum>
        Enum member(const char* enumeration) const {
            return Enum(valueOf(enumeration));
        }
        std::vector<Value> items() const;
        std::vector<Value> items(Size count, const char* expected) const;

        bool isGiven() const { return object_.get() != Py_None; }
        const Object& object() const { return object_; }
        const Object& callable() const;
        [[noreturn]] void refuse(const std::string& expected) const;

      private:
        Real read(Real*) const;
        std::complex<Real> read(std::complex<Real>*) const;
        Size read(Size*) const;
        bool read(bool*) const;
        std::string read(std::string*) const;
        template <class T>
        std::vector<T> read(std::vector<T>*) const {
            std::vector<T> all;
            for (const Value& item : items())
                all.push_back(item.as<T>());
            return all;
        }
        template <class T>
        T read(T*) const {
            std::optional<T> found = ifStock<T>();
            if (!found)
                refuse(stockType<T>.inPython);
            return *std::move(found);
        }
        void* contents(const char* type, const char* expected) const;
        Size valueOf(const char* enumeration) const;

        Object object_;
        std::string name_;
    };

    Object toPython(Real value);
    Object toPython(std::complex<Real> value);
    Object toPython(Size value);
    Object toPython(bool value);
    Object toPython(const std::string& value);
    inline Object toPython(const Object& object) {
        return object;
    }
    template <class T, class = std::enable_if_t<stockType<T>.inSwig != nullptr>>
    Object toPython(const T& value) {
        return wrap(new T(value), stockType<T>);
    }

    Object listOf(const std::vector<Object>& items);

    template <class T>
    Object toPython(const std::vector<T>& values) {
        std::vector<Object> items;
        items.reserve(values.size());
        for (const T& value : values)
            items.push_back(toPython(value));
        return listOf(items);
    }

    template <class... T>
    Object tupleOf(const T&... values) {
        return owned(PyTuple_Pack(sizeof...(T), toPython(values).get()...));
    }

    //! An opaque object that owns one of our value types
    template <class T>
    Object box(T value) {
        return owned(
            PyCapsule_New(new T(std::move(value)), typeid(T).name(), [](PyObject* capsule) {
                delete static_cast<T*>(PyCapsule_GetPointer(capsule, typeid(T).name()));
            }));
    }

    template <class... T>
    Object call(const Object& function, const T&... arguments) {
        return owned(PyObject_CallObject(function.get(), tupleOf(arguments...).get()));
    }

}

#endif
