"""Parts that are fitted together, against the same parts fitted one by one."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.models.together import fit_together
from tests.support import ROOT


def lives(seed):
    """Simulated: any number of failures from none, late entry, ties, and ages of any size."""
    rng = np.random.default_rng(seed)
    size, unit = rng.integers(1, 40), 10.0 ** rng.integers(-3, 6)
    entry = rng.uniform(0, 0.5, size) * (seed % 2)
    life, watched = entry + rng.weibull(rng.uniform(0.6, 4), size), entry + rng.uniform(0.1, seed / 10 + 0.2, size)
    time = np.minimum(life, watched).round(2) + 0.01
    rows = {"time": unit * time, "entry": unit * entry, "status": np.where(life < watched, "failed", "running")}
    return bm.read_lifetimes(pd.DataFrame(rows))


def log(seed):
    """Simulated."""
    times = np.sort(np.random.default_rng(seed).power(2, seed) * 100).round(1) + 0.1
    return bm.read_events(pd.DataFrame({"unit": "A", "time": [*times, 101], "event": ["failure"] * seed + ["end"]}))


@pytest.mark.parametrize(
    ("model", "records"),
    [(bm.Weibull(), lives), (bm.Weibull(shape=bm.between(1, 4)), lives), (bm.PowerLaw(), log), (bm.LogLinear(), log)],
)
def test_each_has_the_draws_and_the_estimate_that_it_has_alone(model, records):
    each = {str(seed): (model, records(seed)) for seed in range(16)}
    fits = fit_together(each, 200, 3)
    assert fits.keys() == each.keys()
    for name, (_, own) in each.items():
        alone = model.fit(own, draws=200, seed=3)
        assert fits[name].draws.equals(alone.draws)
        assert dict(fits[name].mle or {}) == pytest.approx(dict(alone.mle or {}), rel=1e-7)


def test_what_has_no_closed_form_is_left_to_its_own_fit():
    bounded = bm.read_lifetimes(pd.DataFrame({"time": [3, 5, 9], "status": ["left", "failed", "running"]}))
    each = {
        "plain": (bm.Weibull(), lives(9)),
        "bounds": (bm.Weibull(), bounded),
        "stated scale": (bm.Weibull(scale=bm.between(1, 9)), lives(9)),
        "not proportional": (bm.LogNormal(), lives(9)),
        "richer": (bm.Flexible(), lives(9)),
        "wrong kind": (bm.PowerLaw(), lives(9)),
    }
    assert list(fit_together(each, 40, 0)) == ["plain"]


@pytest.mark.slow
def test_a_plant_is_scheduled_part_by_part(cli):
    flags = ["--preventive", 900, "--corrective", 3000, "--shutdown", "700=400", "--draws", 40]
    rows = pd.read_csv(ROOT / "data/plant_parts.csv").groupby("part")
    fits = [bm.Weibull().fit(own[["time", "status"]], draws=40) for _, own in rows]
    jobs = sum(bm.schedule(fit, preventive=900, corrective=3000, shutdowns={700: 400}).jobs for fit in fits)
    assert f"They come to {jobs} jobs" in cli("schedule", ROOT / "data/plant_parts.csv", "--by", "part", *flags).out
