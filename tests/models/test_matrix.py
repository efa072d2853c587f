"""Every model with every option, against the manual's table. All records are simulated."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.models.catalogue import MODELS
from tests.burr import BurrModel
from tests.every_model import FOUND, HISTORIES, LIVES, LOG, RECORDS
from tests.support import ROOT, uncompiled

pytestmark = pytest.mark.slow

COLUMNS = ("pool", "formula", "unit_effects", "location", "prior_fit", "b10", "priors alone")
ROWS = re.findall(r"^\| (.+?) \| (\w+) ((?:\| (?:yes|[a-z]) ){7})\|$", (ROOT / "docs/models.md").read_text(), re.M)
MATRIX = {
    (name, records): dict(zip(COLUMNS, cells.replace("|", " ").split(), strict=True))
    for names, records, cells in ROWS
    for name in re.findall("`(.*?)`", names) or ["own"]
}
KINDS = MODELS | {"own": BurrModel}
LOADS = {"A": 1.0, "B": 3.0, "C": 2.0, "D": 1.5}
STATED = {"scale": "50..200", "early_scale": "500..9000", "median": "50..200", "mean": "50..200", "rate": "0.01..0.1"}
STATED |= {"coefficient": "0.1..0.5", "margin": "50..200", "time_to_defect": "50..200", "pf_interval": "10..50"}


@cache
def records_for(name, kind):
    if kind == "events":
        log = LOG.replace({"a": "failure", "b": "failure"})
        return bm.read_events(log.assign(load=log["unit"].map(LOADS)), covariates=["load"])
    if name == "onset-and-delay":
        return bm.read_inspection_histories(HISTORIES.assign(group=np.where(HISTORIES["unit"] == "A", "x", "y")))
    others = {"defects": lambda: bm.read_inspections(FOUND), "repairs": RECORDS["repairs"]}
    return others.get(kind, lambda: bm.read_lifetimes(LIVES, covariates=["load"]))()


def fitted(name, kind, **options):
    model, records = KINDS[name](**options), records_for(name, kind)
    return model.fit(records, draws=100, engine=uncompiled(model, records))


def with_option(name, kind, option):
    if option == "priors alone":
        model = KINDS[name](**{key: prior for key, prior in STATED.items() if key in KINDS[name].domains})
        return model.from_priors(draws=100) if hasattr(model, "from_priors") else model.fit(None, draws=100)
    if option == "prior_fit":
        is_plain = hasattr(KINDS[name], "baseline") and KINDS[name].baseline.is_one_trend
        earlier = (name, kind) if is_plain else ("power-law", kind) if kind == "events" else ("weibull", "lives")
        return fitted(name, kind, prior_fit=fitted(*earlier))
    return fitted(
        name, kind, **{option: {"formula": "load", "unit_effects": True, "location": 5, "b10": "9..70"}[option]}
    )


def assert_serves(fit, tmp_path):
    """It is checked, decided on and saved."""
    assert np.isfinite(
        fit.summary()["median"].drop(index=["mean_life"], errors="ignore").filter(regex="^(?!b10)")
    ).all()
    assert not re.search(r"\bnan\b", repr(fit))
    fit.save(tmp_path / "fit.nc")
    first, second = (decided(one).to_dict() for one in (fit, bm.load(tmp_path / "fit.nc")))
    assert first == second


def decided(fit):
    part = fit.group(fit.groups[0]) if fit.groups else fit
    part = part.at(load=2) if getattr(fit.model, "formula", None) else part
    if isinstance(fit, bm.DelayTimeFit | bm.OnsetAndDelayFit):
        return bm.inspection(part, inspection=1, preventive=10, corrective=100)
    if isinstance(fit, bm.ProcessFit):
        return bm.overhaul(part, preventive=1, repair=4, fixed_form=True)
    return bm.replacement(part, preventive=1, corrective=8, fixed_form=True)


def cases(allowed):
    each = [
        (*model, option) for model, cells in MATRIX.items() for option in cells if (cells[option] == "yes") == allowed
    ]
    return pytest.mark.parametrize(
        ("name", "kind", "option"), [case for case in each if not allowed or case[2] != "pool"]
    )


def test_every_model_is_there():
    assert {name for name, _ in MATRIX} == KINDS.keys()


@cases(allowed=True)
def test_an_option_that_is_offered_works_in_the_sweep(name, kind, option, tmp_path):
    assert_serves(with_option(name, kind, option), tmp_path)


@cases(allowed=False)
def test_any_other_is_refused(name, kind, option):
    with pytest.raises((bm.InputError, TypeError)):
        fitted(name, kind, pool="none") if option == "pool" else with_option(name, kind, option)


@pytest.mark.parametrize("pool", ["none", "shape", "partial"])
@pytest.mark.parametrize(("name", "kind"), [model for model, cells in MATRIX.items() if cells["pool"] == "yes"])
def test_every_pool_works_alone_and_with_the_rest_of_the_structure_in_the_sweep(name, kind, pool, tmp_path):
    offered = {"formula": "load", "unit_effects": True, "location": 5}
    together = {option: value for option, value in offered.items() if MATRIX[name, kind][option] == "yes"}
    for options in [{}, together] if together else [{}]:
        fit = fitted(name, kind, pool=pool, **options)
        assert set(fit.groups) - {"new group"} == set(pd.unique(fit.records.rows["group"]))
        assert fit.groups[fit.groups[0]].draws.equals(fit.group(fit.groups[0]).draws)
        assert_serves(fit, tmp_path)
