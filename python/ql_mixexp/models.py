"""The two processes as models that calibrate to QuantLib's helpers."""

from __future__ import annotations

from collections.abc import Iterable

import QuantLib as ql

from . import _native
from ._stock import callText, fromProxy, requireType
from .processes import MixedExponentialBatesProcess, MixedExponentialProcess


class JumpModel(ql.CalibratedModel):
    """A calibrated model whose parameters always describe a valid jump density."""

    def parameterNames(self) -> list[str]:
        """In the order of params() and of calibrate()'s fixParameters."""
        return _native.parameterNames(model=self)

    def calibrate(
        self,
        helpers: Iterable[ql.CalibrationHelper],
        method: ql.OptimizationMethod,
        endCriteria: ql.EndCriteria,
        constraint: ql.Constraint | None = None,
        weights: Iterable[float] = (),
        fixParameters: Iterable[bool] = (),
    ) -> None:
        """Fits the helpers, which need an engine on this model. If it raises, nothing changes."""
        requireType("method", method, ql.OptimizationMethod)
        requireType("endCriteria", endCriteria, ql.EndCriteria)
        helpers = list(helpers)
        for helper in helpers:
            requireType("a helper", helper, ql.CalibrationHelper)
        constraint = ql.NoConstraint() if constraint is None else constraint
        fixed = [bool(flag) for flag in fixParameters]
        super().calibrate(helpers, method, endCriteria, constraint, list(weights), fixed)

    def runawayParameters(self) -> list[str]:
        """The free parameters that the last calibration left at or towards one of their limits."""
        return _native.runawayParameters(model=self)

    def __repr__(self) -> str:
        return callText(self, dict(zip(self.parameterNames(), self.params())))


class MixedExponentialModel(JumpModel):
    """The volatility, then the jumps. The process gives the start and the number of terms."""

    def __init__(self, process: MixedExponentialProcess) -> None:
        self.this = _native.jumpDiffusionModel(process=process).this

    def process(self) -> MixedExponentialProcess:
        """With the current parameters."""
        return fromProxy(MixedExponentialProcess, _native.processOfModel(model=self))


class MixedExponentialBatesModel(JumpModel):
    """Theta, kappa, sigma, rho and v0, then the jumps. The process gives the start."""

    def __init__(self, process: MixedExponentialBatesProcess) -> None:
        self.this = _native.batesModel(process=process).this

    def process(self) -> MixedExponentialBatesProcess:
        """With the current parameters."""
        return fromProxy(MixedExponentialBatesProcess, _native.processOfModel(model=self))
