"""Terms and coupons reach a worker with all that their price depends on."""

import copy
import multiprocessing
import pickle

import pytest
import QuantLib as ql
from trades import END, MIDDLE, TODAY, jumpDiffusion, price

import ql_mixexp as mx

COPIES = [lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy, copy.copy]


def calendar():
    """It cannot be told from its name."""
    closed = ql.BespokeCalendar("closed")
    for day in range(100, 130):
        closed.addHoliday(TODAY + day)
    return ql.JointCalendar(ql.TARGET(), closed)


def withAStub():
    return ql.MakeSchedule(TODAY, END + 40, ql.Period("3M"), calendar=calendar())


def priceOfCoupons(coupons):
    note = mx.RangeAccrualNote(100.0, 90.0, 110.0, coupons)
    return price(note, mx.FourierRangeAccrualEngine(jumpDiffusion()))


def priceOfTerms(terms):
    engine = mx.MCBridgeAutocallableEngine(jumpDiffusion(), samples=500)
    return price(mx.AutocallableNote(terms), engine)


def snowball():
    observations = mx.AutocallObservations(withAStub(), callLevel=103.0, coupon=2.0, paymentLag=2)
    terms = mx.AutocallableTerms.snowball(100.0, 100.0, 85.0, observations)
    return terms.withKnockInDates(TODAY + 7 * week for week in range(1, 50))


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize(
    "dayCounter",
    [ql.Actual360(), ql.ActualActual(ql.ActualActual.ISMA), ql.Business252(calendar())], ids=str
)
def test_coupons_keep_their_calendars_and_day_counter(copied, dayCounter):
    coupons = mx.RangeAccrualCoupons(withAStub(), 0.06, dayCounter).withRedemption()
    other = copied(copied(coupons.withDailyFixings(calendar())))
    before = priceOfCoupons(coupons)
    assert priceOfCoupons(other) == before and repr(other) == repr(coupons)
    assert priceOfCoupons(other.withPaymentLag(1000)) < before == priceOfCoupons(coupons)
    assert priceOfCoupons(other) == priceOfCoupons(coupons.withPaymentLag(1000))


@pytest.mark.parametrize("copied", COPIES)
def test_terms_keep_their_price_and_their_parts(copied):
    terms = snowball()
    for other in copied(terms), copied(mx.AutocallableNote(terms).terms()):
        assert priceOfTerms(other) == priceOfTerms(terms)
        assert other.observations() == terms.observations() == copied(terms.observations())
        assert len(other.withKnockInDates([END]).knockInDates()) < len(terms.knockInDates())


def test_a_list_that_changes_later_does_not_change_the_terms():
    dates = [MIDDLE, END]
    terms = snowball().withKnockInDates(dates)
    dates.pop()
    assert COPIES[0](terms).knockInDates() == [MIDDLE, END]


@pytest.mark.skipif(not hasattr(ql.Date, "hours"), reason="these dates have no time of day")
def test_a_time_of_day_is_kept():
    close = ql.Date(2, 9, 2026, 17, 30, 1, 2, 3)
    assert COPIES[0](snowball().withKnockInDates([close])).knockInDates() == [close]


def priceOnTheDay(terms):
    ql.Settings.instance().evaluationDate = TODAY
    return priceOfTerms(terms)


def test_terms_reach_a_new_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(priceOnTheDay, [snowball()]).get(300) == priceOfTerms(snowball())
