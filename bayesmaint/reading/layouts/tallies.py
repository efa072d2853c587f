"""Numbers of failures by age: life tables, inspections of samples, and failures by period."""

import numpy as np
import pandas as pd

from bayesmaint.core.text.spelling import phrases, plain
from bayesmaint.reading.columns.roles import COUNT_NAMES, NOT_AGE, SO_FAR, names_an_age, outcomes
from bayesmaint.reading.layouts.bounds import BOUNDS, SPAN, bound, pair_among
from bayesmaint.reading.table import Table
from bayesmaint.tables.dates import MONTH_NUMBERS
from bayesmaint.tables.headers import FLAG_NAMES, is_among, is_known

FAILED = phrases("""failed, number failed, no failed, n failed, units failed, qty failed, n event, events, deaths,
    failure count, cracked, number cracked, falhados, fallados""")
FAILED_SO_FAR = phrases("cumulative failures, cum failures, failures to date, falhas acumuladas, fallas acumuladas")
CALENDAR = phrases("year, month, period, ano, mes, periodo")
RANGE = r"^[(\[]?([0-9][0-9.,]*?) ?(?:-|\u2013|to|a|,(?=.*[)\]]$)) ?([0-9][0-9.,]*)[)\]]?$"


def tallies(table: Table, kind: str | None) -> str | None:
    failures = _whole(table, "failures", FAILED | FAILED_SO_FAR)
    if not failures or "exposure" in table:
        return None
    if not set(table.candidates("status")) - {failures, *table.candidates("suspensions")}:
        _spell_out_periods(table)
    if not (ages := _ages(table)):
        return None
    others = {role: _whole(table, role) for role in ("suspensions", "at_risk", "inspected", "passed")}
    counted = {"failures": failures} | {role: column for role, column in others.items() if column}
    rivals = [column for role in ("status", "event") for column in table.candidates(role)]
    if "failures" not in table.options.columns:
        others_named = [column for column in rivals if column not in counted.values()]
        if any(column in ("event", "status") or outcomes(table, column) for column in others_named):
            return None
        flags = sum(np.nan_to_num(table.contents(column).numbers) for column in counted.values())
        if failures in rivals and np.max(flags) <= (1 if len(counted) > 1 else 2):
            return None  # a status
    if kind in (None, "lifetimes") and counted.keys() & {"inspected", "passed"} and len(ages) == 1:
        return _inspected(table, ages[0], counted)
    if kind in (None, "lifetimes"):
        _doubt_other_tallies(table, ages, counted)
    if kind == "lifetimes" or (kind is None and len(counted) > 1):
        return _life_table(table, ages, counted)
    if kind is None:
        kind = _kind_of_tally(table, ages)
    if kind == "counts" and len(ages) == 1:
        table.assign("exposure", ages[0])
        table.assign("failures", failures)
        return kind
    return _periods(table, ages, failures) if kind in ("periods", "counts", "events") else None


def _whole(table: Table, role: str, names: frozenset[str] = frozenset()) -> str | None:
    found = table.candidates(role) or [column for column in table.free() if is_among(column, names)]
    return next(
        (column for column in found if column in table.options.columns or table.contents(column).is_whole), None
    )


def _ages(table: Table) -> list[str]:
    """The age of each row, or the two ends of its period."""
    if ends := [column for role in ("lower", "upper") if (column := table.find(role))]:
        return ends
    if "time" not in table.options.columns and (pair := pair_among(table, SPAN) or pair_among(table, BOUNDS)):
        return list(pair)
    if "time" in table:
        return [str(table.find("time"))]
    found = [column for column in table.free() if not is_known(column) and names_an_age(table, column)]
    found = found or [column for column in table.free() if table.words_of(column) & {"period", "interval", "periodo"}]
    return found if len(found) == 1 and table.contents(found[0]).is_numeric else []


def _how_many(table: Table, column: str) -> pd.Series:
    """An empty cell in a tally is none."""
    cells = table.cells[column]
    table.cells = table.cells.assign(**{column: cells.mask(cells.isin(["", "-"]), "0")})
    counts = table.counts(column)
    if is_among(table.header(column), FAILED_SO_FAR):
        counts -= counts.groupby(_series(table)).shift(fill_value=0)
        table.refuse(counts < 0, column, "is less than in the row before, so it is no running total. Check both.")
    return counts


def _series(table: Table) -> pd.Series:
    """Which rows follow on from each other."""
    names = pd.Series("", table.cells.index)
    for column in [*table.kept, *table.candidates("group")[:1], *table.candidates("unit")[:1]]:
        names += "\0" + table.cells[column] if column in table.cells else ""
    return names


def _steps(table: Table, column: str) -> pd.Series:
    ages = pd.Series(table.contents(column).numbers, table.cells.index)
    return ages - ages.groupby(_series(table)).shift(fill_value=0.0)


def _is_regular(table: Table, column: str) -> bool:
    steps = _steps(table, column)
    return len(steps) > 2 * _series(table).nunique() and bool(np.allclose(steps, steps.iloc[0]) and steps.iloc[0] > 0)


def _doubt_other_tallies(table: Table, ages: list[str], counted: dict[str, str]) -> None:
    """A second column of whole numbers may count those that did not fail."""
    for column in table.free() if len(counted) == 1 else []:
        contents, header = table.contents(column), table.header(column)
        is_tally = is_among(column, COUNT_NAMES | FLAG_NAMES | {"count"}) or not (
            is_known(column) or names_an_age(table, column)
        )
        if (
            column in [*ages, *counted.values()]
            or not (is_tally and contents.is_whole)
            or table.words_of(column) & NOT_AGE
        ):
            continue
        if contents.is_serial or (np.diff(contents.numbers) == 1).all():
            continue
        roles = {"so many were withdrawn unfailed": "suspensions", "so many others were inspected, and sound": "passed"}
        if not (contents.numbers < table.contents(counted["failures"]).numbers).any():
            roles = {
                "so many were inspected once, at that age": "inspected",
                "so many of one population were still at risk": "at_risk",
                **({} if is_among(column, COUNT_NAMES) else roles),
            }
        readings: dict[str, object] = {condition: {"columns": {role: header}} for condition, role in roles.items()}
        readings["so many units were repaired and ran on"] = {"kind": "periods", "columns": {"units": header}}
        table.ask(
            f"{header!r} may count several things.", readings | {"it does not matter": {"ignore_columns": header}}
        )


def _spell_out_periods(table: Table) -> None:
    """A column of ranges such as 0-100, or of successive months or years, becomes the two ends of each period."""
    if any(role in table for role in ("lower", "upper")):
        return
    for column in table.candidates("time") or table.free():
        cells, name = table.cells[column], table.header(column)
        if table.words_of(column) & CALENDAR and (steps := _in_calendar(cells)) is not None:
            rows = pd.DataFrame({"lower": steps, "upper": steps + 1})
            how = f"Ages were counted from the start of the first period under {name!r}, as if all were new then."
        elif (ends := cells.head(10_000).str.lower().str.extract(RANGE)).notna().all(axis=None) and len(ends) == len(
            cells
        ):
            rows, how = ends.set_axis(["lower", "upper"], axis="columns"), f"Read the ranges under {name!r} as periods."
        else:
            continue
        table.rebuild(rows, {"periods": column}, how, lower=column, upper=column)
        return


def _in_calendar(cells: pd.Series) -> pd.Series | None:
    """Each one's place among months or years that follow each other without a gap."""
    if cells.str.fullmatch("(19|20)[0-9]{2}").all():
        places = cells.astype(int)
        return places - places.min() if places.nunique() == np.ptp(places) + 1 else None
    months = cells.str.extract(r"^(?:[0-9]{4}-([0-9]{2})(?:-01)?|([^\W\d]+)(?:[-/. ]+[0-9]+)?)$")
    numbers = pd.to_numeric(months[0]).fillna(months[1].dropna().map(plain).map(MONTH_NUMBERS))
    follows = numbers.notna().all() and (numbers.diff()[1:] % 12 == 1).all()
    return pd.Series(range(len(cells)), cells.index) if follows else None


def _kind_of_tally(table: Table, ages: list[str]) -> str:
    if len(ages) == 2 or _is_regular(table, ages[0]) or table.words_of(ages[0]) & SO_FAR:
        return "periods"
    rising = (_steps(table, ages[0]) > 0).all()
    labels = [name for name in table.free() if name != ages[0] and not is_known(name) and table.cells[name].is_unique]
    if (labels and not rising) or (_series(table).is_unique and ("unit" in table or "group" in table)):
        return "counts"
    header = table.header(ages[0])
    readings = {
        "each row has an exposure of its own": {"kind": "counts"},
        "parts failed at these ages": {"kind": "lifetimes"},
    }
    periods = {"these are the ends of successive periods": {"kind": "periods"}} if rising else {}
    return table.ask(f"beside numbers of failures, {header!r} can be read in several ways.", periods | readings)


def _span(table: Table, ages: list[str]) -> tuple[pd.Series, pd.Series, dict[str, str]]:
    stop = bound(table, ages[-1])
    if len(ages) == 2:
        start = bound(table, ages[0]).fillna(0.0)
        table.refuse(stop <= start, ages[1], f"is not above {table.header(ages[0])!r}. Check both.")
        return start, stop, {"lower": ages[0], "upper": ages[1]}
    table.refuse(stop.isna(), ages[0], "gives no age. Fill it in.")
    if ages[0] in table.candidates("lower"):
        return stop, stop.sort_values().groupby(_series(table)).shift(-1)[stop.index], {"lower": ages[0]}
    start = stop.sort_values().groupby(_series(table)).shift(fill_value=0.0)[stop.index]
    if len(lengths := (stop - start)[start > 0].unique()) == 1 and (start > 0).sum() > 1:  # so was the first as long
        start = (stop - lengths[0]).clip(lower=0.0)
    table.refuse((start == stop) & (stop > 0), ages[0], "ends an earlier period too. Put the two rows together.")
    return start, stop, {"upper": ages[0]}


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(parts).sort_index(kind="stable")
    return rows[rows["count"] > 0]


def _life_table(table: Table, ages: list[str], counted: dict[str, str]) -> str:
    failures, header = _how_many(table, counted["failures"]), table.header(ages[-1])
    survivors = _how_many(table, counted["suspensions"]) if "suspensions" in counted else 0 * failures
    if "at_risk" in counted:
        at_risk = table.counts(counted["at_risk"])
        survivors = at_risk - failures - at_risk.groupby(_series(table)).shift(-1, fill_value=0)
        table.refuse(
            survivors < 0, counted["at_risk"], "is less than its failures and the next row's number. Check it."
        )
    elif "suspensions" not in counted:
        table.note("failures_assumed", "No column counts survivors, so every part was taken to have failed.")
    by_period = len(ages) == 2 or ages[0] not in table.candidates("time")
    by_period &= ages[0] in [*table.candidates("lower"), *table.candidates("upper")] or len(ages) == 2
    by_period |= "time" not in table.options.columns and _is_regular(table, ages[0]) and failures.max() > 1
    if by_period:
        start, stop, used = _span(table, ages)
        table.refuse(stop.isna() & (failures > 0), ages[-1], "leaves these failures without an end. Give their period.")
        failed = pd.DataFrame({"time": start, "status": "interval", "upper": stop, "count": failures})
        message = f"Failures were read as lying within the period up to {header!r}, and survivors as reaching its end."
        other = {"they failed at these very ages": {"columns": {"time": header}}} if len(ages) == 1 else {}
    else:
        start = stop = table.numbers(ages[0], timed=True)
        failed, used = pd.DataFrame({"time": stop, "status": "failed", "count": failures}), {"time": ages[0]}
        message = f"Failures were read as happening at the very ages under {header!r}."
        other = {"they lie within the periods that end then": {"columns": {"upper": header}}}
    rows = _stacked([failed, pd.DataFrame({"time": stop.fillna(start), "status": "running", "count": survivors})])
    table.rebuild(rows, used | counted, message, other, time=ages[-1], count=counted["failures"])
    return "lifetimes"


def _inspected(table: Table, age: str, counted: dict[str, str]) -> str:
    time, counts = table.numbers(age, timed=True), {role: _how_many(table, column) for role, column in counted.items()}
    failed = counts["failures"]
    sound = counts["passed"] if "passed" in counts else counts["inspected"] - failed
    table.refuse(sound < 0, counted["failures"], "is more than were inspected. Check both.")
    found = {"left": failed, "running": sound}
    rows = _stacked([pd.DataFrame({"time": time, "status": status, "count": count}) for status, count in found.items()])
    message = "Each row was read as other parts, inspected once: the failed ones failed at some time before."
    again = {"upper": table.header(age), "at_risk": table.header(counted.get("inspected", ""))}
    other = {"the same parts were inspected again": {"columns": again}} if "inspected" in counted else {}
    table.rebuild(rows, {"time": age, **counted}, message, other, time=age, count=counted["failures"])
    return "lifetimes"


def _periods(table: Table, ages: list[str], failures: str) -> str:
    counts = _how_many(table, failures)
    start, stop, used = _span(table, ages)
    table.refuse(stop.isna(), ages[-1], "leaves this period without an end. Give one.")
    message = f"Read as the failures of repaired units in the periods that end at {table.header(ages[-1])!r}."
    other = {"they are parts that fail once": {"kind": "lifetimes"}}
    rows = pd.DataFrame({"entry": start, "time": stop, "failures": counts})
    table.rebuild(rows, used | {"failures": failures}, message, other, time=ages[-1], failures=failures)
    return "periods"
