"""Many modes, draws or units are worked through in blocks, which change no figure."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesmaint as bm
from bayesmaint.core.numerics import arrays
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.report.curves.decisions import cost_curve, failures_to_come


def lives(size, modes):
    """Simulated."""
    rng = np.random.default_rng(0)
    life, watched = 1000 * rng.weibull(2.5, size), rng.uniform(200, 1500, size)
    failed = life < watched
    rows = {"time": np.minimum(life, watched), "status": np.where(failed, "failed", "running")}
    return pd.DataFrame(rows | {"mode": np.where(failed, [f"m{k % modes}" for k in failed.cumsum()], "")})


def megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize(("modes", "draws", "most"), [(20, 4000, 100), (1, 100_000, 70)])
def test_replacement_takes_little_memory(modes, draws, most):
    """One array of 80 ages by 100,000 draws is 64 MB, and one of every mode's panels by every mode is 1,800 MB."""
    fit = bm.Weibull().fit(lives(400, modes), draws=draws)

    def work():
        plan = bm.replacement(fit, preventive=1, corrective=8, fixed_form=True)
        return plan.to_dict(), cost_curve(plan, 0.9)

    assert megabytes(work) < most


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
def test_the_size_of_a_block_changes_no_figure(policy, monkeypatch):
    def figures():
        fit = bm.Weibull().fit(lives(60, 2), draws=40)
        plan = bm.replacement(fit, preventive=1, corrective=8, policy=policy, fixed_form=True)
        return [plan.recommended, plan.probability_cox, *plan.near_optimal, *cost_curve(plan, 0.9).iloc[40]]

    whole = figures()
    monkeypatch.setattr(arrays, "BLOCK", 100)
    assert figures() == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize("modes", [5, 200])
def test_the_mean_life_under_many_modes_some_of_them_steep(modes):
    rng = np.random.default_rng(modes)
    shapes = np.append(rng.lognormal(0.4, 1, modes - 2), [30, 80])
    scales = rng.uniform(0.8, 1.3, modes) * modes ** (1 / shapes)
    life = Life(tuple(PowerLawHazard(np.array([b]), np.log([a])) for b, a in zip(shapes, scales, strict=True)))

    def area(stop):
        survival = stats.weibull_min(shapes, scale=scales).sf
        return integrate.quad(lambda t: survival(t).prod(), 0, stop, points=[1e-3, 0.7], limit=200)[0]

    assert [life.mean_cycle(0.9)[0], life.mean[0]] == pytest.approx([area(0.9), area(3)], rel=1e-5)


@pytest.mark.parametrize(("units", "horizon"), [(400, 300), (1, 600_000)])
def test_the_fan_of_exponential_lives_is_poisson(units, horizon):
    """The first is simulated in several blocks. In the second, each part is renewed too often to follow to the end."""
    ahead = bm.forecast(bm.Exponential(scale=500).from_priors(), horizon=horizon, units=units)
    fan = failures_to_come(ahead, 0.9).iloc[1:]
    counts = stats.poisson(units * fan.index.to_numpy()[:, None] / 500)
    np.testing.assert_allclose(fan, counts.ppf([0.5, 0.05, 0.95]), rtol=0.02, atol=1)


def test_what_would_not_fit_in_memory_is_refused_at_once():
    fit = bm.Weibull().fit(lives(60, 2), draws=60_000)
    with pytest.raises(bm.InputError, match="at most 50,000"):
        bm.replacement(fit, preventive=1, corrective=8, policy="block")
    with pytest.raises(bm.InputError, match="at most 200,000"):
        bm.forecast(fit, horizon=1, units=200_001)
