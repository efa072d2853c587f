import io

import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.reading.any_kind import read_records
from tests.support import codes, events


def frame(lines):
    return pd.read_csv(io.StringIO(lines.replace(" ", "\n")), dtype=str, keep_default_na=False)


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("event", 1, 0),
        ("failed", True, False),
        ("censored", 0, 1),
        ("Censurado", "Não", "Sim"),
        ("Falha", "S", "N"),
        ("event", "F", "S"),
        ("status", "failure", "preventiva"),
        ("Censoring", "F", "C"),
    ],
)
def test_a_status_is_read_where_header_and_words_settle_it(header, failed, running):
    lives = read_records(pd.DataFrame({"hours": [5, 7], header: [failed, running]}))
    assert lives.to_frame()["status"].tolist() == ["failed", "running"]
    assert lives.time_unit == "hours"


@pytest.mark.parametrize("header", ["status", "censura", "cens", "censoring"])
def test_zero_and_one_are_not_guessed_at(header):
    rows = pd.DataFrame({"time": [5, 7], header: [1, 0]})
    with pytest.raises(bm.InputError, match="--value 1=failed"):
        read_records(rows)
    assert read_records(rows, values={1: "running", 0: "failed"}).to_frame()["status"].tolist() == ["running", "failed"]


@pytest.mark.parametrize("word", ["edn", "ende", "PM01", "pn", "MP", "pm-500h", "prevetiva", "overhual", "S", "0"])
def test_a_near_miss_is_refused_until_it_is_explained(word):
    rows = events(A=f"leak@30 {word}@50 end@90")
    with pytest.raises(bm.InputError, match=r"row 1, column 'event'.*--value"):
        bm.read_events(rows)
    assert bm.read_events(rows, values={word: "pm"}).to_frame()["event"].tolist() == ["leak", "pm", "end"]
    assert set(bm.read_events(rows, values={word: word}).types) == {"leak", word}


@pytest.mark.parametrize("word", ["pump", "bend", "engine", "starter", "G1", "C", "suspension_spring"])
def test_any_other_word_is_a_type_of_failure(word):
    assert set(bm.read_events(events(A=f"leak@30 {word}@50 end@90")).types) == {"leak", word}


def test_a_doubtful_word_and_an_idle_mapping_are_pointed_out():
    log = bm.read_events(events(A="replacement@30 end@90"), values={"insp": "pm"})
    assert codes(log) == {"doubtful_event", "unused_values"}


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ("unit,time,event A,5,1 A,9,0 B,4,0", "events"),
        ("unit,time,event A,5,failure B,4,end", "events"),
        ("id,time,event A,5,1 B,4,0", "lifetimes"),
        ("unit,time,status A,5,failure A,9,end", "events"),
        ("unit,time,status A,5,F A,3,S", "lifetimes"),
        ("asset,age,type A,5,leak A,9,pm", "events"),
        ("asset,age,event,status A,5,leak,closed A,9,end,closed", "events"),
        ("scenario,asset,age,event x,A,5,leak x,A,9,end", "events"),
        ("time,event 5,falha 9,censura", "lifetimes"),
    ],
)
def test_the_columns_and_words_choose_the_kind(lines, kind):
    assert read_records(frame(lines)).kind == kind


def test_a_kind_in_doubt_is_asked_about_and_can_be_given():
    rows = frame("unit,time,status A,5,F A,7,F A,9,S")
    with pytest.raises(bm.InputError, match=r"--kind events.*--kind lifetimes"):
        read_records(rows)
    assert "lifetimes_assumed" in codes(bm.read_lifetimes(rows))
    assert read_records(rows, kind="events").to_frame()["event"].tolist() == ["failure", "failure", "end"]


def test_hours_of_labour_are_not_taken_for_ages():
    rows = frame("asset,date,type,hours A,2024-01-01,failure,8 A,2024-03-01,failure,2")
    with pytest.raises(bm.InputError, match="no running total"):
        read_records(rows)
    assert read_records(rows, kind="work-orders", observed_from="first").oldest == 60


def test_letter_case_makes_no_new_unit():
    log = bm.read_events(frame("unit,time,event tr1,5,failure TR1,6,failure TR1,9,end"))
    assert log.to_frame()["unit"].tolist() == ["TR1"] * 3


def test_duplicates_are_kept_and_reported_unless_dropped_on_request():
    rows = events(A="30 30 end@90")
    kept, dropped = bm.read_events(rows), bm.read_events(rows, drop_duplicates=True)
    assert (len(kept.to_frame()), codes(kept)) == (3, {"repeated_rows"})
    assert (len(dropped.to_frame()), codes(dropped)) == (2, {"repeats_dropped"})


def test_times_between_failures_are_added_up_within_each_unit():
    log = read_records(frame("unit,TBF,event A,30,failure B,5,failure A,40,failure A,130,end B,1,end"))
    assert log.to_frame()["time"].tolist() == [30, 5, 70, 200, 6]
    assert read_records(frame("hours 30 40 20"), columns={"time_between": "hours"}).oldest == 90


def test_covariates_are_numbers_or_text_and_constant_within_a_unit():
    rows = frame("unit,time,event,Load,site A,5,failure,-1.5,x A,9,end,-1.5,x B,9,end,2,7")
    read = bm.read_events(rows, covariates=["LOAD", "site"]).to_frame()
    assert (read["load"].tolist(), read["site"].tolist()) == ([-1.5, -1.5, 2], ["x", "x", "7"])
    with pytest.raises(bm.InputError, match="row 1, column 'Load'"):
        bm.read_events(rows.assign(Load=[1, 2, 3]), covariates=["load"])


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"colums": {}}, "Did you mean 'columns'"),
        ({"columns": {"tme": "time"}}, "Did you mean 'time'"),
        ({"columns": {"time": "Horas"}}, "unknown header 'Horas'"),
        ({"decimal": ";"}, "decimal"),
        ({"assets": "Z"}, "no asset 'Z'"),
        ({"usage": 8}, "for work orders"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(reading, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_events(events(A="30 end@90"), **reading)
