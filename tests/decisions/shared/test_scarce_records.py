"""No failures, one odd row, and figures far beyond the records."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.results.notices import BayesmaintWarning
from tests.lives import lives, table
from tests.support import codes, events, simulated_fleet

COSTS = {"preventive": 1, "corrective": 10}
UNFAILED = lives("R1000x20", time_unit="hours")
QUIET_LOG = events(**{f"unit {number}": "end@1000" for number in range(20)})


def message(result, code):
    return " ".join(notice.message for notice in result.warnings if notice.code == code)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.parametrize(
    "model",
    [bm.Weibull(), bm.LogNormal(), bm.Normal(), bm.LogLogistic(), bm.Gompertz(), bm.Weibull(b10="500..5000")],
    ids=repr,
)
def test_with_no_failure_no_replacement_is_advised(model, policy):
    plan = bm.replacement(model.fit(UNFAILED, draws=400), policy=policy, current=800, **COSTS)
    decision = plan.to_dict()["decision"]
    assert (plan.recommended, plan.too_early, plan.review_age) == (math.inf, True, 1500)
    assert decision["answer"].startswith("Too early to say: the records cannot show wear-out, so run on.")
    assert "1,500 hours" in decision["answer"]
    assert (decision["saving"]["supported"], decision["saving"]["mean"]) == (False, 0)


@pytest.mark.parametrize("model", [bm.PowerLaw(), bm.LogLinear()], ids=repr)
def test_with_no_failure_no_overhaul_is_advised(model):
    plan = bm.overhaul(model.fit(QUIET_LOG), preventive=1, repair=10, scenarios={"dear": {"repair": 1000}})
    assert (plan.recommended, plan.scenarios["dear"].recommended) == (math.inf, math.inf)
    assert "too_early" in codes(plan)


def test_the_lower_bound_on_life_stands_beside_the_classical_one():
    bound = bm.Weibull().fit(UNFAILED).to_dict()["life_bound"]
    rng = np.random.default_rng(0)
    shape, level = rng.lognormal(np.log(1.5), 1, 10**6), rng.gamma(0.5, 1 / 20, 10**6)
    assert bound["b10"] == pytest.approx(
        1000 * np.exp(np.quantile(np.log(-np.log(0.9) / level) / shape, 0.05)), rel=0.02
    )
    assert bound["classical_scale"] == pytest.approx(2 * 20_000 / stats.chi2(2).ppf(0.95))
    assert bound["classical_b10"] == pytest.approx(bound["classical_scale"] * -np.log(0.9))

    known = bm.Weibull(shape=2).fit(lives("R500x4"))
    bound = known.to_dict()["life_bound"]
    assert (bound["scale"], bound["classical_scale"]) == pytest.approx((721.6, 577.8), rel=0.002)
    assert "577.8" in str(known)


def test_failures_found_at_one_age_cannot_show_wear_out_either():
    assert bm.replacement(bm.Weibull().fit(lives("L1000x3 R1000x17")), **COSTS).too_early
    assert not bm.replacement(bm.Weibull().fit(lives("I1000-5000x12")), **COSTS).too_early


def test_a_stated_or_borrowed_shape_gives_a_decision():
    worn = table("F700 F800 F900 F950 F1000 R1000x5").assign(group="old")
    both = pd.concat([worn, table("R1000x20").assign(group="new")])
    fits = [
        bm.Weibull(shape="2..4").fit(UNFAILED),
        bm.Weibull(pool="shape").fit(both).group("new"),
        bm.Weibull(prior_fit=bm.Weibull().fit(worn)).fit(UNFAILED),
        bm.Weibull().fit(UNFAILED).plug_in(shape=3, scale=2000),
    ]
    assert all(bm.replacement(fit, **COSTS).recommended < math.inf for fit in fits)
    assert bm.replacement(bm.Weibull(pool="none").fit(both), **COSTS)["new"].too_early


def test_the_default_shape_is_not_laundered_through_a_prior_fit(tmp_path):
    bm.Weibull(prior_fit=bm.Weibull().fit(UNFAILED)).fit(UNFAILED).save(tmp_path / "fit.nc")
    assert bm.replacement(bm.load(tmp_path / "fit.nc"), **COSTS).too_early


def test_when_it_is_too_early_a_limit_is_kept_and_no_more():
    fit = bm.Weibull().fit(UNFAILED)
    assert bm.replacement(fit, limit=5000, **COSTS).recommended == pytest.approx(5000)
    assert bm.replacement(fit, limit=5000, step=700, **COSTS).recommended == pytest.approx(4900)
    assert bm.replacement(fit, max_failure_chance=0.1, **COSTS).failure_chance == pytest.approx(0.1)


def test_a_kind_of_failure_never_seen_is_no_ground_for_overhauls():
    rows = simulated_fleet(0.6, 100, 10, 300, seed=0).assign(count=1)
    unseen = pd.DataFrame({"unit": [0], "time": 1, "event": "crack", "count": 0})
    plan = bm.overhaul(bm.PowerLaw().fit(pd.concat([rows, unseen])), preventive=1, repair=10)
    assert plan.recommended == math.inf
    assert "type crack" in message(plan, "too_early")


def test_other_decisions_give_no_credit_to_the_default_shape():
    fit = bm.Weibull().fit(UNFAILED, draws=400)
    stock = bm.spares(
        fit, machines=20, repair_time=50, holding=1, shortage=10, repair=500, preventive=1, off_shift=True
    )
    assert stock.recommended == math.inf
    assert "too early to say whether overhauls pay" in str(stock)
    seal = {"life": fit, "preventive_labour": 1, "corrective_labour": 100}
    assert bm.compare({"seal": seal}, draws=400).cheapest == "run_to_failure"


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("F600 F0.1 F900 R1000x18", "row 3 (a failure at age 0.1)"),
        ("F600 F900 F950 R1000x18 L0.1", "row 6 (a failure before age 0.1)"),
        ("F600 F700 F800 F900 F950 R1000x3 R100000", "row 8 (still running at age 100,000)"),
    ],
)
def test_the_row_on_which_the_answer_turns_is_named(text, row, tmp_path):
    table(text).to_csv(tmp_path / "lives.csv", index=False)
    fit = bm.Weibull().fit(tmp_path / "lives.csv")
    assert row in message(bm.replacement(fit, **COSTS), "one_row_decides")
    fit.save(tmp_path / "fit.nc")
    assert bm.load(tmp_path / "fit.nc").warnings == fit.warnings


def test_the_warning_gives_the_answer_without_that_row():
    assert "about 89%, not 1%" in message(bm.Weibull().fit(lives("F0.1 F600 F900 R1000x18")), "one_row_decides")


def test_an_odd_row_is_named_in_logs_orders_groups_and_parts():
    log = events(A="700 900 end@1000", B="0.01 800 end@1000")
    assert "row 3 (unit B, a failure at age 0.01)" in message(bm.PowerLaw().fit(log), "one_row_decides")
    dates = ["2023-09-01", "2023-11-01", "2021-01-01 01:00", "2023-10-01"]
    orders = pd.DataFrame({"unit": [*"AABB"], "date": dates}, index=[*"wxyz"])
    fit = bm.PowerLaw().fit(bm.read_work_orders(orders, commissioned="2021-01-01", observed_until="2023-12-01"))
    assert "row y (unit B" in message(fit, "one_row_decides")
    sites = [table("F500 F600 F700 R800").assign(group="a"), table("F600 F0.1 F900 R1000x18").assign(group="b")]
    both = pd.concat(sites, ignore_index=True)
    assert "row 5 " in message(bm.Weibull(pool="none").fit(both), "one_row_decides")
    assert "row 5 " in message(bm.for_each_part(both.rename(columns={"group": "part"}), "part"), "one_row_decides")


def test_ordinary_samples_seldom_name_a_row():
    rng = np.random.default_rng(0)
    samples = (pd.DataFrame({"time": rng.weibull(1.5, 8), "status": "failed"}) for _ in range(60))
    named = sum("one_row_decides" in codes(bm.Weibull().fit(rows, draws=200)) for rows in samples)
    assert named <= stats.binom.isf(1e-3, 60, 0.03)


def test_a_far_quantile_is_flagged():
    fit = bm.Weibull().fit(lives("F12 F30 F55 R60x5000"))
    assert "B10 life is 64 times" in message(fit, "extrapolation")
    for far in (fit.life, fit.mean_life):
        with pytest.warns(BayesmaintWarning, match="extrapolation"):
            far()
    assert "remaining life" in message(bm.forecast(fit, horizon=0.01), "extrapolation")


def test_far_settings_are_flagged_and_near_ones_are_not():
    fit = bm.Weibull().fit(lives("F500 F600 F700 F750 F800 F900 F1000"))
    assert "extrapolation" not in codes(bm.replacement(fit, current=900, **COSTS))
    assert "present setting is 3 times" in message(bm.replacement(fit, current=3000, **COSTS), "extrapolation")
    log = bm.PowerLaw(shape=2, scale=100).fit(events(A="50 end@200"))
    plan = bm.overhaul(log, preventive=1, repair=1, scenarios={"dear": {"preventive": 100}})
    assert "scenarios is 5 times" in message(plan, "extrapolation")


def test_a_probability_just_short_of_established_is_not_rounded_up_to_it():
    prior = stats.lognorm(1, scale=np.exp(stats.norm.ppf(0.948)))
    fit = bm.Weibull(shape=prior, scale=1).from_priors()
    assert "94.8%, short of 95%" in message(fit, "wear_out_not_established")


def test_one_of_several_kinds_must_meet_a_higher_bar():
    chances = {"a": 0.96, "b": 0.8}
    shapes = {kind: stats.lognorm(1, scale=np.exp(stats.norm.ppf(chance))) for kind, chance in chances.items()}
    fit = bm.PowerLaw(shape=shapes).fit(events(A="a@1 b@1 end@10").assign(count=[0, 0, 1]))
    assert fit.wear_out == pytest.approx(1 - 0.04 * 0.2, abs=0.005)
    assert "97.5%" in message(fit, "wear_out_not_established")
