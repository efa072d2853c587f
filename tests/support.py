"""Small builders and outside references that many tests use."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def field(name):
    """A file of field data, which is not part of the project. The test is skipped without it."""
    path = SHARED / "field" / name
    if not path.exists():
        pytest.skip("the field data are not here")
    return path


def reference(name):
    return json.loads(field("reference.json").read_text())[name]


def reference_priors(name):
    return {key: bm.between(*ends) for key, ends in reference(name)["posterior"]["prior_ranges"].items()}


def events(**units):
    """events(A="30 70 pm@90 end@200"): a bare number is a failure."""
    rows = [
        (unit, float(item.rpartition("@")[2]), item.rpartition("@")[0] or "failure")
        for unit, history in units.items()
        for item in history.split()
    ]
    return pd.DataFrame(rows, columns=["unit", "time", "event"])


def simulated_fleet(shape, scale, units, until, seed, event="failure"):
    rng = np.random.default_rng(seed)
    counts = rng.poisson((until / scale) ** shape, units)
    ages = until * rng.random(counts.sum()) ** (1 / shape)
    failures = pd.DataFrame({"unit": np.repeat(np.arange(units), counts), "time": ages, "event": event})
    return pd.concat([failures, pd.DataFrame({"unit": range(units), "time": until, "event": "end"})], ignore_index=True)


def codes(result):
    return {warning.code for warning in result.warnings}


def uncompiled(model, records):
    """The engine that never hands over to NUTS."""
    return "auto" if model.routes(records).quadrature else "importance"


def assert_quantiles(draws, expected, levels=(0.025, 0.5, 0.975), ess=None):
    """The share of draws below each expected quantile is its level, within four standard errors of `ess` draws."""
    draws = np.ravel(draws)
    for value, level in zip(np.ravel(expected), levels, strict=True):
        error = np.sqrt(level * (1 - level) / (ess or draws.size))
        assert (draws < value).mean() == pytest.approx(level, abs=4 * error), (value, level)


def assert_engines_agree(model, records, engine="quadrature", divergences=0):
    exact, sampled = model.fit(records, engine=engine, draws=40_000), model.fit(records, engine="nuts")
    assert sampled.diagnostics.divergences <= divergences
    assert sampled.diagnostics.r_hat < 1.01
    assert exact.draws.sizes.keys() == sampled.draws.sizes.keys()
    for name, draws in exact.draws.items():
        theirs = sampled.draws[name].to_numpy().reshape(4000, -1).T
        for ours, others in zip(draws.to_numpy().reshape(40_000, -1).T, theirs, strict=True):
            if np.ptp(ours):
                assert_quantiles(others, np.quantile(ours, [0.025, 0.5, 0.975]), ess=sampled.diagnostics.ess_tail)
    return sampled


def lognormal(low, high):
    return stats.lognorm(np.log(high / low) / (2 * stats.norm.ppf(0.95)), scale=np.sqrt(low * high))
