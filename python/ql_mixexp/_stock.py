"""Our classes around the stock module's proxies, and around C++ values."""

from typing import Any, TypeVar

T = TypeVar("T")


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
