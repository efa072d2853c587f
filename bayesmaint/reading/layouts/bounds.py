"""Two ages in a row: the bounds of a failure, a spell of observation, or a meter at fitting and at removal."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmaint.core.inputs.uncertain import as_number
from bayesmaint.core.text.spelling import phrases, unit_named
from bayesmaint.reading.columns.removals import keeping_removals
from bayesmaint.reading.columns.roles import NOT_AGE, failed_in, outcomes
from bayesmaint.reading.table import Table
from bayesmaint.records.lifetimes import STATUSES
from bayesmaint.tables.contents import NO_BOUND
from bayesmaint.tables.dates import SERIAL
from bayesmaint.tables.flags import setting
from bayesmaint.tables.words import word_key

BOUNDS = phrases("lower, left, l, low, lo, min, inferior"), phrases("upper, right, r, u, high, hi, max, superior")
SPAN = (
    phrases("start, begin, from, tstart, inicio, inicial, de, desde"),
    phrases("end, stop, to, until, tstop, fim, fin, final, ate, hasta"),
)
METER = (
    phrases("in, on, install, installed, installation, fitted, fitting, instalacao, instalacion"),
    phrases("out, off, removal, removed, remocao, retirada, retiro"),
)
NUMBERED = [("time", "time2"), ("time1", "time2"), ("t0", "t1"), ("t1", "t2")]
SURV = {"0": "running", "1": "failed", "2": "left", "3": "interval"}  # R's codes beside two times


def pair_among(table: Table, names: tuple[frozenset[str], frozenset[str]]) -> tuple[str, str] | None:
    """The two columns of numbers whose headers hold one of these words each."""

    def holding(words: frozenset[str]) -> list[str]:
        matching = [column for column in table.free() if table.words_of(column) & words]
        matching = [column for column in matching if not table.words_of(column) & (NOT_AGE - {"interval", "limit"})]
        return [name for name in matching if table.contents(name).is_numeric or not table.contents(name).sample]

    second = holding(names[1])
    first = [column for column in holding(names[0]) if column not in second]
    for pair in NUMBERED if names is SPAN and not (first or second) else ():
        if set(pair) <= set(table.free()):
            return pair
    if len(first) != 1 or len(second) != 1:
        return None
    stems = [table.words_of(column) - words for column, words in zip((*first, *second), names, strict=True)]
    return (first[0], second[0]) if stems[0] == stems[1] or not all(stems) else None


def two_ages(table: Table, kind: str | None) -> str | None:
    if "meter_in" in table.cells and "meter_out" in table.cells:
        return _from_meter(table, "meter_in", "meter_out")
    if (lower := table.find("lower")) and (lower in table.options.columns or table.contents(lower).is_numeric):
        upper = table.find("upper") or table.find("time")
        if upper and ("time" not in table or upper in table.candidates("time")) and kind != "events":
            return _from_bounds(table, lower, upper)
    if table.options.columns.keys() & {"time", "time_between", "entry", "date", "installed"} or "date" in table:
        return None
    if "upper" in table and "time" in table and not table.has_outcome:
        return _from_bounds(table, table.candidates("time")[0], table.candidates("upper")[0])
    for names in (BOUNDS, SPAN, METER):
        pair = pair_among(table, names)
        if pair and set(table.candidates("time")) <= set(pair) and "time_between" not in table:
            if names is BOUNDS:
                return _from_bounds(table, *pair)
            if names is SPAN:
                return _from_span(table, *pair, kind)
            words = table.words_of(pair[0])
            if words & {"age", "idade", "edad"}:
                return _from_spells(table, *pair, kind)
            if any(map(unit_named, words)) or not table.cells[pair[0]].str.fullmatch(f"{SERIAL}|[0-9]{{8}}").all():
                return _from_meter(table, *pair)
    return None


def blank_open_bounds(table: Table, column: str) -> None:
    """Empty the cells that say there is no age, as a dash or "inf" does."""
    cells = table.cells[column]
    table.cells = table.cells.assign(**{column: cells.mask(cells.str.lower().isin(NO_BOUND), "")})


def bound(table: Table, column: str) -> pd.Series:
    """NaN where it is open."""
    blank_open_bounds(table, column)
    return table.numbers(column, default=np.nan, timed=True)


def _from_span(table: Table, first: str, second: str, kind: str | None) -> str:
    """'Start' and 'end' may mean any of the three. The rows of the survivors tell which."""
    start, stop = bound(table, first), bound(table, second)
    if start.hasnans or stop.hasnans or (start == stop).any():
        return _from_bounds(table, first, second)
    names = table.header(first), table.header(second)
    chained = (start == stop.shift())[1:].all() and len(start) > 2
    same_units = "unit" in table and not table.peek("unit").is_unique
    if table.has_outcome and (same_units or not chained):
        column = str(table.peek("status").name)
        said = outcomes(table, column)
        if same_units or not said or not failed_in(table, column, said).all():
            return _from_spells(table, first, second, kind)
    return table.ask(
        f"{names[0]!r} and {names[1]!r} can be read in several ways.",
        {
            "each failure lies between them": {"columns": dict(zip(("lower", "upper"), names, strict=True))},
            "each part was watched between these ages": {"columns": dict(zip(("entry", "time"), names, strict=True))},
            "they are a meter's readings at fitting and removal": {
                "columns": dict(zip(("meter_in", "meter_out"), names, strict=True))
            },
        },
    )


def _from_bounds(table: Table, first: str, second: str) -> str:
    lower, upper = bound(table, first), bound(table, second)
    if re.fullmatch("9{4,}", f"{upper.max():.0f}") and upper.max() > 10 * lower.max():
        table.note("read_as", f"Under {table.header(second)!r}, read {upper.max():.0f} as no bound.")
        upper = upper.mask(upper == upper.max())
    is_end_time = second in table.candidates("time")  # which a survivor has reached
    used = {"lower": first, "time" if is_end_time else "upper": second}
    status = pd.Series("running", lower.index).mask(upper.notna(), "failed")
    if table.has_outcome:
        table.assign("status", str(table.peek("status").name))
        codes = set(map(word_key, table.contents("status").words))
        if "3" in codes and codes <= SURV.keys() and not table.options.values:
            table.options = replace(table.options, values=SURV)
            table.note("read_as", f"Under {table.header('status')!r}, read 0 to 3 as R's Surv writes them.")
        status, used["status"] = table.choice("status", STATUSES), "status"
        upper = upper.mask((upper == 0) & (status == "running"))
    running, exact = status == "running", (status == "failed") & (upper.isna() | (lower == upper))
    table.refuse(lower.isna() & upper.isna(), first, f"gives no age, and nor does {table.header(second)!r}. Give one.")
    table.refuse(upper < lower, second, f"is below {table.header(first)!r}. Check both.")
    if is_end_time:
        problem = "leaves open when the part was last seen working. Give that age, zero, or the time of its failure."
        table.refuse((status == "failed") & lower.isna(), first, problem)
    else:
        table.refuse(running & (upper > lower), second, "bounds the failure of a part that is still running. Empty it.")
    table.refuse((status == "interval") & upper.isna(), second, "does not end this interval. Give an age.")
    between = ~running & (lower > 0) & (upper > lower)
    status = status.where(running | exact, "left").mask(between, "interval")
    status = keeping_removals(table, "status", status) if "status" in used else status
    rows = pd.DataFrame({"time": upper.fillna(lower).mask(between, lower), "status": status, "upper": upper[between]})
    names = f"{table.header(first)!r} and {table.header(second)!r}"
    table.rebuild(rows, used, f"Each failure was read as lying between {names}.", time=first, upper=second)
    return "lifetimes"


def _from_spells(table: Table, first: str, second: str, kind: str | None) -> str:
    """As R's Surv(start, stop, event). A unit that goes on after a failure was repaired."""
    table.assign("entry", first)
    table.assign("time", second)
    return spells(table, kind) or "lifetimes"


def spells(table: Table, kind: str | None) -> str | None:
    """Rows that take up a unit's history where another left off."""
    if not ("entry" in table and "time" in table and "unit" in table and table.has_outcome):
        return None
    if (units := table.peek("unit")).is_unique or table.kept or table.made or "count" in table:
        return None
    first, second = (str(table.peek(role).name) for role in ("entry", "time"))
    start, stop = (pd.Series(table.contents(column).numbers, units.index) for column in (first, second))
    before = stop[start.sort_values(kind="stable").index].groupby(units).shift().reindex(units.index)
    if (start < before).any() or not (start == before).any():
        return None
    column, is_last = str(table.peek("status").name), stop == stop.groupby(units).transform("max")
    said = outcomes(table, column)
    if not said or {"left", "interval"} & {*said.values()}:
        return None
    is_repaired = kind == "events" or (failed_in(table, column, said) & ~is_last).any()
    if (kind == "lifetimes" and is_repaired) or (not is_repaired and (start > before).any()):
        return None
    start, stop = table.numbers(first, timed=True), table.numbers(second, timed=True)
    table.assign("status", column)
    failed = table.choice("status", STATUSES[:2]) == "failed"
    used = {"entry": first, "time": second, "status": "status"}
    if not is_repaired:
        entry, status = start.groupby(units).transform("min"), failed.map({True: "failed", False: "running"})
        rows = pd.DataFrame({"time": stop, "status": keeping_removals(table, "status", status), "entry": entry})[
            is_last
        ]
        table.rebuild(rows, used, "The rows of each unit were joined into one life.", time=second, entry=first)
        return "lifetimes"
    goes_on = pd.MultiIndex.from_arrays([units, stop]).isin(pd.MultiIndex.from_arrays([units, start]))
    events = {"start": start[(start != before) & (start > 0)], "failure": stop[failed], "end": stop[~goes_on]}
    rows = pd.concat(pd.DataFrame({"time": times, "event": event}) for event, times in events.items())
    table.rebuild(rows, used, "The rows of each unit were read as spells of one history.", time=second)
    return "events"


def _from_meter(table: Table, first: str, second: str) -> str:
    fitted, removed = table.numbers(first, timed=True), bound(table, second)
    rows = pd.DataFrame(index=fitted.index)
    if not table.has_outcome and removed.hasnans:
        rows["status"] = removed.notna().map({True: "failed", False: "running"})
        table.note("failures_assumed", "No column gives the status, so each removal was counted as a failure.")
    if (now := table.options.observed_until) is not None:
        if isinstance(now, dict) and "unit" in table:
            readings = {str(unit).lower(): as_number(value, "observed_until") for unit, value in now.items()}
            removed = removed.fillna(table.peek("unit").str.lower().map(readings))
        else:
            removed = removed.fillna(as_number(now, "observed_until"))
        table.options = replace(table.options, observed_until=None)
    remedy = f"Fill in the meter's present reading, or give it with {setting('observed_until', 'READING')}."
    table.refuse(removed.isna(), second, f"leaves the age of a part in service open. {remedy}")
    table.refuse(removed < fitted, second, "is below the reading at fitting. If the meter restarted, add what it lost.")
    message = f"Each life is {table.header(second)!r} less {table.header(first)!r}."
    table.rebuild(rows.assign(time=removed - fitted), {"meter_in": first, "meter_out": second}, message, time=second)
    return "lifetimes"
