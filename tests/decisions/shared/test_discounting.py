import numpy as np
import pytest
from scipy import stats

import bayesmaint as bm
from tests.costing import assert_mean, simulated_costs
from tests.lives import FAMILIES, known, lives
from tests.support import events, simulated_fleet

WORN = known(bm.Weibull(shape=3, scale=40), "years")
COSTS = {"preventive": 1, "corrective": 5}
PART = {"corrective_labour": 900, "corrective_hours": 9, "preventive_labour": 200, "preventive_hours": 2}


def repairable(unit="years", **values):
    return (
        bm.PowerLaw().fit(bm.read_events(simulated_fleet(3, 40, 8, 60, 1), time_unit=unit), draws=40).plug_in(**values)
    )


@pytest.mark.parametrize(
    ("force", "by_age", "never", "repaired"),
    [
        (0, (20.104383, 0.07578492), 0.13998082, (18.566355, 0.08079130)),
        (0.04, (22.307742, 0.05330663), 0.07506680, (20.431582, 0.05783974)),
        (0.10, (26.235646, 0.02905796), 0.03181964, (23.745807, 0.03215547)),
    ],
)
def test_the_reference_values(force, by_age, never, repaired):
    rate = {"discount": np.expm1(force)}
    plan = bm.replacement(WORN, **COSTS, **rate)
    assert (plan.recommended, plan.annual_cost.item()) == pytest.approx(by_age, rel=1e-6)
    assert plan.cost_rate_at("never").item() == pytest.approx(never, rel=1e-6)
    assert plan.present_value is None if not force else plan.present_value.item() == pytest.approx(by_age[1] / force)
    for other in (
        bm.replacement(WORN, **COSTS, **rate, policy="minimal-repair"),
        bm.overhaul(repairable(shape=3, scale=40), preventive=1, repair=5, **rate),
    ):
        assert (other.recommended, other.annual_cost.item()) == pytest.approx(repaired, rel=1e-6)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.parametrize("family", ["weibull", "located", "gompertz"])
@pytest.mark.slow
def test_a_simulation_confirms_the_present_value(family, policy):
    model, law = FAMILIES[family]
    plan = bm.replacement(known(model), **COSTS, policy=policy, discount=0.5, yearly_use=500)
    force = np.log(1.5) / 500
    bills = simulated_costs(
        [(5, law)], preventive=1, interval=plan.recommended, until=9 / force, policy=policy, force=force
    )
    assert_mean(bills, plan.present_value.item())


@pytest.mark.parametrize("policy", ["least_cost", "run_to_failure", "block"])
def test_a_simulation_confirms_the_present_value_of_a_machine(policy):
    machine = bm.compare(
        {"a": PART | {"shape": 2.5, "scale": 1000, "duty": 0.5}}, discount=0.5, hours_per_year=1500, plug_in=True
    )
    force, age = np.log(1.5) / 1500, machine.components().loc[(policy, "a"), "age"]
    bills = simulated_costs(
        [(900, stats.weibull_min(2.5, scale=2000))],  # on the machine's clock
        preventive=200,
        interval=2 * age,
        until=9 / force,
        policy="block" if policy == "block" else "age",
        force=force,
    )
    row = machine.summary().loc[policy]
    assert_mean(bills, row["present_value"])
    assert row["annual_cost"] == pytest.approx(row["present_value"] * np.log(1.5))


def test_monitoring_is_discounted_too():
    """At a constant rate, costs come evenly, so a discount leaves their rate as it is."""
    part = PART | {"shape": 1, "scale": 1000, "false_negative": 0.25, "monitoring": 0.1}
    cost = bm.compare({"a": part}, discount=0.2, plug_in=True).summary().loc["condition_based", "cost_rate"]
    assert cost == pytest.approx((0.25 * 900 + 0.75 * 200) / 1000 + 0.1)


@pytest.mark.parametrize(
    ("unit", "year", "terms"),
    [
        ("meses", 12, {}),
        ("days", 365.25, {}),
        ("calendar hours", 8766, {}),
        ("km", 9000, {"yearly_use": 9000}),
        ("miles", 4800, {"usage": {"months": 400}}),
    ],
)
def test_the_unit_of_time_only_rescales(unit, year, terms):
    plan = bm.replacement(known(bm.Weibull(shape=3, scale=40 * year), unit), **COSTS, discount=np.expm1(0.04), **terms)
    assert (plan.recommended / year, plan.annual_cost.item()) == pytest.approx((22.307742, 0.05330663), rel=1e-6)


def test_an_uncertain_rate_is_drawn_with_the_rest():
    fit = bm.Weibull(shape=3, scale=40).from_priors(time_unit="years", draws=400)
    plan = bm.replacement(fit, **COSTS, discount=[np.expm1(0.04), np.expm1(0.1)])
    assert np.quantile(plan.optimum, [0.25, 0.75]) == pytest.approx([22.307742, 26.235646], rel=1e-6)
    assert plan.value_of_information().index.tolist() == ["discount", "everything"]


def test_an_improving_fleet_is_still_never_overhauled():
    fit = bm.PowerLaw().fit(bm.read_events(events(A="1 3 9 22 end@30", B="2 12 end@30"), time_unit="months"), draws=400)
    assert 0 < fit.wear_out < 0.5
    assert bm.overhaul(fit, preventive=2, repair=1, discount=0.07, fixed_form=True).recommended == np.inf


@pytest.mark.parametrize(
    ("unit", "terms", "words"),
    [
        ("years", {"discount": 7}, "give 0.07"),
        ("years", {"discount": 1}, "give 0.01"),
        ("years", {"discount": -0.02}, "discount"),
        ("hours", {"discount": 0.07}, "yearly_use.*8766 if it never stops"),
        ("km", {"discount": 0.07}, "how many km"),
        ("hours", {"discount": 0.07, "yearly_use": 20_000}, "at most 8,766"),
        ("days", {"yearly_use": 200}, "serves the discount"),
    ],
)
def test_bad_input_is_refused(unit, terms, words):
    with pytest.raises(bm.InputError, match=words):
        bm.replacement(bm.Weibull().fit(lives("F3 F5 R6", time_unit=unit), draws=40), **COSTS, **terms)


def test_no_distant_block_interval_gains_by_rounding():
    part = known(bm.Weibull(shape=0.6, scale=400), "days")
    assert bm.replacement(part, **COSTS, policy="block", discount=0.1).recommended == np.inf
    improving = PART | {"life": repairable(shape=0.5, scale=4)}
    assert bm.compare({"a": improving}, discount=0.1, plug_in=True).block_interval == np.inf


def test_a_distant_block_interval_at_a_constant_rate():
    plan = bm.replacement(known(bm.Exponential(scale=2), "years"), **COSTS, policy="block", discount=np.expm1(0.1))
    assert plan.cost_rate_at(40).item() == pytest.approx(5 / 2 + 0.1 / np.expm1(4), rel=1e-6)
