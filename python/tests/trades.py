"""A trade for each engine, as prices.cpp has them."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

import pytest
import QuantLib as ql

import ql_mixexp as mx

TODAY = ql.Date(2, 3, 2026)
MIDDLE, END = TODAY + 182, TODAY + 365
ENGINES = sorted(name for name in mx.__all__ if name.endswith("Engine"))
KOU = mx.MixedExponentialJumps(3.0, mx.MixedExponentialDistribution.kou(0.3, 50.0, 25.0))
CALL = ql.PlainVanillaPayoff(ql.Option.Call, 100.0)
PUT = ql.PlainVanillaPayoff(ql.Option.Put, 100.0)


def quote(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def flat(rate):
    curve = ql.FlatForward(0, ql.NullCalendar(), rate, ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


def jumpDiffusion(jumps=KOU, volatility=0.2, spot=None):
    return mx.MixedExponentialProcess(
        spot or quote(100.0), flat(0.01), flat(0.05), quote(volatility), jumps
    )


def bates(jumps=KOU):
    return mx.MixedExponentialBatesProcess(
        flat(0.05), flat(0.01), quote(100.0), 0.04, 1.5, 0.05, 0.3, -0.7, jumps
    )


def blackScholes():
    volatility = ql.BlackConstantVol(0, ql.NullCalendar(), 0.2, ql.Actual365Fixed())
    return ql.BlackScholesMertonProcess(
        quote(100.0), flat(0.01), flat(0.05), ql.BlackVolTermStructureHandle(volatility)
    )


def barrier():
    return ql.BarrierOption(ql.Barrier.UpOut, 120.0, 1.0, CALL, ql.EuropeanExercise(END))


def autocallable():
    observations = [(MIDDLE, MIDDLE, 105.0, 90.0, 3.0), (END, END, 100.0, 90.0, 3.0)]
    return mx.AutocallableNote(mx.AutocallableTerms(100.0, 100.0, 70.0, observations).withMemory())


def tradeFor(engine):
    expiry = ql.EuropeanExercise(END)
    trades = {
        "European": lambda: ql.VanillaOption(CALL, expiry),
        "Vanilla": lambda: ql.VanillaOption(PUT, ql.AmericanExercise(TODAY, END)),
        "Touch": lambda: ql.VanillaOption(
            ql.CashOrNothingPayoff(ql.Option.Call, 120.0, 10.0),
            ql.AmericanExercise(TODAY, END, True),
        ),
        "DoubleBarrier": lambda: ql.DoubleBarrierOption(
            ql.DoubleBarrier.KnockOut, 80.0, 130.0, 0.0, CALL, expiry
        ),
        "Barrier": barrier,
        "RangeAccrual": lambda: mx.RangeAccrualNote(100.0, 90.0, 110.0, TODAY, END),
        "Autocallable": autocallable,
        "FixedLookback": lambda: ql.ContinuousFixedLookbackOption(100.0, CALL, expiry),
        "FloatingLookback": lambda: ql.ContinuousFloatingLookbackOption(
            100.0, ql.FloatingTypePayoff(ql.Option.Call), expiry
        ),
    }
    return next(make for kind, make in trades.items() if kind in engine)()


def optionsFor(engine):
    if engine.startswith("MC"):
        return {"samples": 2000, "seed": 3, "threads": 1}
    return {"tolerance": 0.01} if engine.startswith("Fd") else {}


def price(trade, engine):
    trade.setPricingEngine(engine)
    return trade.NPV()


def helpersOn(truth, engine):
    helpers = []
    for days in 30, 365:
        for strike in 85.0, 95.0, 100.0, 110.0:
            option = ql.VanillaOption(
                ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(END - 365 + days)
            )
            value = price(option, mx.FourierEuropeanEngine(truth))
            volatility = option.impliedVolatility(value, blackScholes(), 1e-10)
            helpers.append(ql.HestonModelHelper(
                ql.Period(days, ql.Days), ql.NullCalendar(), 100.0, strike, quote(volatility),
                flat(0.05), flat(0.01),
            ))
            helpers[-1].setPricingEngine(engine)
    return helpers


@contextlib.contextmanager
def endedByCtrlC(after=0.1):
    """Presses it after that many seconds of processor time, and expects KeyboardInterrupt."""
    signals = signal.SIGVTALRM, signal.SIGINT  # a job in the background ignores the second
    former = [signal.signal(number, signal.default_int_handler) for number in signals]
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, after)
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.0)
        for number, handler in zip(signals, former):
            signal.signal(number, handler)


def fromCpp(rounds=1):
    """Each engine's price and seconds, from the program that was built beside the package."""
    program = os.environ.get("MIXEXP_PRICES") or Path(mx.__file__).parents[2] / "bin/mixexp-prices"
    lines = subprocess.check_output([program, str(rounds)], text=True).splitlines()
    return {name: (float.fromhex(x), float(seconds)) for name, x, seconds in map(str.split, lines)}
