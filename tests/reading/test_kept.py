"""Tables as people keep them, each with its right reading. All are invented. Pairs are maximum-likelihood figures."""

import json
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.models.catalogue import choose_model
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.checking.audit import audit
from tests.remedies import keywords, remedies
from tests.support import codes

KEPT = Path(__file__).parent / "kept"
EIGHT = {"units": 8, "failures": 5, "exposure": 22450, "pair": (2.462, 3705.1)}
TWO_UNITS = {"units": 2, "failures": 3, "exposure": 2900}
ORDERS = {"units": 2, "failures": 5, "overhauls": 1, "exposure": 2190}
THREE_YEARS = "--commissioned 2020-01-01 --observed-until 2022-12-31"
SAP = f"{THREE_YEARS} --failure-order PM01 --renewal-order PM02"
YEAR = "--commissioned 2022-01-01 --observed-until 2022-12-31"

# The file, the flags given, the conditions under which the questions are answered, and the right reading.
CASES = [
    ("type_and_failed.csv", "", [], {"units": 6, "failures": 3, "pair": (3.0537, 987.97)}),
    ("type_and_censored.csv", "", [], {"pair": (3.4572, 871.71)}),
    ("active.csv", "", [], EIGHT),
    ("words_that_are_no_failures.csv", "", [], TWO_UNITS | {"overhauls": 1}),
    ("running_totals.csv", "", ["1 means failed", "repaired"], {"units": 3, "pair": (1.8625, 273.42)}),
    ("count_n.csv", "", [], {"units": 157, "pair": (1.7542, 3487.4)}),
    ("last_inspected.csv", "", [], {"units": 14, "pair": (1.814, 2980.6)}),
    ("start_stop.csv", "", [], {"pair": (1.2322, 602.09)}),
    ("life_table.csv", "", [], {"units": 22, "failures": 9}),
    ("failures_by_period.csv", "", [], {"exposure": 500, "pair": (0.5117, 2.879)}),
    ("subtotals.csv", "", [], {"failures": 9, "exposure": 35000}),
    ("total_and_mtbf.csv", "", [], {"failures": 4, "exposure": 1450}),
    ("cancelled_orders.csv", YEAR, [], {"failures": 4, "overhauls": 0, "pair": (1.7167, 162.33)}),
    ("routine_pm.csv", "--commissioned 2021-01-01", [], {"failures": 3, "overhauls": 2, "note": "renewal_assumed"}),
    ("labour_hours.csv", THREE_YEARS, [], ORDERS),
    (
        "labour_hours.csv",
        "",
        ["dates are the clock", "may be left out"],
        {"units": 2, "overhauls": 1, "exposure": 549 + 326},
    ),
    ("meter_starts_high.csv", "", [], {"exposure": 37500, "note": "start_assumed"}),
    ("meter_starts_high.csv", "--observed-from A=12000 --observed-from B=21500", [], {"exposure": 4000}),
    ("meter_replaced.csv", "", ["replaced or reset"], {"failures": 4, "exposure": 10000}),
    ("hours_since_overhaul.csv", "", ["sets the clock to zero"], {"failures": 4, "overhauls": 1, "exposure": 1700}),
    ("sheet_for_each_unit.xlsx", "--sheet A --sheet B", [], TWO_UNITS),
    ("sheet_for_each_unit.xlsx", "", ["one table"], TWO_UNITS),
    ("hidden_sheet.xlsx", "", ["It may be"], {"units": 2, "exposure": 12}),
    ("hidden_sheet.xlsx", "--sheet old", [], {"units": 5}),
    ("failures_only_orders.csv", YEAR, [], {"units": 2, "note": "fleet_assumed"}),
    ("failures_only_orders.csv", f"{YEAR} --fleet-size 10", [], {"units": 10, "failures": 3, "exposure": 3640}),
    ("failures_only_orders.csv", f"{YEAR} --fleet C --fleet a", [], {"units": 3, "exposure": 3 * 364}),
    ("single_column.csv", "", [], {"units": 5, "failures": 5, "note": "failures_assumed"}),
    ("one_system.csv", "--kind events", [], {"pair": (0.5830, 29.603)}),
    *[(name, "", [], EIGHT) for name in ("plus.csv", "two_columns.csv", "units_row.csv", "units_in_cells.csv")],
    *[(name, "", [], EIGHT) for name in ("footnote.csv", "durations.xlsx")],
    ("flags_with_decimals.csv", "", [], {"pair": (1.7143, 57.032)}),
    ("censor_flag.csv", "", ["1 means running"], {"pair": (3.4572, 871.71)}),
    *[(name, "", [], {"pair": (1.1563, 350.42)}) for name in ("bounds.csv", "bounds_with_stars.csv")],
    ("mode_is_status.csv", "", [], {"pair[Shock]": (0.6444, 656.66), "pair[Wear]": (6.4932, 271.85)}),
    ("inspected_and_failed.csv", "", [], {"pair": (3.1009, 403.05)}),
    ("windows.csv", "", [], {"exposure": 350, "pair": (1.5130, 143.04)}),
    *[(name, "", [], TWO_UNITS) for name in ("row_for_each_unit.csv", "merged_unit.xlsx")],
    ("meter_in_and_out.csv", "", [], {"units": 4, "failures": 3, "exposure": 7450}),
    ("open_end_9999.csv", "--observed-until 2022-01-15", [], {"units": 4, "failures": 3, "exposure": 1497 + 731}),
    *[(name, SAP, [], ORDERS) for name in ("sap_orders.csv", "sap_list.txt", "uncounted_order_without_unit.csv")],
    ("maximo_orders.csv", f"{THREE_YEARS} --failure-order CM --renewal-order PM", [], ORDERS | {"exposure": 2190}),
    ("unneeded_cost.csv", "--commissioned 2021-01-01", [], {"failures": 5, "note": "costs_unread"}),
]


def answered(cli, path, flags, answers):
    """The options, once each question of `check` has been answered with the flags that it gave."""
    for answer in answers:
        outcome = cli("check", path, *flags, "--json")
        message = json.loads(outcome.out)["problems"][0]["message"] if outcome.out else outcome.err.strip()
        flags = [*flags, *next(own for condition, own in remedies(message).items() if answer in condition)]
    return cli("check", path, *flags, "--json").json["options"] if answers else keywords(flags)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "flags"), [case[:2] for case in CASES if not case[2]])
def test_the_options_that_check_gives_pin_the_same_reading(name, flags):
    found = audit(KEPT / name, **keywords(shlex.split(flags)))
    records = read_records(KEPT / name, **json.loads(json.dumps(found.options)))
    assert records.figures() == found.figures
    assert records.rows.head().equals(found.first_rows)


@pytest.mark.parametrize(("name", "flags", "answers", "right"), CASES)
def test_each_is_read_rightly(cli, name, flags, answers, right):
    records = read_records(KEPT / name, **answered(cli, KEPT / name, shlex.split(flags), answers))
    for key, value in right.items():
        if key == "note":
            assert value in codes(records)
        elif key.startswith("pair"):
            best = choose_model(records, None, {}, {}).fit(records, draws=40).mle
            assert (best["shape" + key[4:]], best["scale" + key[4:]]) == pytest.approx(value, rel=3e-4)
        else:
            assert records.figures()[key] == pytest.approx(value)


def test_every_file_has_its_case():
    assert {path.name for path in KEPT.iterdir()} - {case[0] for case in CASES} == {
        "error_cell.xlsx",
        "errors.xls",
        "errors.ods",
    }


def test_an_error_cell_is_refused_by_name():
    with pytest.raises(bm.InputError, match="row 3, column 'count': '#N/A'"):
        read_records(KEPT / "error_cell.xlsx")


def test_a_meter_that_starts_high_shows_wear_only_if_watched_from_zero():
    def wear_out(**reading):
        return (bm.PowerLaw().fit(bm.read_events(KEPT / "meter_starts_high.csv", **reading)).draws["shape"] > 1).mean()

    assert wear_out() > 0.98
    # Under the default prior the scale integrates out, and leaves the likelihood of the ages given their number.
    shape = np.geomspace(0.01, 60, 4001)[:, None]
    ages, starts, ends = [12.4, 13.1, 22, 22.8], [12, 21.5], [14, 23.5]
    exposure = (np.array(ends) ** shape - np.array(starts) ** shape).sum(axis=1, keepdims=True)
    density = stats.norm.pdf(np.log(shape[:, 0] / 1.5)) * (shape * np.array(ages) ** (shape - 1) / exposure).prod(
        axis=1
    )
    chance = density[shape[:, 0] > 1].sum() / density.sum()
    assert wear_out(observed_from={"A": 12000, "B": 21500}) == pytest.approx(chance, abs=0.03)
    assert "start_assumed" not in codes(bm.read_events(KEPT / "meter_starts_high.csv", observed_from="first"))


def test_check_prints_the_records_and_a_study_that_reads_the_same(cli, tmp_path):
    out = cli("check", KEPT / "last_inspected.csv").out
    assert "lower (Last Inspected)" in out
    assert "1000 interval 3 0 2000 failure" in " ".join(out.split())
    pins = out.partition("in a study:\n")[2].partition("\n\n")[0]
    assert tomllib.loads(pins)["data"]["columns"]["count"] == "Number in State"
    (study := tmp_path / "study.toml").write_text(pins)
    assert cli("run", study, "--json").json["data"]["units"] == 14


@pytest.mark.parametrize("name", ["errors.xls", "errors.ods"])
def test_other_workbooks_have_their_errors_merged_cells_durations_and_hidden_parts_seen(name):
    with pytest.raises(bm.InputError, match="may be in 'Log' and 'Counts'"):
        read_records(KEPT / name)
    with pytest.raises(bm.InputError, match="row 3, column 'count': '#N/A'"):
        read_records(KEPT / name, sheet="Counts")
    log = read_records(KEPT / name, sheet="Log")
    assert log.rows["unit"].tolist() == [*"AAABB"]
    assert log.rows["time"].tolist() == [400, 900, 1500, 700, 1400]
    assert "hidden_rows" in codes(log)
    assert read_records(KEPT / name, sheet="Log", ignore_rows="hidden").rows["time"].tolist() == [400, 1500, 700, 1400]
