import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.checks.ranks import median_ranks
from tests.lives import lives, table
from tests.support import ROOT, events


def test_kaplan_meier_matches_scipy_with_ties():
    failed, running = [3, 5, 5, 8, 12, 15], [5, 7, 12, 20, 20]
    ours = bm.kaplan_meier(table("F3 F5x2 F8 F12 F15 R5 R7 R12 R20x2"))
    theirs = stats.ecdf(stats.CensoredData(failed, right=running)).sf
    limits = theirs.confidence_interval(method="log-log")
    assert list(ours["at_risk"]) == [11, 10, 6, 5, 3]
    for column, curve in {"reliability": theirs, "lower": limits.low, "upper": limits.high}.items():
        assert ours[column].to_numpy() == pytest.approx(curve.evaluate(ours.index))


@pytest.mark.parametrize("estimate", [bm.kaplan_meier, bm.turnbull])
def test_a_unit_is_at_risk_only_after_its_entry(estimate):
    curve = estimate(lives("F14@10 F19@12 F23 R25@15x2"))["reliability"]
    assert curve.to_dict() == pytest.approx({14: 2 / 3, 19: 2 / 3 * 3 / 4, 23: 2 / 3 * 3 / 4 * 2 / 3})


@pytest.mark.parametrize("estimate", [bm.kaplan_meier, bm.turnbull])
def test_curves_with_no_failure_and_with_no_survivor(estimate):
    assert estimate(lives("R5 R9")).empty
    assert list(estimate(lives("F5 F9"))["reliability"]) == pytest.approx([0.5, 0])


def test_turnbull_pools_single_inspections_that_run_backwards():
    # 1, 5, 3 and 8 of ten had failed at these ages, so the middle two share 8 in 20.
    curve = bm.turnbull(lives("L1 R1x9 L2x5 R2x5 L3x3 R3x7 L4x8 R4x2"))
    assert curve["reliability"].to_dict() == pytest.approx({1: 0.9, 2: 0.6, 4: 0.2}, abs=1e-6)
    assert list(curve["start"]) == [0, 1, 3]


def test_turnbull_shares_out_a_wide_interval():
    curve = bm.turnbull(lives("I0-1x3 I1-2 I0-2x4 R2x2"))
    assert list(curve["reliability"]) == pytest.approx([0.4, 0.2])


def test_no_other_curve_is_likelier_than_turnbulls():
    rng = np.random.default_rng(0)
    life = rng.weibull(2, 300)
    lower, upper = life * rng.random(300), life + rng.random(300)
    curve = bm.turnbull(pd.DataFrame({"time": lower, "upper": upper, "status": "interval"}))

    def covers(ages):
        return (lower[:, None] < ages) & (ages <= upper[:, None])

    chances = covers(curve.index.to_numpy()) @ -np.diff(curve["reliability"], prepend=1)
    # At the maximum, moving mass to any age gains nothing.
    assert (covers(upper) / chances[:, None]).mean(axis=0).max() == pytest.approx(1, abs=1e-5)


def test_rank_regression_recovers_ages_on_a_line():
    ages = stats.weibull_min(1.7, scale=80).ppf((np.arange(1, 7) - 0.3) / 10.4)
    sample = pd.DataFrame({"time": [*ages, *[500] * 4], "status": ["failed"] * 6 + ["running"] * 4})
    assert bm.rank_regression(sample) == pytest.approx((1.7, 80, 1))


def test_suspensions_adjust_the_ranks():
    sample, adjusted = lives("R10 F30 R45 F49 F82 F90 F96 R100"), np.array([1.125, 2.4375, 3.75, 5.0625, 6.375])
    ages, ranks = median_ranks(sample)
    assert ranks == pytest.approx((adjusted - 0.3) / 8.4)
    line = stats.linregress(np.log(-np.log1p(-ranks)), np.log(ages))
    assert bm.rank_regression(sample) == pytest.approx((1 / line.slope, np.exp(line.intercept), line.rvalue))


def test_mann_on_an_invented_sample():
    sample = lives("F410 F980 F1500 F1900 F2300 F2650 F2700 R2700x19")
    assert bm.mann_test(sample) == pytest.approx((0.6386, 0.7002), abs=1e-4)


@pytest.mark.parametrize(
    ("check", "text", "words"),
    [
        (bm.mann_test, "F1 F2 R3", "three or more"),
        (bm.mann_test, "R3", "three or more"),
        (bm.mann_test, "F1 R2 F3 F4", "no censoring before"),
        (bm.rank_regression, "F4x2 R9", "two or more ages"),
        (bm.rank_regression, "F4@1 F9", "late entry"),
        (bm.kaplan_meier, "L4 F9", "turnbull"),
    ],
)
def test_a_check_refuses_what_it_does_not_suit(check, text, words):
    with pytest.raises(bm.InputError, match=words):
        check(lives(text))


def test_an_event_log_is_no_table_of_lifetimes():
    with pytest.raises(bm.InputError, match="needs a table of lifetimes"):
        bm.kaplan_meier(bm.read_events(events(A="30 end@90")))


COSTED = table("F1:leak F2:leak F3x2:leak F4:crack R9").assign(cost=[10, np.nan, 40, 500, 7])


def test_pareto_by_count_and_by_stated_cost():
    by_count, by_cost = bm.pareto(COSTED), bm.pareto(COSTED, {"leak": 25, "crack": 300})
    assert by_count["cumulative_share"].to_dict() == {"leak": 0.8, "crack": 1}
    assert list(by_cost["share"].items()) == [("crack", 0.75), ("leak", 0.25)]


def test_pareto_by_recorded_cost_gives_a_failure_without_one_the_mean():
    assert list(bm.pareto(COSTED, by="cost")["cost"].items()) == [("crack", 500), ("leak", 120)]
    with pytest.raises(bm.InputError, match="no cost is recorded for crack"):
        bm.pareto(COSTED.assign(cost=[10, 10, 10, np.nan, np.nan]), by="cost")
    with pytest.raises(bm.InputError, match="cannot rank by 'age'"):
        bm.pareto(COSTED, by="age")


def test_pareto_of_an_event_log_and_of_a_log_of_repairs():
    log = bm.read_events(events(A="seal@1 seal@2 motor@3 pm@4 end@5").assign(cost=[5, 7, 90, 1000, None]))
    assert list(bm.pareto(log, by="cost")["cost"].items()) == [("motor", 90), ("seal", 12)]
    repairs = pd.read_csv(ROOT / "data/lathes.csv")
    ranking = bm.pareto(ROOT / "data/lathes.csv")
    assert ranking["count"].to_dict() == repairs["failure_mode"].value_counts().to_dict()
    causes = pd.DataFrame({"cause": ["dirt", "dirt", "heat"], "cost": [1, 2, 9]})
    assert list(bm.pareto(causes, by="cost")["cost"].items()) == [("heat", 9), ("dirt", 3)]


def test_the_command_line_ranks_modes_both_ways(cli, tmp_path):
    COSTED.to_csv(tmp_path / "lives.csv", index=False)
    figures = cli("fit", tmp_path / "lives.csv", "--draws", 200, "--json").json
    assert [row["mode"] for row in figures["modes_by_count"]] == ["leak", "crack"]
    assert [row["mode"] for row in figures["modes_by_cost"]] == ["crack", "leak"]
    assert [row["kaplan_meier"] for row in figures["reliability"]] == pytest.approx(np.array([5, 2, 1, 1, 1]) / 6)
    assert "Modes by cost" in cli("fit", tmp_path / "lives.csv", "--draws", 200).out
