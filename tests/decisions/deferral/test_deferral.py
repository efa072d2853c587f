import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from bayesmaint.report.curves.decisions import loss_curve
from tests.inspecting import EQUIPMENT, LINE_DEFECT, LINE_MARGIN, known
from tests.support import ROOT, assert_quantiles, codes

NEVER = np.inf
LINE_FAILURE = LINE_DEFECT + LINE_MARGIN
INSPECTIONS = ROOT / "data/line_inspections.csv"
INPUTS = {
    "accident_probability": (Ka := 0.02),
    "outage_share": (Kt := 0.7),
    "planned_load_loss_share": (Kp := 0.1),
    "forced_load_loss_share": (Ke := 0.6),
    "customers_served": (Ns := 9000),
    "load_served": (Qs := 410),
    "period": (T := 730),
    **dict(zip(["planned_customers", "accident_customers", "forced_customers"], N := (50, 700, 3100), strict=True)),
    **dict(zip(["planned_duration", "accident_duration", "forced_duration"], D := (4, 9, 13), strict=True)),
    **dict(zip(["planned_load", "accident_load", "forced_load"], Q := (3, 37, 83), strict=True)),
    **dict(zip(["planned_power", "accident_power", "forced_power"], W := (2, 29, 71), strict=True)),
    **{"preventive_cost": 1, "corrective_cost": 3, "accident_cost": 10, "failure_cost": 20},
    **{"preventive_social_cost": 5, "corrective_social_cost": 7, "accident_social_cost": 50, "failure_social_cost": 90},
}
# The paper's Table 3: the loss of a job, of a job that finds a defect if that differs, and of a failure.
TABLE_3 = {
    "FEC": (N[0] + Ka * N[1], None, N[2]),
    "FIC": ((N[0] + Ka * N[1]) / Ns, None, N[2] / Ns),
    "DEC": (D[0] * N[0] + D[1] * Ka * N[1], None, D[2] * N[2]),
    "DIC": ((D[0] * N[0] + D[1] * Ka * N[1]) / Ns, None, D[2] * N[2] / Ns),
    "FEQ": (1 + Ka, None, 1),
    "DEQ": (Ka * D[1] + Kt * D[0], Ka * D[1] + Kt * D[2], D[2]),
    "LOLF": (Kp + Ka * Ke, None, Ke),
    "LOLP": (Kp * D[0] + Ka * Ke * D[1], None, Ke * D[2]),
    "DNS": (W[0] + Ka * W[1], None, W[2]),
    "ENS": ((W[0] + Ka * W[1]) * T, None, W[2] * T),
    "IDE": ((W[0] + Ka * W[1]) / Qs, None, W[2] / Qs),
    "DEKS": ((W[0] + Ka * W[1]) * T / Qs, None, W[2] * T / Qs),
    "FEKS": ((Q[0] + Ka * Q[1]) / Qs, None, Q[2] / Qs),
    "CVE": (1.2, 3.2, 20),
    "CVS": (6, 8, 90),
}


@pytest.fixture(scope="module")
def line():
    return bm.DelayTime(coefficient="0.16..0.235", margin="740..1150").fit(time_unit="hours")


@pytest.mark.parametrize(
    ("equipment", "losses", "horizon", "time", "loss"),
    [
        ("Line", (1, -4, 1, 11), None, 262.089977812, 0.601077047273),
        ("Transformer", (0, -1, 0, 5), None, 486.648886458, -0.458233713494),
        ("Transformer", (0, -1, 0, 5), 300, 300, -0.413069643271),
        ("Line", (0, -1, 0, 10), None, 0, 0),
        ("Capacitor", (1.2, 3.2, 1.2, 20), None, 0, 2.4),
        ("Busbar", (120, 120, 120, 5000), None, 0, 240),
        ("Line", (1.02, 1.02, 1.02, 1), None, NEVER, 2.02),
        ("Line", (1, 3, 5, 1), None, NEVER, 4),
        ("Line", (1, 1, 1, 1), None, 0, 2),
    ],
)
def test_one_occasion(equipment, losses, horizon, time, loss):
    plan = bm.defer(known(equipment), losses=losses, horizon=horizon, rule="once")
    assert (plan.recommended, plan.optimum.item(), plan.cost_rate.item()) == pytest.approx((time, time, loss), rel=1e-6)
    assert (plan.probability_now, plan.probability_never) == (time == 0, time == NEVER)


@pytest.mark.parametrize(
    ("equipment", "losses", "time", "rate", "never"),
    [
        ("Line", (1.2, 3.2, 20), 474.8, 0.016700, 0.017421),
        ("Transformer", (120, 120, 5000), 558.8, 0.60693, 0.71600),
        ("Line", (1.02, 1.02, 1), NEVER, 0.00087107, 0.00087107),
    ],
)
def test_repeated(equipment, losses, time, rate, never):
    plan = bm.defer(known(equipment), losses=losses)
    assert plan.rule == "repeated"
    assert "can only say now or never" in repr(plan)
    assert (plan.recommended, plan.optimum.item()) == pytest.approx((time, time), abs=0.05)
    assert (plan.cost_rate.item(), plan.cost_rate_at("never").item()) == pytest.approx((rate, never), rel=5e-5)


@pytest.mark.parametrize("interval", [100, 474.8, 3000])
def test_the_loss_rate_and_tree_match_a_simulation(interval):
    defect, delay = np.random.default_rng(0).exponential([[LINE_DEFECT], [LINE_MARGIN]], (2, 1_000_000))
    state = (defect < interval).astype(int) + (defect + delay < interval)
    plan = bm.defer(known(), losses=(1.2, 3.2, 20), current=interval)
    simulated = np.array([1.2, 3.2, 20])[state].sum() / np.minimum(defect + delay, interval).sum()
    assert plan.cost_rate_at(interval).item() == pytest.approx(simulated, rel=0.006)
    branches = plan.tree().loc["current"]
    assert branches["probability"].tolist() == pytest.approx(np.bincount(state, minlength=3) / state.size, abs=0.002)
    assert branches.loc["failed", "probability_second_branch"] == pytest.approx(
        (state[state > 0] == 2).mean(), abs=0.003
    )


@pytest.mark.parametrize("horizon", [None, 400])
@pytest.mark.parametrize("rule", ["once", "repeated"])
def test_each_draws_optimum_and_the_recommendation_match_brute_force(rule, horizon):
    fit = bm.DelayTime(coefficient="0.05..0.8", margin="200..3000").fit(draws=400)
    plan = bm.defer(fit, losses=["0.5..2", "-6..4", "-3..5", "-4..25"], rule=rule, horizon=horizon)
    times = [*np.geomspace(0.1, horizon or 1e6, 500), horizon or NEVER, *([0] if rule == "once" else [])]
    losses = np.array([plan.cost_rate_at(time).to_numpy().ravel() for time in times])
    scale = np.abs(losses.min(axis=0)).mean()
    assert plan.cost_rate.mean() <= losses.mean(axis=1).min() + 1e-12
    assert plan.expected_regret == pytest.approx(plan.cost_rate.mean() - losses.min(axis=0).mean(), abs=1e-4 * scale)
    assert plan.probability_now + plan.probability_later + plan.probability_never == pytest.approx(1)


def test_a_horizon_caps_the_interval():
    assert bm.defer(known(), losses=(1.2, 3.2, 20), horizon=300).recommended == 300
    assert bm.defer(known(), losses=(1.2, 3.2, 20), horizon=900).recommended == pytest.approx(474.8, abs=0.05)


def test_the_roc_has_the_thresholds_slope_at_the_operating_point():
    plan = bm.defer(known(), losses=(1, -4, 1, 11))
    curve, point = plan.roc()["defect"], plan.operating_point
    assert curve.index.to_numpy() == pytest.approx(1 - (1 - curve.to_numpy()) ** 0.196, abs=1e-6)
    assert plan.roc_area.item() == pytest.approx(0.836120401338)
    slope = (1 - point["defect"].item()) / (1 - point["failure"].item()) / 0.196
    assert slope == pytest.approx(plan.threshold.item()) == 2


@pytest.mark.parametrize("coefficient", [0.1, 0.5, 0.9])
def test_the_repeated_roc_has_its_area(coefficient):
    plan = bm.defer(bm.DelayTime(coefficient=coefficient, margin=9).fit().plug_in(), losses=(1, 1, 20))
    curve = plan.roc()["defect"]
    assert integrate.simpson(curve, x=curve.index) == pytest.approx(plan.roc_area.item(), abs=1e-3)
    assert plan.threshold is None


def test_weights_shift_the_threshold():
    plan = bm.defer(known(), losses=(1, -4, 1, 11), defect_weight=0.8, failure_weight=0.2)
    densities = stats.expon(scale=[LINE_DEFECT, LINE_FAILURE])
    root = optimize.brentq(lambda time: np.divide(*densities.pdf(time)) - 0.5, 1, 5000)
    assert (plan.threshold.item(), plan.recommended) == pytest.approx((0.5, root))


def test_uncertain_losses_give_the_chances_of_now_later_and_never():
    fit = bm.DelayTime(coefficient=0.196, margin=923).fit()
    plan = bm.defer(fit, losses=(0, -1, 0, after := stats.norm(3, 2)))
    assert (plan.probability_now, plan.probability_never) == pytest.approx(
        (after.sf(1 / 0.196), after.cdf(0)), abs=1e-3
    )
    assert_quantiles(plan.threshold, after.ppf([0.025, 0.5, 0.975]))
    # The loss is linear in its entries, so the recommendation is the optimum at their means.
    assert plan.recommended == pytest.approx(-np.log(3 * 0.196) / (1 / LINE_DEFECT - 1 / LINE_FAILURE), rel=1e-4)


@pytest.mark.parametrize("indicator", TABLE_3)
def test_indicators(indicator):
    job, with_defect, failure = TABLE_3[indicator]
    figures = bm.defer(known(), losses=bm.loss_matrix(indicator, **INPUTS), rule="once").to_dict()["decision"]
    assert [entry["median"] for entry in figures["losses"].values()] == pytest.approx(
        [job, with_defect or job, job, failure]
    )
    assert figures["recommended"] in (0, None)


@pytest.mark.parametrize(("start", "stop", "attitude"), [(200, 500, "risk-averse"), (500, 200, "risk-seeking")])
def test_a_move_is_priced_in_every_indicator(start, stop, attitude):
    stated = {"before_defect": 1, "after_defect": -4, "after_failure": 11}
    plan = bm.defer(known(), losses=stated | INPUTS, current=start, proposed=stop)
    defect, failure = np.diff(stats.expon(scale=[LINE_DEFECT, LINE_FAILURE]).cdf([[start], [stop]]), axis=0)[0]
    expected = {"chance of a defect": defect, "chance of a failure": failure, "stated loss": 10 * failure - 5 * defect}
    for name, (job, with_defect, forced) in TABLE_3.items():
        expected[f"{name} loss"] = ((with_defect or job) - job) * defect + (forced - job) * failure
    assert plan.move()["added"].to_dict() == pytest.approx(expected)
    assert plan.move().loc["stated loss", "probability_of_gain"] == (stop < start)
    assert plan.attitude == attitude


def test_shared_inputs_move_together(line):
    losses = bm.loss_matrix("FEC", planned_customers="50..200", forced_customers=5000)
    plan = bm.defer(line, losses=losses, rule="once")
    assert (plan.threshold, plan.probability_now) == (None, 1)


def test_the_leaves_add_up_to_the_expected_loss(line):
    plan = bm.defer(line, losses=(1, "-5..-3", 1, "8..14"), current="now", proposed="never")
    leaves = plan.tree()
    totals = (leaves["probability"] * leaves["loss"]).groupby("option", sort=False).sum()
    assert totals.tolist() == pytest.approx([2, plan.cost_rate_at("never").mean().item(), plan.cost_rate.mean().item()])
    assert plan.to_dict()["decision"]["move"]["added_failure_chance"]["lower"] == 1


def test_the_loss_curve_is_least_at_the_recommendation(line):
    for rule in ("once", "repeated"):
        plan = bm.defer(line, losses=(1, -4, 1, 11), rule=rule)
        assert loss_curve(plan, 0.95)["mean"].idxmin() == pytest.approx(plan.recommended, rel=0.02)


def test_times_beyond_experience_are_flagged():
    plan = bm.defer(bm.DelayTime().fit(INSPECTIONS), losses=(1, 3, 30), current=200, proposed=9000, horizon=5000)
    assert codes(plan) == {"extrapolation", "beyond_horizon"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"losses": (1, 2)}, "Give four"),
        ({"losses": (0, -1, 0, 5), "rule": "repeated"}, "costs nothing"),
        ({"rule": "repeated", "current": 0}, "intervals of zero"),
        ({"rule": "twice"}, "unknown rule"),
        ({"proposed": 500}, "Give current"),
        ({"current": -5}, "current: -5"),
        ({"defect_weight": 1.5}, "defect_weight.*from 0 to 1"),
        ({"losses": {"indicator": "FEQ", "accident_probability": 1.5}}, "accident_probability.*from 0 to 1"),
        ({"losses": {"indicator": "CVE", "failure_cost": 9}}, "preventive_cost and corrective_cost"),
        ({"losses": {"indicator": "FEQ", "accident_cost": 9}}, "accident_cost is of no use"),
        ({"losses": {"indicator": "FEQ", "forced_load": 9}}, "without load_served and planned_load"),
        ({"losses": {"indicator": "CVE", "failure_cots": 9}}, "Did you mean 'failure_cost'"),
        ({"losses": {"indicator": "XYZ"}}, "unknown indicator"),
    ],
)
def test_impossible_input_is_refused(arguments, message):
    with pytest.raises(bm.InputError, match=message):
        bm.defer(known(), **{"losses": (1, -4, 1, 11)} | arguments)


def test_the_study_of_the_line(cli):
    point, full = (cli("run", ROOT / "models/deferral.toml", "--json", *flag).json for flag in (["--plug-in"], []))
    assert point["decision"]["recommended"] == pytest.approx(262.09, abs=0.005)
    assert point["decision"]["cost_rate"]["median"] == pytest.approx(0.60108, abs=5e-6)
    for name, value in {"optimum": 262.09, "threshold": 2}.items():
        assert full["decision"][name]["lower"] < 0.9 * value < 1.1 * value < full["decision"][name]["upper"]
    assert "invented" in full["study"]["title"]


def test_the_study_of_the_substation_holds_the_papers_table(cli):
    cases = cli("run", ROOT / "models/substation.toml", "--json", "--plug-in").json["cases"]
    found = {name: [value["median"] for value in case["parameters"].values()] for name, case in cases.items()}
    assert found == {name.lower(): row.tolist() for name, row in EQUIPMENT.iterrows()}
    assert {case["decision"]["other_rule"]["recommended"] for case in cases.values()} == {0}


def test_a_study_learns_from_inspections(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"[data]\nfile = '{INSPECTIONS}'\n[defer]\nlosses = [1, 3, 30]\n")
    assert bm.run_study(study).recommended == bm.defer(bm.DelayTime().fit(INSPECTIONS), losses=(1, 3, 30)).recommended


@pytest.mark.slow
def test_the_command(cli, tmp_path):
    stated = ["defer", "--coefficient", 0.196, "--margin", 923, "--plug-in", "--json"]
    assert cli(*stated, "--losses", "1,norm(-4, 1),1,11").json["decision"]["recommended"] == pytest.approx(262.089978)
    costs = [
        f"--input={name}_cost={cost}" for name, cost in [("preventive", 1.2), ("corrective", 3.2), ("failure", 20)]
    ]
    assert cli(*stated, "--indicator", "CVE", *costs).json["decision"]["recommended"] == pytest.approx(474.8, abs=0.05)
    first = cli("defer", INSPECTIONS, "--losses", "1,3,30", "--json", "--out", tmp_path).json
    assert cli("defer", tmp_path / "posterior.nc", "--losses", "1,3,30", "--json").json == first
    refused = cli("defer", "--coefficient", 0.2, "--margin", -5, "--losses", "1,3,30")
    assert (refused.status, "margin" in refused.err) == (2, True)
