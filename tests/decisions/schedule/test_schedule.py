import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesmaint as bm
from bayesmaint.decisions.schedule.allocation import allocate
from tests.costing import assert_mean, simulated_costs
from tests.lives import FAMILIES, known, lives, table
from tests.support import ROOT, codes, events, simulated_fleet

WORN, WORN_LAW = known(bm.Weibull(shape=2, scale=365), "days"), stats.weibull_min(2, scale=365)
COSTS = {"preventive": 150, "corrective": 400}
TERMS = {"preventive": 400, "corrective": 3000, "shutdowns": {500: 250, 2000: 250}, "fixed_form": True}


def values(plan):
    """Of each course, for the first unit and draw."""
    return plan.pricing.priced.values[:, 0, 0]


@pytest.fixture(scope="module")
def seals():
    return bm.read_lifetimes(ROOT / "data/pump_seals.csv", time_unit="hours", simulated=True)


@pytest.fixture(scope="module")
def repairable():
    fit = bm.PowerLaw().fit(bm.read_events(simulated_fleet(2, 365, 9, 900, 1), time_unit="days"), draws=40)
    return fit.plug_in(shape=2, scale=365)


def test_the_reference_values():
    plan = bm.schedule(WORN, **COSTS, shutdowns={150: 100, 330: 100}, horizon=1e5, ages={"A": 200})
    assert values(plan) == pytest.approx([150, 110.0293, 156.4647, 186.1227], abs=1e-4)
    assert plan.summary().loc["cost_rate", "median"] == pytest.approx(1.117043)
    unit = plan.work_list().loc["A"]
    assert (unit["action"], unit["saving"]) == ("at 150", pytest.approx(186.1227 - 110.0293, abs=1e-4))
    assert unit["probability_of_failure"] == pytest.approx(1 - WORN_LAW.sf(350) / WORN_LAW.sf(200))


def test_the_present_value_of_an_aged_unit():
    fit = known(bm.Weibull(shape=3, scale=40), "years")
    plan = bm.schedule(fit, preventive=1, corrective=5, horizon=1, ages={"A": 10}, discount=np.expm1(0.04))
    assert values(plan)[-1] + 0.05330663 / 0.04 == pytest.approx(1.9088, abs=1e-4)


@pytest.mark.parametrize("rate", [0, 0.6])
@pytest.mark.parametrize("policy", ["age", "minimal-repair"])
@pytest.mark.slow
def test_a_simulation_confirms_what_each_course_costs(policy, rate, repairable):
    """Each is followed for many renewals, and set against a unit that is new today."""
    fit, force = WORN if policy == "age" else repairable, np.log1p(rate) / 365.25
    plan = bm.schedule(fit, **COSTS, shutdowns={150: 100}, horizon=400, ages={"A": 500}, discount=rate)
    interval = plan.work_list()["due_in"].item() + 500
    until = 8 / force if rate else 900 + interval * np.linspace(0, 2, 60_000)  # no phase of the interval is favoured
    terms = {"preventive": 150, "interval": interval, "until": until, "policy": policy, "force": force, "units": 60_000}
    new = simulated_costs([(400, WORN_LAW)], **terms)
    for value, first in zip(values(plan)[1:], [(150, 100), (400, 150)], strict=True):
        assert_mean(simulated_costs([(400, WORN_LAW)], age=500, first=first, **terms) - new, value, within=0.06)


@pytest.mark.parametrize("age", [0, 250, 1500])
@pytest.mark.parametrize("family", ["lognormal", "located", "gompertz"])
def test_other_laws_match_plain_integration(family, age):
    model, law = FAMILIES[family]
    rate = bm.replacement(known(model), preventive=1, corrective=9).cost_rate.item()
    plan = bm.schedule(known(model), preventive=1, corrective=9, shutdowns={200: 0.5}, ages={"A": age})
    lived = integrate.quad(law.sf, age, age + 200, points=[300] * (age == 250) or None)[0]
    assert values(plan)[1] == pytest.approx(9 + (-8.5 * law.sf(age + 200) - rate * lived) / law.sf(age), rel=1e-5)


def test_a_part_far_beyond_its_life_fails_at_once():
    plan = bm.schedule(WORN, **COSTS, horizon=30, ages={"A": 20_000})
    assert values(plan)[-1] == pytest.approx(400 - 1.117043 * 365**2 / 40_000, rel=1e-3)
    assert plan.work_list()["action"].item() == "now"


def test_young_units_are_left_and_the_oldest_get_the_room():
    ages = {"new": 5, "due": 300, "old": 600, "older": 800}
    free = bm.schedule(WORN, **COSTS, shutdowns=[40], ages=ages).work_list()["action"]
    assert free.to_dict() == {"older": "now", "old": "now", "due": "now", "new": "leave"}
    for limit in ({"jobs": 1}, {"budget": 299}, {"jobs": {"now": 1}, "budget": {40: 150}}):
        held = bm.schedule(WORN, **COSTS, shutdowns=[40], ages=ages, **limit).work_list()["action"]
        assert held.to_dict() == {"older": "now", "old": "at 40", "due": "leave", "new": "leave"}


@pytest.mark.parametrize("seed", range(8))
def test_no_other_set_of_jobs_saves_more(seed):
    rng = np.random.default_rng(seed)
    gains, counts, room = rng.integers(-2, 9, (3, 4)).astype(float), np.array([1, 2, 1, 2]), np.array([1, 2, 1.0])
    gains[:, 2] = gains[:, 1]
    room[seed % 3] = np.inf if seed > 5 else room[seed % 3]
    jobs, each = allocate(gains, counts, room), np.vstack([gains, np.zeros(4)])[:, np.repeat(range(4), counts)]
    plans = [
        plan for plan in itertools.product(range(4), repeat=6) if (np.bincount(plan, minlength=4)[:3] <= room).all()
    ]
    assert (jobs[:-1] * gains).sum() == max(each[plan, range(6)].sum() for plan in plans)
    assert (jobs >= 0).all()
    assert (jobs[:-1].sum(axis=1) <= room).all()
    assert (jobs.sum(axis=0) == counts).all()


def test_a_row_of_several_units_may_be_split():
    fit = bm.Weibull(shape=2, scale=365).fit(lives("F300 R700x5"), draws=40)
    work = bm.schedule(fit, **COSTS, shutdowns=[20], jobs=2, fixed_form=True).work_list()
    assert work[["action", "count"]].to_numpy().tolist() == [["now", 2], ["at 20", 2], ["leave", 1]]


def test_the_probability_that_a_choice_is_right():
    """With a known life, a shutdown beats renewal now just when its price is below a threshold."""
    fit = bm.Weibull(shape=2, scale=365).from_priors(time_unit="days", draws=1000)
    left = WORN_LAW.sf(350) / WORN_LAW.sf(200)
    threshold, price = 100 + (150 - 110.0293) / left, stats.uniform(60, 160)
    plan = bm.schedule(fit, **COSTS, shutdowns={150: price}, horizon=1e5, ages={"A": 200})
    assert plan.work_list()["probability_right"].item() == pytest.approx(price.cdf(threshold), abs=0.002)
    worth = left * price.expect(lambda cost: cost - threshold, lb=threshold)
    assert plan.value_of_information().loc["everything", "value"] == pytest.approx(worth, rel=0.01)


def test_under_limits_a_swap_may_put_a_choice_in_doubt():
    """Either group may have the shorter life, so the one job may have gone to the wrong unit."""
    rows = table("F300 F420 R600 F310 F440 R600").assign(group=list("aaabbb"))
    fit = bm.Weibull(shape=3, pool="none").fit(bm.read_lifetimes(rows), draws=400)
    work = bm.schedule(fit, preventive=1, corrective=40, horizon=100, jobs=1).work_list()
    assert work["group"].tolist() == ["a", "b"]
    assert work["probability_right"].between(0.4, 0.7).all()


def test_many_ages_are_interpolated_closely():
    ages = pd.Series(np.random.default_rng(0).uniform(0, 900, 600)).rename(str)
    whole = bm.schedule(WORN, **COSTS, shutdowns={60: 100}, ages=ages).work_list().loc[ages.index[:100]]
    exact = bm.schedule(WORN, **COSTS, shutdowns={60: 100}, ages=ages[:100]).work_list().loc[ages.index[:100]]
    assert whole["saving"].to_numpy() == pytest.approx(exact["saving"].to_numpy(), abs=0.01)


@pytest.mark.parametrize("structure", [{"pool": "none"}, {"formula": "load"}])
@pytest.mark.slow
def test_each_unit_is_judged_by_its_own_law(seals, structure):
    rows = seals.to_frame()[["unit", "time", "status", "group"]].assign(load=np.linspace(0, 1, 129))
    fit = bm.Weibull(shape=3, **structure).fit(bm.read_lifetimes(rows, covariates=["load"]), draws=200)
    work = bm.schedule(fit, **TERMS).work_list()
    for unit in work.index[[0, 30]]:
        row = rows.set_index("unit").loc[unit]
        own = fit.group(row["group"]) if fit.groups else fit.at(load=row["load"])
        alone = bm.schedule(own, **TERMS, ages={unit: row["time"]}).work_list().loc[unit]
        figures = ["saving", "probability_if_left", "due_in"]
        assert work.loc[unit, figures].tolist() == pytest.approx(alone[figures].tolist(), rel=2e-3)


def test_groups_that_plainly_differ_are_judged_apart():
    rows = table("F80 F90 F100 F110 F120 R105 F800 F900 F1000 F1100 F1200 R105").assign(group=list("aaaaaabbbbbb"))
    plan = bm.schedule(bm.Weibull().fit(bm.read_lifetimes(rows), draws=400), preventive=1, corrective=9, horizon=30)
    assert plan.work_list().set_index("group")["action"].to_dict() == {"a": "now", "b": "leave"}
    assert "groups_differ" in codes(plan)


def test_nothing_is_renewed_with_no_evidence_of_wear():
    early = bm.schedule(bm.Weibull().fit(lives("R1000x20"), draws=200), **TERMS)
    assert early.jobs == 0
    assert early.said(0.95).startswith("Too early to say")
    improving = bm.PowerLaw().fit(bm.read_events(events(A="1 2 5 9 40 end@900", B="3 4 70 end@700")), draws=200)
    for fit in (improving, known(bm.Exponential(scale=500))):
        plan = bm.schedule(fit, **TERMS | {"shutdowns": {500: 1}}, ages={"A": 900})
        assert plan.said(0.95).startswith("Leave every unit as it is: failures do not appear")


def test_a_unit_holds_one_part_at_a_time():
    rows = table("F300 R700 R20 R650").assign(unit=["P1", "P1", "P1", "P2"])
    plan = bm.schedule(bm.Weibull(shape=2).fit(bm.read_lifetimes(rows), draws=40), **COSTS, horizon=50, fixed_form=True)
    assert plan.work_list()["age"].to_dict() == {"P1": 20, "P2": 650}
    assert "repeated_units" in codes(plan)


def test_dates_are_times_from_a_stated_day():
    dated = {"shutdowns": ["2027-05-31=100"], "as_of": "2027-01-01", "ages": {"A": 200}}
    assert values(bm.schedule(WORN, **COSTS, **dated))[1] == pytest.approx(110.0293, abs=1e-4)
    in_hours = known(bm.Weibull(shape=2, scale=365))
    assert bm.schedule(in_hours, **COSTS, **dated, yearly_use=730.5).shutdowns()["time"].tolist() == pytest.approx(
        [0, 300]
    )
    with pytest.raises(bm.InputError, match="yearly_use: a date needs calendar time"):
        bm.schedule(in_hours, **COSTS, **dated)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"shutdowns": None}, "give the coming ones"),
        ({"shutdowns": [50, "50.0=3"]}, "twice"),
        ({"shutdowns": [-5]}, "cannot use -5"),
        ({"shutdowns": ["31/03/2027"]}, "such as 2027-03-31"),
        ({"shutdowns": ["2027-02-30"], "as_of": "2027-01-01"}, "not a date that exists"),
        ({"shutdowns": ["2027-03-01"]}, "as_of"),
        ({"shutdowns": ["2026-03-01"], "as_of": "2027-01-01"}, "before as_of"),
        ({"shutdowns": {50: -1}}, r"price\[50\]"),
        ({"jobs": {60: 2}}, "Choose from: now, 50"),
        ({"jobs": 1.5}, "whole number"),
        ({"budget": "10..20"}, "not one number"),
        ({"horizon": 50}, "not after 50"),
        ({"ages": None}, "no unit in service"),
        ({"ages": {"A": -1}}, r"ages\[A\]"),
        ({"preventive": 0}, "without end"),
        ({"repair": 3}, "once"),
    ],
)
def test_bad_input_is_refused(terms, words):
    with pytest.raises(bm.InputError, match=words):
        bm.schedule(WORN, **COSTS | {"shutdowns": [50], "ages": {"A": 200}} | terms)


@pytest.mark.slow
def test_the_study_writes_its_whole_work_list(cli, tmp_path):
    decision = cli("run", ROOT / "models/shutdowns.toml", "--out", tmp_path, "--json").json["decision"]
    work = pd.read_csv(tmp_path / "work_list.csv")
    assert work["rank"].tolist() == list(range(1, 89))
    assert work["saving"].is_monotonic_decreasing
    assert work["saving"].sum() == pytest.approx(decision["saving"]["mean"])
    assert [stop["jobs"] for stop in decision["shutdowns"]][:2] == [4, 15]
    assert decision["shutdowns"][2]["cost"] <= 6000
    assert work["unit"][decision["jobs"] - 1] in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_last_cheap_shutdown_draws_in_young_units_with_a_warning():
    terms = {"corrective": 400, "ages": {"A": 60}}
    once = bm.schedule(WORN, preventive=150, shutdowns={30: 40}, **terms)
    assert (once.jobs, codes(once)) == (1, {"renewed_early"})
    recurring = bm.schedule(WORN, preventive=40, shutdowns={"now": 150, 30: 40}, **terms)
    assert (recurring.jobs, codes(recurring)) == (0, set())


def test_of_two_units_of_one_age_the_one_that_fails_more_comes_first():
    log = bm.read_events(
        events(
            calm="190 end@200",
            B="90 170 end@200",
            C="120 180 end@200",
            bad="40 90 120 140 150 160 170 180 190 195 end@200",
        )
    )
    plan = bm.schedule(
        bm.PowerLaw(shape=2, unit_effects=True).fit(log, draws=200),
        preventive=1,
        repair=1,
        horizon=50,
        jobs=1,
        fixed_form=True,
    )
    work = plan.work_list()
    assert (work.index[0], work.index[-1]) == ("bad", "calm")
    assert work["due_in"]["bad"] < work["due_in"]["calm"]
    assert plan.summary().loc["saving", "median"] > 0


@pytest.mark.slow
def test_parts_that_may_never_fail_are_priced_by_all_their_costs_to_come():
    fit = bm.LimitedFailure().fit(ROOT / "tests/cases/nine_parts.csv", draws=400)
    plan = bm.schedule(fit, preventive=100, corrective=1000, shutdowns=[50], fixed_form=True)
    share, shape, scale = (fit.draws[name].values.ravel() for name in ("share", "shape", "scale"))
    lasted = 1 - share * -np.expm1(-((690 / scale) ** shape))
    new = 1000 * share / (1 - share)  # the failures before a part that lasts are geometric
    left = (1 - (1 - share) / lasted) * (1000 + new)
    assert plan.pricing.priced.values[-1, -1] == pytest.approx(left - new, rel=1e-6)
    assert (plan.jobs, plan.expected_regret, plan.work_list()["probability_right"].min()) == (0, 0, 1)
    assert "none" not in plan.said(0.95)


@pytest.mark.slow
def test_the_saving_is_one_figure():
    plan = bm.run_study(ROOT / "models/shutdowns.toml")
    tables, mean = plan.shown(0.95).tables, plan.to_dict()["decision"]["saving"]["mean"]
    assert f"save {mean:,.0f} " in plan.said(0.95)
    assert [tables[name]["saving"].sum() for name in ("work_list", "shutdowns", "saving")] == pytest.approx([mean] * 3)
    assert "saving" not in tables["summary"].index
