"""Times in several columns: failures beside suspensions, or a row for each unit."""

import re

import pandas as pd

from bayesmaint.core.text.spelling import phrases, plain, unit_named
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.columns.roles import TIME_WORDS
from bayesmaint.reading.layouts.bounds import blank_open_bounds
from bayesmaint.reading.table import Table
from bayesmaint.tables.contents import NO_BOUND, is_amount
from bayesmaint.tables.headers import candidates, is_known
from bayesmaint.tables.words import UNFAILED, are_codes, translate

FILLERS = TIME_WORDS - {"t"} | phrases("to, at, of, data, date, no, de, da, ate, a, st, nd, rd, th")
HOW_MANY = phrases("n, number, count, qty, quantity, freq, frequency, quantidade, cantidad")
ORDINALS = "first|second|third|fourth|fifth"
ENDS = UNFAILED | phrases("total, observed, observed until, end observation, last")


def _stem(table: Table, column: str) -> str:
    """What the header says besides numbering its column and naming a time."""
    words = re.sub(rf"\d+|\b({ORDINALS})\b", " ", plain(table.header(column))).split()
    return " ".join(word for word in words if word not in FILLERS and not unit_named(word))


def _filled(table: Table, column: str) -> pd.Series:
    blank_open_bounds(table, column)
    return table.cells[column] != ""


def _holds_times(table: Table, column: str) -> bool:
    contents = table.contents(column)
    return (contents.is_numeric and not are_codes(contents.words)) or not contents.sample


def side_by_side(table: Table, kind: str | None) -> str | None:
    roles = {"failed": "failure_times", "running": "suspension_times"}
    found = {status: [role] for status, role in roles.items() if role in table.cells}
    if kind not in (None, "lifetimes") or table.options.columns.keys() & {"time", "status", "event", "exposure"}:
        return None
    if not found:
        for column in table.free():
            stem = _stem(table, column)
            for status in translate([stem], "", list(roles)).values():
                found.setdefault(status, []).extend([column] if _holds_times(table, column) else [])
        columns = [column for headed in found.values() for column in headed]
        is_alone = len(table.cells.columns) == 1 and not candidates("time", columns)
        if (
            not found.get("failed")
            or any(len(headed) != 1 for headed in found.values())
            or not (len(found) > 1 or is_alone)
        ):
            return None
        if any(set(table.candidates(role)) - set(columns) for role in ("time", "exposure", "date")):
            return None
    used = {roles[status]: headed[0] for status, headed in found.items()}
    given = {status: ~table.cells[headed[0]].str.lower().isin(NO_BOUND) for status, headed in found.items()}
    for status, (column,) in found.items() if (pd.DataFrame(given).sum(axis="columns") != 1).any() else ():
        is_gap = ~given[status] & given[status][::-1].cummax()[::-1] & (table.cells[column] != "")
        table.refuse(is_gap, column, "stands within the list, but is no time. Give the time, or empty the cell.")
    filled = {status: _filled(table, headed[0]) for status, headed in found.items()}
    parts = [
        pd.DataFrame({"time": table.numbers(headed[0], default=0.0, timed=True), "status": status})[filled[status]]
        for status, headed in found.items()
    ]
    order = [*table.cells.columns, ""]
    counts = [order[order.index(headed[0]) + 1] for headed in found.values()]
    if len(found) > 1 and all(name in table.free() and table.words_of(name) & HOW_MANY for name in counts):
        parts = [part.assign(count=table.counts(name)) for part, name in zip(parts, counts, strict=True)]
        used |= {f"count of {status}": name for status, name in zip(found, counts, strict=True)}
    if len(found) == 1:
        table.note("failures_assumed", "Every time is a failure's, so none was taken as still running.")
    elif (filled["failed"] & filled["running"]).any():
        for column in (column for column in table.free() if column not in used.values()):
            if is_known(column) or table.words_of(column) & HOW_MANY:
                table.ask(
                    f"a row holds a failure and a survivor, and {table.header(column)!r} could belong to either.",
                    {"it does not matter": {"ignore_columns": table.header(column)}},
                )
            table.set_aside(column)
    names = [f"{table.header(headed[0])!r} as ages of parts {status}" for status, headed in found.items()]
    table.rebuild(pd.concat(parts), used, f"Read {listed(names)}.", time=next(iter(used.values())))
    return "lifetimes"


def row_for_each_unit(table: Table, kind: str | None) -> str | None:
    numbered = [
        column for column in table.free() if re.search(rf"\d|\b({ORDINALS})\b", column) and column not in table.nameless
    ]
    if (
        len(numbered) < 2
        or kind not in (None, "events", "work-orders")
        or table.options.columns.keys() - {"unit", "group"}
    ):
        return None
    stems = {column: _stem(table, column) for column in table.free()}
    words = translate([stem for stem in stems.values() if len(stem) > 1], "", ["failed", "pm", "start", "end"])
    words = {**dict.fromkeys(ENDS, "end"), **dict.fromkeys(["", "f", "t", "ttf", "tbf", "event"], "failed"), **words}
    events = {column: words[stem] for column, stem in stems.items() if stem in words}
    events = {
        column: word for column, word in events.items() if column in numbered or (word != "failed" and stems[column])
    }
    is_dated = any(table.contents(column).is_dated for column in events)
    events = {column: word for column, word in events.items() if is_dated or _holds_times(table, column)}
    if "pm" not in events.values():  # whose place among the failures only the order of the columns gives
        places = {name: (word == "end", int("".join(re.findall("[0-9]", name)) or 0)) for name, word in events.items()}
        events = {column: events[column] for column in sorted(events, key=places.__getitem__)}
    failures = [column for column, word in events.items() if word == "failed"]
    if [stems[column] for column in failures] in (["", ""], ["t", "t"]) and "unit" not in table:
        return None  # two bounds
    if len(failures) < 2 or "time" in table or any(column not in events for column in table.candidates("event")):
        return None
    clock, filled = "date" if is_dated else "time", {column: _filled(table, column) for column in events}
    times = {column: table.cells[column] if is_dated else table.numbers(column, 0.0, timed=True) for column in events}
    rows = pd.concat(
        pd.DataFrame({clock: times[column], "event": word.replace("failed", "failure")})[filled[column]]
        for column, word in events.items()
    ).sort_index(kind="stable")
    empty = pd.Series(~table.cells.index.isin(rows.index), table.cells.index)
    table.refuse(empty, failures[0], "is all that this unit has. Give the age that it reached, in a column 'end'.")
    if "unit" not in table:
        labels = [column for column in table.free() if column not in events and table.cells[column].is_unique]
        if labels:
            table.assign("unit", labels[0])
        else:
            rows["unit"] = table.row_names()[rows.index].to_numpy()
    if not is_dated and table.options.time_basis is None:
        failed = rows[rows["event"] == "failure"]
        if stems[failures[0]] == "tbf" and "end" not in events.values():
            rows = rows.rename(columns={"time": (clock := "time_between")})
        elif stems[failures[0]] == "tbf" or (failed["time"].groupby(level=0).diff() < 0).any():
            table.ask(
                "the times along a row may not be running totals.",
                {"each counts from the one before": {"time_basis": "between"}, "they are": {"time_basis": "total"}},
            )
    names = listed(repr(table.header(column)) for column in events)
    used = {table.header(column): column for column in events}
    table.rebuild(rows, used, f"Each row was read as one unit's history, from {names}.", None, **{clock: failures[0]})
    return "work-orders" if is_dated else "events"


def list_in_a_row(table: Table) -> None:
    """Bare times, written along one line."""
    columns = table.free()
    if len(table.cells) == 1 and len(columns) > 2 and set(columns) <= set(table.nameless) and not table.options.columns:
        times = table.cells.iloc[0]
        if all(map(is_amount, times)):
            rows = pd.DataFrame({"time": times.to_numpy()}, table.cells.index.repeat(len(times)), dtype=str)
            table.rebuild(rows, dict(zip(columns, columns, strict=True)), "The one row was read as a list of times.")
