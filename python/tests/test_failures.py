"""Bad input, interruptions, forks, and a QuantLib module of the wrong kind."""

import inspect
import io
import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import QuantLib as ql
from tqdm import tqdm
from trades import END, KOU, TODAY, autocallable, barrier, bates, jumpDiffusion, price

import ql_mixexp as mx


def callables():
    """Every public function and class of ours that needs arguments, with the number of them."""
    for name in mx.__all__:
        item = getattr(mx, name)
        code = item if inspect.isfunction(item) else item.__init__
        if getattr(code, "__module__", "").startswith("ql_mixexp"):
            count = sum(p.default is p.empty for p in inspect.signature(item).parameters.values())
            if count > 0:
                yield pytest.param(item, count, id=name)


@pytest.mark.parametrize("item, count", callables())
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
    [(mx.MCBridgeBarrierEngine, {"samples": 10**9}), (mx.FdBarrierEngine, {"tolerance": 1e-7})],
    ids=["Monte Carlo", "finite differences"],
)
def test_ctrl_c_ends_a_long_price(make, options):
    option = barrier()
    option.setPricingEngine(make(bates(), **options))
    former = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            option.NPV()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0.0)
        signal.signal(signal.SIGALRM, former)


def priceOnTwoThreads(jumps):
    return price(barrier(), mx.MCBridgeBarrierEngine(bates(jumps), samples=20_000, threads=2))


def test_forked_workers_give_the_same_bits():
    expected = priceOnTwoThreads(KOU)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(priceOnTwoThreads, [KOU] * 2).get(timeout=120) == [expected] * 2


def test_a_module_with_its_own_quantlib_is_refused(tmp_path):
    """Makes one as wheels are made: the library is copied, and renamed in both files."""
    maps = Path("/proc/self/maps").read_text().split()
    library = Path(next(word for word in maps if "/libQuantLib.so" in word))
    for file in [library, *Path(ql.__file__).parent.glob("*.*")]:
        copy = tmp_path / ("libQuantOwn.so.0" if file == library else f"QuantLib/{file.name}")
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(file.read_bytes().replace(b"libQuantLib.so", b"libQuantOwn.so"))
    path = f"{tmp_path}:{Path(mx.__file__).parents[1]}"
    result = subprocess.run(
        [sys.executable, "-c", "import ql_mixexp"],
        env={**os.environ, "PYTHONPATH": path, "LD_LIBRARY_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "ImportError" in result.stderr and "carries its own copy" in result.stderr
    assert "apt install quantlib-python" in result.stderr
