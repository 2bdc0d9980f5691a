"""Range accruals and autocallables, which are QuantLib instruments."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from typing import Any, NamedTuple, overload

import QuantLib as ql

from . import _native
from ._recipe import Recipe, portable
from ._stock import callText
from .results import Greek, additionalResults


class Note(ql.Instrument):
    """An instrument that has Greeks if its engine was asked for them."""

    def delta(self) -> float:
        """For a unit of the spot."""
        return _native.greekOfNote(note=self, greek=Greek.Delta)

    def gamma(self) -> float:
        """The change of delta for a unit of the spot."""
        return _native.greekOfNote(note=self, greek=Greek.Gamma)

    def vega(self) -> float:
        """For a unit of volatility."""
        return _native.greekOfNote(note=self, greek=Greek.Vega)

    def rho(self) -> float:
        """For a unit of the risk-free rate."""
        return _native.greekOfNote(note=self, greek=Greek.Rho)

    def theta(self) -> float:
        """For a year."""
        return _native.greekOfNote(note=self, greek=Greek.Theta)

    def additionalResults(self) -> dict[str, Any]:
        """What the engine reports beside the price."""
        return additionalResults(self)


class RangeAccrualCoupons(Recipe):
    """Each period pays nominal x rate x year fraction x the fraction of the period in range."""

    def __init__(self, schedule: ql.Schedule, rate: float, dayCounter: ql.DayCounter) -> None:
        self._apply("coupons", **locals())

    def withPaymentLag(self, days: int) -> RangeAccrualCoupons:
        """In business days of the schedule's calendar."""
        return self._apply("withPaymentLag", days=days)

    def withRedemption(self, multiple: float = 1.0) -> RangeAccrualCoupons:
        """A multiple of the nominal, paid with the last coupon."""
        return self._apply("withRedemption", multiple=multiple)

    def withDailyFixings(self, calendar: ql.Calendar) -> RangeAccrualCoupons:
        """Observes each business day after a period's start, up to its end, not continuously."""
        return self._apply("withDailyFixings", calendar=calendar)

    def __repr__(self) -> str:
        given = self._steps[0][1]
        return callText(self, periods=len(given["schedule"]) - 1, rate=given["rate"])


class RangeAccrualNote(Note):
    """Pays for the time that the price spends in [lower, upper].

    With two dates, it pays nominal x the fraction of [start, end] in range, at the end. Otherwise
    it pays the coupons. For a one-sided range, give zero or math.inf.
    """

    @overload
    def __init__(
        self, nominal: float, lower: float, upper: float, start: ql.Date, end: ql.Date
    ) -> None:
        ...

    @overload
    def __init__(
        self, nominal: float, lower: float, upper: float, coupons: RangeAccrualCoupons
    ) -> None:
        ...

    def __init__(  # type: ignore[misc]  # the fourth argument has two names
        self,
        nominal: float,
        lower: float,
        upper: float,
        start: ql.Date | RangeAccrualCoupons | None = None,
        end: ql.Date | None = None,
        *,
        coupons: RangeAccrualCoupons | None = None,
    ) -> None:
        if coupons is None and isinstance(start, RangeAccrualCoupons):
            start, coupons = None, start
        if coupons is not None and (start is not None or end is not None):
            raise TypeError("give either start and end, or coupons")
        self.this = _native.rangeNote(**locals()).this
        accrual = (start, end) if coupons is None else (coupons,)
        self._text = callText(self, nominal, lower, upper, *accrual)

    def addFixing(self, date: ql.Date, price: float) -> None:
        """For daily fixings. Today's is optional; without it the spot is used."""
        _native.addRangeFixing(note=self, date=date, price=price)

    def addAccruedFraction(self, date: ql.Date, fraction: float) -> None:
        """Of the time, or of the fixings, in range from its period's start to the date."""
        _native.addAccruedFraction(note=self, date=date, fraction=fraction)

    def __repr__(self) -> str:
        return self._text


class AutocallObservation(NamedTuple):
    """Levels are prices, and the coupon is an amount of money. An infinite level is no call."""

    date: ql.Date
    payment: ql.Date
    callLevel: float
    couponLevel: float
    coupon: float

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), portable(tuple(self))

    def __copy__(self) -> AutocallObservation:
        return self

    def __deepcopy__(self, memo: object) -> AutocallObservation:
        return self


def AutocallObservations(
    schedule: ql.Schedule,
    *,
    callLevel: float = math.inf,
    stepDown: float = 0.0,
    noCallPeriod: ql.Period | None = None,
    coupon: float = 0.0,
    couponLevel: float = 0.0,
    paymentLag: int = 0,
) -> list[AutocallObservation]:
    """An observation on each date of a schedule but the first.

    The call level falls by `stepDown` on each date after the first that can call. The lag is in
    business days of the schedule's calendar.
    """
    found = _native.observations(**locals())
    return [AutocallObservation(*fields) for fields in found]


class AutocallableTerms(Recipe):
    """The terms of an autocallable note or a barrier reverse convertible.

    On each observation, a price at or above the coupon level earns the coupon, and one at or above
    the call level ends the note and pays the nominal. A note that is never called pays the nominal,
    or nominal x price / strike if it has knocked in and the price is below the strike.
    """

    def __init__(
        self,
        nominal: float,
        strike: float,
        knockInLevel: float,
        observations: Iterable[AutocallObservation],
    ) -> None:
        self._apply("autocallableTerms", **locals())

    @classmethod
    def snowball(
        cls,
        nominal: float,
        strike: float,
        knockInLevel: float,
        observations: Iterable[AutocallObservation],
    ) -> AutocallableTerms:
        """The coupons accrue until the call, or are paid at the end if it never knocked in."""
        return object.__new__(cls)._apply(
            "snowball",
            nominal=nominal, strike=strike, knockInLevel=knockInLevel, observations=observations,
        )

    def withMemory(self, memory: bool = True) -> AutocallableTerms:
        """A coupon that is earned comes with all those missed since the last one."""
        return self._apply("withMemory", memory=memory)

    def withKnockInDates(self, dates: Iterable[ql.Date]) -> AutocallableTerms:
        """Without them the knock-in is watched continuously."""
        return self._apply("withKnockInDates", dates=dates)

    def nominal(self) -> float:
        """What a call pays."""
        return _native.termParts(terms=self)[0]

    def strike(self) -> float:
        """The price below which a note that has knocked in loses."""
        return _native.termParts(terms=self)[1]

    def knockInLevel(self) -> float:
        """A price at or below it knocks the note in."""
        return _native.termParts(terms=self)[2]

    def observations(self) -> list[AutocallObservation]:
        """A snowball's have all that has accrued as their coupon, at the call level."""
        return [AutocallObservation(*fields) for fields in _native.termParts(terms=self)[3]]

    def hasMemory(self) -> bool:
        """Whether missed coupons are made up."""
        return _native.termParts(terms=self)[4]

    def knockInDates(self) -> list[ql.Date]:
        """Empty if the knock-in is watched continuously."""
        return _native.termParts(terms=self)[5]

    def maturityBonus(self) -> float:
        """Paid with the nominal by a note that is neither called nor knocked in."""
        return _native.termParts(terms=self)[6]

    def __repr__(self) -> str:
        levels = self.nominal(), self.strike(), self.knockInLevel()
        return callText(self, *levels, self.observations())


class AutocallableNote(Note):
    """Pays as its terms say, which it copies."""

    def __init__(self, terms: AutocallableTerms) -> None:
        self.this = _native.autocallable(terms=terms).this
        self._terms = copy.copy(terms)

    def addFixing(self, date: ql.Date, price: float) -> None:
        """On an observation or knock-in date. Today's is optional; without it the spot is used."""
        _native.addAutocallFixing(note=self, date=date, price=price)

    def setKnockedIn(self, date: ql.Date) -> None:
        """Without this it has not knocked in, unless a fixing or the spot shows that it has."""
        _native.setKnockedIn(note=self, date=date)

    def terms(self) -> AutocallableTerms:
        """A copy of its terms."""
        return copy.copy(self._terms)

    def __repr__(self) -> str:
        return callText(self, self.terms())
