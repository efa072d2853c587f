"""The sentences and figures of one answer agree with each other."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesmaint as bm
from bayesmaint.decisions.overhaul.words import OverhaulWords
from bayesmaint.decisions.shared.choice.savings import Saving
from benchmarks import agreement
from tests.support import ROOT, codes, field

FIELD = ["ball_bearings", "bearing_cage", "braking_grids", "cylinders", "halfbeak", "heat_exchanger_tubes",
         "ic_lfp1370", "lhd_hydraulics", "transformers_with_pm", "valve_seats"]  # fmt: skip
ONSET, DELAY = 923 * 0.196 / 0.804, 923


def answer(plan):
    return plan.to_dict()["decision"]["answer"]


@pytest.mark.parametrize("name", FIELD)
@pytest.mark.slow
def test_a_sweep_of_the_field_data_finds_no_contradiction(name):
    answers, faults = agreement.sweep(field(f"{name}.csv"), each=4, draws=200)
    assert answers >= 12
    assert faults == []


def test_the_sweep_can_find_one():
    plan = bm.replacement(bm.Weibull(shape=3, scale=1).from_priors(), preventive=1, corrective=10, step=2, current=0.4)
    assert list(agreement.contradictions(plan, {"step": 2})) == []
    assert "the mean saving is negative" in agreement.contradictions(plan, {"step": None})


def test_never_is_not_priced_far_beyond_the_cylinders_data():
    fit = bm.LogLinear().fit(field("cylinders.csv"))
    data = fit.to_dict()["data"]
    for preventive in (10_000, 100):
        plan = bm.overhaul(fit, preventive=preventive, repair=1000, current="never")
        assert 0 <= plan.saving.median() < 2 * 1000 * data["failures"] / data["exposure"]
        assert f"over the first {data['oldest_age']:,.0f}" in answer(plan)


def test_one_answer_has_one_baseline():
    fit = bm.Weibull().fit(field("ball_bearings.csv"))
    plan = bm.replacement(fit, preventive=600, corrective=1000, policy="minimal-repair", current="never")
    shape, scale, oldest = fit.draws["shape"], fit.draws["scale"], fit.records.oldest
    ours = (600 + 1000 * (plan.recommended / scale) ** shape) / plan.recommended
    assert plan.saving.to_numpy() == pytest.approx((1000 * (oldest / scale) ** shape / oldest - ours).to_numpy())
    assert answer(plan).count("Against") == 1
    assert "it saves" in answer(plan)


def test_the_shock_absorbers_advice_rests_on_the_measure_of_its_saving():
    fit = bm.LogNormal().fit(field("shock_absorbers.csv"), draws=400)
    plan = bm.replacement(fit, preventive=100, corrective=1000, policy="minimal-repair", current=10_000)
    ages = np.linspace(5000, 15_000, 201)
    life = stats.lognorm(fit.draws["sigma"].to_numpy()[..., None], scale=fit.draws["median"].to_numpy()[..., None])
    costs = (100 - 1000 * life.logsf(ages).sum(axis=2)).mean(axis=(0, 1)) / ages
    assert plan.recommended == pytest.approx(ages[costs.argmin()], abs=50)
    assert plan.saving.mean() == pytest.approx(costs[100] - costs.min(), rel=0.05)


def test_the_braking_grids_advice_is_not_said_to_cost_more():
    fit = bm.PowerLaw().fit(field("braking_grids.csv"))
    plan = bm.overhaul(fit, preventive=3000, repair=1000, current="never")
    assert "costs an extra" not in answer(plan)
    assert plan.to_dict()["decision"]["saving"]["probability"] == pytest.approx((fit.draws["shape"] > 1).mean().item())


def test_a_gain_on_average_that_is_unlikely_is_explained():
    saving = Saving(np.array([9.0, 9, 9, 17]), np.full(4, 10.0))
    words = OverhaulWords(None, 0.95).saves(saving, lambda draws: f"{np.median(draws):g}")
    assert words == "saves 1 on average, though the probability of a gain is 25%: the gains are fewer but larger"


def test_the_demo_says_why_the_advice_is_not_the_estimate(switches):
    plan = bm.overhaul(switches, preventive=1300, repair={"G1": 1000, "G2": 1500})
    assert plan.recommended < plan.optimum.median()
    assert "The advice is to act sooner, because being too late would cost more" in answer(plan)
    assert "true" not in answer(plan)
    assert codes(plan) == {"extrapolation", "form_matters"}


def running(age):
    return (np.exp(-age / DELAY) / ONSET - np.exp(-age / ONSET) / DELAY) / (1 / ONSET - 1 / DELAY)


@pytest.mark.parametrize(("current", "chance"), [(2000, 0.277), (1000, 0.274)])
def test_an_overdue_job_has_the_risk_of_a_unit_that_is_running(current, chance, cli):
    terms = ["--coefficient", 0.196, "--margin", 923, "--losses", "1,3,30", "--current", current]
    decision = cli("defer", *terms, "--proposed", current + 300, "--json").json["decision"]
    assert decision["move"]["if_running"]["failure_chance"]["median"] == pytest.approx(chance, abs=5e-4)
    assert decision["move"]["added_failure_chance"]["median"] == pytest.approx(
        running(current) - running(current + 300)
    )
    assert decision["answer"].startswith(f"For a unit still running at {current:,}")
    assert f"{chance:.1%}" in decision["answer"].partition(". ")[0]


def test_the_loss_of_waiting_matches_a_simulation_of_running_units():
    rng = np.random.default_rng(0)
    defect = rng.exponential(ONSET, 2_000_000)
    failure = defect + rng.exponential(DELAY, defect.size)

    def loss(time):
        return np.select([failure < time, defect < time], [30, 3], 1)

    rate = loss(200).mean() / integrate.quad(running, 0, 200)[0]
    added = (loss(500) - loss(200) - rate * (failure.clip(max=500) - 200))[failure > 200]
    plan = bm.defer(bm.DelayTime(coefficient=0.196, margin=923).fit(), losses=[1, 3, 30], current=200, proposed=500)
    table = plan.if_running()["median"]
    assert table["added_loss"] == pytest.approx(added.mean(), rel=0.04)
    assert table["defective_share"] == pytest.approx((defect < 200)[failure > 200].mean(), abs=0.002)


@pytest.mark.parametrize("rule", ["once", "repeated"])
@pytest.mark.parametrize(("current", "proposed"), [(200, 500), (500, 200), (100, "never"), (100_000, 100_300)])
def test_the_loss_for_a_running_unit_has_the_sign_of_the_move(rule, current, proposed):
    fit = bm.DelayTime(coefficient="0.1..0.3", margin="700..1200").fit(draws=400)
    plan = bm.defer(fit, losses=[1, -1, 1, 11], current=current, proposed=proposed, rule=rule)
    move = plan.to_dict()["decision"]["move"]
    assert 0 < move["if_running"]["failure_chance"]["median"] <= 1
    if current < 100_000:  # by then no unit from new is left, and the move changes nothing for them
        assert (move["if_running"]["added_loss"]["median"] < 0) == (move["probability_gain"] > 0.5)


def test_the_mean_cumulative_function_has_no_band_of_no_width():
    rows = pd.DataFrame({"unit": [*"AABB"], "time": [2, 10, 5, 10], "event": ["failure", "end", "start", "end"]})
    log = bm.read_events(rows)
    at_two = bm.mean_cumulative(log).loc[2]
    assert at_two["mcf"] == 1
    assert at_two[["se", "lower", "upper"]].isna().all()
    assert "too few units for an interval" in str(bm.PowerLaw().fit(log))


def test_notes_on_the_file_come_last_and_apart(cli, tmp_path):
    pd.read_csv(ROOT / "data/pump_seals.csv").assign(remark="").to_csv(tmp_path / "lives.csv", index=False)
    arguments = ["replace", tmp_path / "lives.csv", "--preventive", 1, "--corrective", 1.2]
    assert [one["code"] for one in cli(*arguments, "--json").json["warnings"]][-1] == "unused_columns"
    paragraphs = cli(*arguments).out.split("\n\n")
    assert paragraphs[-3].startswith("Warning")
    assert paragraphs[-2].startswith("Note on the file (unused_columns)")
