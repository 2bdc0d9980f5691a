"""Range accruals and autocallables, which are QuantLib instruments."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, overload

import QuantLib as ql

from . import _native
from ._recipe import Recipe, frozen, portable
from ._stock import callText, requireType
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

    def withIssuerCalls(self, dates: Iterable[ql.Date]) -> RangeAccrualCoupons:
        """At these ends of periods the issuer may end it. The note must have a redemption."""
        return self._apply("withIssuerCallsOfRange", dates=dates)

    def withKnockOut(self, level: float, dates: Iterable[ql.Date] = ()) -> RangeAccrualCoupons:
        """A price at or above the level ends it, on these dates or at the end of any period."""
        return self._apply("withKnockOut", level=level, dates=dates)

    def __repr__(self) -> str:
        given = self._steps[0][1]
        return callText(self, periods=len(given["schedule"]) - 1, rate=given["rate"])


class RangeAccrualNote(Note):
    """Pays for the time that the price spends in [lower, upper].

    With two dates, it pays nominal x the fraction of [start, end] in range, at the end. Otherwise
    it pays the coupons, and both bounds may be sequences with a value for each period. For a
    one-sided range, give zero or math.inf.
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

    @overload
    def __init__(
        self,
        nominal: float,
        lower: Iterable[float],
        upper: Iterable[float],
        coupons: RangeAccrualCoupons,
    ) -> None:
        ...

    def __init__(  # type: ignore[misc]  # the fourth argument has two names
        self,
        nominal: float,
        lower: object,
        upper: object,
        start: ql.Date | RangeAccrualCoupons | None = None,
        end: ql.Date | None = None,
        *,
        coupons: RangeAccrualCoupons | None = None,
    ) -> None:
        if coupons is None and isinstance(start, RangeAccrualCoupons):
            start, coupons = None, start
        if coupons is not None and (start is not None or end is not None):
            raise TypeError("give either start and end, or coupons")
        lower, upper = frozen(lower), frozen(upper)
        self.this = _native.rangeNote(**locals()).this
        accrual = (start, end) if coupons is None else (coupons,)
        self._text = callText(self, nominal, lower, upper, *accrual)

    def addFixing(self, date: ql.Date, price: float) -> None:
        """Any day's close; those that matter are used. Without today's, the spot is."""
        _native.addRangeFixing(note=self, date=date, price=price)

    def addAccruedFraction(self, date: ql.Date, fraction: float) -> None:
        """Of the time, or of the fixings, in range from its period's start to the date."""
        _native.addAccruedFraction(note=self, date=date, fraction=fraction)

    def setCalled(self, date: ql.Date) -> None:
        """Without this the issuer has not called it. For a knock-out a fixing is enough."""
        _native.setRangeCalled(note=self, date=date)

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


class _ScheduledObservations(list[AutocallObservation]):
    """They remember their schedule's first date, which becomes the start of the terms."""

    start: ql.Date

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),), {"start": portable(self.start)}

    def __copy__(self) -> _ScheduledObservations:
        made = _ScheduledObservations(self)
        made.start = self.start
        return made

    def __deepcopy__(self, memo: object) -> _ScheduledObservations:
        return self.__copy__()


def AutocallObservations(
    schedule: ql.Schedule,
    *,
    callLevel: float = math.inf,
    stepDown: float = 0.0,
    noCallPeriod: ql.Period | None = None,
    coupon: float = 0.0,
    couponLevel: float = 0.0,
    paymentLag: int = 0,
    finalCall: bool = True,
) -> list[AutocallObservation]:
    """An observation on each date of a schedule but the first.

    The call level falls by `stepDown` on each date after the first that can call. The lag is in
    business days of the schedule's calendar. Without a `finalCall`, the last can pay a rise.
    """
    found = _native.observations(**locals())
    observations = _ScheduledObservations(AutocallObservation(*fields) for fields in found)
    observations.start = schedule[0]
    return observations


class Upside(NamedTuple):
    """Pays rate x nominal x (price / strike - 1) above the strike, for a price up to the cap."""

    rate: float
    strike: float
    cap: float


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
        self._apply("autocallableTerms", **locals())._startWith(observations)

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
        )._startWith(observations)

    def _startWith(self, observations: object) -> AutocallableTerms:
        if isinstance(observations, _ScheduledObservations):
            self.withStartDate(observations.start)
        return self

    def withMemory(self, memory: bool = True) -> AutocallableTerms:
        """A coupon that is earned comes with all those missed since the last one."""
        return self._apply("withMemory", memory=memory)

    def withIssuerCalls(self, dates: Iterable[ql.Date]) -> AutocallableTerms:
        """On these observation dates the issuer may end the note, whatever the price."""
        return self._apply("withIssuerCalls", dates=dates)

    def withStartDate(self, date: ql.Date) -> AutocallableTerms:
        """Closes before this day play no part. AutocallObservations gives its schedule's."""
        return self._apply("withStartDate", date=date)

    def withKnockInDates(self, dates: Iterable[ql.Date]) -> AutocallableTerms:
        """Without them the knock-in is watched continuously."""
        return self._apply("withKnockInDates", dates=dates)

    def withKnockInWindow(self, start: ql.Date | None, end: ql.Date | None) -> AutocallableTerms:
        """Watches continuously, but only from the start to the end. None leaves that end open."""
        return self._apply("withKnockInWindow", start=start, end=end)

    def withKnockInLevels(self, levels: Mapping[ql.Date, float]) -> AutocallableTerms:
        """Each holds from its date on, and the constructor's before the first. Zero is no level."""
        requireType("levels", levels, Mapping)
        return self._apply("withKnockInLevels", levels=levels.items())

    def withDownsideParticipation(self, rate: float) -> AutocallableTerms:
        """The loss is rate x nominal x (1 - price / strike), but at most the nominal."""
        return self._apply("withDownsideParticipation", rate=rate)

    def withFloor(self, multiple: float) -> AutocallableTerms:
        """At least this multiple of the nominal is repaid."""
        return self._apply("withFloor", multiple=multiple)

    def withUpsideParticipation(
        self, rate: float, strike: float | None = None, cap: float = math.inf
    ) -> AutocallableTerms:
        """In the rise from the strike, by default the note's, up to a price of `cap`."""
        return self._apply("withUpsideParticipation", rate=rate, strike=strike, cap=cap)

    def withMaturityBonus(self, amount: float) -> AutocallableTerms:
        """For a note that never knocked in, in place of a snowball's accrued coupons."""
        return self._apply("withMaturityBonus", amount=amount)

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

    def isSnowball(self) -> bool:
        """Whether its coupons accrue until the call."""
        return _native.termParts(terms=self)[7]

    def issuerCalls(self) -> list[ql.Date]:
        """Empty if the issuer has no choice."""
        return _native.termParts(terms=self)[8]

    def startDate(self) -> ql.Date | None:
        """None if it is not known."""
        return _native.termParts(terms=self)[9]

    def knockInWindow(self) -> tuple[ql.Date | None, ql.Date | None]:
        """None is an open end."""
        return _native.termParts(terms=self)[10]

    def knockInLevels(self) -> dict[ql.Date, float]:
        """By the date from which each holds."""
        return dict(_native.termParts(terms=self)[11])

    def knockInLevelOn(self, date: ql.Date) -> float:
        """For that day's close; zero if it is not watched."""
        return _native.knockInLevelOn(terms=self, date=date)

    def downsideParticipation(self) -> float:
        """The rate at which a note that has knocked in loses."""
        return _native.termParts(terms=self)[12]

    def floor(self) -> float:
        """The least multiple of the nominal that is repaid."""
        return _native.termParts(terms=self)[13]

    def upside(self) -> Upside:
        """Its rate is zero if no rise is paid."""
        return Upside(*_native.termParts(terms=self)[14])

    def __repr__(self) -> str:
        levels = self.nominal(), self.strike(), self.knockInLevel()
        return callText(self, *levels, self.observations())


class AutocallableNote(Note):
    """Pays as its terms say, which it copies."""

    def __init__(self, terms: AutocallableTerms) -> None:
        self.this = _native.autocallable(terms=terms).this
        self._terms = copy.copy(terms)

    def addFixing(self, date: ql.Date, price: float) -> None:
        """Any day's close; those that matter are used. Without today's, the spot is."""
        _native.addAutocallFixing(note=self, date=date, price=price)

    def setKnockedIn(self, date: ql.Date) -> None:
        """Without this it has not knocked in, unless a fixing or the spot shows that it has."""
        _native.setKnockedIn(note=self, date=date)

    def setCalled(self, date: ql.Date) -> None:
        """Without this the issuer has not called it. For an automatic call a fixing is enough."""
        _native.setAutocallCalled(note=self, date=date)

    def terms(self) -> AutocallableTerms:
        """A copy of its terms."""
        return copy.copy(self._terms)

    def __repr__(self) -> str:
        return callText(self, self.terms())
