"""Laws of the jumps in the log price, and fits of other laws."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from . import _native
from ._stock import callText, fromBox


class Term(NamedTuple):
    """Contributes weight * rate * exp(-rate |x|) to one side of a density."""

    weight: float
    rate: float


class MixedExponentialDistribution:
    """A density that is a weighted sum of exponentials on each side of zero.

    Each side is a sequence of (weight, rate). All weights add up to one. Some may be negative,
    provided that the density is not.
    """

    def __init__(
        self, up: Iterable[tuple[float, float]], down: Iterable[tuple[float, float]]
    ) -> None:
        self._boxed = _native.distribution(up=up, down=down)

    @classmethod
    def kou(
        cls, upProbability: float, upRate: float, downRate: float
    ) -> MixedExponentialDistribution:
        """Kou's double-exponential law."""
        boxed = _native.kou(upProbability=upProbability, upRate=upRate, downRate=downRate)
        return fromBox(cls, boxed)

    def up(self) -> list[Term]:
        """The terms of rises, in increasing order of rate."""
        return [Term(*term) for term in _native.terms(sizes=self)[0]]

    def down(self) -> list[Term]:
        """The terms of falls, in increasing order of rate."""
        return [Term(*term) for term in _native.terms(sizes=self)[1]]

    def density(self, x: float) -> float:
        """At zero, the limit from above."""
        return _native.density(sizes=self, x=x)

    def cumulative(self, x: float) -> float:
        """P(U <= x)"""
        return _native.cumulative(sizes=self, x=x)

    def inverseCumulative(self, probability: float) -> float:
        """Samples the law when given a uniform number in (0, 1)."""
        return _native.inverseCumulative(sizes=self, probability=probability)

    def moment(self, n: int) -> float:
        """E[U^n]"""
        return _native.moment(sizes=self, n=n)

    def mean(self) -> float:
        """E[U]"""
        return self.moment(1)

    def variance(self) -> float:
        """Var[U]"""
        return _native.variance(sizes=self)

    def transform(self, s: complex) -> complex:
        """E[exp(s U)], for Re s above minus every down rate, and below every up rate."""
        return _native.transform(sizes=self, s=s)

    def __repr__(self) -> str:
        return callText(self, *_native.terms(sizes=self))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), _native.terms(sizes=self)


class MixedExponentialJumps:
    """Poisson jumps in the log price, `intensity` a year on average. Without arguments, none."""

    def __init__(
        self, intensity: float | None = None, sizes: MixedExponentialDistribution | None = None
    ) -> None:
        self._boxed = _native.jumps(intensity=intensity, sizes=sizes)

    def intensity(self) -> float:
        """The mean number of jumps a year."""
        return _native.jumpParts(jumps=self)[0]

    def hasSizes(self) -> bool:
        """False only if it was made without arguments."""
        return _native.jumpParts(jumps=self)[1]

    def sizes(self) -> MixedExponentialDistribution:
        """The law of one jump."""
        return fromBox(MixedExponentialDistribution, _native.jumpSizes(jumps=self))

    def _arguments(self) -> tuple[object, ...]:
        return (self.intensity(), self.sizes()) if self.hasSizes() else ()

    def __repr__(self) -> str:
        return callText(self, *self._arguments())

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self._arguments()


class JumpFit(NamedTuple):
    """A fitted law, and the integral of the absolute difference from its target."""

    distribution: MixedExponentialDistribution
    error: float


def fitJumpDensity(
    density: Callable[[float], float],
    lower: float,
    upper: float,
    *,
    termsPerSide: int = 8,
    tolerance: float = 0.01,
) -> JumpFit:
    """Fits a density that is negligible outside [lower, upper], or raises above the tolerance."""
    boxed, error = _native.fitJumpDensity(**locals())
    return JumpFit(fromBox(MixedExponentialDistribution, boxed), error)


def fitNormalJumps(
    mean: float, deviation: float, *, termsPerSide: int = 8, tolerance: float = 0.01
) -> JumpFit:
    """Fits Merton's law, in which the jump in the log price is normal."""
    boxed, error = _native.fitNormalJumps(**locals())
    return JumpFit(fromBox(MixedExponentialDistribution, boxed), error)
