import numpy as np
import pytest
from scipy import stats

import bayesmaint as bm
from tests.support import assert_quantiles, events, field, lognormal, reference, reference_priors

LOGS = ["transformers", "transformers_with_pm", "valve_seats", "offroad_engines", "lhd_hydraulics", "halfbeak",
        "cylinders", "braking_grids"]  # fmt: skip
LEVELS = [0.025, 0.5, 0.975]
SMALL = events(A="30 70 90 end@100", B="start@20 85 end@120")


@pytest.mark.parametrize("name", LOGS)
def test_field_logs_meet_their_reference(name):
    fit = bm.PowerLaw(**reference_priors(name)).fit(field(f"{name}.csv"))
    expected = reference(name)
    for parameter in ("shape", "scale", "loglik"):
        assert fit.mle[parameter] == pytest.approx(expected["mle"][parameter], rel=1e-6)
    for parameter in ("shape", "scale"):
        assert np.quantile(fit.draws[parameter], LEVELS) == pytest.approx(expected["posterior"][parameter], rel=0.01)
    data = fit.to_dict()["data"]
    assert [data[key] for key in ("units", "failures", "overhauls")] == [
        expected[k] for k in ("units", "failures", "pms")
    ]


def test_a_constant_rate_has_the_gamma_posterior():
    draws = bm.ConstantRate().fit(SMALL).draws["rate"]
    assert np.quantile(draws, LEVELS) == pytest.approx(stats.gamma(4.5, scale=1 / 200).ppf(LEVELS), rel=0.005)


def test_a_gamma_prior_on_the_rate_is_conjugate():
    draws = bm.ConstantRate(rate=stats.gamma(3, scale=1 / 500)).fit(SMALL).draws["rate"]
    assert np.quantile(draws, LEVELS) == pytest.approx(stats.gamma(7, scale=1 / 700).ppf(LEVELS), rel=0.005)


def test_no_failures_give_the_half_failure_bound():
    scale = bm.PowerLaw(shape=2).fit(events(**dict.fromkeys("ABCD", "end@500"))).draws["scale"]
    assert np.quantile(scale, 0.05) == pytest.approx(721.6, rel=0.002)


@pytest.mark.parametrize(
    ("shape", "scale"),
    [
        (lognormal(0.5, 8), lognormal(20, 400)),
        (stats.uniform(1, 2), stats.uniform(50, 100)),
        (stats.gamma(3), lognormal(99, 101)),
    ],
)
def test_any_priors_match_a_plain_dense_grid(shape, scale):
    points = (np.arange(1500) + 0.5) / 1500
    b, s = shape.ppf(points)[:, None], scale.ppf(points)[None]
    weight = np.exp(-((100 / s) ** b) - (120 / s) ** b + (20 / s) ** b)
    for age in (30, 70, 90, 85):
        weight = weight * b / s * (age / s) ** (b - 1)
    draws = bm.PowerLaw(shape=shape, scale=scale).fit(SMALL).draws
    for name, values, mass in [("shape", b, weight.sum(1)), ("scale", s, weight.sum(0))]:
        assert_quantiles(draws[name], np.interp(LEVELS, (mass.cumsum() - mass / 2) / mass.sum(), values.ravel()))


def test_a_posterior_far_outside_the_prior_is_still_found():
    rows = events(A="end@100", B="end@100").assign(count=1)
    rows.loc[2] = ["A", 50.0, "failure", 10**6]
    assert bm.ConstantRate(rate=bm.between(1, 2)).fit(rows).draws["rate"].median() == pytest.approx(5000, rel=0.001)


def test_the_seed_fixes_the_draws_and_barely_moves_the_answer():
    fits = [bm.PowerLaw().fit(SMALL, seed=seed) for seed in (1, 1, 2)]
    assert fits[0].draws.equals(fits[1].draws)
    assert not fits[0].draws.equals(fits[2].draws)
    first, _, other = (bm.overhaul(fit, preventive=1, repair=10).recommended for fit in fits)
    assert other == pytest.approx(first, rel=0.005)


@pytest.mark.parametrize("model", [bm.PowerLaw(), bm.LogLinear()])
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_time_unit_only_rescales_the_answer(model, factor):
    plain, scaled = (
        bm.overhaul(model.fit(SMALL.assign(time=SMALL["time"] * by)), preventive=1, repair=10) for by in (1, factor)
    )
    assert scaled.recommended == pytest.approx(plain.recommended * factor, rel=1e-5)
    assert scaled.summary().loc["optimum", "classical"] == pytest.approx(
        plain.summary().loc["optimum", "classical"] * factor, rel=1e-5
    )
