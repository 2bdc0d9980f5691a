import math
import pickle
from statistics import NormalDist

import numpy as np
import pytest
import QuantLib as ql
from trades import (
    CALL, END, KOU, bates, blackScholes, flat, helpersOn, jumpDiffusion, price, quote,
)

import ql_mixexp as mx


def european(engine):
    return price(ql.VanillaOption(CALL, ql.EuropeanExercise(END)), engine)


def test_a_law_has_its_closed_forms():
    law = mx.MixedExponentialDistribution(up=[(0.3, 50.0)], down=(mx.Term(0.7, 25.0),))
    assert (law.up(), law.down()) == (KOU.sizes().up(), KOU.sizes().down())
    assert law.down()[0].rate == 25.0
    assert law.mean() == pytest.approx(0.3 / 50 - 0.7 / 25)
    assert law.variance() == pytest.approx(0.6 / 50**2 + 1.4 / 25**2 - law.mean() ** 2)
    assert law.density(-0.1) == pytest.approx(0.7 * 25 * math.exp(-2.5))
    assert law.inverseCumulative(law.cumulative(0.01)) == pytest.approx(0.01)
    assert law.transform(2j) == pytest.approx(15 / (50 - 2j) + 17.5 / (25 + 2j))


@pytest.mark.parametrize("jumps", [KOU, mx.MixedExponentialJumps()], ids=["Kou", "none"])
def test_jumps_survive_pickle_and_repr(jumps):
    for copy in pickle.loads(pickle.dumps(jumps)), eval(repr(jumps), vars(mx)):
        assert european(mx.FourierEuropeanEngine(bates(copy))) == european(
            mx.FourierEuropeanEngine(bates(jumps))
        )


def test_fits_keep_the_mean():
    ofCallable = mx.fitJumpDensity(NormalDist(-0.1, 0.15).pdf, -1.5, 1.3, termsPerSide=9)
    for law, error in ofCallable, mx.fitNormalJumps(mean=-0.1, deviation=0.15):
        assert law.mean() == pytest.approx(-0.1, abs=1e-5) and 0.0 < error < 0.01


def test_conversions_price_as_quantlib_does():
    process = ql.BatesProcess(
        flat(0.05), flat(0.01), quote(100.0), 0.04, 1.5, 0.04, 0.3, -0.7, 0.5, -0.1, 0.15
    )
    expected = european(ql.BatesEngine(ql.BatesModel(process)))
    for source in process, ql.BatesModel(process):
        converted = mx.toMixedExponential(source)
        assert converted.kappa() == 1.5
        assert european(mx.FourierEuropeanEngine(converted)) == pytest.approx(expected, abs=0.005)
    merton = ql.Merton76Process(
        quote(100.0), flat(0.01), flat(0.05), blackScholes().blackVolatility(),
        quote(0.5), quote(-0.1), quote(0.15),
    )
    assert mx.toMixedExponential(merton).volatility().value() == 0.2


def test_the_bridge_without_jumps_is_brownian():
    none = mx.MixedExponentialJumps()
    bridge = mx.LevyBridge(0.0, 0.04, none, horizon=1.0)
    crossing = math.exp(-2 * 0.2 * 0.1 / 0.04)
    assert bridge.crossingProbability(level=0.2, end=0.1) == pytest.approx(crossing)
    assert bridge.expectedOccupation(0.0, math.inf, 0.0) == pytest.approx(0.5)

    stages = [mx.BridgeRecursion(0.0, 0.04, none, rate=n, stages=n) for n in range(1, 11)]
    density = NormalDist(0.0, 0.2).pdf(0.1)
    for found, expected in [
        ([r.density(0.1) for r in stages], density),
        ([r.crossingDensity(0.2, 0.1) for r in stages], density * crossing),
        ([r.occupationDensity(-math.inf, math.inf, 0.1) for r in stages], density),
    ]:
        assert mx.richardsonExtrapolation(found) == pytest.approx(expected, rel=1e-3)


def test_processes_give_back_their_parts():
    p = bates()
    assert isinstance(p, ql.StochasticProcess) and list(p.initialValues()) == [100.0, 0.04]
    assert (p.v0(), p.kappa(), p.theta(), p.sigma(), p.rho()) == (0.04, 1.5, 0.05, 0.3, -0.7)
    assert p.varianceScheme() is mx.Discretization.QuadraticExponential
    for process in p, jumpDiffusion():
        assert process.spot().value() == 100.0 and process.jumps().intensity() == 3.0
        assert process.riskFreeRate().discount(1.0) == pytest.approx(math.exp(-0.05))
        assert process.dividendYield().discount(1.0) == pytest.approx(math.exp(-0.01))
        assert "spot=100.0" in repr(process)


@pytest.mark.parametrize("lowDiscrepancy", [False, True])
@pytest.mark.parametrize("make", [jumpDiffusion, bates])
def test_paths_price_a_call(make, lowDiscrepancy):
    count = 20_000
    paths = mx.generatePaths(make(), ql.TimeGrid(1.0, 12), count, lowDiscrepancy=lowDiscrepancy)
    if make is bates:
        paths, variances = paths
        assert variances[:, -1].mean() == pytest.approx(0.05 - 0.01 * math.exp(-1.5), rel=0.03)
    assert paths.shape == (count, 13) and (paths[:, 0] == 100.0).all()
    payoffs = math.exp(-0.05) * np.maximum(paths[:, -1] - 100.0, 0.0)
    allowed = 4 * payoffs.std() / math.sqrt(count)
    assert abs(payoffs.mean() - european(mx.FourierEuropeanEngine(make()))) < allowed < 0.5


def test_a_model_calibrates_to_quantlibs_helpers():
    jumps = mx.MixedExponentialJumps(1.0, mx.MixedExponentialDistribution.kou(0.3, 15.0, 8.0))
    model = mx.MixedExponentialModel(jumpDiffusion())
    model.calibrate(
        helpersOn(jumpDiffusion(jumps, 0.15), mx.FourierEuropeanEngine(model)),
        ql.LevenbergMarquardt(),
        ql.EndCriteria(500, 40, 1e-8, 1e-8, 1e-8),
        fixParameters=[name == "up probability" for name in model.parameterNames()],
    )
    assert list(model.params()) == pytest.approx([0.15, 1.0, 0.3, 15.0, 8.0], rel=0.01)
    assert model.process().volatility().value() == model.params()[0]
    assert model.runawayParameters() == [] and "'up probability': 0.3" in repr(model)


def test_a_model_takes_new_parameters():
    model = mx.MixedExponentialBatesModel(bates())
    model.setParams([0.09, *list(model.params())[1:]])
    assert model.process().theta() == 0.09
