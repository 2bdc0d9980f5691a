"""Greeks, additional results and reports of progress."""

import enum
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


def additionalResults(instrument: ql.Instrument) -> dict[str, Any]:
    """Prices any instrument if need be, and gives its engine's additional results."""
    return dict(_native.additionalResults(instrument=instrument))
