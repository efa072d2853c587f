"""What answers say of a form that may bend."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from benchmarks.bending import TRUTHS
from benchmarks.regret import regret
from tests.lives import lives
from tests.support import ROOT, codes, events, simulated_fleet

COSTS = {"preventive": 0.1, "corrective": 1}


def sample(truth, parts=200):
    ages, stop = TRUTHS[truth].ppf(np.random.default_rng(0).random(parts)), TRUTHS[truth].ppf(np.array(0.4))
    return pd.DataFrame({"time": ages.clip(max=stop), "status": np.where(ages < stop, "failed", "running")})


def test_advice_that_turns_on_the_form_is_flagged_and_priced():
    plan = bm.replacement(bm.Weibull().fit(sample("bathtub")), **COSTS)
    bends = plan.to_dict()["if_form_bends"]
    ours, theirs = regret(TRUTHS["bathtub"], np.array([plan.recommended, bends["recommended"]]))
    assert theirs < 0.1 < ours
    assert bends["extra_cost_share"] > 0.1
    assert "form_matters" in codes(plan)
    assert "If the model's form bends, the best choice is" in repr(plan)


def test_a_true_weibull_raises_no_alarm_and_its_keys_keep_their_meaning():
    fit = bm.Weibull().fit(sample("Weibull 2.5"))
    on, off = (bm.replacement(fit, fixed_form=fixed, **COSTS).to_dict() for fixed in (False, True))
    assert on.pop("if_form_bends")["extra_cost_share"] < 0.02
    assert off.pop("if_form_bends") is None
    assert on["decision"].pop("answer") != off["decision"].pop("answer")
    assert on == off


def test_a_forecast_says_which_interval_to_plan_on():
    ahead = bm.forecast(bm.PowerLaw().fit(simulated_fleet(2, 10, 30, 20, seed=0)), horizon=10, repair=7)
    figures = ahead.to_dict()
    own, bends = figures["forecast"]["failures"], figures["if_form_bends"]
    lower, upper = bends["plan_on"]["failures"].values()
    assert lower < own["lower"] < 30 * (9 - 4) < own["upper"] < upper
    assert bends["plan_on"]["cost"]["upper"] == pytest.approx(7 * upper, rel=0.02)
    assert f"Plan on {lower:,.0f} to {upper:,.0f} failures" in repr(ahead)
    assert not bends["unit_effects"]
    assert any("if the form bends" in one.get_label() for one in ahead.plot().collections)


@pytest.mark.parametrize("types", ["a", "ab"])
def test_units_that_plainly_differ_are_allowed_for(types):
    busy = " ".join(f"{types[k % len(types)]}@{k + 1}" for k in range(40))
    fit = bm.PowerLaw().fit(events(A=f"{busy} end@41", B="a@15 end@41", C="a@30 end@41", D="end@41"))
    ahead = bm.forecast(fit, horizon=10)
    assert ahead.to_dict()["if_form_bends"]["unit_effects"]
    each = ahead.if_form_bends.units()["failures"]
    assert each["A"] >= 5 > 1 >= each["D"]


def test_stated_priors_carry_over():
    plan = bm.replacement(bm.Weibull(shape="2..3", b10="3..9").fit(lives("F5 F8 R9x6")), **COSTS)
    assert repr(plan.if_form_bends.fit.model) == "Flexible(b10=3..9, shape=2..3)"


def test_it_is_off_at_point_estimates_part_by_part_and_on_request(cli):
    seals = ["replace", ROOT / "data/pump_seals.csv", "--preventive", 1, "--corrective", 9, "--json"]
    assert cli(*seals).json["if_form_bends"]
    assert [cli(*seals, flag).json["if_form_bends"] for flag in ("--plug-in", "--fixed-form")] == [None, None]
    parts = bm.for_each_part(ROOT / "data/pump_seals.csv", "group", bm.replacement, draws=200, **COSTS)
    assert parts.part("east").if_form_bends is None


def test_each_unit_may_have_its_own_horizon(cli, tmp_path):
    events(A="3 end@10", B="end@20", C="7 end@30").to_csv(tmp_path / "log.csv", index=False)
    fixed = ["--prior", "shape=2", "--prior", "scale=5", "--fixed-form", "--json"]
    horizons = ["--horizon", "A=10", "--horizon", "B=0", "--horizon", "C=5"]
    units = cli("forecast", tmp_path / "log.csv", *fixed, *horizons).json["forecast"]["units"]
    assert {one["unit"]: one["expected_failures"] for one in units} == pytest.approx(
        {"A": 12, "B": 0, "C": 13}, abs=0.25
    )
    assert "nothing is given for C" in cli("forecast", tmp_path / "log.csv", *horizons[:4]).err


def test_parts_may_have_their_own_horizons():
    rows = pd.DataFrame({"unit": ["a", "b"], "time": [5, 9], "status": "running", "count": [50, 20]})
    ahead = bm.forecast(bm.Exponential(scale=10).fit(rows), horizon={"a": 4, "b": 30}, fixed_form=True)
    assert ahead.units()["expected_failures"].to_dict() == pytest.approx({"a": 20, "b": 60}, rel=0.03)
