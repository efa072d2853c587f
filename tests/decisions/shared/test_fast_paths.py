"""Each short cut against the plain formula that it stands for."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import bayesmaint as bm
from bayesmaint.decisions.replacement.mathematics import AgeReplacement
from bayesmaint.inference.samplers.quadrature import _log_gamma_quantile
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard


def test_the_weibull_mean_cycle_on_both_sides_of_the_series():
    shapes, levels = np.array([0.2, 0.9, 1.0, 2.5, 40]), np.geomspace(1e-20, 50, 200)[:, None]
    expected = 7 * special.gamma(1 + 1 / shapes) * special.gammainc(1 / shapes, levels)
    law, ages = PowerLawHazard(shapes, np.log(7)), 7 * levels ** (1 / shapes)
    np.testing.assert_allclose(law.mean_cycle(ages), expected, rtol=1e-12)
    np.testing.assert_allclose([law.mean_cycle(row) for row in ages], expected, rtol=1e-12)


@pytest.mark.parametrize(("shape", "ratio"), [(1.05, 0.01), (1.3, 0.3), (2, 1e-6), (2, 0.7), (6, 0.1), (60, 0.9)])
def test_the_weibull_age_solves_the_first_order_condition(shape, ratio):
    life = stats.weibull_min(shape, scale=5)

    def condition(age):
        hazard = shape / 5 * (age / 5) ** (shape - 1)
        return hazard * integrate.quad(life.sf, 0, age, epsabs=0)[0] - life.cdf(age) - ratio / (1 - ratio)

    policy = AgeReplacement(Life((PowerLawHazard(np.array([shape]), np.log([5])),)), np.array([ratio]), np.ones(1))
    assert policy.optimum()[0] == pytest.approx(optimize.brentq(condition, 1e-9, life.isf(1e-13)), rel=1e-8)


def test_no_age_is_given_where_none_pays():
    law = PowerLawHazard(np.array([0.8, 1, 1 + 1e-15, 1.001, 3]), np.zeros(5))
    assert np.isinf(AgeReplacement(Life((law,)), np.array([1, 1, 1, 1, 5]), np.full(5, 5)).optimum()).all()


@pytest.mark.parametrize("shape", [0.25, 0.5, 3.5, 1e6])
def test_interpolated_gamma_quantiles(shape):
    probability = (np.arange(4000) + 0.5) / 4000
    np.testing.assert_allclose(
        np.exp(_log_gamma_quantile(shape, probability)), stats.gamma(shape).ppf(probability), 1e-6
    )


def test_plain_lives_reduce_to_their_failures_and_exposure():
    rows = [(5, "failed", 2, 0, "a"), (5, "failed", 1, 0, "b"), (9, "running", 3, 4, ""), (6, "running", 1, 6, "")]
    by_mode = bm.read_lifetimes(pd.DataFrame(rows, columns=["time", "status", "count", "entry", "mode"])).by_mode
    assert {mode: np.ravel(seen.exact).tolist() for mode, seen in by_mode.items()} == {"a": [5, 2], "b": [5, 1]}
    assert np.transpose(by_mode["a"].exposure).tolist() == [[0, 5, 3], [4, 9, 3]]


def test_a_large_sample_in_slices_has_the_estimate_of_all_its_lives():
    rng = np.random.default_rng(0)
    life, watched = 1000 * rng.weibull(4, 50_000), rng.uniform(1, 1500, 50_000)
    time, failed = np.minimum(life, watched), life < watched

    def score(shape):
        return 1 / shape + np.log(time[failed]).mean() - np.average(np.log(time), weights=time**shape)

    fit = bm.Weibull().fit(pd.DataFrame({"time": time, "status": np.where(failed, "failed", "running")}))
    assert fit.mle["shape"] == pytest.approx(optimize.brentq(score, 1, 10), rel=1e-4)  # a fiftieth of its error
