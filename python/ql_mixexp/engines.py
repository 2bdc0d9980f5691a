"""The pricing engines, for setPricingEngine() of QuantLib's options and of our notes."""

from ._builders import (
    BarrierState,
    Engine,
    FiniteDifferenceBarrierEngine,
    FiniteDifferenceEngine,
    FiniteDifferenceLookbackEngine,
    MonteCarloBarrierEngine,
    MonteCarloEngine,
    MonteCarloLookbackEngine,
)
from .leverage import Source


class FourierEuropeanEngine(Engine):
    """For a ql.VanillaOption, by Fourier inversion. Give one to all the helpers of a fit."""

    def __init__(self, source: Source) -> None:
        self._build(locals())


class FourierRangeAccrualEngine(Engine):
    """For a RangeAccrualNote, by Fourier inversion."""

    def __init__(self, source: Source) -> None:
        self._build(locals())


class LaplaceBarrierEngine(Engine):
    """For a ql.BarrierOption at constant volatility on flat curves, by Laplace inversion."""

    def __init__(self, source: Source, state: BarrierState = BarrierState.Untouched) -> None:
        self._build(locals())


class MCBridgeBarrierEngine(MonteCarloBarrierEngine):
    """Monte Carlo for a ql.BarrierOption."""


class MCBridgeDoubleBarrierEngine(MonteCarloBarrierEngine):
    """Monte Carlo for a knock-in or knock-out ql.DoubleBarrierOption."""


class MCBridgeOneTouchEngine(MonteCarloBarrierEngine):
    """Monte Carlo for a binary American ql.VanillaOption, paid if it touches."""


class MCBridgeNoTouchEngine(MonteCarloBarrierEngine):
    """Monte Carlo for a binary American ql.VanillaOption, paid unless it touches."""


class MCBridgeRangeAccrualEngine(MonteCarloEngine):
    """Monte Carlo for a RangeAccrualNote."""


class MCBridgeAutocallableEngine(MonteCarloEngine):
    """Monte Carlo for an AutocallableNote."""


class MCBridgeFixedLookbackEngine(MonteCarloLookbackEngine):
    """Monte Carlo for a ql.ContinuousFixedLookbackOption."""


class MCBridgeFloatingLookbackEngine(MonteCarloLookbackEngine):
    """Monte Carlo for a ql.ContinuousFloatingLookbackOption."""


class FdEuropeanEngine(FiniteDifferenceEngine):
    """Finite differences for a European ql.VanillaOption."""


class FdVanillaEngine(FiniteDifferenceEngine):
    """Finite differences for a European, Bermudan or American ql.VanillaOption."""


class FdBarrierEngine(FiniteDifferenceBarrierEngine):
    """Finite differences for a ql.BarrierOption, which may be Bermudan or American."""


class FdDoubleBarrierEngine(FiniteDifferenceBarrierEngine):
    """Finite differences for a knock-in or knock-out ql.DoubleBarrierOption."""


class FdOneTouchEngine(FiniteDifferenceBarrierEngine):
    """Finite differences for a binary American ql.VanillaOption, paid if it touches."""


class FdNoTouchEngine(FiniteDifferenceBarrierEngine):
    """Finite differences for a binary American ql.VanillaOption, paid unless it touches."""


class FdRangeAccrualEngine(FiniteDifferenceEngine):
    """Finite differences for a RangeAccrualNote."""


class FdAutocallableEngine(FiniteDifferenceEngine):
    """Finite differences for an AutocallableNote."""


class FdFixedLookbackEngine(FiniteDifferenceLookbackEngine):
    """Finite differences for a ql.ContinuousFixedLookbackOption."""


class FdFloatingLookbackEngine(FiniteDifferenceLookbackEngine):
    """Finite differences for a ql.ContinuousFloatingLookbackOption."""
