"""Barrier options and notes under mixed-exponential jumps, beside the stock QuantLib module.

Classes keep their C++ names and argument order. A builder MakeX is X with keyword arguments:

    option.setPricingEngine(ql_mixexp.MCBridgeBarrierEngine(process, tolerance=0.002))
"""

from . import _loading  # noqa: F401 (it must come first)
from . import _native
from ._builders import BarrierState
from .bridge import BridgeRecursion, LevyBridge, richardsonExtrapolation
from .engines import (
    FdAutocallableEngine,
    FdBarrierEngine,
    FdDoubleBarrierEngine,
    FdEuropeanEngine,
    FdFixedLookbackEngine,
    FdFloatingLookbackEngine,
    FdNoTouchEngine,
    FdOneTouchEngine,
    FdRangeAccrualEngine,
    FdVanillaEngine,
    FourierEuropeanEngine,
    FourierRangeAccrualEngine,
    LaplaceBarrierEngine,
    MCBridgeAutocallableEngine,
    MCBridgeBarrierEngine,
    MCBridgeDoubleBarrierEngine,
    MCBridgeFixedLookbackEngine,
    MCBridgeFloatingLookbackEngine,
    MCBridgeNoTouchEngine,
    MCBridgeOneTouchEngine,
    MCBridgeRangeAccrualEngine,
)
from .jumps import (
    JumpFit,
    MixedExponentialDistribution,
    MixedExponentialJumps,
    Term,
    fitJumpDensity,
    fitNormalJumps,
)
from .leverage import LeveragedModel, LeveragedProcess, VolatilityQuote
from .models import JumpModel, MixedExponentialBatesModel, MixedExponentialModel
from .notes import (
    AutocallObservation,
    AutocallObservations,
    AutocallableNote,
    AutocallableTerms,
    Note,
    RangeAccrualCoupons,
    RangeAccrualNote,
)
from .processes import (
    Discretization,
    MixedExponentialBatesProcess,
    MixedExponentialProcess,
    generatePaths,
    toMixedExponential,
)
from .results import CalculationCancelled, Greek, Progress, ProgressAction, additionalResults

__version__ = _native.version

__all__ = [
    "AutocallObservation",
    "AutocallObservations",
    "AutocallableNote",
    "AutocallableTerms",
    "BarrierState",
    "BridgeRecursion",
    "CalculationCancelled",
    "Discretization",
    "FdAutocallableEngine",
    "FdBarrierEngine",
    "FdDoubleBarrierEngine",
    "FdEuropeanEngine",
    "FdFixedLookbackEngine",
    "FdFloatingLookbackEngine",
    "FdNoTouchEngine",
    "FdOneTouchEngine",
    "FdRangeAccrualEngine",
    "FdVanillaEngine",
    "FourierEuropeanEngine",
    "FourierRangeAccrualEngine",
    "Greek",
    "JumpFit",
    "JumpModel",
    "LaplaceBarrierEngine",
    "LeveragedModel",
    "LeveragedProcess",
    "LevyBridge",
    "MCBridgeAutocallableEngine",
    "MCBridgeBarrierEngine",
    "MCBridgeDoubleBarrierEngine",
    "MCBridgeFixedLookbackEngine",
    "MCBridgeFloatingLookbackEngine",
    "MCBridgeNoTouchEngine",
    "MCBridgeOneTouchEngine",
    "MCBridgeRangeAccrualEngine",
    "MixedExponentialBatesModel",
    "MixedExponentialBatesProcess",
    "MixedExponentialDistribution",
    "MixedExponentialJumps",
    "MixedExponentialModel",
    "MixedExponentialProcess",
    "Note",
    "Progress",
    "ProgressAction",
    "RangeAccrualCoupons",
    "RangeAccrualNote",
    "Term",
    "VolatilityQuote",
    "additionalResults",
    "fitJumpDensity",
    "fitNormalJumps",
    "generatePaths",
    "richardsonExtrapolation",
    "toMixedExponential",
]
