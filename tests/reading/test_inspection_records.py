"""Reading inspection histories and proof tests."""

import io

import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import codes


def frame(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")))


def cycles(text, **reading):
    return {tuple(cycle): count for cycle, count in bm.read_inspection_histories(frame(text), **reading).cycles.items()}


def lives(text, renews):
    rows = bm.read_proof_tests(frame(text), renews=renews).to_frame().fillna({"upper": 0})
    return sorted(rows[["entry", "time", "upper", "count"]].itertuples(index=False, name=None))


HISTORY = "A,30,sound A,60,defective A,90,sound A,95,failed A,100,end B,20,start B,40,sound B,40,renewed B,45,end"
CYCLES = {(0, (30,), 60, "defective"): 1, (0, (30,), 35, "failed"): 1, (0, (), 5, "end"): 2, (20, (40,), 40, "end"): 1}


def test_a_history_is_cut_into_lives_whatever_the_order_of_its_rows():
    assert cycles(f"unit,time,found {HISTORY}") == CYCLES
    assert cycles(f"unit,time,found {' '.join(reversed(HISTORY.split()))}") == CYCLES


def test_other_words_and_headers_are_understood():
    rows = HISTORY.replace("sound", "OK").replace("defective", "Defeito").replace("renewed", "Substituído")
    assert cycles(f"Equipamento,Horas,Resultado {rows}") == CYCLES


def test_dates_count_from_commissioning_or_else_from_the_first_row():
    rows = "unit,date,found A,2024-01-11,defective A,2024-01-21,sound A,2024-01-26,failed"
    second = {(0, (10,), 15, "failed"): 1}
    assert cycles(rows, observed_from="first") == second
    assert {"commissioning_assumed", "end_assumed"} <= codes(
        bm.read_inspection_histories(frame(rows), observed_from="first")
    )
    window = {"commissioned": "2024-01-01", "observed_from": "2024-01-04", "observed_until": "2024-01-31"}
    assert cycles(rows, **window) == second | {(3, (), 10, "defective"): 1, (0, (), 5, "end"): 1}


def test_a_first_look_long_after_new_is_warned_of():
    rows = "unit,time,found A,240,working A,252,working A,264,working"
    assert "start_assumed" in codes(bm.read_proof_tests(frame(rows), renews=False))
    assert lives(rows.replace("240,working", "240,start"), renews=False) == [(240, 264, 0, 1)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,30,sound A,60,defective A,25,sound A,50,sound", "row 2.*starts again after a renewal"),
        ("A,30,sound A,30,defective", "row 1.*another such row"),
        ("A,30,sound A,40,start", "row 1.*not this unit's earliest"),
        ("A,30,end A,40,sound", "row 1.*after this unit's row 'end'"),
        ("A,0,failed A,40,sound", "row 0.*nothing was waited for"),
        ("A,30,sound A,40,noisy", "row 1.*'noisy' is not understood"),
        ("A,-3,sound", "row 0.*negative"),
        ("A,0,sound", "no unit was watched"),
    ],
)
def test_a_bad_history_is_refused_at_its_row(rows, message):
    with pytest.raises(bm.InputError, match=message):
        cycles(f"unit,time,found {rows}")


def test_proof_tests_become_lives_that_depend_on_whether_a_test_renews():
    rows = "unit,time,found A,10,pass A,22,pass A,30,fail A,41,pass A,45,renewed A,50,fail"
    assert lives(rows, renews=False) == [(0, 0, 5, 1), (0, 11, 0, 1), (0, 22, 30, 1)]
    assert lives(rows, renews=True) == [(0, 0, 5, 1), (0, 0, 8, 1), (0, 10, 0, 1), (0, 11, 0, 1), (0, 12, 0, 1)]


def test_counts_of_tests_are_read_in_either_layout():
    expected = [(0, 0, 12, 2), (0, 6, 0, 9), (0, 12, 0, 38)]
    assert lives("time,tests,failures 12,40,2 6,9,0", renews=True) == expected
    assert lives("time,found,count 12,working,38 12,failed,2 6,working,9", renews=True) == expected
    with pytest.raises(bm.InputError, match=r"row 0.*more than this row's tests"):
        lives("time,tests,failures 12,2,40", renews=True)


def test_check_knows_both_kinds_and_still_reads_single_inspections(cli, tmp_path):
    tables = {"histories": HISTORY, "lifetimes": "A,10,working A,20,failed", "inspections": "A,9,sound A,9,failed"}
    for kind, rows in tables.items():
        frame(f"unit,time,found {rows}").to_csv(path := tmp_path / f"{kind}.csv", index=False)
        assert cli("check", path, "--json").json["data"]["kind"] == kind


def test_repeated_tests_under_status_are_not_taken_for_lives(cli, tmp_path):
    frame("unit,time,status A,12,working A,24,working A,36,failed").to_csv(path := tmp_path / "a.csv", index=False)
    flags = [path, "--renews", "no", "--max-unavailability", 0.1, "--json"]
    assert "found=status" in cli("proof-test", *flags).err
    assert cli("proof-test", *flags, "--column", "found=status").json["data"]["exposure"] == 24
