import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import codes, events


def mle(rows):
    estimate = bm.PowerLaw().fit(rows).mle
    return estimate["shape"], estimate["scale"]


def test_observation_runs_to_the_end_row():
    assert mle(events(A="30 70 90 end@200")) == pytest.approx((0.8010, 50.74), rel=1e-4)


def test_without_an_end_row_it_stops_at_the_last_event_and_says_so():
    fit = bm.PowerLaw().fit(events(A="30 70 90"))
    assert fit.mle["shape"] == pytest.approx(2.2223, rel=1e-4)
    assert "end_assumed" in codes(fit)


def test_a_unit_with_no_events_is_exposure():
    assert mle(events(A="30 70 90 end@200", B="end@200")) == pytest.approx((0.8010, 120.55), rel=1e-4)


@pytest.mark.parametrize(
    ("rows", "same"),
    [
        (events(A="30 pm@100 140 170 end@250"), events(A="30 end@100", B="40 70 end@150")),
        (events(A="30 pm@100 100 140 end@250"), events(A="30 100 end@100", B="40 end@150")),
        (events(A="30 start@20 50 pm@60 end@60"), events(A="start@20 30 50 end@60")),
        (events(A="pm@100 start@120 160 190 end@200"), events(A="start@20 60 90 end@100")),
        (events(A="start@20 30 pm@50 60 end@120"), events(A="start@20 30 end@50", B="10 end@70")),
        (events(A="30 70 end@90").assign(count=[3, 1, 1]), events(A="30 30 30 70 end@90")),
        (events(A="Leak@30 leak@70 leak@75 PM@80 End@90"), events(A="30 70 75 pm@80 end@90")),
    ],
    ids=["renewal", "failure at an overhaul", "empty cycle", "overhaul before start", "late start", "counts", "case"],
)
def test_equivalent_histories_give_one_fit(rows, same):
    assert mle(rows) == pytest.approx(mle(same), rel=1e-6)


def test_a_late_start_shortens_the_exposure():
    assert bm.ConstantRate().fit(events(A="start@60 70 80 end@100")).mle["rate"] == pytest.approx(2 / 40)


def test_identifiers_stay_text(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Unit, time ,event\n01.010,5,end\n01.01,5,end\nNA,5,end\n")
    assert bm.read_events(path).to_frame()["unit"].tolist() == ["01.010", "01.01", "NA"]


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ("A,-3,failure,1", "time", "negative"),
        ("A,0,failure,1", "time", "'left'"),
        ("A,soon,failure,1", "time", "not a number"),
        ("A,,failure,1", "time", "not a number"),
        ("A,inf,failure,1", "time", "not a number"),
        ("A,99,failure,1", "time", "after this unit's 'end'"),
        ("A,50,end,1", "event", "second 'end'"),
        ("A,5,,1", "event", "Fill it in"),
        (",5,failure,1", "unit", "Fill it in"),
        ("A,5,failure,1.5", "count", "whole number"),
        ("B,5,end,30", "count", "rows of its own"),
    ],
)
def test_a_bad_cell_is_named_by_file_row_and_column(tmp_path, line, column, words):
    path = tmp_path / "log.csv"
    path.write_text(f"unit,time,event,count\nA,50,end,1\n\n{line}\n")
    with pytest.raises(bm.InputError, match=f"log.csv, row 4, column '{column}'.*{words}"):
        bm.read_events(path)


def test_a_frame_is_named_by_its_own_index_and_left_alone():
    rows = events(A="-3 10 end@25").set_axis(["x", "y", "x"])
    before = rows.copy()
    with pytest.raises(bm.InputError, match="DataFrame, row x, column 'time'"):
        bm.read_events(rows)
    pd.testing.assert_frame_equal(rows, before)


@pytest.mark.parametrize(
    "content", [b"", b"unit,time,event\n", b"unit,event\nA,end\n", b"\x00\x01\x02\xff", b'unit,time,event\n"A,1,end\n']
)
def test_a_file_that_is_no_log_is_refused(tmp_path, content):
    (tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(bm.InputError, match=r"log\.csv"):
        bm.read_events(tmp_path / "log.csv")


def test_what_is_assumed_or_left_unread_is_said():
    rows = events(A="30 30 end@90", B="end@90").assign(remark="", group=[*"xxxy"])
    assert codes(bm.PowerLaw().fit(rows)) >= {"repeated_rows", "unused_columns"}
