"""No single draw sets the advice, and no task is planned on a gain that the records cannot show."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.laws.weibull import PowerLawHazard
from tests.support import ROOT, codes, field, simulated_fleet

SITES = ROOT / "tests/cases/three_sites.csv"
SEEDS = range(4)


def words(plan):
    return plan.to_dict()["decision"]["answer"]


def shape_and_scale(fit):
    return (fit.draws[name].to_numpy().ravel() for name in ("shape", "scale"))


@pytest.fixture(scope="module")
def sites():
    return [bm.PowerLaw(pool="partial").fit(SITES, seed=seed) for seed in SEEDS]


@pytest.mark.slow
def test_a_site_with_no_failures_has_the_advice_of_the_bounded_loss(sites):
    """The planner also overhauls once 30 failures are expected, where that is cheaper."""
    intervals = np.arange(400.0, 1200)[:, None]
    for fit in sites:
        plan, (shape, scale) = bm.overhaul(fit.group("C"), preventive=3, repair=1), shape_and_scale(fit.group("C"))
        sooner = np.minimum(intervals, scale * 30 ** (1 / shape))
        loss = np.minimum(*((3 + (age / scale) ** shape) / age for age in (intervals, sooner)))
        assert plan.recommended == pytest.approx(intervals[loss.mean(axis=1).argmin(), 0], rel=0.02)
        assert plan.recommended == pytest.approx(770, abs=3 * plan.mcse["recommended"])
        assert plan.to_dict()["decision"]["bounded_loss"]
        assert "sooner if its repairs since new have cost 30" in words(plan)


@pytest.mark.slow
def test_the_sites_with_failures_keep_the_advice_of_least_mean_cost(sites):
    intervals = np.arange(600.0, 1700)[:, None]
    for name in "AB":
        plan, (shape, scale) = (
            bm.overhaul(sites[0], preventive=3, repair=1)[name],
            shape_and_scale(sites[0].group(name)),
        )
        means = ((3 + (intervals / scale) ** shape) / intervals).mean(axis=1)
        assert plan.recommended == pytest.approx(intervals[means.argmin(), 0], abs=1)
        assert "bounded" not in str(plan)


@pytest.mark.slow
def test_it_is_too_early_for_a_new_site_whose_optimum_spans_orders_of_magnitude(sites):
    for fit in sites:
        plans = bm.overhaul(fit, preventive=3, repair=1)
        new = plans["new group"]
        assert (new.too_early, new.withheld, new.recommended) == (True, "too_uncertain", np.inf)
        assert words(new).startswith("Too early to say")
        assert new.review_age < float(new.optimum.median())
        assert "| new group | run on" in " ".join(plans.to_markdown().split())


@pytest.mark.slow
def test_a_limit_still_holds_when_the_advice_is_withheld(sites):
    plan = bm.overhaul(sites[0].group("new group"), preventive=3, repair=1, limit=2000)
    assert plan.recommended == pytest.approx(2000)
    assert "renew only as the limits require" in words(plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_a_new_batch_of_braking_grids_gets_no_absurd_interval(seed):
    fit = bm.PowerLaw(pool="partial").fit(field("braking_grids.csv"), seed=seed)
    assert bm.overhaul(fit, preventive=1, repair=3)["new group"].too_early


@pytest.mark.slow
def test_parts_under_minimal_repair_are_treated_alike():
    lives = pd.DataFrame({"time": [310, 420, 505, 600, 900, 1400, 1650, 400], "group": list("AAAABBBC")})
    lives["status"] = np.where(lives.index.isin([3, 7]), "running", "failed")
    for seed in SEEDS[:2]:
        fit = bm.Weibull(pool="partial").fit(lives, seed=seed)
        for plan in bm.replacement(fit, preventive=3, corrective=1, policy="minimal-repair").values():
            assert plan.too_early or plan.recommended > float(plan.optimum.quantile(0.025, method="lower"))


def with_one_wild_draw(repairable):
    log_scale = np.log(100) + 0.2 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    return [
        bm.Posterior.of(PowerLawHazard(3.0, scales), repairable=repairable)
        for scales in (log_scale, np.append(np.log(1e-9), log_scale[1:]))
    ]


def test_one_wild_draw_does_not_move_an_overhaul():
    """With a known shape the best interval is (cp / (cr (b - 1) E[scale^-b]))^(1/b)."""
    _, wild = with_one_wild_draw(repairable=True)
    expected = (1 / (2 * 2 * np.exp(-3 * np.log(100) + (3 * 0.2) ** 2 / 2))) ** (1 / 3)
    assert bm.overhaul(wild, preventive=1, repair=2).recommended == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("policy", ["age", "block"])
def test_one_wild_draw_does_not_hide_the_gain_of_replacing(policy):
    tame, wild = (bm.replacement(one, preventive=1, corrective=10, policy=policy) for one in with_one_wild_draw(False))
    assert wild.recommended == pytest.approx(tame.recommended, rel=0.01)
    assert wild.near_optimal == pytest.approx(tame.near_optimal, rel=0.02)


def test_no_interval_is_named_far_beyond_records_that_show_no_wear():
    fit = bm.PowerLaw().fit(field("braking_grids.csv"))
    plan = bm.overhaul(fit, preventive=3000, repair=1000, fixed_form=True)
    assert (plan.too_early, plan.withheld, plan.review_age) == (True, "beyond_records", 1.5 * 730)


@pytest.mark.slow
def test_a_list_of_tasks_has_none_that_gains_little_or_lies_far_out():
    """With these costs the best intervals are 100 for the first, about 300 for the second and 2,200 for the third."""
    laws = {"wears": (3, 126), "barely wears": (1.04, 13.5), "wears late": (2, 2200)}
    logs = [simulated_fleet(*law, 1000, 400, seed=1).assign(part=part) for part, law in laws.items()]
    parts = bm.for_each_part(pd.concat(logs), "part", bm.overhaul, preventive=1, repair=1)
    table = parts.summary()
    assert table["withheld"].to_dict() == {"wears": "", "barely wears": "slight_gain", "wears late": "beyond_records"}
    assert table["recommended"].to_list() == pytest.approx([100, np.inf, np.inf], rel=0.02)
    assert "recommended for 1 of them" in parts.to_dict()["answer"]
    assert words(parts.part("barely wears")).startswith("No task is worth planning")


@pytest.mark.slow
def test_the_excavators_components_get_no_task_beyond_their_records():
    orders = pd.read_csv(field("excavator_work_orders.csv"), escapechar="\\").drop_duplicates()
    orders["part"] = orders["OriginalShorttext"].str.extract("(GREASE|HOSE|BUCKET|PUMP|ENGINE|SLEW|TRACK|BOOM)")
    reading = {"failure_orders": ["PM01"], "commissioned": "2001-01-01", "observed_until": "2012-12-31"}
    parts = bm.for_each_part(orders.dropna(), "part", bm.overhaul, reading=reading, preventive=60_000, repair=3000)
    advice = parts.summary()["recommended"]
    assert 0 < np.isfinite(advice).sum() < len(advice)
    assert advice[np.isfinite(advice)].max() < 2 * 12 * 365.25


def test_advice_that_the_seed_might_reverse_says_so():
    """Never is advised if most draws have no finite optimum, which is so for a shape of at most one."""
    scores = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    for median, is_borderline in [(0.999, True), (0.9, False), (1.3, False)]:
        posterior = bm.Posterior.of(PowerLawHazard(median * np.exp(0.1 * scores), np.log(100)), repairable=True)
        plan = bm.overhaul(posterior, preventive=3, repair=1)
        assert plan.mcse["borderline"] == is_borderline == ("borderline" in codes(plan))


@pytest.mark.slow
def test_the_other_questions_follow_the_bounded_loss(sites):
    site, new = sites[0].group("C"), sites[0].group("new group")
    interval = bm.overhaul(site, preventive=3, repair=1).recommended
    work = bm.schedule(site, preventive=3, repair=1, shutdowns=[100]).work_list()
    assert work["due_in"].item() == pytest.approx(interval - 500, rel=0.01)

    costs = {"preventive_labour": 3, "corrective_labour": 1}
    machine = bm.compare({"C": costs, "new": costs}, lives={"C": site, "new": new})
    assert machine.components().loc["least_cost", "age"].to_list() == pytest.approx([interval, np.inf], rel=0.01)

    stock = bm.spares(new, machines=4, repair_time=30, holding=1, shortage=3000, repair=1, preventive=3)
    assert stock.recommended > 77  # the lower limit of the optimum
    assert stock.spares <= stats.poisson.ppf(1 - 1 / 3000, 4) + 1  # as if every machine failed in each repair time


@pytest.mark.parametrize("question", ["overhaul", "age"])
def test_a_wide_range_of_cost_is_no_reason_to_bound_the_loss(question):
    """Costs are linear, so the advice is that at the mean of the drawn costs."""
    fit = bm.Posterior.of(PowerLawHazard(np.full(1000, 2.0), np.log(100)), repairable=question == "overhaul")
    ask = {
        "overhaul": lambda cost: bm.overhaul(fit, preventive=1, repair=cost),
        "age": lambda cost: bm.replacement(fit, preventive=1, corrective=cost),
    }[question]
    plan = ask("2..200000")
    (costs,) = plan.inputs.drawn.values()
    assert plan.withheld is None
    assert plan.recommended == pytest.approx(ask(costs.mean()).recommended, rel=1e-4)


@pytest.fixture(scope="module")
def barely_wearing():
    return bm.PowerLaw().fit(field("braking_grids.csv"))


def test_withheld_advice_still_shows_that_a_present_task_loses(barely_wearing):
    plan = bm.overhaul(barely_wearing, preventive=30, repair=1, current=100, fixed_form=True)
    assert plan.too_early
    assert float(plan.saving.median()) == pytest.approx(30 / 100, rel=0.01)
    assert "Against the present 100 time units, it saves" in words(plan)
    assert plan.value_of_information().loc["everything", "value"] > 0


def test_a_limit_that_calls_for_renewal_gets_the_best_interval(barely_wearing):
    shape, scale = shape_and_scale(barely_wearing)
    intervals = np.arange(5000.0, 10_000, 10)[:, None]
    best = intervals[((3 + (intervals / scale) ** shape) / intervals).mean(axis=1).argmin(), 0]
    plan = bm.overhaul(barely_wearing, preventive=3, repair=1, limit=50_000, fixed_form=True)
    assert plan.recommended == pytest.approx(best, abs=10)


@pytest.mark.slow
def test_spares_withhold_the_overhaul_that_overhaul_does():
    """As one fleet. The two batches plainly differ, and would each be counted by its own records."""
    fit = bm.PowerLaw().fit(pd.read_csv(field("braking_grids.csv")).drop(columns="group"))
    plan = bm.spares(fit, preventive=30, repair=1, repair_time=10, holding=0.001, shortage=1e-6)
    assert plan.recommended == np.inf
    assert "too early to say how often to overhaul" in words(plan)


def test_records_alone_name_no_interval_at_many_times_their_ages():
    log = bm.read_events(simulated_fleet(2, 1000, 3000, 100, seed=1))
    alone, informed = (bm.PowerLaw(shape=shape).fit(log, draws=400) for shape in (None, 2))
    assert bm.overhaul(alone, preventive=30, repair=1, fixed_form=True).withheld == "beyond_records"
    assert bm.overhaul(informed, preventive=30, repair=1, fixed_form=True).recommended == pytest.approx(
        1000 * 30**0.5, rel=0.3
    )


def test_a_plug_in_answer_says_that_groups_were_merged():
    assert "groups_pooled" in codes(bm.overhaul(bm.PowerLaw().fit(SITES).plug_in(), preventive=3, repair=1))


@pytest.mark.slow
def test_spares_name_the_overhauls_that_fall_due_within_the_lead_time():
    fit = bm.Weibull().fit(ROOT / "tests/cases/old_fleet.csv", draws=400)
    terms = {"repair_time": 1.5, "holding": 80_000, "shortage": 5e6, "preventive": 10_000, "repair": 1e6}
    assert "20 machines will also be due for overhaul" in words(bm.spares(fit, **terms))
    assert "also be due" not in words(bm.spares(fit, **terms, off_shift=True))
