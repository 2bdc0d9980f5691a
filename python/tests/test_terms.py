"""Early exercise, issuer calls and the other terms reach the engines, and survive a pickle."""

import math
import pickle

import numpy as np
import pytest
import QuantLib as ql
from trades import CALL, END, MIDDLE, PUT, TODAY, blackScholes, flat, jumpDiffusion, price, tradeFor

import ql_mixexp as mx

SCHEDULE = ql.Schedule([TODAY, MIDDLE, END])
DISCOUNTS = [math.exp(-0.05 * days / 365) for days in (182, 365)]


def pickled(terms):
    return pickle.loads(pickle.dumps(terms))


def plainTerms(knockInLevel, coupon=0.0):
    observations = pickled(mx.AutocallObservations(SCHEDULE, coupon=coupon))
    return mx.AutocallableTerms(100.0, 100.0, knockInLevel, observations)


def valueOf(terms):
    engine = mx.FdAutocallableEngine(jumpDiffusion(), tolerance=0.001)
    return price(mx.AutocallableNote(pickled(terms)), engine)


def european(kind, strike):
    option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), ql.EuropeanExercise(END))
    return price(option, mx.FourierEuropeanEngine(jumpDiffusion()))


def near(value):
    return pytest.approx(value, abs=0.003)


@pytest.mark.parametrize(
    "exercise", [ql.AmericanExercise(TODAY, END), ql.BermudanExercise([MIDDLE, END])], ids=type
)
def test_early_exercise_agrees_with_quantlib(exercise):
    option = ql.VanillaOption(PUT, exercise)
    expected = price(option, ql.FdBlackScholesVanillaEngine(blackScholes(), 2000, 800))
    remote = ql.BarrierOption(ql.Barrier.UpOut, 400.0, 0.0, PUT, exercise)
    for trade, make in (option, mx.FdVanillaEngine), (remote, mx.FdBarrierEngine):
        assert price(trade, make(blackScholes(), tolerance=0.001)) == near(expected)
    with pytest.raises(RuntimeError, match="FdBarrierEngine"):
        price(remote, mx.MCBridgeBarrierEngine(blackScholes(), samples=100))


@pytest.mark.parametrize(
    "make, tolerance", [(mx.FdFixedLookbackEngine, 0.001), (mx.MCBridgeFixedLookbackEngine, 0.01)]
)
def test_a_lookback_on_its_expiry_alone_is_a_european(make, tolerance):
    engine = make(jumpDiffusion(), tolerance=tolerance, monitoringDates=[END])
    expected = european(CALL.optionType(), 100.0)
    assert price(tradeFor("FixedLookback"), engine) == pytest.approx(expected, abs=4 * tolerance)


def test_the_loss_and_the_rise_are_spreads_of_options():
    terms = plainTerms(100.0).withKnockInDates([END]).withDownsideParticipation(2.0).withFloor(0.8)
    loss = 2.0 * (european(ql.Option.Put, 100.0) - european(ql.Option.Put, 90.0))
    assert valueOf(terms) == near(100.0 * DISCOUNTS[1] - loss)
    assert (terms.downsideParticipation(), terms.floor()) == (2.0, 0.8)

    rise = 0.5 * european(ql.Option.Call, 100.0)
    assert valueOf(terms.withUpsideParticipation(0.5)) == near(100.0 * DISCOUNTS[1] - loss + rise)
    terms.withUpsideParticipation(1.1, strike=110.0, cap=130.0)
    rise = european(ql.Option.Call, 110.0) - european(ql.Option.Call, 130.0)
    assert valueOf(terms) == near(100.0 * DISCOUNTS[1] - loss + rise)
    assert terms.upside() == (1.1, 110.0, 130.0) and terms.upside().cap == 130.0


def test_a_snowball_has_a_bonus_of_its_own():
    observations = mx.AutocallObservations(SCHEDULE, callLevel=1e6, coupon=2.0, finalCall=False)
    assert [o.callLevel for o in observations] == [1e6, math.inf]
    terms = mx.AutocallableTerms.snowball(100.0, 100.0, 0.0, observations).withMaturityBonus(7.0)
    assert valueOf(terms) == near(107.0 * DISCOUNTS[1])
    assert terms.isSnowball() and not plainTerms(0.0).isSnowball()
    assert terms.startDate() == plainTerms(0.0).startDate() == TODAY
    assert mx.AutocallableTerms(100.0, 100.0, 0.0, list(observations)).startDate() is None


def test_a_knock_in_has_a_window_or_levels_by_date():
    put = ql.BarrierOption(ql.Barrier.DownIn, 85.0, 0.0, PUT, ql.EuropeanExercise(END))
    engine = mx.FdBarrierEngine(jumpDiffusion(), tolerance=0.001, monitoringWindow=(MIDDLE, None))
    expected = 100.0 * DISCOUNTS[1] - price(put, engine)
    window = plainTerms(85.0).withKnockInWindow(MIDDLE, None)
    levels = plainTerms(0.0).withKnockInLevels({MIDDLE: 85.0})
    for terms in window, levels:
        assert valueOf(terms) == near(expected)
        assert [terms.knockInLevelOn(day) for day in (MIDDLE - 1, END)] == [0.0, 85.0]
    assert window.knockInWindow() == (MIDDLE, None) and levels.knockInLevels() == {MIDDLE: 85.0}
    with pytest.raises(TypeError, match="levels must be a Mapping"):
        levels.withKnockInLevels([85.0])


def coupons(rate):
    return mx.RangeAccrualCoupons(SCHEDULE, rate, ql.Actual365Fixed()).withRedemption()


def test_an_issuer_calls_a_dear_note_and_keeps_a_cheap_one():
    def notes(coupon):
        terms = plainTerms(0.0, coupon).withIssuerCalls([MIDDLE])
        assert terms.issuerCalls() == [MIDDLE]
        ranged = pickled(coupons(coupon / 100.0 * 365 / 182).withIssuerCalls([MIDDLE]))
        return [
            (mx.AutocallableNote(pickled(terms)), mx.FdAutocallableEngine),
            (mx.RangeAccrualNote(100.0, 0.0, math.inf, ranged), mx.FdRangeAccrualEngine),
        ]

    for note, make in notes(10.0):
        assert price(note, make(jumpDiffusion())) == near(110.0 * DISCOUNTS[0])
    for note, make in notes(0.0):
        ql.Settings.instance().evaluationDate = TODAY
        assert price(note, make(jumpDiffusion())) == near(100.0 * DISCOUNTS[1])
        ql.Settings.instance().evaluationDate = MIDDLE + 1
        note.setCalled(MIDDLE)
        assert note.NPV() == 0.0


def test_a_range_changes_by_period_or_ends_at_a_level():
    engine = mx.FdRangeAccrualEngine(jumpDiffusion(), tolerance=0.001)
    firstOnly = mx.RangeAccrualNote(100.0, np.array([0.0, 1e4]), [math.inf, 2e4], coupons(0.365))
    assert price(firstOnly, engine) == near(18.2 * DISCOUNTS[0] + 100.0 * DISCOUNTS[1])
    for dates, expected in ((), flat(0.05).discount(MIDDLE)), ([END], DISCOUNTS[1]):
        ended = pickled(coupons(0.0).withKnockOut(1e-3, dates))
        note = mx.RangeAccrualNote(100.0, 90.0, 110.0, ended)
        assert price(note, engine) == near(100.0 * expected)
