"""Bad input, interruptions and forks."""

import inspect
import io
import multiprocessing

import numpy as np
import pytest
import QuantLib as ql
from tqdm import tqdm
from trades import (
    END, KOU, TODAY, autocallable, barrier, bates, endedByCtrlC, flat, helpersOn, jumpDiffusion,
    price, quote,
)

import ql_mixexp as mx

EVERY_DAY = [TODAY + day for day in range(1, 366)]


def callables():
    """Every public function and class of ours that needs arguments, with the number of them."""
    for name in mx.__all__:
        item = getattr(mx, name)
        code = item if inspect.isfunction(item) else item.__init__
        if getattr(code, "__module__", "").startswith("ql_mixexp"):
            count = sum(p.default is p.empty for p in inspect.signature(item).parameters.values())
            if count > 0:
                yield pytest.param(item, count, id=name)


@pytest.mark.parametrize("item, count", list(callables()))
def test_wrong_types_are_type_errors(item, count):
    for wrong in None, "text", object(), ql.SimpleQuote(1.0), KOU, [None]:
        with pytest.raises(TypeError):
            item(*[wrong] * count)


def test_a_type_error_names_the_argument():
    with pytest.raises(TypeError, match=r"monitoringDates\[1\] must be a ql.Date, not None"):
        mx.MCBridgeBarrierEngine(bates(), samples=100, monitoringDates=[END, None])
    with pytest.raises(TypeError, match="process must be a MixedExponentialProcess, not Mixed"):
        mx.MixedExponentialModel(bates())
    with pytest.raises(TypeError, match="a helper must be a CalibrationHelper"):
        mx.MixedExponentialModel(jumpDiffusion()).calibrate(
            [None], ql.LevenbergMarquardt(), ql.EndCriteria(9, 2, 1e-8, 1e-8, 1e-8)
        )
    with pytest.raises(TypeError, match="note must be"):
        mx.AutocallableNote.addFixing(barrier(), TODAY, 100.0)
    with pytest.raises(ValueError, match=r"samples \(-5\)"):
        mx.MCBridgeBarrierEngine(bates(), samples=-5)


@pytest.mark.parametrize("flag", [True, False])
def test_numpys_booleans_are_flags(flag):
    def results(value):
        option = barrier()
        engine = mx.MCBridgeBarrierEngine(
            jumpDiffusion(), samples=1000, greeks=value, antitheticVariate=value
        )
        return price(option, engine), mx.additionalResults(option)

    assert results(np.bool_(flag)) == results(flag) != results(not flag)
    assert autocallable().terms().withMemory(np.bool_(flag)).hasMemory() is flag


def test_the_librarys_errors_keep_their_messages():
    with pytest.raises(RuntimeError, match=r"tolerance \(-1\) must be positive"):
        mx.FdBarrierEngine(bates(), tolerance=-1.0)
    with pytest.raises(RuntimeError, match="samples"):
        price(barrier(), mx.MCBridgeBarrierEngine(bates(), tolerance=1e-3, maxSamples=100))
    with pytest.raises(RuntimeError, match=r"time \(0.5\) must be after"):
        mx.generatePaths(bates(), [1.0, 0.5], 10)
    with pytest.raises(RuntimeError, match="paths"):
        mx.generatePaths(bates(), [1.0], 10**15)
    with pytest.raises(ZeroDivisionError):
        mx.fitJumpDensity(lambda x: 1 / 0, -1.0, 1.0)


def test_a_callback_drives_tqdm():
    with tqdm(file=io.StringIO()) as bar:
        engine = mx.MCBridgeBarrierEngine(
            bates(), samples=50_000, progressCallback=lambda p: bar.update(p.samples - bar.n)
        )
        price(barrier(), engine)
        assert bar.n == 50_000


def test_a_callback_cancels_or_raises_and_the_trade_stays_usable():
    answers = [lambda: 1 / 0, lambda: mx.ProgressAction.Cancel]
    note = autocallable()
    note.setPricingEngine(mx.MCBridgeAutocallableEngine(
        bates(), samples=2000, progressCallback=lambda _: answers and answers.pop()()
    ))
    for error in mx.CalculationCancelled, ZeroDivisionError:
        with pytest.raises(error):
            note.NPV()
    assert note.NPV() == price(autocallable(), mx.MCBridgeAutocallableEngine(bates(), samples=2000))


@pytest.mark.parametrize(
    "make, options",
    [(mx.MCBridgeBarrierEngine, {"samples": 10**9}),
     (mx.FdBarrierEngine, {"tolerance": 1e-7, "greeks": True, "monitoringDates": EVERY_DAY})],
    ids=["Monte Carlo", "finite differences"],
)
def test_ctrl_c_ends_a_long_price(make, options):
    option = barrier()
    option.setPricingEngine(make(bates(), **options))
    with endedByCtrlC(after=0.02):
        option.NPV()


def annealing(parameters=9):
    return ql.GaussianSimulatedAnnealing(
        ql.SamplerGaussian(1), ql.ProbabilityBoltzmannDownhill(1),
        ql.TemperatureExponential(1e-4, parameters, 1.0 - 1e-9), ql.ReannealingTrivial(),
        1e-4, 1e-12,
    )


@pytest.mark.parametrize("method", [annealing, ql.LevenbergMarquardt])
def test_ctrl_c_ends_a_calibration_whatever_its_optimiser_catches(method):
    model = mx.MixedExponentialBatesModel(bates())
    helpers, before = helpersOn(jumpDiffusion(), mx.FourierEuropeanEngine(model)), repr(model)
    with endedByCtrlC(after=0.01):
        model.calibrate(20 * helpers, method(), ql.EndCriteria(5000, 4999, 1e-14, 1e-14, 1e-14))
    assert repr(model) == before


def test_ctrl_c_is_not_lost_in_the_calibration_of_one_of_quantlibs_models():
    model = ql.HestonModel(
        ql.HestonProcess(flat(0.05), flat(0.01), quote(100.0), 0.04, 1.5, 0.05, 0.3, -0.7)
    )
    helpers = helpersOn(jumpDiffusion(), mx.FourierEuropeanEngine(model))
    with endedByCtrlC(after=0.2):
        model.calibrate(helpers, annealing(5), ql.EndCriteria(20_000, 19_999, 1e-14, 1e-14, 1e-14))


def priceOnTwoThreads(jumps):
    return price(barrier(), mx.MCBridgeBarrierEngine(bates(jumps), samples=20_000, threads=2))


@pytest.mark.filterwarnings("ignore:.*multi-threaded")  # tqdm's monitor, or NumPy's threads
def test_forked_workers_give_the_same_bits():
    expected = priceOnTwoThreads(KOU)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(priceOnTwoThreads, [KOU] * 2).get(timeout=120) == [expected] * 2
