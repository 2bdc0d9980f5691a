"""The options that engines share.

Each withX() of a C++ builder is the keyword argument x; withAbsoluteTolerance() is tolerance.
"""

from __future__ import annotations

import enum
import inspect
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Optional, Union

import numpy as np
import QuantLib as ql

from . import _native
from ._stock import callText
from .leverage import Source
from .results import Greek, ProgressCallback, reporterFor


class BarrierState(enum.Enum):
    """What is known about the barrier of a running trade.

    Untouched: as in QuantLib, a spot beyond the barrier is the error "barrier touched".
    DecidedBySpot: such a spot touches it now, and a knock-out is worth its rebate.
    Touched: it was touched earlier, and a knock-out's rebate has been paid.
    """

    Untouched = 0
    DecidedBySpot = 1
    Touched = 2


Greeks = Union[bool, Iterable[Greek]]
Window = tuple[Optional[ql.Date], Optional[ql.Date]]


_OPTIONS = {
    "source": "a process or a model, ours or QuantLib's.",
    "tolerance": "the target for errorEstimate(). The grid has a default; Monte Carlo has none.",
    "samples": "instead of a tolerance. An antithetic pair is one sample.",
    "maxSamples": "reaching it before the tolerance is an error.",
    "fixedPlan": "with a tolerance, keeps a trade's first steps and paths, so bumps are smooth.",
    "steps": "raised where the contract needs more.",
    "stepsPerYear": "instead of steps.",
    "seed": "the default is fixed, and a seed gives the same bits on any number of threads.",
    "antitheticVariate": "pairs each path with its mirror image.",
    "controlVariate": "the European payoff and the forward, with fitted coefficients.",
    "lowDiscrepancy": "scrambled Sobol points in Brownian-bridge order.",
    "recursionOrder": "the number of Erlang stages that the tables extrapolate from.",
    "threads": "the default is OpenMP's.",
    "bias": "looks at the price on the time grid only, with no bridge; for comparisons.",
    "greeks": "True for all five, or some members of Greek.",
    "quoteVegas": "for a LeveragedModel, the additional result with a vega for each quote.",
    "dividends": "fixed or fractional dividends, besides any dividend curve.",
    "progressCallback": "gets a Progress often, and may return ProgressAction.Cancel.",
    "monitoringDates": "the price is watched on these only.",
    "monitoringWindow": "it is watched from a start to an end; None leaves that end open.",
    "barrierState": "the past of a running trade.",
    "state": "the past of a running trade.",
}


class Engine(ql.PricingEngine):
    """A QuantLib engine, made by the native function that has the name of our class."""

    _make: ClassVar[Callable[..., Any]]

    def __init_subclass__(cls) -> None:
        if hasattr(_native, cls.__name__):
            cls._make = getattr(_native, cls.__name__)
            taken = inspect.signature(cls.__init__).parameters
            options = [f"{name}: {text}" for name, text in _OPTIONS.items() if name in taken]
            cls.__doc__ = "\n".join([inspect.cleandoc(cls.__doc__ or ""), "", *options])

    def _build(self, arguments: dict[str, Any]) -> None:
        self._given = {name: value for name, value in arguments.items() if value is not None}
        del self._given["self"]
        options = dict(self._given)
        if isinstance(options.get("greeks"), (bool, np.bool_)):
            options["greeks"] = Greek if options["greeks"] else None
        options["progressCallback"] = reporterFor(options.get("progressCallback"))
        self.this = type(self)._make(**options).this

    def __repr__(self) -> str:
        return callText(self, **self._given)


class FiniteDifferenceEngine(Engine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        greeks: Greeks | None = None,
        quoteVegas: bool | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
    ) -> None:
        self._build(locals())


class FiniteDifferenceLookbackEngine(FiniteDifferenceEngine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        greeks: Greeks | None = None,
        quoteVegas: bool | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
        monitoringDates: Iterable[ql.Date] | None = None,
    ) -> None:
        self._build(locals())


class FiniteDifferenceBarrierEngine(FiniteDifferenceEngine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        greeks: Greeks | None = None,
        quoteVegas: bool | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
        monitoringDates: Iterable[ql.Date] | None = None,
        monitoringWindow: Window | None = None,
        barrierState: BarrierState | None = None,
    ) -> None:
        self._build(locals())


class MonteCarloEngine(Engine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        samples: int | None = None,
        maxSamples: int | None = None,
        fixedPlan: bool | None = None,
        steps: int | None = None,
        stepsPerYear: int | None = None,
        seed: int | None = None,
        antitheticVariate: bool | None = None,
        controlVariate: bool | None = None,
        lowDiscrepancy: bool | None = None,
        recursionOrder: int | None = None,
        threads: int | None = None,
        bias: bool | None = None,
        greeks: Greeks | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
    ) -> None:
        self._build(locals())


class MonteCarloLookbackEngine(MonteCarloEngine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        samples: int | None = None,
        maxSamples: int | None = None,
        fixedPlan: bool | None = None,
        steps: int | None = None,
        stepsPerYear: int | None = None,
        seed: int | None = None,
        antitheticVariate: bool | None = None,
        controlVariate: bool | None = None,
        lowDiscrepancy: bool | None = None,
        recursionOrder: int | None = None,
        threads: int | None = None,
        bias: bool | None = None,
        greeks: Greeks | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
        monitoringDates: Iterable[ql.Date] | None = None,
    ) -> None:
        self._build(locals())


class MonteCarloBarrierEngine(MonteCarloEngine):
    def __init__(
        self,
        source: Source,
        *,
        tolerance: float | None = None,
        samples: int | None = None,
        maxSamples: int | None = None,
        fixedPlan: bool | None = None,
        steps: int | None = None,
        stepsPerYear: int | None = None,
        seed: int | None = None,
        antitheticVariate: bool | None = None,
        controlVariate: bool | None = None,
        lowDiscrepancy: bool | None = None,
        recursionOrder: int | None = None,
        threads: int | None = None,
        bias: bool | None = None,
        greeks: Greeks | None = None,
        dividends: Iterable[ql.Dividend] | None = None,
        progressCallback: ProgressCallback | None = None,
        monitoringDates: Iterable[ql.Date] | None = None,
        monitoringWindow: Window | None = None,
        barrierState: BarrierState | None = None,
    ) -> None:
        self._build(locals())
