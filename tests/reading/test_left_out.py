"""The failures in the file are the failures in the answer, or else reading asks, or the answer opens by saying so."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

import bayesmaint as bm
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.checking.audit import audit
from tests.remedies import keywords, remedies
from tests.support import ROOT, codes, events, field

VALVES, MAINS = ROOT / "tests/cases/first_test_failed.csv", ROOT / "tests/cases/year_installed.csv"
OPENING = "Not all of the file is in this answer. "


def orders(**failures):
    """So many for each unit, a day apart. These are invented."""
    days = [(unit, day) for unit, count in failures.items() for day in pd.date_range("2024-01-01", periods=count)]
    return pd.DataFrame(days, columns=["unit", "date"]).assign(event="failure")


def test_a_device_that_failed_its_first_test_is_not_passed_over(cli):
    flags = ["proof-test", VALVES, "--time-unit", "months", "--renews", "no", "--max-unavailability", 0.03]
    assert "would leave out 5 of 5 failures" in " ".join(cli(*flags).err.split())
    said = cli(*flags, "--commissioned", "2023-05-15", "--json").json
    rate = stats.gamma(5.5, scale=1 / (720 - 5 * 6)).ppf(0.95)  # each failure came about halfway through its year
    assert said["data"]["failures"] == 5
    longest = brentq(lambda x: 1 + np.expm1(-x) / x - 0.03, 1e-6, 1) / rate
    assert said["decision"]["recommended"] == pytest.approx(longest, rel=0.01)


def test_in_proof_tests_even_a_slight_share_is_asked_about():
    tests = orders(A=40).rename(columns={"event": "found"}).assign(found="failed")
    with pytest.raises(bm.InputError, match="1 of 40 failures"):
        bm.read_proof_tests(tests, renews=False)
    assert bm.read_inspection_histories(tests).totals()["failures"] == 39


@pytest.mark.parametrize(
    ("source", "kind", "failures"),
    [
        (VALVES, "proof-tests", [5, 5, 0]),
        (MAINS, None, [10, 10, 2]),
        (MAINS, "lifetimes", [10, 10, 2]),
        (orders(A=3, B=2).rename(columns={"event": "found"}).assign(found="failed"), "histories", [5, 5, 3]),
    ],
)
def test_each_remedy_works(source, kind, failures):
    with pytest.raises(bm.InputError, match="nothing says when") as asked:
        read_records(source, kind=kind)
    each = [[word.replace("DATE", "2010-01-01") for word in flags] for flags in remedies(str(asked.value)).values()]
    assert [read_records(source, kind=kind, **keywords(flags)).totals()["failures"] for flags in each] == failures


@pytest.mark.parametrize("first", ["working", "failed"])
def test_a_record_that_begins_at_its_first_test_counts_no_earlier_time(first):
    tests = orders(A=3).rename(columns={"event": "found"}).assign(found=[first, "working", "working"])
    lives = bm.read_proof_tests(tests, renews=False, commissioned="2023-12-22", observed_from="first").to_frame()
    assert lives[["entry", "time"]].to_numpy().tolist() == [[10, 12] if first == "working" else [0, 2]]


def test_a_slight_share_of_the_whole_may_be_all_of_a_group():
    table = orders(A=60, B=1)
    assert bm.read_work_orders(table).totals()["failures"] == 59
    with pytest.raises(bm.InputError, match="100% of those in the group 'b'"):
        bm.read_work_orders(table.assign(group=table["unit"]))


@pytest.mark.parametrize(
    ("table", "reading", "said"),
    [
        (orders(A=30), {}, "Left out 1 of 30 failures, since a unit's first row only starts its clock."),
        (orders(A=3), {"observed_from": "first"}, "Left out 1 of 3 failures"),
        (orders(A=5), {"observed_from": "2024-01-02"}, "Left out 2 failures at or before the start of observation."),
        (events(A="10 30 50"), {"observed_until": 40}, "Left out 1 failure after the end of observation."),
        (events(A="30 30 end@90"), {"drop_duplicates": True}, "Left out 1 repeated row, as asked."),
        (events(A="30 40 end@90"), {"ignore_rows": 1}, "Left out 1 row, as asked."),
        (events(A="30 end@90", B="5 end@9"), {"assets": "A"}, "Left out 2 rows of assets that were not chosen."),
        (orders(A=3).assign(status=["Closed", "Open", "Closed"]), {"commissioned": "2023-01-01"}, "Left out 1 order"),
    ],
)
def test_the_answer_opens_with_what_was_left_out(table, reading, said):
    assert str(bm.PowerLaw().fit(read_records(table, **reading), draws=40)).startswith(OPENING + said)


@pytest.mark.slow
def test_groups_and_saved_fits_say_it_once_and_a_whole_file_says_nothing(tmp_path):
    table = orders(A=30, B=25)
    fit = bm.PowerLaw(pool="none").fit(bm.read_work_orders(table.assign(group=table["unit"])), draws=40)
    fit.save(tmp_path / "fit.nc")
    plan = bm.overhaul(bm.load(tmp_path / "fit.nc"), preventive=3, repair=1)
    assert str(plan).startswith(OPENING + "Left out 2 of 55")
    assert str(plan).count(OPENING) == 1
    assert plan["A"].to_dict()["decision"]["answer"].startswith(OPENING)
    assert OPENING not in str(bm.PowerLaw().fit(bm.read_work_orders(table, commissioned="2023-12-31"), draws=40))


@pytest.mark.slow
def test_a_part_is_watched_from_its_units_first_order_for_any_part(cli, tmp_path):
    orders(A=9).assign(part=["hose", "seal", "hose"] * 3).to_csv(path := tmp_path / "orders.csv", index=False)
    said = cli("fit", path, "--by", "part", "--draws", 40, "--json").json
    parts = {part["part"]: part for part in said["parts"]}
    assert parts["seal"]["failures_recorded"] == 3
    assert "would leave out 1 of 6 failures" in parts["hose"]["error"]
    said = cli("fit", path, "--by", "part", "--draws", 40, "--observed-from", "first", "--json").json
    assert said["answer"].startswith(OPENING + "hose: Left out 1 of 6 failures")


def test_real_ties_draw_no_remedy():
    assert audit(field("hv_transformer_lives.csv")).warnings == []


def test_copies_are_told_from_ties():
    rng = np.random.default_rng(0)
    lives = pd.DataFrame({"time": rng.integers(1, 30, 200), "status": rng.choice(["failed", "running"], 200)})
    for ties in (lives, lives.sort_values("time")):
        assert "repeated_rows" not in codes(audit(ties))
    pasted = pd.concat([lives, lives[40:50]], ignore_index=True)
    assert "A run of 10 rows (200-209)" in dict(audit(pasted).warnings)["repeated_rows"]
    marked = lives.assign(remark=[f"note {number}" for number in range(200)])
    assert "--drop-duplicates" in dict(audit(pd.concat([marked, marked[7:8]])).warnings)["repeated_rows"]
