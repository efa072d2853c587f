import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.support import ROOT, assert_engines_agree, assert_quantiles, codes, lognormal

LEVELS = [0.025, 0.5, 0.975]


@pytest.fixture(scope="module")
def log():
    calendar = bm.Calendar(weekmask="Mon-Sat", holidays=["2000-12-25"])
    window = {"start": "2000-01-03", "end": "2000-03-31", "round_clock": True}
    return bm.read_repairs(ROOT / "data/lathes.csv", machines=15, calendar=calendar, **window)


def dated(days, repairs, until, machines=1000):
    """A made-up log, in which every failure is of another machine."""
    dates = np.datetime64("2020-01-01") + np.append(days, until).astype(int)
    frame = pd.DataFrame({"unit": range(len(days)), "date": dates[:-1].astype(str), "repair_days": repairs})
    window = {"start": "2020-01-01", "end": dates[-1], "calendar": bm.Calendar(weekmask="Mon-Sun")}
    return bm.read_repairs(frame, machines=machines, replaced=True, **window)


def test_the_rate_has_its_conjugate_posterior(log):
    assert_quantiles(bm.FailureAndRepair().fit(log).draws["rate"], stats.gamma(10.5, scale=1 / 1122).ppf(LEVELS))


def test_repair_times_match_a_brute_force_posterior(log):
    mean, variation = np.meshgrid(np.linspace(0.5, 6, 1101), np.linspace(0.1, 2, 761), indexing="ij")
    times = log.to_frame()["repair_days"]
    height = sum(stats.gamma.logpdf(time, variation**-2, scale=mean * variation**2) for time in times)
    mass = np.exp(height) * stats.lognorm(3).pdf(mean) * stats.lognorm(0.7, scale=0.7).pdf(variation)
    draws = bm.FailureAndRepair().fit(log).draws
    for name, nodes, weights in [
        ("repair_time", mean[:, 0], mass.sum(axis=1)),
        ("repair_variation", variation[0], mass.sum(axis=0)),
    ]:
        assert_quantiles(draws[name], np.interp(LEVELS, (weights.cumsum() - weights / 2) / weights.sum(), nodes))


def test_maximum_likelihood_matches_scipy(log):
    shape, _, scale = stats.gamma.fit(log.to_frame()["repair_days"], floc=0)
    mle = dict(bm.FailureAndRepair(shape=3).fit(log).mle)
    mle.pop("loglik")
    assert mle == pytest.approx({"rate": 10 / 1122, "repair_time": shape * scale, "repair_variation": shape**-0.5})


@pytest.mark.nuts
def test_the_engines_agree(log):
    assert_engines_agree(bm.FailureAndRepair(shape="2..5"), log)


def test_the_shape_keeps_its_prior(log):
    assert_quantiles(bm.FailureAndRepair(shape="2..5").fit(log).draws["shape"], lognormal(2, 5).ppf(LEVELS))


def test_simulated_truth_is_recovered():
    rng = np.random.default_rng(0)
    failures = rng.poisson(0.002 * 1000 * 400)
    fit = bm.FailureAndRepair().fit(dated(rng.uniform(0, 400, failures), rng.gamma(4, 0.75, failures), 400))
    for name, truth in {"rate": 0.002, "repair_time": 3, "repair_variation": 0.5}.items():
        draws = fit.draws[name]
        assert abs(draws.mean() - truth) < 4 * draws.std() < 0.2 * truth


@pytest.mark.parametrize("failures", [1, 300])
def test_equal_repair_times_give_a_finite_answer(failures):
    fit = bm.FailureAndRepair().fit(dated(np.linspace(5, 395, failures), 2.0, 400))
    assert fit.draws["repair_time"].median() == pytest.approx(2, rel=0.3)
    assert np.isfinite(fit.summary()[["median", "lower", "upper"]]).all(axis=None)
    assert ("prior_dominates" in codes(fit)) == (failures == 1)


def test_a_trend_is_named_even_at_plug_in():
    fit = bm.FailureAndRepair().fit(dated(400 * np.linspace(0.02, 0.98, 30) ** (1 / 3), np.linspace(1, 3, 30), 400))
    assert "trend" in codes(fit) & codes(fit.plug_in())
    assert "more frequent" in repr(fit)


def test_a_prior_at_odds_with_the_log_is_named(log):
    assert "prior_data_conflict" in codes(bm.FailureAndRepair(rate="0.09..0.1").fit(log))


def test_a_saved_fit_gives_the_same_decision(log, tmp_path):
    fit = bm.FailureAndRepair(shape="2..5", repair_time="1..3").fit(log, draws=200)
    fit.save(tmp_path / "fit.nc")
    terms = {"holding": 1536, "shortage": "2000..4000", "repair": 450, "preventive": 100, "off_shift": True}
    assert bm.spares(bm.load(tmp_path / "fit.nc"), **terms).to_dict() == bm.spares(fit, **terms).to_dict()
