import csv
import datetime as dt

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.reading.any_kind import read_records
from tests.support import codes, field

ORDERS = pd.DataFrame(  # invented
    [
        ("A", "2024-01-31", "CM", "Hose leak", "R$ 100"),
        ("A", "2024-01-11", "CM", "Bucket tooth", "(5)"),
        ("A", "2024-01-21", "OH", "Overhaul", "900"),
        ("A", "2024-02-10", "INSP", "Look at hose", ""),
        ("B", "2024-01-06", "INSP", "", ""),
        ("B", "2024-01-16", "CM", "Vedação da HOSE", "0"),
    ],
    columns=["Asset", "Date", "Order type", "Description", "Cost"],
)
TYPES = {"failure_orders": "CM", "renewal_orders": ["oh"]}
FIRST = {"observed_from": "first"}


def history(log):
    rows = log.to_frame()
    return {
        unit: " ".join(f"{row.event}@{row.time:g}" for row in own.itertuples()) for unit, own in rows.groupby("unit")
    }


@pytest.mark.parametrize(
    ("reading", "a", "b"),
    [
        (FIRST, "pm@10 CM@20 end@30", "CM@10 end@10"),
        ({"commissioned": "2024-01-01"}, "CM@10 pm@20 CM@30 end@40", "CM@15 end@15"),
        ({"commissioned": {"a": dt.date(2024, 1, 1)}}, "CM@10 pm@20 CM@30 end@40", "CM@10 end@10"),
        (FIRST | {"observed_until": "2024-01-26"}, "pm@10 end@15", "CM@10 end@20"),
        (FIRST | {"usage": {"A": 10, "B": 2}}, "pm@100 CM@200 end@300", "CM@20 end@20"),
        (FIRST | {"time_unit": "hours"}, "pm@240 CM@480 end@720", "CM@240 end@240"),
        ({"observed_from": "2024-01-01", "containing": "hose"}, "CM@30 end@40", "CM@15 end@15"),
        ({"containing": ["vedacao"]}, "end@30", "CM@10 end@10"),
        ({"assets": "b"}, None, "CM@10 end@10"),
        (
            {"commissioned": "2024-01-01", "observed_from": "2024-01-25", "observed_until": "2024-02-20"},
            "pm@20 start@24 CM@30 end@50",
            "start@24 end@50",
        ),
    ],
)
def test_dates_become_ages(reading, a, b):
    found = history(bm.read_work_orders(ORDERS, **TYPES, **reading))
    assert (found.get("A"), found["B"]) == (a, b)


def test_what_was_assumed_is_said_and_costs_are_kept():
    assumed = {"commissioning_assumed", "end_assumed", "calendar_ages", "orders_left_out", "orders_outside"}
    assert codes(bm.read_work_orders(ORDERS, **TYPES, **FIRST)) >= assumed
    log = bm.read_work_orders(ORDERS, **TYPES, commissioned="2024-01-01")
    assert codes(log) >= {"negative_costs", "zero_costs", "start_assumed"}
    np.testing.assert_array_equal(log.to_frame()["cost"], [np.nan, 900, 100, np.nan, 0, np.nan])


def test_a_dated_log_may_hold_its_own_limits():
    dates = ["01/01/2024", "21/01/2024", "31/01/2024", "10/02/2024"]
    rows = pd.DataFrame({"equipamento": "A", "data": dates, "evento": ["instalado", "falha", "preventiva", "fim"]})
    assert history(bm.read_events(rows)) == {"A": "failure@20 pm@30 end@40"}
    assert history(bm.read_events(rows[1:].assign(commissioned="01/01/2024"))) == {"A": "failure@20 pm@30 end@40"}


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({}, "--failure-order.*CM, INSP and OH"),
        ({"failure_orders": "CN"}, "unknown order type"),
        ({**TYPES, "commissioned": "2024-01-12"}, "row 1, column 'Date'.*commissioning"),
        ({**TYPES, "commissioned": {"Z": "2024-01-01"}}, "no unit 'z'"),
        ({**TYPES, "observed_until": "03/04/2024"}, "could be two"),
        ({**TYPES, "time_unit": "km"}, "--usage"),
        ({**TYPES, "time_unit": "hours", "usage": 4000}, "not possible"),
        ({**TYPES, "usage": {"A": 8}}, "none is given for 'B'"),
        ({**TYPES, "containing": "gearbox"}, "no order's text"),
    ],
)
def test_what_cannot_be_settled_is_asked_for(reading, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_work_orders(ORDERS, **reading)


def ages(*dates, **reading):
    log = bm.read_work_orders(pd.DataFrame({"unit": "A", "date": dates}), commissioned="2024-01-01", **reading)
    return log.to_frame()["time"].tolist()[:-1]


@pytest.mark.parametrize(
    "date",
    [
        *["2024-02-14", "2024/2/14", "20240214", "14/02/2024", "2/14/24", "14.02.2024 00:00", "2/14/2024 12:00 AM"],
        *["14-Feb-24", "14 de fevereiro de 2024", "14/fev/2024", "February 14th, 2024", "2024-02-14T00:00:00-03:00"],
        *[45336, "45336,0", dt.date(2024, 2, 14), pd.Timestamp("2024-02-14", tz="America/Recife")],
    ],
)
def test_each_form_of_date(date):
    assert ages(date) == [44]


def test_day_and_month_are_not_guessed_at():
    with pytest.raises(bm.InputError, match=r"row 0.*--date-order"):
        ages("01/02/2024", "03/04/2024")
    assert ages("01/02/2024", date_order="day-first") == [31]
    assert ages("01/02/2024", date_order="month-first") == [1]
    assert ages("01/02/2024", "13/02/2024") == [31, 43]
    with pytest.raises(bm.InputError, match=r"row 2.*not a date"):
        ages("13/02/2024", "14/02/2024", "02/15/2024")


@pytest.mark.parametrize("date", ["2024-02-30", "2024", "2024-02", "9999-12-31", "now", "24-02-15", "", "12:30"])
def test_what_is_no_date_is_refused(date):
    with pytest.raises(bm.InputError, match="row 1, column 'date'"):
        ages("2024-02-14", date)


def test_a_table_with_two_dates_or_a_time_of_day_is_not_misread():
    rows = pd.DataFrame({"unit": "A", "start date": ["2024-01-01", "2024-01-21"], "end date": "2024-01-31"})
    with pytest.raises(bm.InputError, match="a part's life or a job"):
        read_records(rows)
    assert read_records(rows, columns={"installed": "start date", "removed": "end date"}).kind == "lifetimes"
    assert read_records(rows.assign(time="08:30"), kind="work-orders", **FIRST).oldest == 20


def test_order_types_can_be_merged():
    log = bm.read_work_orders(ORDERS, failure_orders=["CM", "INSP"], values={"cm": "job", "insp": "job"}, **FIRST)
    assert log.types == ("job",)


def test_times_of_day_and_zones_count():
    assert ages("2024-01-02T06:00Z", "2024-01-02T09:00-03:00", observed_until="2024-01-02") == [1.25, 1.5]


def lives(records):
    return records.to_frame()[["entry", "time", "status"]].to_numpy().tolist()


def test_lifetimes_come_from_replacement_dates():
    found = read_records(ORDERS, kind="lifetimes", **TYPES, commissioned="2024-01-01", assets="A")
    assert lives(found) == [[0, 10, "failed"], [0, 10, "running"], [0, 10, "failed"], [0, 10, "running"]]
    found = bm.read_lifetimes(ORDERS, **TYPES, commissioned="2024-01-01", observed_from="2024-01-25", assets="A")
    assert lives(found) == [[4, 10, "failed"], [0, 10, "running"]]


def test_lifetimes_come_from_dates_of_fitting_and_removal():
    parts = pd.DataFrame({"Instalação": ["01/01/2024", "01/02/2024"], "Retirada": ["21/01/2024", ""]})
    found = read_records(parts, observed_from="2024-01-06", observed_until="2024-03-02", usage=2)
    assert lives(found) == [[10, 40, "failed"], [0, 60, "running"]]
    assert codes(read_records(parts)) >= {"failures_assumed", "end_assumed"}


def test_the_excavators_orders_give_a_fit_and_a_forecast_from_one_study(tmp_path, cli):
    path = field("excavator_work_orders.csv")
    with path.open() as file:
        orders = list(csv.reader(file, escapechar="\\"))[1:]
    dates = {unit: sorted(dt.date.fromisoformat(row[0]) for row in orders if row[1] == unit) for unit in "ABCDE"}
    failures = sum(row[3] in ("PM01", "PM02") and row[0] > str(dates[row[1]][0]) for row in orders)
    exposure = sum((days[-1] - days[0]).days for days in dates.values())

    study = tmp_path / "excavators.toml"
    study.write_text(
        f"format = 1\n[data]\nfile = '{path}'\nfailure_orders = ['PM01', 'PM02']\n"
        "[model]\nname = 'constant'\n[forecast]\nhorizon = 365\nrepair = 'recorded'\n"
    )
    answer = cli("run", study, "--json").json
    data = answer["data"]
    assert (data["units"], data["failures"], data["exposure"], data["time_unit"]) == (5, failures, exposure, "days")
    warnings = {warning["code"]: warning["message"] for warning in answer["warnings"]}
    assert "commissioning_assumed" in warnings
    assert warnings["repeated_rows"].startswith("358 rows")
    assert warnings["negative_costs"].startswith("6 negative")
    expected = 5 * 365 * failures / exposure
    mean_cost = np.mean([float(row[4]) for row in orders if row[3] in ("PM01", "PM02") and float(row[4]) >= 0])
    assert answer["forecast"]["failures"]["mean"] == pytest.approx(expected, rel=0.01)
    assert answer["forecast"]["cost"]["mean"] == pytest.approx(expected * mean_cost, rel=0.02)
