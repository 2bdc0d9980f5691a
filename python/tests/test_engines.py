import copy
import gc
import inspect

import pytest
import QuantLib as ql
from trades import (
    CALL, END, ENGINES, KOU, MIDDLE, TODAY, autocallable, barrier, bates, blackScholes, flat,
    fromCpp, jumpDiffusion, optionsFor, price, quote, tradeFor,
)

import ql_mixexp as mx

BARRIER_ENGINES = [(mx.MCBridgeBarrierEngine, 0.004), (mx.FdBarrierEngine, 0.001)]


@pytest.fixture(scope="module")
def cppPrices():
    return fromCpp()


@pytest.mark.parametrize("name", ENGINES)
def test_each_engine_gives_the_bits_of_cpp(name, cppPrices):
    engine = getattr(mx, name)(jumpDiffusion(), **optionsFor(name))
    assert isinstance(engine, ql.PricingEngine)
    assert price(tradeFor(name), engine) == cppPrices[name][0]


def test_quotes_and_the_evaluation_date_are_shared():
    spot, option = ql.SimpleQuote(100.0), barrier()
    first = price(option, mx.LaplaceBarrierEngine(jumpDiffusion(spot=ql.QuoteHandle(spot))))
    spot.setValue(101.0)
    second = option.NPV()
    ql.Settings.instance().evaluationDate = MIDDLE
    assert len({first, second, option.NPV()}) == 3
    ql.Settings.instance().evaluationDate = TODAY
    assert option.NPV() == second


@pytest.mark.parametrize("make, tolerance", BARRIER_ENGINES)
def test_quantlibs_own_process_gives_its_price_and_greeks(make, tolerance):
    process = blackScholes()
    option = ql.BarrierOption(ql.Barrier.UpIn, 120.0, 1.0, CALL, ql.EuropeanExercise(END))
    expected = price(option, ql.AnalyticBarrierEngine(process))
    price(option, mx.LaplaceBarrierEngine(process))
    delta = option.delta()
    engine = make(process, tolerance=tolerance, greeks=[mx.Greek.Delta])
    assert price(option, engine) == pytest.approx(expected, abs=4 * tolerance)
    allowed = 4 * mx.additionalResults(option)["deltaError"] + 1e-4
    assert abs(option.delta() - delta) < allowed < 0.05 * delta
    with pytest.raises(RuntimeError, match="vega not provided"):
        option.vega()


@pytest.mark.parametrize("make, tolerance", BARRIER_ENGINES)
def test_the_terms_of_the_trade_reach_the_engine(make, tolerance):
    def priced(**terms):
        return price(barrier(), make(jumpDiffusion(), tolerance=tolerance, **terms))

    always = priced()
    assert priced(monitoringDates=(MIDDLE, END)) > always + 0.3
    assert priced(monitoringWindow=(None, MIDDLE)) > always + 1.0
    assert priced(dividends=[ql.FixedDividend(20.0, TODAY + 10)]) < always - 0.3
    assert priced(barrierState=mx.BarrierState.Touched) == 0.0


@pytest.mark.parametrize(
    "option",
    [{"samples": 5000}, {"steps": 7}, {"stepsPerYear": 9}, {"seed": 0},
     {"bias": True, "steps": 1}, {"antitheticVariate": True}, {"controlVariate": True},
     {"lowDiscrepancy": True}, {"recursionOrder": 2}],
    ids=str,
)
def test_each_sampling_option_changes_the_price(option):
    plain = price(barrier(), mx.MCBridgeBarrierEngine(jumpDiffusion(), samples=4096))
    engine = mx.MCBridgeBarrierEngine(jumpDiffusion(), **{"samples": 4096, **option})
    assert price(barrier(), engine) != plain


@pytest.mark.parametrize("engine", [name for name in ENGINES if name.startswith(("MC", "Fd"))])
def test_every_option_is_read_and_documented(engine):
    make = getattr(mx, engine)
    for name in list(inspect.signature(make).parameters)[1:]:
        assert f"\n{name}: " in make.__doc__
        with pytest.raises(TypeError, match=name):
            make(bates(), **{"tolerance": 0.1, name: object()})


def test_a_fixed_plan_keeps_its_samples():
    spot, option = ql.SimpleQuote(100.0), barrier()
    process = jumpDiffusion(spot=ql.QuoteHandle(spot))
    option.setPricingEngine(mx.MCBridgeBarrierEngine(process, tolerance=0.002, fixedPlan=True))
    counts = set()
    option.NPV()  # the first price also counts its pilots
    for level in 101.0, 119.9:
        spot.setValue(level)
        counts.add(mx.additionalResults(option)["samples"])
    assert len(counts) == 1


def test_additional_results_are_a_dict():
    note = autocallable()
    price(note, mx.MCBridgeAutocallableEngine(bates(), samples=1000, steps=8, greeks=True))
    results = mx.additionalResults(note)
    assert results == note.additionalResults()
    assert isinstance(results["steps"], int) and results["sampling"] == "pseudo-random"
    assert results["deltaError"] > 0.0 and len(results["callProbabilities"]) == 2
    assert len({note.delta(), note.gamma(), note.vega(), note.rho(), note.theta()}) == 5


def test_each_greek_of_a_note_is_the_slope_of_its_price():
    note = autocallable()

    def value(spot=100.0, volatility=0.2, rate=0.05, days=0, **options):
        ql.Settings.instance().evaluationDate = TODAY + days
        process = mx.MixedExponentialProcess(
            quote(spot), flat(0.01), flat(rate), quote(volatility), KOU
        )
        return price(note, mx.FdAutocallableEngine(process, tolerance=1e-4, **options))

    up, down = value(spot=100.5), value(spot=99.5)
    slopes = {
        "delta": up - down,
        "gamma": (up - 2.0 * value() + down) / 0.25,
        "vega": (value(volatility=0.202) - value(volatility=0.198)) / 0.004,
        "rho": (value(rate=0.051) - value(rate=0.049)) / 0.002,
        "theta": (value(days=1) - value(days=-1)) * 365.0 / 2.0,
    }
    value(greeks=True)
    assert {name: getattr(note, name)() for name in slopes} == pytest.approx(slopes, rel=0.01)


def test_objects_outlive_the_names_of_their_inputs():
    expected = price(barrier(), mx.FdBarrierEngine(jumpDiffusion(), tolerance=0.01))
    option, reports = barrier(), []
    model = mx.MixedExponentialModel(jumpDiffusion())
    option.setPricingEngine(
        mx.FdBarrierEngine(model, tolerance=0.01, progressCallback=lambda p: reports.append(p))
    )
    del model
    gc.collect()
    assert option.NPV() == expected and reports


def test_notes_are_quantlib_instruments():
    note = mx.RangeAccrualNote(100.0, 0.0, 1e9, start=TODAY, end=END)
    note.setPricingEngine(mx.FourierRangeAccrualEngine(bates()))
    book = ql.CompositeInstrument()
    book.add(note, 2.0)
    del note
    assert book.NPV() == pytest.approx(200.0 * flat(0.05).discount(END))


def test_range_notes_have_greeks():
    spot, note = ql.SimpleQuote(100.0), tradeFor("RangeAccrual")
    process = jumpDiffusion(spot=ql.QuoteHandle(spot))
    price(note, mx.FdRangeAccrualEngine(process, greeks=True))
    delta, below = note.delta(), price(note, mx.FourierRangeAccrualEngine(process))
    spot.setValue(100.001)
    assert delta == pytest.approx((note.NPV() - below) / 0.001, rel=0.01)


def quarterly(start):
    return ql.MakeSchedule(start, start + ql.Period("1Y"), ql.Period("3M"), calendar=ql.TARGET())


def test_a_running_range_note_uses_its_terms_and_its_past():
    schedule, days = quarterly(TODAY - 7), ql.Actual360()
    coupons = mx.RangeAccrualCoupons(schedule, 0.06, days).withRedemption().withPaymentLag(2)
    note = mx.RangeAccrualNote(100.0, 1.0, 1e9, coupons.withDailyFixings(ql.TARGET()))
    note.addAccruedFraction(TODAY - 4, 0.5)
    note.addFixing(TODAY - 3, 0.5)
    ends = list(schedule)[1:]
    discounts = [flat(0.05).discount(ql.TARGET().advance(end, 2, ql.Days)) for end in ends]
    accrued = [6.0 * days.yearFraction(*period) for period in zip(schedule, ends)]
    # Half of the first three fixings are missed, and so is the fourth.
    fixings = ql.TARGET().businessDaysBetween(schedule[0], ends[0], False, True)
    accrued[0] *= 1.0 - 2.5 / fixings
    expected = 100.0 * discounts[-1] + sum(a * d for a, d in zip(accrued, discounts))
    assert price(note, mx.FourierRangeAccrualEngine(jumpDiffusion())) == pytest.approx(expected)


def test_autocallables_keep_their_terms_and_their_past():
    observations = mx.AutocallObservations(
        quarterly(TODAY - 100), callLevel=100.0, stepDown=5.0, coupon=2.0,
        noCallPeriod=ql.Period("5M"), paymentLag=2,
    )
    assert [o.callLevel for o in observations] == [float("inf"), 100.0, 95.0, 90.0]
    assert all(o.payment > o.date and o.coupon == 2.0 for o in observations)
    assert mx.AutocallableTerms.snowball(100.0, 99.0, 70.0, observations).maturityBonus() == 8.0

    watched = [TODAY - 1, TODAY + 200]
    note = mx.AutocallableNote(
        mx.AutocallableTerms(100.0, 99.0, 70.0, observations).withKnockInDates(watched)
    )
    terms = note.terms()
    assert (terms.nominal(), terms.strike(), terms.knockInLevel()) == (100.0, 99.0, 70.0)
    assert terms.observations() == observations and terms.knockInDates() == watched
    assert not terms.hasMemory()
    note.addFixing(observations[0].date, 95.0)
    untouched = price(note, mx.FdAutocallableEngine(jumpDiffusion(), tolerance=0.01))
    note.setKnockedIn(TODAY - 1)
    assert note.NPV() < untouched - 1.0


def test_a_copy_of_terms_is_its_own():
    terms = autocallable().terms().withMemory(False)
    assert copy.copy(terms).withMemory().hasMemory()
    assert not terms.hasMemory()
