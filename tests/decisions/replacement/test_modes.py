"""A cost for each mode of failure."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from tests.costing import assert_mean, simulated_costs
from tests.lives import lives, table

RECORDS = "F90:leak F400:leak F700:wear F900:wear F1000:wear R1100x4"
LAWS = {"leak": stats.weibull_min(0.8, scale=2500), "wear": stats.weibull_min(5, scale=1000)}
COSTS = {"leak": 2, "wear": 20}


@pytest.fixture(scope="module")
def fit():
    return bm.Weibull().fit(lives(RECORDS, time_unit="days"), draws=200)


@pytest.fixture(scope="module")
def point(fit):
    return fit.plug_in(shape={"leak": 0.8, "wear": 5}, scale={"leak": 2500, "wear": 1000})


def test_the_best_age_is_that_of_plain_integration(point):
    def lasts(t):
        return np.exp(-((t / 2500) ** 0.8) - (t / 1000) ** 5)

    def cost(age):
        bill = integrate.quad(
            lambda t: (2 * 0.8 * (t / 2500) ** 0.8 + 20 * 5 * (t / 1000) ** 5) / t * lasts(t), 0, age
        )[0]
        return (lasts(age) + bill) / integrate.quad(lasts, 0, age)[0]

    best = optimize.minimize_scalar(cost, bounds=(200, 900))
    plan = bm.replacement(point, preventive=1, corrective=COSTS)
    assert (plan.recommended, plan.cost_rate.item()) == pytest.approx((best.x, best.fun), rel=1e-5)
    assert plan.cost_rate_at("never").item() == pytest.approx(cost(3000), rel=1e-5)


@pytest.mark.parametrize(
    ("policy", "interval", "rate"),
    [("age", 800, 0.4), ("block", 500, 0), ("block", 2500, 0), ("block", 1300, 0.4), ("minimal-repair", 700, 0)],
)
@pytest.mark.slow
def test_a_simulation_confirms_the_cost(point, policy, interval, rate):
    plan = bm.replacement(point, preventive=1, corrective=COSTS, policy=policy, discount=rate)
    force, modes = np.log1p(rate) / 365.25, list(zip(COSTS.values(), LAWS.values(), strict=True))
    until = 9 / force if rate else 4 * interval + 1e-6
    bills = simulated_costs(modes, preventive=1, interval=interval, until=until, policy=policy, force=force)
    assert_mean(bills * (force or 1 / until), plan.cost_rate_at(interval).item())


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
@pytest.mark.slow
def test_equal_costs_change_nothing(fit, policy):
    one, each = (
        bm.replacement(fit, preventive=1, corrective=cost, policy=policy, fixed_form=True)
        for cost in (9, {"leak": 9, "WEAR": 9})
    )
    assert each.recommended == pytest.approx(one.recommended, rel=1e-4)
    assert each.cost_rate.to_numpy() == pytest.approx(one.cost_rate.to_numpy(), rel=1e-4)


def test_downtimes_by_mode_are_priced_like_costs(point):
    hours = {"preventive_downtime": 0, "corrective_downtime": {"leak": 0, "wear": 9}, "downtime_price": 2}
    priced = bm.replacement(point, preventive=1, corrective=2, **hours)
    assert priced.recommended == pytest.approx(bm.replacement(point, preventive=1, corrective=COSTS).recommended)


def test_the_command_names_a_mode_with_no_cost(cli, tmp_path):
    table(RECORDS).to_csv(tmp_path / "lives.csv", index=False)
    command = [
        "replace",
        tmp_path / "lives.csv",
        "--draws",
        40,
        "--fixed-form",
        "--preventive",
        1,
        "--corrective",
        "leak=2",
    ]
    assert "nothing is given for mode 'wear'" in cli(*command).err
    inputs = cli(*command, "--corrective", "wear=15..25", "--json").json["decision"]["inputs"]
    assert inputs == {"preventive": "1", "corrective[leak]": "2", "corrective[wear]": "15..25"}
