"""The two processes, which are QuantLib processes, and their paths."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from typing import Any

import numpy as np
import QuantLib as ql
from numpy.typing import NDArray

from . import _native
from ._stock import callText, fromBox, fromProxy
from .jumps import MixedExponentialJumps
from .leverage import LeveragedProcess


class Discretization(enum.Enum):
    """How the variance is stepped. Only the first is accurate when Feller's condition fails."""

    QuadraticExponential = 0
    FullTruncation = 1
    AbsoluteValue = 2


class _JumpProcess:
    def _parts(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def spot(self) -> ql.QuoteHandle:
        """The handle that was given."""
        return self._parts()[0]

    def dividendYield(self) -> ql.YieldTermStructureHandle:
        """The handle that was given."""
        return self._parts()[1]

    def riskFreeRate(self) -> ql.YieldTermStructureHandle:
        """The handle that was given. Its day counter measures time."""
        return self._parts()[2]

    def jumps(self) -> MixedExponentialJumps:
        """The intensity and the law of the jumps."""
        return fromBox(MixedExponentialJumps, self._parts()[3])


def _valueOf(quote: ql.QuoteHandle) -> float | None:
    return quote.value() if quote and quote.isValid() else None


class MixedExponentialProcess(_JumpProcess, ql.StochasticProcess1D):
    """Black-Scholes-Merton dynamics with mixed-exponential jumps, whose up rates exceed 1."""

    def __init__(
        self,
        spot: ql.QuoteHandle,
        dividendYield: ql.YieldTermStructureHandle,
        riskFreeRate: ql.YieldTermStructureHandle,
        volatility: ql.QuoteHandle,
        jumps: MixedExponentialJumps,
    ) -> None:
        self.this = _native.jumpDiffusion(**locals()).this

    def _parts(self) -> tuple[Any, ...]:
        return _native.jumpDiffusionParts(process=self)

    def volatility(self) -> ql.QuoteHandle:
        """Of the diffusion alone."""
        return self._parts()[4]

    def __repr__(self) -> str:
        spot, volatility = _valueOf(self.spot()), _valueOf(self.volatility())
        return callText(self, spot=spot, volatility=volatility, jumps=self.jumps())


class MixedExponentialBatesProcess(_JumpProcess, ql.StochasticProcess):
    """Heston's stochastic variance with mixed-exponential jumps, whose up rates exceed 1.

    It is not a HestonProcess, because QuantLib's Heston engines would drop the jumps.
    """

    Discretization = Discretization

    def __init__(
        self,
        riskFreeRate: ql.YieldTermStructureHandle,
        dividendYield: ql.YieldTermStructureHandle,
        spot: ql.QuoteHandle,
        v0: float,
        kappa: float,
        theta: float,
        sigma: float,
        rho: float,
        jumps: MixedExponentialJumps,
        scheme: _Scheme = Discretization.QuadraticExponential,
    ) -> None:
        self.this = _native.bates(**locals()).this

    def _parts(self) -> tuple[Any, ...]:
        return _native.batesParts(process=self)

    def _heston(self) -> dict[str, float]:
        return dict(zip(("v0", "kappa", "theta", "sigma", "rho"), self._parts()[4:]))

    def v0(self) -> float:
        """Today's variance."""
        return self._heston()["v0"]

    def kappa(self) -> float:
        """The speed of mean reversion."""
        return self._heston()["kappa"]

    def theta(self) -> float:
        """The long-run variance."""
        return self._heston()["theta"]

    def sigma(self) -> float:
        """The volatility of the variance."""
        return self._heston()["sigma"]

    def rho(self) -> float:
        """The correlation of price and variance."""
        return self._heston()["rho"]

    def varianceScheme(self) -> _Scheme:
        """How simulations step the variance."""
        return Discretization(self._parts()[-1])

    def __repr__(self) -> str:
        return callText(self, spot=_valueOf(self.spot()), **self._heston(), jumps=self.jumps())


_Scheme = Discretization  # under a name that the class above does not shadow


def toMixedExponential(
    source: ql.BatesProcess | ql.BatesModel | ql.Merton76Process,
    *,
    termsPerSide: int = 8,
    tolerance: float = 0.01,
) -> MixedExponentialProcess | MixedExponentialBatesProcess:
    """Fits the lognormal jumps of a QuantLib model, and shares its spot and curves."""
    proxy = _native.toMixedExponential(**locals())
    if isinstance(proxy, ql.StochasticProcess1D):
        return fromProxy(MixedExponentialProcess, proxy)
    return fromProxy(MixedExponentialBatesProcess, proxy)


def generatePaths(
    process: MixedExponentialProcess | MixedExponentialBatesProcess | LeveragedProcess,
    times: Iterable[float],
    paths: int,
    *,
    seed: int = 42,
    lowDiscrepancy: bool = False,
) -> NDArray[np.float64]:
    """Prices with a row for each path, and a column for time zero and for each later time.

    A Bates or leveraged process gives two in one: `prices, variances = generatePaths(...)`.
    `times` may be a ql.TimeGrid. With `lowDiscrepancy`, Sobol points drive a Brownian bridge.
    """
    values = np.frombuffer(_native.generatePaths(**locals()), dtype=np.float64)
    return values.reshape((paths, -1) if process.size() == 1 else (2, paths, -1))
