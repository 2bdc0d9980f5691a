"""Greeks, additional results and reports of progress."""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import Any, NamedTuple

import QuantLib as ql

from . import _native


class Greek(enum.Enum):
    """For an engine's `greeks`."""

    Delta = 0
    Gamma = 1
    Vega = 2
    Rho = 3
    Theta = 4


class Progress(NamedTuple):
    """A running calculation. Its error is infinite at first, and a grid has no samples."""

    samples: int
    value: float
    errorEstimate: float


class ProgressAction(enum.Enum):
    """What a progress callback may return. Anything but Cancel continues."""

    Continue = 0
    Cancel = 1


class CalculationCancelled(RuntimeError):
    """Raised by the calculation that a progress callback cancelled."""


ProgressCallback = Callable[[Progress], object]


def reporterFor(callback: ProgressCallback | None) -> object:
    """What the native module calls. That refuses, by name, whatever is not callable."""
    if not callable(callback):
        return callback
    given = callback

    def report(samples: int, value: float, errorEstimate: float) -> None:
        if given(Progress(samples, value, errorEstimate)) is ProgressAction.Cancel:
            raise CalculationCancelled("the calculation was cancelled")

    return report


def additionalResults(instrument: ql.Instrument) -> dict[str, Any]:
    """Prices any instrument if need be, and gives its engine's additional results."""
    return dict(_native.additionalResults(instrument=instrument))
