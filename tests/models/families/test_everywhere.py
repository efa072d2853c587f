"""What every model of more than two parameters shares with the plain ones."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.inference import engines
from tests.lives import table
from tests.support import codes, events

pytestmark = pytest.mark.slow

LIVES = table("F0.2 F1 F14@10 F27 F29 F31 F33 I20-30@5 R25@15x2 R35x4")
LOG = events(A="9 17 22 30 pm@33 41 47 52 end@55", B="12 19 27 31 38 end@44")
CASES = {
    "flexible lives": (bm.Flexible(), LIVES),
    "flexible log": (bm.Flexible(unit_effects=True), LOG),
    "two hazards": (bm.TwoHazards(early_shape="0.3..0.8"), LIVES),
    "limited": (bm.LimitedFailure(), LIVES),
    "imperfect": (bm.ImperfectRepair(memory=1), LOG),
}


def decided(fit):
    terms = {"preventive": 1, "fixed_form": True}
    return (
        bm.overhaul(fit, repair=5, **terms)
        if fit.records.kind == "events"
        else bm.replacement(fit, corrective=5, **terms)
    )


@pytest.mark.parametrize("case", CASES)
def test_it_is_reported_saved_and_loaded(case, tmp_path):
    model, rows = CASES[case]
    plan = decided(model.fit(rows, draws=200))
    bm.write_report(plan, tmp_path)
    assert "importance weights" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert decided(bm.load(tmp_path / "posterior.nc")).to_dict() == plan.to_dict()


@pytest.mark.parametrize("case", CASES)
def test_a_row_that_tells_nothing_changes_nothing(case):
    model, rows = CASES[case]
    idle = events(Y="end@0.000001", Z="start@500 end@500") if rows is LOG else table("R0.000000001 R500@500")
    before, after = (model.fit(one).draws["shape"] for one in (rows, pd.concat([rows, idle]).fillna({"count": 1})))
    assert after.quantile([0.1, 0.5, 0.9]).to_numpy() == pytest.approx(before.quantile([0.1, 0.5, 0.9]), rel=0.06)


def test_all_join_a_comparison_of_models():
    assert {"flexible", "two-hazards", "limited-failure"} < set(bm.compare_models(bm.read_lifetimes(LIVES)))
    assert {"flexible", "imperfect-repair"} < set(bm.compare_models(bm.read_events(LOG)))


def test_groups_are_fitted_apart():
    rows = pd.concat([LIVES.assign(group="a"), table("F2 F3 F4 R5x2").assign(group="b")])
    apart, alone = bm.Flexible(pool="none").fit(rows).group("a"), bm.Flexible().fit(LIVES)
    assert np.median(apart.life(0.5)) == pytest.approx(np.median(alone.life(0.5)), rel=0.03)


def test_poor_weights_hand_over_to_nuts(monkeypatch):
    assert "not_converged" not in codes(bm.Flexible().fit(LIVES, draws=40))
    monkeypatch.setattr(bm.Flexible, "least_effective", np.inf)
    monkeypatch.setattr(engines, "as_pymc", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):  # on the way to NUTS
        bm.Flexible().fit(LIVES, draws=40)
    assert "not_converged" in codes(bm.Flexible().fit(LIVES, draws=40, engine="importance"))
