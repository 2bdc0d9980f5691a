"""Makes sure that the QuantLib module and this package run on one QuantLib library."""

import sys
from typing import Any, TypeVar

import QuantLib as ql

from . import _native

T = TypeVar("T")


def requireOneQuantLib() -> None:
    """With two copies there would be two evaluation dates, and silently wrong prices."""
    version = getattr(ql, "__version__", "unknown")
    file = getattr(sys.modules.get("QuantLib._QuantLib"), "__file__", None) or ""
    if version != _native.quantLibVersion:
        reason = f"is version {version}, and so has its own copy of the QuantLib library"
    else:
        try:
            if file and _native.sharesQuantLib(file=file, settings=ql.Settings.instance()):
                return
            reason = "carries its own copy of the QuantLib library, as PyPI's wheels do"
        except RuntimeError as error:
            reason = f"cannot exchange objects with it ({error})"
    raise ImportError(
        f"ql_mixexp was built with the system's QuantLib {_native.quantLibVersion}, but the module "
        f"{getattr(ql, '__file__', 'QuantLib')} {reason}. Two copies have two evaluation dates, "
        "so prices would be wrong. Remove that module (pip uninstall QuantLib) and install one "
        "that links to the system's library: on Debian, apt install quantlib-python, and make "
        "virtual environments with --system-site-packages."
    )


def fromProxy(cls: type[T], proxy: Any) -> T:
    """One of our subclasses of a QuantLib class, around the pointer in a stock proxy."""
    made: Any = object.__new__(cls)
    made.this = proxy.this
    return made  # type: ignore[no-any-return]


def fromBox(cls: type[T], boxed: object) -> T:
    """One of our value types, around a C++ value."""
    made: Any = object.__new__(cls)
    made._boxed = boxed
    return made  # type: ignore[no-any-return]


def requireType(name: str, value: object, expected: type) -> None:
    if not isinstance(value, expected):
        raise TypeError(f"{name} must be a {expected.__name__}, not {type(value).__name__}")


def callText(instance: object, *arguments: object, **keywords: object) -> str:
    """A repr in the form of a call of the constructor."""
    parts = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{type(instance).__name__}({', '.join(parts)})"


requireOneQuantLib()
