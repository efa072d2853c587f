"""Sensitivity and the value of information, beyond replacement and overhaul."""

import numpy as np
import pytest

import bayesmaint as bm
from tests.lives import lives
from tests.support import ROOT

JOBS = {"corrective_labour": 900, "preventive_labour": 100}
FLEET = {"holding": 30, "shortage": 3000, "machines": 15}


def wider(low, high):
    """A lognormal range, twice as wide in logs."""
    return bm.between(low * np.sqrt(low / high), high * np.sqrt(high / low))


def lathes(**priors):
    log = bm.read_repairs(
        ROOT / "data/lathes.csv",
        machines=15,
        start="2000-01-03",
        end="2000-03-31",
        calendar=bm.Calendar(weekmask="Mon-Sat"),
    )
    return bm.FailureAndRepair(**priors).fit(log, draws=400)


def test_spares_under_wider_priors():
    def plan(rate):
        return bm.spares(lathes(rate=rate, repair_time=2, repair_variation=1), holding=1536, shortage=3000)

    stated, weaker = plan(bm.between(0.05, 0.08)), plan(wider(0.05, 0.08))
    row = stated.sensitivity().loc["weaker"]
    assert row["spares"] == weaker.spares < stated.spares
    assert row["extra_cost_share"] == pytest.approx(
        weaker.cost_rate_at(stated.spares).mean() / weaker.cost_rate.mean() - 1
    )


def test_what_it_is_worth_to_know_the_one_unknown_of_spares():
    plan = bm.spares(bm.Exponential(scale=100).from_priors(draws=1000), **FLEET, repair_time="1..9")
    costs = np.array([plan.cost_rate_at(spares).to_numpy().ravel() for spares in range(20)])
    worth = costs.mean(axis=1).min() - costs.min(axis=0).mean()
    assert plan.value_of_information()["value"].to_dict() == pytest.approx(
        {"repair_time": worth, "everything": worth}, rel=0.1
    )


def test_a_deferral_under_wider_priors_and_with_perfect_knowledge():
    def plan(margin):
        return bm.defer(
            bm.DelayTime(coefficient=0.196, margin=margin).fit(draws=400), losses=[1, -4, 1, 11], horizon=400
        )

    stated = plan(bm.between(500, 1700))
    assert stated.sensitivity().loc["weaker", "recommended"] == pytest.approx(plan(wider(500, 1700)).recommended)
    assert stated.value_of_information().loc["everything", "value"] == pytest.approx(stated.expected_regret, rel=0.01)
    with pytest.raises(bm.InputError, match="watch: it is not offered"):
        stated.value_of_information(watch=100)


def test_a_machine_of_one_component_agrees_with_its_replacement():
    fit = bm.Weibull(shape="1.5..4").fit(lives("F600 F900 R1000x5", time_unit="hours"), draws=400)
    machine = bm.compare({"a": JOBS | {"life": fit}}, draws=400)
    alone = bm.replacement(fit, preventive=100, corrective=900, fixed_form=True)
    assert machine.value_of_information()["value"].to_numpy() == pytest.approx(
        alone.value_of_information()["value"].to_numpy(), rel=0.05
    )
    shares = [plan.sensitivity()["extra_cost_share"].to_numpy() for plan in (machine, alone)]
    assert shares[0] == pytest.approx(shares[1], rel=1e-3)
    assert shares[0][0] > 0


def test_a_schedule_under_wider_priors():
    def plan(shape):
        fit = bm.Weibull(shape=shape, scale=365).from_priors(draws=400)
        return bm.schedule(
            fit, preventive=150, corrective=400, horizon=90, ages={age: age for age in range(100, 500, 5)}
        )

    stated, weaker = plan(bm.between(1.2, 3)), plan(wider(1.2, 3))
    row = stated.sensitivity().loc["weaker"]
    assert (row["jobs"], row["units_changed"]) == (weaker.jobs, abs(weaker.jobs - stated.jobs))
    assert row["extra_cost"] > 0


def test_the_commands_take_the_flags(cli):
    inspections = ["defer", ROOT / "data/line_inspections.csv", "--losses", "1,-4,1,11", "--draws", 200]
    answer = cli(*inspections, "--sensitivity", "--value-of-information", "--json").json
    assert [row["priors"] for row in answer["sensitivity"]] == ["weaker", "stated", "stronger"]
    assert [row["information"] for row in answer["value_of_information"]] == ["coefficient", "margin", "everything"]
