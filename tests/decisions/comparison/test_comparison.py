import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import gamma

import bayesmaint as bm
from tests.lives import known, lives, table
from tests.support import ROOT, SHARED, codes

COMPRESSOR = ROOT / "data/compressor.csv"
PAPER = {"step": 500, "block_cost": 24575, "block_hours": 24, "plug_in": True, "draws": 40}
COSTS = {"corrective_labour": 600, "corrective_opportunity": 400, "preventive_labour": 60, "preventive_material": 40}
HOURS = {"corrective_hours": 30, "preventive_hours": 4}
PART = {"shape": 2.5, "scale": 1000} | COSTS | HOURS
MEAN = 1000 * gamma(1.4)


@pytest.fixture(scope="module")
def published():
    return bm.run_study(ROOT / "models/compressor.toml", plug_in=True)


def at_point(components, **terms):
    return bm.compare(components, plug_in=True, draws=40, **terms)


def test_the_compressor_gives_the_corrected_figures(published):
    summary = published.summary()
    assert list(summary["cost_rate"].round(2)) == [22.85, 14.85, 13.34, 15.44, 5.45, 14.40]
    assert list((100 * summary["availability"]).round(2)) == [96.71, 96.24, 96.75, 97.26, 98.70, 98.15]
    assert round(summary.loc["fixed_probability", "annual_cost"]) == 17_822
    assert "as_published" in codes(published)


def test_the_compressor_matches_an_independent_computation(published):
    if not (path := SHARED / "papers/papers.json").exists():
        pytest.skip("the recomputed figures are not here")
    reference = json.loads(path.read_text())["papers"]["assis"]["reference"]
    summary, components = published.summary(), published.components()
    keys = {
        "fixed_probability": "ten_percent_rule",
        "least_cost": "least_cost_grid",
        "best_availability": "best_availability_grid",
    }
    for policy, key in keys.items():
        ours, theirs = components.loc[policy], reference[key]
        assert list(ours["age"]) == theirs["age"]
        assert list(ours["cost_rate"]) == pytest.approx(theirs["cost"])
        assert ours["share"].sum() == pytest.approx(1)
        assert list(summary.loc[policy, ["mttm", "mttr"]]) == pytest.approx(
            [theirs["system"][k] for k in ("mttm", "mttr")]
        )
    for theirs in reference["block"][::4]:
        free = bm.compare(COMPRESSOR, block_interval=theirs["interval"], as_published=True, **PAPER | {"step": None})
        ours = free.summary().loc["block", ["cost_rate", "availability", "mttm", "mttr"]] * [1, 100, 1, 1]
        assert list(ours) == pytest.approx([theirs[k] for k in ("cost", "availability_pct", "mttf", "mttr")], rel=1e-4)
    for policy in ("least_cost", "best_availability"):
        assert list(free.components().loc[policy, "age"]) == pytest.approx(
            reference[f"{policy}_continuous"]["age"], 1e-5
        )


def test_the_compressor_has_credible_intervals_from_stated_assumptions(cli, published):
    figures = cli("run", ROOT / "models/compressor.toml", "--draws", 400, "--json").json
    assert any(note.startswith("Assumption") for note in figures["study"]["notes"])
    policies = figures["decision"]["policies"]
    for policy, point in published.summary()["cost_rate"].items():
        assert policies[policy]["cost_rate"]["lower"] < point < policies[policy]["cost_rate"]["upper"]
    assert sum(each["probability_cheapest"] for each in policies.values()) == pytest.approx(1)
    assert figures["decision"]["cheapest"] == "condition_based"


def test_by_default_duty_counts_under_every_policy():
    machine = bm.compare(COMPRESSOR, **PAPER)
    assert machine.summary().loc["run_to_failure", "cost_rate"] == pytest.approx(21.97, abs=0.005)
    assert "as_published" not in codes(machine)
    full, half = (at_point({"a": PART | {"duty": duty}}, age=500).summary() for duty in (1, 0.5))
    assert list(half["cost_rate"]) == pytest.approx(list(full["cost_rate"] / 2))
    assert list(half["mttm"]) == pytest.approx(list(full["mttm"] * 2), rel=1e-5)


@pytest.mark.parametrize("policy", ["fixed_age", "block"])
def test_a_simulated_machine_confirms_the_figures(policy):
    parts = {"a": PART | {"age": 600}, "b": PART | {"shape": 1.4, "scale": 500, "duty": 0.4, "age": 300}}
    ours = at_point(parts, block_interval=900, block_cost=150, block_hours=6).summary().loc[policy]
    rng, span = np.random.default_rng(0), 900 * 100_000
    jobs = [(150, 6)] * (span // 900) if policy == "block" else []
    for part in parts.values():
        duty, now = part.get("duty", 1), 0.0
        for life in (part["scale"] * rng.weibull(part["shape"], 400_000) / duty).tolist():
            planned = (now // 900 + 1) * 900 if policy == "block" else now + part["age"] / duty
            if now + life < planned:
                jobs.append((1000, 30))
            elif policy != "block":
                jobs.append((100, 4))
            if (now := min(now + life, planned)) >= span:
                break
    cost, hours = np.sum(jobs, axis=0)
    assert list(ours[["cost_rate", "mttm", "mttr"]]) == pytest.approx(
        [cost / span, span / len(jobs), hours / len(jobs)], rel=0.01
    )
    assert 1 - ours["availability"] == pytest.approx(hours / (span + hours), rel=0.01)


def test_condition_monitoring_with_misses_false_alarms_and_a_cost():
    watched = PART | {"false_negative": 0.2, "false_positive": 0.1, "monitoring": 0.05}
    summary = at_point({"a": watched, "b": PART}).summary()
    unwatched = summary.loc["least_cost", "cost_rate"] / 2
    assert summary.loc["condition_based", "cost_rate"] == pytest.approx((200 + 0.8 * 106) / MEAN + 0.05 + unwatched)


def test_an_age_is_chosen_once_for_all_draws():
    fit = bm.Weibull().fit(lives("F200 F300 F500 R600x2"), draws=400)
    machine, plan = (
        bm.compare({"a": COSTS | HOURS}, lives={"a": fit}, draws=400),
        bm.replacement(fit, preventive=100, corrective=1000),
    )
    ages = machine.components()["age"]
    assert ages["least_cost", "a"] == pytest.approx(plan.recommended, rel=1e-5)
    ours = machine.draws["cost_rate"].sel(policy="least_cost")
    assert np.sort(ours, axis=None) == pytest.approx(np.sort(plan.cost_rate, axis=None), rel=1e-4)
    assert fit.reliability(ages["fixed_probability", "a"]).mean() == pytest.approx(0.9)


def test_components_with_one_fit_are_not_tied_together():
    part = PART | {"scale": "500..2000"}
    one, two = (bm.compare(dict.fromkeys(names, part), draws=1000).draws["cost_rate"][..., 0] for names in ("a", "ab"))
    assert two.var().item() == pytest.approx(2 * one.var().item(), rel=0.15)


def test_the_probability_of_being_cheapest():
    # Monitoring saves 900 a life, so it pays where the mean life is under 1000.
    part = PART | {"shape": 1, "scale": "600..1200", "monitoring": 0.9}
    chance = stats.lognorm(np.log(2) / 3.29, scale=np.sqrt(600 * 1200)).cdf(1000)
    assert bm.compare({"a": part}).probability_cheapest["condition_based"] == pytest.approx(chance, abs=0.01)


def test_parts_that_do_not_wear_run_to_failure():
    machine = at_point({"a": PART | {"shape": 0.8}})
    assert machine.cheapest == "run_to_failure"
    assert machine.components().loc[("block", "a"), "age"] == math.inf
    assert "Block replacement does not pay" in repr(machine)


@pytest.mark.slow
def test_every_kind_of_fit_serves_as_a_life():
    fits = {
        "published": bm.Weibull().fit(bm.published(shape=2, scale=900, units=9, failures=4), draws=80),
        "stated": bm.Normal(b10="400..900").from_priors(draws=40),
        "unfailed": bm.Weibull().fit(lives("R500x4", simulated=True), draws=200),
        "modes": bm.LogNormal().fit(lives("F200:a F300:b R600"), draws=40),
    }
    machine = bm.compare(dict.fromkeys(fits, COSTS | HOURS), lives=fits, draws=80)
    assert np.isfinite(machine.summary()).all(axis=None)
    assert "unfailed: Simulated data" in repr(machine)
    assert "modes: Model: LogNormal" in repr(machine)


def test_a_limit_on_availability_chooses_among_the_policies():
    part = {"a": PART | {"preventive_hours": 20}}
    assert at_point(part).cheapest == "least_cost"
    best = at_point(part).summary().loc["best_availability", "availability"]
    assert at_point(part, min_availability=best - 1e-9).cheapest == "best_availability"
    none = at_point(part, min_availability=0.9999)
    assert none.cheapest is none.to_dict()["decision"]["cheapest"] is None
    assert repr(none).startswith("There is no policy")


def test_missing_durations_are_reported():
    machine = at_point({"a": {"shape": 2, "scale": 900} | COSTS})
    assert "best_availability" not in machine.summary().index
    assert "no_duration" in codes(machine)


@pytest.mark.parametrize(
    ("part", "terms", "words"),
    [
        (PART | {"duty": 2}, {}, "'a'.*duty"),
        (PART | {"shap": 2}, {}, "shape"),
        (PART | {"false_negative": 2}, {}, "false_negative"),
        (COSTS, {}, "no shape"),
        ({"shape": 2, "scale": 9}, {}, "no corrective cost"),
        (3, {}, "mapping"),
        (PART, {"stepp": 500}, "stepp"),
        (PART, {"shape_factor": 0.5}, "above 1"),
        (PART, {"failure_probability": 1}, "below 1"),
        (PART, {"lives": {"b": None}}, "lives"),
        (PART, {"lives": {"a": known(bm.Exponential(scale=9), "miles")}}, "running hours per mile"),
    ],
)
def test_bad_input_is_refused(part, terms, words):
    with pytest.raises(bm.InputError, match=words):
        at_point({"a": part}, **terms)


@pytest.mark.slow
def test_the_command_takes_lives_from_records_and_saved_fits(cli, tmp_path):
    pd.DataFrame([COSTS | HOURS] * 2).assign(component=["a", "b"]).to_csv(tmp_path / "parts.csv", index=False)
    table("F300 F400 R500x4").to_csv(tmp_path / "a.csv", index=False)
    bm.Weibull(shape=2.5, scale=1000).from_priors(draws=40).save(tmp_path / "b.nc")
    files = ["--life", f"a={tmp_path / 'a.csv'}", "--life", f"b={tmp_path / 'b.nc'}"]
    figures = cli("compare", tmp_path / "parts.csv", *files, "--draws", 200, "--json", "--out", tmp_path / "out").json
    assert figures["decision"]["policies"]["run_to_failure"]["components"]["b"]["cost_rate"] == pytest.approx(
        1000 / MEAN
    )
    assert figures["components"]["a"]["data"]["failures"] == 2
    assert cli("compare", tmp_path / "parts.csv", *files, "--plug-in").status == 0
    assert "row 2" in cli("compare", tmp_path / "parts.csv").err


def test_too_many_draws_are_refused_at_once():
    with pytest.raises(bm.InputError, match="with 9 components, give at most 222,222"):
        bm.compare(COMPRESSOR, draws=1_000_000)
