"""Terms that can be copied and pickled, though QuantLib's dates and calendars cannot."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import QuantLib as ql

from . import _native

R = TypeVar("R", bound="Recipe")
Step = tuple[str, dict[str, Any]]

# Business days that a payment can lag, and one for a period that ends on a holiday
_LONGEST_LAG = 1001


class _Call:
    """Is unpickled as the function's result."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return self._call


def portable(value: object, schedule: ql.Schedule | None = None) -> object:
    """What pickles in the value's place. A calendar or day counter needs the schedule it serves.

    Those two are reduced to their answers, so that added holidays and joint calendars survive.
    """
    if isinstance(value, ql.Date):
        return _Call(_date, *_native.dateParts(date=value))
    if isinstance(value, ql.Schedule):
        return _Call(_schedule, portable(tuple(value)), portable(value.calendar(), value))
    if isinstance(value, ql.Calendar):
        return _Call(_calendar, *_native.holidays(calendar=value, schedule=schedule,
                                                  daysAfter=_LONGEST_LAG))
    if isinstance(value, ql.DayCounter):
        fractions = _native.accruals(schedule=schedule, dayCounter=value)
        return _Call(_dayCounter, value.name(), portable(tuple(schedule or ())), fractions)
    if isinstance(value, tuple):
        return tuple(portable(item, schedule) for item in value)
    return value


def _date(serialNumber: int, microseconds: int) -> ql.Date:
    return _native.date(serialNumber=serialNumber, microseconds=microseconds)


def _schedule(dates: tuple[ql.Date, ...], calendar: ql.Calendar) -> ql.Schedule:
    return ql.Schedule(list(dates), calendar, ql.Unadjusted)


def _calendar(name: str, holidays: list[int]) -> ql.Calendar:
    calendar = ql.BespokeCalendar(name)
    for serialNumber in holidays:
        calendar.addHoliday(ql.Date(serialNumber))
    return calendar


def _dayCounter(name: str, dates: tuple[ql.Date, ...], fractions: list[float]) -> ql.DayCounter:
    return _native.tabulatedDayCounter(name=name, dates=dates, fractions=fractions)


def frozen(value: object) -> object:
    """An iterator is read once, and the caller may go on to change a list."""
    if isinstance(value, Iterable) and not isinstance(value, (str, ql.Schedule)):
        if getattr(value, "shape", None) != ():  # NumPy's arrays of one number do not iterate
            return tuple(map(frozen, value))
    return value


def _replayed(cls: type[R], steps: list[Step]) -> R:
    made = object.__new__(cls)
    for function, arguments in steps:
        made._apply(function, **arguments)
    return made


class Recipe:
    """A C++ value, with the calls of native functions that made it."""

    _boxed: object
    _steps: tuple[Step, ...] = ()

    def _apply(self: R, function: str, /, **arguments: object) -> R:
        arguments = {name: frozen(value) for name, value in arguments.items() if name != "self"}
        self._boxed = getattr(_native, function)(terms=self, **arguments)
        self._steps += ((function, arguments),)
        return self

    def __copy__(self: R) -> R:
        made = object.__new__(type(self))
        vars(made).update(vars(self))  # all of it is replaced, never changed
        return made

    def __deepcopy__(self: R, memo: object) -> R:
        return self.__copy__()

    def __reduce__(self) -> tuple[object, ...]:
        schedule = self._steps[0][1].get("schedule")
        steps = [
            (function, {name: portable(value, schedule) for name, value in arguments.items()})
            for function, arguments in self._steps
        ]
        return _replayed, (type(self), steps)
