import gc
import math

import numpy as np
import pytest
import QuantLib as ql
from trades import (
    CALL, END, KOU, MIDDLE, TODAY, barrier, bates, blackScholes, endedByCtrlC, flat, jumpDiffusion,
    price, quote,
)

import ql_mixexp as mx

NO_JUMPS = mx.MixedExponentialJumps()
METHODS = [(mx.FdBarrierEngine, 0.001), (mx.MCBridgeBarrierEngine, 0.005)]
DAYS = ql.Actual365Fixed()


def european(strike=100.0, expiry=END):
    return ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(expiry)
    )


@pytest.mark.parametrize("make, tolerance", METHODS)
@pytest.mark.parametrize("form", ["handle", "structure", "function"])
def test_a_constant_leverage_rescales_the_volatility(make, tolerance, form):
    constant = ql.LocalConstantVol(TODAY, 1.5, DAYS)
    leverage = {
        "handle": ql.LocalVolTermStructureHandle(constant),
        "structure": constant,
        "function": lambda t, s: 1.5,
    }[form]
    source = jumpDiffusion()
    process = mx.LeveragedProcess(source, leverage)
    assert process.source() is source and process.leverage().localVol(0.5, 90.0, True) == 1.5
    del leverage, constant
    gc.collect()
    expected = price(barrier(), mx.LaplaceBarrierEngine(jumpDiffusion(volatility=0.3)))
    found = price(barrier(), make(process, tolerance=tolerance))
    assert found == pytest.approx(expected, abs=4 * tolerance)


def test_a_function_is_given_the_time_and_the_price():
    """Without rates, a volatility of c(t) / S is Bachelier's model."""
    source = mx.MixedExponentialProcess(quote(100.0), flat(0.0), flat(0.0), quote(0.1), NO_JUMPS)
    process = mx.LeveragedProcess(source, lambda t, s: 100.0 * math.sqrt(0.5 + 2.0 * t) / s)
    expected = ql.bachelierBlackFormula(ql.Option.Call, 110.0, 100.0, 10.0 * math.sqrt(1.5))
    found = price(european(110.0), mx.FdEuropeanEngine(process, tolerance=0.001))
    assert found == pytest.approx(expected, abs=0.002)
    prices, _ = mx.generatePaths(process, ql.TimeGrid(1.0, 20), 4096, lowDiscrepancy=True)
    assert np.maximum(prices[:, -1] - 110.0, 0.0).mean() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "leverage, error, text",
    [(lambda t, s: 1 / 0, ZeroDivisionError, "zero"), (lambda t, s: "1", TypeError, "result"),
     (lambda t, s: -1.0, RuntimeError, r"leverage \(-1\) at time")],
)
def test_a_bad_function_is_an_error(leverage, error, text):
    with pytest.raises(error, match=text):
        price(barrier(), mx.FdBarrierEngine(mx.LeveragedProcess(bates(), leverage)))


def withAVolatilityCurve():
    curve = ql.BlackVolTermStructureHandle(
        ql.BlackVarianceCurve(TODAY, [MIDDLE, END], [0.15, 0.25], DAYS)
    )
    process = ql.BlackScholesMertonProcess(quote(100.0), flat(0.01), flat(0.05), curve)
    return process, ql.AnalyticEuropeanEngine(process)


def withASurface():
    surface = ql.BlackVarianceSurface(
        TODAY, ql.NullCalendar(), [MIDDLE, END + 30], [1.0, 1000.0],
        ql.Matrix([[0.22, 0.25], [0.12, 0.15]]), DAYS,
    )
    process = ql.BlackScholesMertonProcess(
        quote(100.0), flat(0.01), flat(0.05), ql.BlackVolTermStructureHandle(surface)
    )
    return process, ql.AnalyticEuropeanEngine(process)


def piecewiseHeston():
    def pieces(first, second):
        parameter = ql.PiecewiseConstantParameter([0.5], ql.NoConstraint())
        parameter.setParam(0, first)
        parameter.setParam(1, second)
        return parameter

    model = ql.PiecewiseTimeDependentHestonModel(
        flat(0.05), flat(0.01), quote(100.0), 0.04, pieces(0.03, 0.09), pieces(1.0, 2.0),
        pieces(0.3, 0.5), pieces(-0.7, -0.3), ql.TimeGrid([0.5, 2.0]),
    )
    return model, ql.AnalyticPTDHestonEngine(model)


def hestonSlv():
    def heston(scale, sigma):
        return ql.HestonProcess(
            flat(0.05), flat(0.01), quote(100.0), 0.04 * scale**2, 1.5, 0.05 * scale**2, sigma, -0.7
        )

    process = ql.HestonSLVProcess(heston(1.0, 0.6), ql.LocalConstantVol(TODAY, 1.2, DAYS), 0.5)
    return process, ql.AnalyticHestonEngine(ql.HestonModel(heston(1.2, 0.6 * 0.5 * 1.2)))


@pytest.mark.parametrize("make", [withAVolatilityCurve, withASurface, piecewiseHeston, hestonSlv])
def test_quantlibs_sources_give_their_own_vanillas(make):
    source, theirs = make()
    expected = price(european(), theirs)
    assert price(european(), mx.FdEuropeanEngine(source)) == pytest.approx(expected, abs=0.005)
    remote = ql.BarrierOption(ql.Barrier.DownOut, 5.0, 0.0, CALL, ql.EuropeanExercise(END))
    found = price(remote, mx.MCBridgeBarrierEngine(source, tolerance=0.02))
    assert found == pytest.approx(expected, abs=0.08)


def smile():
    """The quotes, and what moves each of them."""
    places = [(expiry, strike) for expiry in (MIDDLE, END) for strike in (80.0, 100.0, 120.0)]
    values = [ql.SimpleQuote(0.25 - 0.001 * (strike - 100.0)) for _, strike in places]
    return [mx.VolatilityQuote(*at, ql.QuoteHandle(v)) for at, v in zip(places, values)], values


def impliedVolatility(source, expiry, strike):
    value = price(european(strike, expiry), mx.FdEuropeanEngine(source, tolerance=0.001))
    return european(strike, expiry).impliedVolatility(value, blackScholes(), 1e-8)


@pytest.mark.parametrize("source", [jumpDiffusion, bates])
def test_a_fit_reprices_its_quotes_and_follows_them(source):
    quotes, values = smile()
    model = mx.LeveragedModel(source(), iter(quotes))
    assert [q[:2] for q in model.quotes()] == [q[:2] for q in quotes]
    assert model.volatilityErrors() == pytest.approx([0.0] * 6, abs=3e-4)
    frozen, leverage = model.process(), model.leverage()
    for value in values:
        value.setValue(value.value() + 0.01)
    assert impliedVolatility(model, END, 120.0) == pytest.approx(0.24, abs=3e-4)
    for unmoved in frozen, mx.LeveragedProcess(frozen.source(), leverage):
        assert impliedVolatility(unmoved, END, 120.0) == pytest.approx(0.23, abs=3e-4)


def test_a_surface_and_dividends_reach_the_fit():
    surface, dividends = blackScholes().blackVolatility(), [ql.FixedDividend(8.0, MIDDLE)]
    source = jumpDiffusion(NO_JUMPS, volatility=0.1)
    plain = mx.LeveragedModel(source, surface, [END])
    assert plain.leverage().localVol(0.5, 105.0) == pytest.approx(2.0, rel=0.01)
    assert {(q.expiry, q.volatility.value()) for q in plain.quotes()} == {(END, 0.2)}

    forward = (100.0 * math.exp(0.04 * 182 / 365) - 8.0) * math.exp(0.04 * 183 / 365)
    expected = ql.blackFormula(ql.Option.Call, 100.0, forward, 0.2, math.exp(-0.05))
    for model in (
        mx.LeveragedModel(source, surface=surface, expiries=[END], dividends=dividends),
        mx.LeveragedModel(source, [(END, 100.0, quote(0.2))], dividends),
    ):
        assert price(european(), mx.FdEuropeanEngine(model)) == pytest.approx(expected, abs=0.02)


def test_a_quoted_option_has_all_its_vega_on_its_own_quote():
    option, model = european(), mx.LeveragedModel(jumpDiffusion(), smile()[0])
    price(option, mx.FdEuropeanEngine(model, quoteVegas=True, greeks=[mx.Greek.Vega]))
    black = ql.BlackCalculator(CALL, 100.0 * math.exp(0.04), 0.25, math.exp(-0.05)).vega(1.0)
    assert option.vega() == pytest.approx(black, rel=0.02)
    assert mx.additionalResults(option)["quoteVegas"] == pytest.approx(
        [0.0, 0.0, 0.0, 0.0, black, 0.0], abs=0.02 * black
    )


def test_a_fit_reports_and_stays_usable_when_it_is_stopped():
    model, reports = mx.LeveragedModel(jumpDiffusion(), smile()[0]), []
    model.setProgressCallback(lambda _: mx.ProgressAction.Cancel)
    with pytest.raises(mx.CalculationCancelled):
        price(barrier(), mx.FdBarrierEngine(model))
    model.setProgressCallback(lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        model.leverage()
    model.setProgressCallback(reports.append)
    errors = model.volatilityErrors()
    assert errors == mx.LeveragedModel(jumpDiffusion(), smile()[0]).volatilityErrors()
    assert len(reports) > 1 and all(0.0 <= report.value <= 1.0 for report in reports)


def test_smoothing_and_resolution_reach_the_fit():
    model = mx.LeveragedModel(jumpDiffusion(), smile()[0])
    errors = model.volatilityErrors()
    model.setResolution(2.0)
    assert errors != model.volatilityErrors() == pytest.approx(errors, abs=1e-4)
    model.setSmoothing(1e6)
    assert max(map(abs, model.volatilityErrors())) > 2.0 * max(map(abs, errors))


def test_ctrl_c_ends_a_fit():
    quotes = [(TODAY + 30 * i, k, quote(0.25)) for i in range(1, 25) for k in (90.0, 100.0, 110.0)]
    model = mx.LeveragedModel(bates(KOU), quotes)
    model.setResolution(4.0)
    with endedByCtrlC():
        model.volatilityErrors()


def test_bad_quotes_are_named():
    with pytest.raises(TypeError, match=r"quotes\[0\]\[2\] must be a ql.QuoteHandle, not float"):
        mx.LeveragedModel(bates(), [(END, 100.0, 0.2)])
    with pytest.raises(RuntimeError, match=r"\(20\)"):
        mx.LeveragedModel(bates(), [(END, 100.0, quote(20.0))]).leverage()
