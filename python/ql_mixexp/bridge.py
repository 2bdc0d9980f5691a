"""The randomised Levy bridge of Mijatovic, Pistorius and Stolte (arXiv:1410.7316).

The process is drift * t + sqrt(variance) * W(t) + jumps, and starts at zero. A level below zero is
crossed downwards, and the ends of a range may be infinite.
"""

from collections.abc import Iterable

from . import _native
from ._stock import callText
from .jumps import MixedExponentialJumps


class LevyBridge:
    """The process pinned at its end point at `horizon`, extrapolated from `order` stages."""

    def __init__(
        self,
        drift: float,
        variance: float,
        jumps: MixedExponentialJumps,
        horizon: float,
        order: int = 16,
    ) -> None:
        self._boxed = _native.levyBridge(**locals())
        self._arguments = drift, variance, jumps, horizon, order

    def crossingProbability(self, level: float, end: float) -> float:
        """That the level is reached on the way to `end`."""
        return _native.crossingProbability(**locals())

    def expectedOccupation(self, lower: float, upper: float, end: float) -> float:
        """The mean time spent in [lower, upper] on the way to `end`."""
        return _native.expectedOccupation(**locals())

    def __repr__(self) -> str:
        return callText(self, *self._arguments)


class BridgeRecursion:
    """Densities in the end point, after `stages` independent exponential times of this rate."""

    def __init__(
        self, drift: float, variance: float, jumps: MixedExponentialJumps, rate: float, stages: int
    ) -> None:
        self._boxed = _native.bridgeRecursion(**locals())
        self._arguments = drift, variance, jumps, rate, stages

    def density(self, end: float) -> float:
        """Of all paths."""
        return _native.endDensity(**locals())

    def crossingDensity(self, level: float, end: float) -> float:
        """Of the paths that reach the level."""
        return _native.crossingDensity(**locals())

    def occupationDensity(self, lower: float, upper: float, end: float) -> float:
        """Of all paths, weighted by their time in [lower, upper]."""
        return _native.occupationDensity(**locals())

    def __repr__(self) -> str:
        return callText(self, *self._arguments)


def richardsonExtrapolation(values: Iterable[float]) -> float:
    """Extrapolates values for 1, 2, ..., n stages, each at the rate stages / t, to the time t."""
    return _native.richardsonExtrapolation(values=values)
