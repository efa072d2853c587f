import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import ROOT, codes

WINDOW = {"machines": 15, "start": "2000-01-03", "end": "2000-03-31"}
SIX_DAYS = bm.Calendar(weekmask="Mon-Sat")


def lathes(**options):
    return bm.read_repairs(ROOT / "data/lathes.csv", **WINDOW | {"calendar": SIX_DAYS} | options)


def rows(*failures, column="repair_days"):
    return pd.DataFrame(failures, columns=["unit", "date", column])


@pytest.mark.parametrize(
    ("rounded", "clock", "statistics"),
    [
        (True, [15, 89, 176, 324, 442, 590, 649, 902, 946, 988, 1122], [-0.477426614, 25.162723713]),
        (False, [15, 89, 176, 323.5, 442, 590, 649, 902, 945.5, 988.5, 1121.5], [-0.475685930, 25.156943347]),
    ],
)
def test_the_papers_clock_and_trend_statistics(rounded, clock, statistics):
    log = lathes(round_clock=rounded)
    assert sorted(log.pooled.to_frame()["time"]) == clock
    assert bm.trend_tests(log.pooled)["statistic"].tolist() == pytest.approx(statistics)
    assert not log.warnings


def test_the_five_day_week_that_the_paper_describes():
    assert lathes(calendar=bm.Calendar(holidays=["2000-03-07"])).exposure == 926.5


def test_replaced_machines_lose_no_running_time():
    assert lathes(replaced=True).exposure == 76 * 15


def test_hours_are_converted_by_the_shifts():
    frame = rows(("A", "2024-01-02", 24), column="repair_hours")
    log = bm.read_repairs(frame, machines=3, calendar=bm.Calendar(shifts=2))
    assert log.to_frame()["repair_days"].tolist() == [1.5]


def test_a_repair_counts_only_until_the_end_or_the_next_failure():
    frame = rows(("A", "2024-01-04", 30), ("A", "2024-01-02", 9))
    log = bm.read_repairs(frame, machines=2, start="2024-01-01", end="2024-01-08")
    assert log.exposure == 2 * 5 - 4
    assert codes(log) == {"repairs_overlap"}


def test_what_is_assumed_or_doubtful_is_said():
    log = bm.read_repairs(rows(("A", "2024-01-02", 1), ("B", "2024-01-06", None), ("C", "2024-02-01", 2)))
    assert codes(log) == {"machines_assumed", "start_assumed", "end_assumed", "off_calendar", "repair_time_missing"}
    assert np.isfinite(bm.trend_tests(log.pooled)["statistic"]).all()


@pytest.mark.parametrize(
    ("failure", "options", "message"),
    [
        (("A", "2023-02-29", 1), {}, "row 1, column 'date'.*2023-02-29"),
        (("A", "2023-02-20", -1), {}, "row 1, column 'repair_days'.*negative"),
        (("A", "2023-02-20", 0), {}, "row 1, column 'repair_days'.*no time"),
        (("A", "2023-02-20", 1), {"end": "2023-02-01"}, "row 1, column 'date'.*after the end"),
        (("A", "2023-02-20", 1), {"start": "2023-02-01"}, "row 0, column 'date'.*before the start"),
        (("A", "2023-02-20", 1), {"start": "2023-02-30"}, "start: '2023-02-30' is not a date"),
        (("A", "2023-02-20", 1), {"start": "2023-03-01", "end": "2023-01-01"}, "not after the start"),
        (("A", "2023-02-20", 1), {"machines": 1}, "names 2 machines"),
        (("A", "2023-02-20", 1), {"time_unit": "hours"}, "working days"),
    ],
)
def test_impossible_logs_are_refused(failure, options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_repairs(rows(("B", "2023-01-10", 2), failure), **options)


@pytest.mark.parametrize("weekmask", ["Sat-Wed", "1110011", "sat, sun, Monday - Wednesday"])
def test_ways_to_write_a_week(weekmask):
    assert bm.Calendar(weekmask=weekmask).weekmask == "Mon Tue Wed Sat Sun"


def test_units_of_working_time():
    calendar = bm.Calendar(holidays=["2024-12-25", "2024-12-28", "2025-12-25"], shifts=3)  # the 28th is a Saturday
    assert calendar.convert(1, "year", "days") == pytest.approx(365.25 * 5 / 7 - 1)
    assert calendar.convert(6, "months", "years") == pytest.approx(0.5)
    assert calendar.convert(1, "week", "hours") == pytest.approx(120)
    assert calendar.working_days("2024-12-23", ["2024-12-25", "2024-12-30"]).tolist() == [2, 4]


@pytest.mark.parametrize(
    "options",
    [{"weekmask": "0000000"}, {"weekmask": "Lun"}, {"holidays": ["2023-13-01"]}, {"shifts": 4}, {"days_per_month": 40}],
)
def test_impossible_calendars_are_refused(options):
    with pytest.raises(bm.InputError, match=next(iter(options))):
        bm.Calendar(**options)
