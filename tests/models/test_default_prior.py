"""The default prior is on the failures expected over the exposure. Figures are from grids apart from the code."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.lives import lives, table
from tests.support import assert_quantiles, codes, events

LEVELS = [0.025, 0.5, 0.975]
SHAPES = stats.lognorm(1, scale=1.5)
AGES_AT_A = [253, 780, 1335, 1924, 2549, 3216, 3930, 4700]
SITE_A = table(" ".join(f"F{age}" for age in AGES_AT_A) + " R5200x12").assign(group="A")
YOUNG_SITES = pd.concat([SITE_A, *(table("R100x3").assign(group=site) for site in "BCD")])


def points(fit, name="shape"):
    return np.quantile(fit.draws[name], LEVELS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R1000x2000 R20000", SHAPES.ppf(LEVELS)),
        ("F600 F900 R1000x18", [0.58, 2.32, 6.92]),
        ("F600 F900 R1000x18 R3000@2999", [0.57, 2.26, 6.01]),
        ("F20 F60 F150 F400 F700 R300x2", [0.46, 1.00, 1.84]),
        ("F20 F60 F150 F400 F700 R300x2 L20000", [0.46, 1.00, 1.84]),
    ],
)
def test_an_odd_row_is_no_evidence_of_wear_out(text, expected):
    fit = bm.Weibull().fit(lives(text))
    assert points(fit) == pytest.approx(expected, rel=0.01)
    assert "wear_out_not_established" in codes(fit)


def test_a_glimpse_of_an_old_unit_keeps_every_warning():
    plain, glimpsed = (
        bm.replacement(bm.Weibull().fit(lives(f"F600 F900 R1000x18{more}")), preventive=1, corrective=3)
        for more in ("", " R3000@2999")
    )
    assert codes(glimpsed) == codes(plain) >= {"prior_dominates", "extrapolation"}


def test_a_row_that_says_nothing_does_not_start_replacements():
    fit = bm.Weibull().fit(lives("F20 F60 F150 F400 F700 R300x2 L20000"))
    assert bm.replacement(fit, preventive=1, corrective=10).recommended == np.inf


def test_two_inspections_leave_the_shape_to_the_prior():
    shape = SHAPES.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    level = np.exp(np.linspace(-8, 4, 2000))  # at age 1000, where six units' exposure gives it the weight sqrt(level)
    with np.errstate(over="ignore"):
        second = np.exp(-level) * -np.expm1(-level * (5**shape - 1))
    weight = (np.sqrt(level) * (-np.expm1(-level) * second) ** 6).sum(axis=1)
    expected = np.interp(LEVELS, weight.cumsum() / weight.sum(), shape[:, 0])
    fit = bm.Weibull().fit(lives("I0-1000x6 I1000-5000x6"))
    assert points(fit) == pytest.approx(expected, rel=0.02)
    assert expected == pytest.approx([0.7, 2.2, 12], rel=0.05)
    assert "prior_dominates" in codes(fit)


def test_young_groups_leave_a_shared_shape_alone():
    fit = bm.Weibull(pool="shape").fit(YOUNG_SITES)
    assert points(fit) == pytest.approx([0.52, 1.03, 1.81], rel=0.01)
    assert bm.replacement(fit, preventive=1, corrective=10)["A"].recommended == np.inf


def test_young_groups_leave_the_shared_shape_of_an_event_log_alone():
    old = events(A=" ".join(map(str, AGES_AT_A)) + " end@5200").assign(group="old")
    young = events(B="end@100", C="end@100").assign(group=["second", "third"])
    shape = SHAPES.ppf((np.arange(20_000) + 0.5) / 20_000)
    weight = shape**8 * np.prod(np.array(AGES_AT_A) / 5200) ** shape
    fit = bm.PowerLaw(pool="shape").fit(pd.concat([old, young]))
    assert points(fit) == pytest.approx(np.interp(LEVELS, weight.cumsum() / weight.sum(), shape), rel=0.01)


@pytest.mark.parametrize(
    ("model", "form", "prior", "life"),
    [
        (bm.Weibull(), "shape", SHAPES, lambda d: stats.weibull_min(d["shape"], scale=d["scale"])),
        (bm.LogNormal(), "sigma", stats.lognorm(1, scale=0.85), lambda d: stats.lognorm(d["sigma"], scale=d["median"])),
        (
            bm.Normal(),
            "cv",
            stats.lognorm(0.8, scale=0.4),
            lambda d: stats.truncnorm(-1 / d["cv"], np.inf, d["mean"], d["cv"] * d["mean"]),
        ),
    ],
)
def test_with_no_failure_the_form_is_its_prior_and_half_a_failure_is_expected(model, form, prior, life):
    draws = model.fit(lives("R1000x30 R900@400x5 R8000")).draws
    law = life(draws)
    expected = -(30 * law.logsf(1000) + 5 * (law.logsf(900) - law.logsf(400)) + law.logsf(8000))
    assert_quantiles(draws[form], prior.ppf(LEVELS))
    assert_quantiles(expected, stats.gamma(0.5).ppf([0.1, 0.5, 0.975]), [0.1, 0.5, 0.975])


def test_with_no_failure_the_growth_is_its_prior():
    fit = bm.LogLinear().fit(events(**dict.fromkeys("ABCDEFGH", "end@100"), Z="end@3000"))
    assert_quantiles(fit.draws["growth"], stats.norm(0, 3 / 3000).ppf(LEVELS))


def test_weaker_and_stronger_priors_find_no_wear_out_in_young_groups():
    plan = bm.replacement(bm.Weibull(pool="shape").fit(YOUNG_SITES).group("A"), preventive=1, corrective=10)
    alone = bm.replacement(bm.Weibull().fit(SITE_A), preventive=1, corrective=10)
    ours, theirs = (each.sensitivity()["probability_never"].to_numpy() for each in (plan, alone))
    assert ours == pytest.approx(theirs, abs=0.01)


def test_a_published_estimate_has_the_posterior_of_its_likelihood():
    """Two failures fix the whole sample, so the estimate stands for its records exactly."""
    records = lives("F400 F900 R900x18")
    estimate = {name: bm.Weibull().fit(records).mle[name] for name in ("shape", "scale")}
    shape = SHAPES.ppf((np.arange(20_000) + 0.5) / 20_000)
    weight = (shape / (19 + (4 / 9) ** shape)) ** 2 * (4 / 9) ** shape
    fit = bm.Weibull().fit(bm.published(**estimate, units=20, failures=2))
    assert fit.engine == "pivots"
    assert_quantiles(fit.draws["shape"], np.interp(LEVELS, weight.cumsum() / weight.sum(), shape), ess=2000)
    b, s = fit.draws["shape"], fit.draws["scale"]
    assert_quantiles((400 / s) ** b + 19 * (900 / s) ** b, stats.gamma(2.5).ppf(LEVELS), ess=2000)


def test_with_covariates_an_old_survivor_leaves_shape_and_ratio_at_their_priors():
    rows = table("R1000x10 R1000x10 R20000").assign(load=[0, 1, 1])
    fit = bm.Weibull(formula="load").fit(rows)
    assert_quantiles(fit.draws["shape"], SHAPES.ppf(LEVELS), ess=fit.diagnostics.ess_tail)
    assert_quantiles(fit.draws["life_ratio"], stats.lognorm(1).ppf(LEVELS), ess=fit.diagnostics.ess_tail)
    assert bm.replacement(fit.at(load=1), preventive=1, corrective=10).too_early


def test_young_groups_show_no_wear_out_under_partial_pooling():
    fit = bm.Weibull(pool="partial").fit(YOUNG_SITES)
    assert points(fit.group("A")) == pytest.approx([0.52, 1.03, 1.81], rel=0.15)
    assert all("wear_out_not_established" in codes(fit.group(site)) for site in "ABCD")
