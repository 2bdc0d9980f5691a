"""Calibrates a Bates model, prices a barrier option by both methods, and plots.

Usage: calibration.py [PICTURE]
"""

import math
import sys

import QuantLib as ql
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ql_mixexp as mx

TODAY = ql.Date(2, ql.March, 2026)
MONTHS = 1, 3, 12, 24
STRIKES = 80.0, 85.0, 90.0, 95.0, 100.0, 105.0, 110.0, 115.0
BARRIER = 80.0

Smiles = dict[int, list[ql.HestonModelHelper]]


def flat(rate: float) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))


def syntheticVolatility(strike: float, t: float) -> float:
    """Not market data: Gatheral and Jacquier's SSVI formula with an equity-like skew."""
    atTheMoney, rho = 0.04 * t + 0.005 * t * t / (1 + t), -0.65
    x = 0.9 / math.sqrt(atTheMoney) * (math.log(strike / 100) - 0.05 * t)
    return math.sqrt(0.5 * atTheMoney / t * (1 + rho * x + math.hypot(x + rho, (1 - rho**2)**0.5)))


def calibrate(model: mx.MixedExponentialBatesModel) -> Smiles:
    process, engine = model.process(), mx.FourierEuropeanEngine(model)

    def helper(months: int, strike: float) -> ql.HestonModelHelper:
        volatility = ql.QuoteHandle(ql.SimpleQuote(syntheticVolatility(strike, months / 12)))
        made = ql.HestonModelHelper(
            ql.Period(months, ql.Months), ql.NullCalendar(), process.spot().value(), strike,
            volatility, process.riskFreeRate(), process.dividendYield(),
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        made.setPricingEngine(engine)
        return made

    smiles = {months: [helper(months, strike) for strike in STRIKES] for months in MONTHS}
    model.calibrate(
        [each for smile in smiles.values() for each in smile],
        ql.LevenbergMarquardt(),
        ql.EndCriteria(1000, 40, 1e-8, 1e-8, 1e-8),
        # This surface says little about kappa, so it keeps its value.
        fixParameters=[name == "kappa" for name in model.parameterNames()],
    )
    print("Bates with exponential falls, fitted to a SYNTHETIC surface")
    for name, value in zip(model.parameterNames(), model.params()):
        print(f"  {name:18}{value:9.4f}", *["(ran off)"] * (name in model.runawayParameters()))
    return smiles


def plotFit(axes: Axes, smiles: Smiles) -> None:
    for months, helpers in smiles.items():
        quoted = [100 * helper.volatility().value() for helper in helpers]
        fitted = [q + 100 * helper.calibrationError() for q, helper in zip(quoted, helpers)]
        (line,) = axes.plot(STRIKES, fitted, label=f"{months}M")
        axes.plot(STRIKES, quoted, "o", color=line.get_color(), markersize=4)
    axes.set(title="Synthetic quotes (dots) and fit", xlabel="strike", ylabel="volatility, %")
    axes.legend()


def priceAndPlot(model: mx.JumpModel, spot: ql.SimpleQuote, prices: Axes, deltas: Axes) -> None:
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 100.0)
    option = ql.BarrierOption(
        ql.Barrier.DownIn, BARRIER, 0.0, payoff, ql.EuropeanExercise(TODAY + 365)
    )
    greeks = [mx.Greek.Delta]
    print("One-year down-and-in put, strike 100, barrier 80")
    for method, engine, spots, style in [
        ("finite differences", mx.FdBarrierEngine(model, tolerance=0.01, greeks=greeks),
         range(81, 121), "-"),
        ("Monte Carlo", mx.MCBridgeBarrierEngine(model, tolerance=0.03, greeks=greeks),
         range(82, 121, 9), "o"),
    ]:
        option.setPricingEngine(engine)
        points = []
        for level in spots:
            spot.setValue(level)
            points.append((option.NPV(), option.delta()))
            if level == 100:
                print(f"  {method:18}{option.NPV():9.4f} +- {option.errorEstimate():.4f}")
        for axes, values in zip((prices, deltas), zip(*points)):
            axes.plot(spots, values, style, label=method)
    for axes, name in (prices, "price"), (deltas, "delta"):
        axes.axvline(BARRIER, color="grey", linestyle=":", label="barrier")
        axes.set(title=f"Down-and-in put: {name}", xlabel="spot", ylabel=name)
        axes.legend()


def main(picture: str = "calibration.png") -> None:
    ql.Settings.instance().evaluationDate = TODAY
    spot = ql.SimpleQuote(100.0)
    jumps = mx.MixedExponentialJumps(3.0, mx.MixedExponentialDistribution([], down=[(1.0, 25.0)]))
    model = mx.MixedExponentialBatesModel(mx.MixedExponentialBatesProcess(
        flat(0.05), flat(0.0), ql.QuoteHandle(spot),
        v0=0.07, kappa=1.0, theta=0.1, sigma=0.2, rho=-0.5, jumps=jumps,
    ))
    figure = Figure(figsize=(13, 4), layout="constrained")
    fit, prices, deltas = figure.subplots(1, 3)
    plotFit(fit, calibrate(model))
    priceAndPlot(model, spot, prices, deltas)
    figure.savefig(picture)
    print("The plot is in", picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
