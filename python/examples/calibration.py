"""From quotes to prices: fits Bates and a leverage, prices by both methods, and plots.

Local volatility and Heston with a leverage are fitted too. All three reprice the same quotes, so
the differences between their prices are model risk.

Usage: calibration.py [PICTURE]
"""

import math
import sys

import QuantLib as ql
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ql_mixexp as mx

TODAY = ql.Date(2, ql.March, 2026)
SPOT, RATE = 100.0, 0.03
MONTHS = 1, 3, 6, 12
DEVIATIONS = -2.5, -2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5

Quotes = list[mx.VolatilityQuote]


def flat(rate: float) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))


def quote(value: float) -> ql.QuoteHandle:
    return ql.QuoteHandle(ql.SimpleQuote(value))


def yearsTo(date: ql.Date) -> float:
    return float(date - TODAY) / 365


def syntheticQuote(months: int, deviations: float) -> mx.VolatilityQuote:
    """Not market data: Gatheral and Jacquier's SSVI formula with an equity-like skew."""
    expiry = TODAY + ql.Period(months, ql.Months)
    t, rho = yearsTo(expiry), -0.65
    atTheMoney = t * (0.045 - 0.015 * math.exp(-6 * t))
    strike = round(SPOT * math.exp(deviations * math.sqrt(atTheMoney)))
    x = 0.9 / math.sqrt(atTheMoney) * (math.log(strike / SPOT) - RATE * t)
    variance = 0.5 * atTheMoney * (1 + rho * x + math.hypot(x + rho, math.sqrt(1 - rho**2)))
    return mx.VolatilityQuote(expiry, strike, quote(math.sqrt(variance / t)))


def calibrate(model: ql.CalibratedModel, quotes: Quotes) -> list[float]:
    """Returns the errors in volatility."""
    engine = mx.FourierEuropeanEngine(model)
    helpers = [
        ql.HestonModelHelper(
            ql.Period(expiry - TODAY, ql.Days), ql.NullCalendar(), SPOT, strike, volatility,
            flat(RATE), flat(0.0), ql.BlackCalibrationHelper.ImpliedVolError,
        )
        for expiry, strike, volatility in quotes
    ]
    for helper in helpers:
        helper.setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 40, 1e-8, 1e-8, 1e-8))
    return [helper.calibrationError() for helper in helpers]


def rms(errors: list[float]) -> str:
    return f"{1e4 * math.sqrt(sum(e * e for e in errors) / len(errors)):.1f} bp"


def fitModels(quotes: Quotes) -> tuple[dict[str, mx.LeveragedModel], list[float]]:
    """Also returns the errors of Bates without a leverage."""
    spot, rates, dividends = quote(SPOT), flat(RATE), flat(0.0)
    variance = 0.04, 1.5, 0.04, 0.6, -0.7  # v0, kappa, theta, sigma, rho
    falls = mx.MixedExponentialDistribution([], down=[(1.0, 12.0)])
    bates = mx.MixedExponentialBatesModel(mx.MixedExponentialBatesProcess(
        rates, dividends, spot, *variance, mx.MixedExponentialJumps(0.5, falls)
    ))
    heston = ql.HestonModel(ql.HestonProcess(rates, dividends, spot, *variance))
    constant = mx.MixedExponentialProcess(
        spot, dividends, rates, quote(0.2), mx.MixedExponentialJumps()
    )
    errors = calibrate(bates, quotes)
    calibrate(heston, quotes)
    print("Bates with exponential falls, fitted to SYNTHETIC quotes")
    for name, value in zip(bates.parameterNames(), bates.params()):
        print(f"  {name:18}{value:9.4f}", *["(ran off)"] * (name in bates.runawayParameters()))
    models = {
        "local volatility": mx.LeveragedModel(constant, quotes),
        "Heston with leverage": mx.LeveragedModel(heston, quotes),
        "Bates with leverage": mx.LeveragedModel(bates, quotes),
    }
    print(f"Error in volatility, rms\n  {'Bates':22}{rms(errors):>9}")
    for name, model in models.items():
        print(f"  {name:22}{rms(model.volatilityErrors()):>9}")
    return models, errors


def snowball() -> mx.AutocallableNote:
    """One year, called monthly at 103 from the third, earning 1 a month; knocks in at 75."""
    schedule = ql.MakeSchedule(TODAY, TODAY + ql.Period("1Y"), ql.Period("1M"))
    observations = mx.AutocallObservations(
        schedule, callLevel=103.0, noCallPeriod=ql.Period("3M"), coupon=1.0
    )
    return mx.AutocallableNote(mx.AutocallableTerms.snowball(100.0, 100.0, 75.0, observations))


def upAndOutCall() -> ql.BarrierOption:
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 100.0)
    return ql.BarrierOption(ql.Barrier.UpOut, 120.0, 0.0, payoff, ql.EuropeanExercise(TODAY + 365))


def printPrices(models: dict[str, mx.LeveragedModel]) -> None:
    for title, trade, onAGrid, sampled in [
        ("Snowball", snowball(), mx.FdAutocallableEngine, mx.MCBridgeAutocallableEngine),
        ("Up-and-out call", upAndOutCall(), mx.FdBarrierEngine, mx.MCBridgeBarrierEngine),
    ]:
        print(f"{title:24}{'finite differences':>20}{'Monte Carlo':>20}")
        prices = []
        for name, model in models.items():
            print(f"  {name:22}", end="")
            for engine in onAGrid(model, tolerance=0.01), sampled(model, tolerance=0.03):
                trade.setPricingEngine(engine)
                prices.append(trade.NPV())
                print(f"{trade.NPV():10.4f} +- {trade.errorEstimate():.4f}", end="")
            print()
        print(f"  {'model risk':22}{max(prices[::2]) - min(prices[::2]):10.4f}")


def plotByExpiry(axes: Axes, quotes: Quotes, values: list[float], style: str) -> None:
    for i, months in enumerate(MONTHS):
        part = slice(i * len(DEVIATIONS), (i + 1) * len(DEVIATIONS))
        strikes = [q.strike for q in quotes[part]]
        label = f"{months}M" if "-" in style else None
        axes.plot(strikes, values[part], style, color=f"C{i}", markersize=4, label=label)


def plotFit(axes: Axes, quotes: Quotes, before: list[float], after: list[float]) -> None:
    plotByExpiry(axes, quotes, [1e4 * error for error in before], "o:")
    plotByExpiry(axes, quotes, [1e4 * error for error in after], "o-")
    axes.set(title="Bates before (dotted) and after the leverage", ylabel="model less quote, bp")


def plotLeverage(axes: Axes, model: mx.LeveragedModel) -> None:
    leverage, prices = model.leverage(), [55 + 0.5 * i for i in range(171)]
    for months in MONTHS:
        t = (months - 0.5) / 12
        axes.plot(prices, [leverage.localVol(t, price) for price in prices])
    axes.set(title="Leverage up to each expiry", xlabel="price")


def plotVegas(axes: Axes, model: mx.LeveragedModel) -> None:
    note = snowball()
    note.setPricingEngine(mx.FdAutocallableEngine(model, tolerance=0.01, quoteVegas=True))
    vegas = [0.01 * vega for vega in note.additionalResults()["quoteVegas"]]
    plotByExpiry(axes, model.quotes(), vegas, "o-")
    axes.set(title=f"The snowball's vega by quote, {sum(vegas):.2f} in all", ylabel="for a point")


def main(picture: str = "calibration.png") -> None:
    ql.Settings.instance().evaluationDate = TODAY
    quotes = [syntheticQuote(months, deviations) for months in MONTHS for deviations in DEVIATIONS]
    models, errors = fitModels(quotes)
    printPrices(models)

    model = models["Bates with leverage"]
    figure = Figure(figsize=(11, 8), layout="constrained")
    (smiles, fit), (leverage, vegas) = figure.subplots(2, 2, subplot_kw={"xlabel": "strike"})
    plotByExpiry(smiles, quotes, [100 * q.volatility.value() for q in quotes], "o-")
    smiles.set(title="Synthetic quotes", ylabel="volatility, %")
    smiles.legend()
    plotFit(fit, quotes, errors, model.volatilityErrors())
    plotLeverage(leverage, model)
    plotVegas(vegas, model)
    figure.savefig(picture)
    print("The plot is in", picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
