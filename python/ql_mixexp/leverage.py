"""Local-stochastic volatility with jumps: a leverage that is given, or fitted to quotes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple, Union, overload

import QuantLib as ql

from . import _native
from ._stock import callText, fromProxy
from .results import ProgressCallback, reporterFor

Leverage = Union[
    ql.LocalVolTermStructureHandle, ql.LocalVolTermStructure, Callable[[float, float], float]
]


class LeveragedProcess(ql.StochasticProcess):
    """The source, with its volatility multiplied by a leverage. The jumps are not leveraged.

    The leverage may be a function of the risk-free curve's time and the price. Nothing observes a
    function, so its answers must not change.
    """

    def __init__(self, source: Source, leverage: Leverage) -> None:
        self.this = _native.leveragedProcess(source=source, leverage=leverage).this
        self._source = source

    def source(self) -> Source:
        """It gives the spot, the curves, the variance and the jumps."""
        return self._source

    def leverage(self) -> ql.LocalVolTermStructureHandle:
        """The handle that was given, or one to what was."""
        return _native.leverageOfProcess(process=self)

    def __repr__(self) -> str:
        return callText(self, self._source)


class VolatilityQuote(NamedTuple):
    """Black's volatility of a European option, on the source's forward and day counter."""

    expiry: ql.Date
    strike: float
    volatility: ql.QuoteHandle


class LeveragedModel:
    """A source for every engine, with the leverage under which it reprices the quotes.

    It fits when it is first used, and again once a quote, the source or the date has changed. The
    quotes are on the given dividends, which the engines then take from the model.
    """

    @overload
    def __init__(
        self,
        source: Source,
        quotes: Iterable[VolatilityQuote],
        dividends: Iterable[ql.Dividend] = (),
    ) -> None:
        ...

    @overload
    def __init__(
        self,
        source: Source,
        surface: ql.BlackVolTermStructureHandle,
        expiries: Iterable[ql.Date],
        dividends: Iterable[ql.Dividend] = (),
    ) -> None:
        ...

    def __init__(self, source: Source, *arguments: object, **keywords: object) -> None:
        second = arguments[0] if arguments else None
        if isinstance(second, ql.BlackVolTermStructure):
            raise TypeError("surface must be a ql.BlackVolTermStructureHandle; wrap it in one")
        if "surface" in keywords or isinstance(second, ql.BlackVolTermStructureHandle):
            self._boxed = _fromSurface(source, *arguments, **keywords)
        else:
            self._boxed = _fromQuotes(source, *arguments, **keywords)
        self._source = source

    def leverage(self) -> ql.LocalVolTermStructure:
        """Today's fit. It stays as it is when the quotes move."""
        return _native.fittedLeverage(model=self)

    def process(self) -> LeveragedProcess:
        """With today's leverage and the model's dividends. It no longer follows the quotes."""
        process = fromProxy(LeveragedProcess, _native.fittedProcess(model=self))
        process._source = self._source
        return process

    def quotes(self) -> list[VolatilityQuote]:
        """Those given, or those read from the surface, by expiry and then by strike."""
        return [VolatilityQuote(*fields) for fields in _native.quotesOfModel(model=self)]

    def volatilityErrors(self) -> list[float]:
        """Model less market, in the order of the quotes; zero for one that has expired."""
        return _native.volatilityErrors(model=self)

    def setProgressCallback(self, callback: ProgressCallback | None) -> None:
        """A Progress's value is the share done, and its error the rms volatility error so far."""
        _native.setProgressCallback(model=self, callback=reporterFor(callback))

    def setSmoothing(self, smoothing: float) -> None:
        """More gives a smoother leverage and a looser fit; from 0.1 to 1e6, and 1 at first."""
        _native.setSmoothing(model=self, smoothing=smoothing)

    def setResolution(self, resolution: float) -> None:
        """Multiplies the nodes and steps of the fit; from 0.5 to 4, and 1 at first."""
        _native.setResolution(model=self, resolution=resolution)

    def __repr__(self) -> str:
        return callText(self, self._source)


Source = Union[ql.StochasticProcess, ql.CalibratedModel, LeveragedModel]


def _fromQuotes(source: object, quotes: object, dividends: object = ()) -> object:
    return _native.leveragedModel(**locals())


def _fromSurface(
    source: object, surface: object, expiries: object, dividends: object = ()
) -> object:
    return _native.leveragedModel(**locals())
