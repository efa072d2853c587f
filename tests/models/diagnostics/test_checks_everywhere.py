"""The checks run whatever the model's structure, and say when they cannot. All records are simulated."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from benchmarks.bending import TRUTHS
from tests.burr import BurrModel
from tests.lives import lives
from tests.support import codes, events, simulated_fleet

STRUCTURES = [{}, {"formula": "noise"}, {"pool": "shape"}, {"pool": "partial"}, {"pool": "partial", "formula": "noise"}]


def with_noise(rows, seed=0):
    """A covariate and groups that mean nothing."""
    rng, unit = np.random.default_rng(seed), pd.factorize(rows["unit"])[0] if "unit" in rows else np.arange(len(rows))
    return rows.assign(noise=rng.normal(size=unit.max() + 1)[unit], group=np.array([*"ab"])[unit % 2])


def watched(ages, until):
    return with_noise(
        pd.DataFrame({"time": ages.clip(max=until), "status": np.where(ages < until, "failed", "running")})
    )


WEIBULL = watched(100 * np.random.default_rng(0).weibull(2.5, 40), 120)
BATHTUB = watched(TRUTHS["bathtub"].ppf(np.random.default_rng(0).random(300)), 1.0)
FLEET = with_noise(simulated_fleet(2, 40, 10, 90, seed=0))


def warned(model, rows):
    return codes(model.fit(rows, draws=400))


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_a_wrong_prior_is_found_and_a_right_one_is_not(structure):
    assert "prior_data_conflict" in warned(bm.Weibull(scale="2000..5000", **structure), WEIBULL)
    assert not {"prior_data_conflict", "poor_fit"} & warned(bm.Weibull(scale="60..200", **structure), WEIBULL)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "options", "rows"),
    [
        (bm.Flexible, {}, WEIBULL),
        (bm.TwoHazards, {}, WEIBULL),
        (bm.LimitedFailure, {}, WEIBULL),
        (BurrModel, {}, WEIBULL),
        (bm.PowerLaw, {"unit_effects": True}, FLEET),
        (bm.ImperfectRepair, {"formula": "noise"}, FLEET),
    ],
)
def test_so_it_is_under_every_baseline(kind, options, rows):
    assert "prior_data_conflict" in warned(kind(scale="1..2", **options), rows)
    assert not {"prior_data_conflict", "poor_fit"} & warned(kind(scale="20..200", **options), rows)


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_a_poor_fit_is_found(structure):
    assert "poor_fit" in warned(bm.Weibull(**structure), BATHTUB)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [bm.PowerLaw(unit_effects=True), bm.PowerLaw(formula="noise"), bm.ImperfectRepair()], ids=repr
)
def test_a_burst_of_failures_is_found_in_a_log(model):
    rng = np.random.default_rng(0)
    burst = events(
        **{
            f"u{unit}": " ".join(f"{age:.3f}" for age in np.sort(rng.uniform(40, 50, 4))) + " end@90"
            for unit in range(10)
        }
    )
    assert "poor_fit" in warned(model, with_noise(burst))


@pytest.mark.parametrize(
    "model", [bm.PowerLaw(formula="noise"), bm.PowerLaw(pool="shape"), bm.ImperfectRepair(repair_effect=0)], ids=repr
)
def test_units_that_differ_are_found(model):
    busy = " ".join(str(age) for age in range(2, 80, 2))
    log = with_noise(events(A=f"{busy} end@80", **dict.fromkeys("BCDEFGHJKL", "35 end@80")))
    assert any("vary more" in warning.message for warning in model.fit(log, draws=400).warnings)


@pytest.mark.parametrize("structure", STRUCTURES[:2], ids=str)
def test_a_prior_that_decides_is_found(structure):
    assert "prior_dominates" in warned(bm.Weibull(shape="2.4..2.6", **structure), WEIBULL)


@pytest.mark.slow
@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_a_form_that_matters_is_found(structure):
    """The watch ends before the wear shows plainly."""
    rows = watched(TRUTHS["bathtub"].ppf(np.random.default_rng(0).random(200)), TRUTHS["bathtub"].ppf(np.array(0.4)))
    plan = bm.replacement(bm.Weibull(**structure).fit(rows, draws=400), preventive=1, corrective=10)
    assert "form_matters" in codes(plan)
    first = plan["a"] if "pool" in structure else plan
    assert first.if_form_bends.fit.whole.model == bm.Flexible(**structure)


def test_a_check_that_cannot_be_made_says_so():
    scarce = bm.Weibull(b10="50..90").fit(lives("R40x6"), draws=40)
    assert {check.code for check in scarce.not_checked} == {"poor_fit", "prior_data_conflict"}
    assert "Not checked: whether the records contradict the priors (none has failed)" in repr(scarce)
    assert scarce.to_dict()["not_checked"][0]["reason"] == "none has failed"
    assert not bm.Weibull(formula="noise").fit(WEIBULL, draws=40).not_checked

    fit = bm.ImperfectRepair().fit(FLEET, draws=40)
    sentence = "Not checked: whether the answer holds if the form bends"
    assert sentence in repr(bm.forecast(fit, horizon=5))
    assert sentence not in repr(bm.forecast(fit, horizon=5, fixed_form=True))
