"""Parts that learn their shapes from each other. All lives are simulated."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmaint as bm
from tests.support import ROOT, assert_quantiles, codes, simulated_fleet

POOLED = bm.Weibull(pool="partial")
COSTS = {"preventive": 1, "corrective": 10}
each_replacement = partial(bm.for_each_part, by="part", decide=bm.replacement, model=POOLED, draws=400, **COSTS)


def plant(shapes, units=10, failures=4, seed=0, prefix="P"):
    rng, tables = np.random.default_rng(seed), {}
    for number, shape in enumerate(shapes):
        lives = np.sort(rng.lognormal(7, 2) * rng.weibull(shape, units))
        status = ["failed"] * failures + ["running"] * (units - failures)
        tables[f"{prefix}{number}"] = pd.DataFrame({"time": lives.clip(max=lives[failures - 1]), "status": status})
    return pd.concat(tables, names=["part"]).reset_index("part").reset_index(drop=True)


def unfailed(name, **columns):
    return pd.DataFrame({"part": name, "time": [900.0] * 6, "status": "running", **columns})


def test_a_part_has_the_posterior_of_the_whole_hierarchy():
    rows, rng, size = plant([1.5, 3, 4]), np.random.default_rng(0), 300_000
    typical, spread = rng.normal(np.log(1.5), 1, size), np.abs(rng.normal(0, 0.7, size))
    unrelated = rng.random((3, size)) < special.expit(rng.normal(-3, 1.2, size))
    shapes = np.exp(np.where(unrelated, rng.normal(np.log(1.5), 1, (3, size)), rng.normal(typical, spread, (3, size))))
    log_weights = 0
    for shape, (_, own) in zip(shapes, rows.groupby("part"), strict=True):
        ages = own["time"].to_numpy() / own["time"].max()
        # Watched to a failure, the ratios of the ages are free of the scale, and this is their density.
        log_weights += 3 * np.log(shape) + shape * np.log(ages[:4]).sum() - 4 * np.log((ages[:, None] ** shape).sum(0))
    weights = special.softmax(log_weights)

    parts = bm.for_each_part(rows, "part", model=POOLED)
    for ours, theirs in [
        (parts.part("P0").draws["shape"], shapes[0]),
        (parts.populations["all parts"].draws["shape_spread"], spread),
    ]:
        assert_quantiles(
            ours, np.quantile(theirs, [0.025, 0.5, 0.975], weights=weights, method="inverted_cdf"), ess=1000
        )


def test_each_row_shows_how_far_the_part_moved():
    rows = pd.concat([plant([3] * 25), unfailed("new")])
    parts = each_replacement(rows)
    table, alone = parts.summary(), bm.for_each_part(rows, "part").summary()
    np.testing.assert_allclose(table["shape_alone"], alone["shape"][table.index], rtol=0.01)
    assert table.loc["P3", "shape_pooled"] == pytest.approx(
        float(parts.part("P3").fit.draws["shape"].median()), rel=0.01
    )
    errors = np.log(table[["shape_alone", "shape_pooled"]] / 3).abs().mean()
    assert errors["shape_pooled"] < errors["shape_alone"] / 2
    assert not parts.part("new").too_early
    assert "prior_dominates" not in table.loc["P3", "warnings"]
    assert "moved the shape" in parts.to_dict()["answer"]


@pytest.mark.slow
@pytest.mark.parametrize(("units", "stop"), [(2, np.inf), (6, 1.0), (40, 0.1)])
def test_many_small_samples_do_not_add_up_to_false_wear_out(units, stop):
    """The lives are exponential: complete, half censored or nearly all censored."""
    lives = np.random.default_rng(0).exponential(size=200 * units)
    rows = pd.DataFrame({"time": lives.clip(max=stop), "status": np.where(lives < stop, "failed", "running")})
    names = np.repeat(np.arange(200), units)
    parts = bm.for_each_part(rows.assign(part=names), "part", model=POOLED, draws=40)
    shared = bm.Weibull(pool="shape").fit(rows.assign(group=names), draws=400)
    for draws in (parts.populations["all parts"].draws["shape"], shared.draws["shape"]):
        assert draws.quantile(0.005) < 1 < draws.quantile(0.995)


def test_a_part_with_plenty_of_failures_is_not_forced_into_line():
    odd = plant([0.8], units=3000, failures=2000, prefix="odd")
    table = bm.for_each_part(pd.concat([plant([3] * 40, 40, 30), odd]), "part", model=POOLED, draws=400).summary()
    assert table.loc["odd0", "shape"] == pytest.approx(table.loc["odd0", "shape_alone"], rel=0.01)


def test_groups_of_parts_learn_apart_and_nothing_is_borrowed_from_no_failures():
    kinds = [plant([1] * 15, prefix="R").assign(group="random"), plant([4] * 15, prefix="W").assign(group="wearing")]
    idle = [unfailed(name, group="idle") for name in ("I0", "I1")]
    parts = each_replacement(pd.concat([*kinds, *idle]))
    assert list(parts.populations) == ["random", "wearing"]
    assert parts.populations["random"].prior.quantile(0.9) < parts.populations["wearing"].prior.quantile(0.1)
    by_itself = each_replacement(kinds[1]).summary()["recommended"]
    pd.testing.assert_series_equal(parts.summary()["recommended"][by_itself.index], by_itself)
    assert parts.part("I0").too_early
    assert "not_pooled" in codes(parts)


def test_a_bad_part_lends_nothing_and_stops_nothing():
    rows = plant([2, 3, 4]).assign(group="a")
    bad = [unfailed("negative", group="a").assign(time=-1), unfailed("split", group=[*"aaabbb"])]
    parts = each_replacement(pd.concat([rows, *bad]))
    assert "is negative" in parts.errors["negative"]
    assert "Give each part one group" in parts.errors["split"]
    assert parts.summary()["recommended"][:3].tolist() == each_replacement(rows).summary()["recommended"].tolist()


def test_logs_with_two_types_pool_and_workers_change_nothing():
    fleets = {f"P{seed}": simulated_fleet(2.5, 50 * seed, 3, 80 * seed, seed) for seed in range(1, 5)}
    fleets["both"] = pd.concat([simulated_fleet(2.5, 50, 3, 80, 7, kind) for kind in "ab"]).drop_duplicates()
    log = pd.concat(fleets, names=["part"]).reset_index("part")
    run = partial(bm.for_each_part, log, "part", bm.overhaul, model=bm.PowerLaw(pool="partial"), draws=400)
    with ThreadPoolExecutor(3) as threads:
        assert (
            run(preventive=1, repair=3, executor=threads).to_dict() == (parts := run(preventive=1, repair=3)).to_dict()
        )
    assert not parts.errors
    assert parts.part("both").to_dict()["model"]["priors"]["shape"] == "learnt from the other parts"


@pytest.mark.slow
def test_a_saved_population_is_the_prior_of_a_new_part(cli, tmp_path):
    plant([3] * 30).to_csv(tmp_path / "plant.csv", index=False)
    flags = ["--preventive", 1, "--corrective", 10, "--draws", 400]
    outcome = cli("replace", tmp_path / "plant.csv", "--by", "part", "--pool", "partial", *flags, "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    assert bm.load(next(tmp_path.glob("posterior-1*"))).size == 400

    saved = tmp_path / "population.nc"
    population = bm.ShapePopulation.load(saved)
    assert (population.parts, population.failures) == (30, 120)
    new = bm.Weibull(prior_fit=population, b10="400..900").from_priors(draws=400)
    assert stats.gmean(new.draws["shape"], axis=None) == pytest.approx(3, rel=0.2)
    answer = cli("replace", "--prior-fit", saved, "--prior", "b10=400..900", *flags, "--json").json
    assert answer["decision"]["recommended"] == bm.replacement(new, **COSTS).recommended
    assert "--prior-fit" in cli("replace", saved, *flags[:4]).err
    assert "same family" in cli("fit", "--model", "lognormal", "--prior-fit", saved, "--prior", "b10=5").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--model", "exponential"], "has none"),
        (["--prior", "shape=2"], "describes the typical part"),
        (["--plug-in"], "own records alone"),
        (["--model", "flexible"], "has several"),
    ],
)
def test_bad_requests(cli, flags, words):
    outcome = cli("fit", ROOT / "data/plant_parts.csv", "--by", "part", "--pool", "partial", *flags)
    assert outcome.status == 2
    assert words in outcome.err
