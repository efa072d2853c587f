"""Lifetimes with no column for the status: it is marked on the time, as in 1200+, or stands among the modes."""

import pandas as pd

from bayesmaint.core.text.spelling import plain
from bayesmaint.reading.columns.removals import keeping_removals
from bayesmaint.reading.columns.roles import outcomes
from bayesmaint.reading.table import Table
from bayesmaint.tables.contents import NO_BOUND
from bayesmaint.tables.words import BLANK, word_key

NUMBER = r"[0-9][0-9.,]*(?:e[+-]?[0-9]+)?(?: ?[a-z]+)?"
SURVIVOR = r"^(?:>=?|≥) ?(.*)$|^(.*?) ?(?:\+|\(?[sc]\)|\b[sc])$"
EARLIER = r"^(?:<=?|≤) ?(.*)$|^(.*?) ?-$"
BETWEEN = rf"^[(\[]? ?({NUMBER}) ?(?:, |;|-|\u2013|to|\.\.) ?({NUMBER}) ?[)\]]?$|^[(\[]([0-9.]+),([0-9.]+)[)\]]$"
SPELL = r"^\( ?([0-9.]+), ?([0-9.]+\+?) ?\]$"  # as R prints a late entry


def marked_times(table: Table, kind: str | None) -> str | None:
    columns = table.candidates("time") or (table.free() if len(table.cells.columns) == 1 else [])
    if kind not in (None, "lifetimes") or table.has_outcome or len(columns) != 1 or "date" in table:
        return None
    if "meter_in" in table.sources:
        return None
    column = columns[0]
    text = table.cells[column].str.lower()
    if (starred := text.str.endswith("*")).any():
        if (meaning := table.options.values.get("*")) not in ("running", "failed"):
            table.ask(
                f"{text[starred].iloc[0]!r} has a star, and no column gives the status.",
                {
                    "it marks a survivor": {"values": {"*": "running"}},
                    "a failure, like the rest": {"values": {"*": "failed"}},
                },
            )
        text = text.str.replace(r" ?\*$", "+" if meaning == "running" else "", regex=True)
        table.cells = table.cells.assign(**{column: text})
    if not text.str.contains(r"[-+<>≤≥(\[\u2013]| [sc]$|[0-9] to ").any():
        return None
    rows = pd.DataFrame({"time": text, "status": "failed", "upper": "", "entry": ""})
    if (spell := text.str.extract(SPELL))[1].fillna("").str.endswith("+").any():
        rows["entry"], rows["time"] = spell[0].fillna(""), spell[1].fillna(text)
    for status, pattern in (("running", SURVIVOR), ("left", EARLIER)):
        found = rows["time"].str.extract(pattern)
        bare = found[0].fillna(found[1])
        rows["time"], rows["status"] = bare.fillna(rows["time"]), rows["status"].mask(bare.notna(), status)
    ends = rows["time"].str.extract(BETWEEN)
    lower, upper = ends[0].fillna(ends[2]), ends[1].fillna(ends[3])
    rows["time"], rows["upper"] = lower.fillna(rows["time"]), upper.fillna("")
    rows["status"] = rows["status"].mask(upper.notna(), "interval")
    if (rows["status"] == "failed").all():
        return None
    rows = rows.loc[:, (rows != "").any()]
    example = table.cells[column][rows["status"] != "failed"].iloc[0]
    status = rows["status"][rows["status"] != "failed"].iloc[0]
    message = f"Under {table.header(column)!r}, read a plain number as a failure, and {example!r} as {status}."
    table.rebuild(rows, {"time": column}, message, time=column, upper=column, entry=column)
    return "lifetimes"


def status_among_modes(table: Table, kind: str | None) -> str | None:
    if kind not in (None, "lifetimes") or "time" not in table or table.has_outcome or not (mode := table.find("mode")):
        return None
    cells, said, given = table.cells[mode], outcomes(table, mode), table.options.values
    # Among names of modes, a single letter may be one more, and so may a suspension.
    letters = sum(len(word) == 1 and word not in said for word in cells.unique()) > 0
    survivors = [
        word
        for word in cells.unique()
        if (said.get(word) == "running" or plain(word) in ("none", "nenhum", "ninguno"))
        and not (letters and len(word) == 1 and word_key(word) not in given)
    ]
    for word in (word for word in cells.unique() if word not in survivors and word_key(word) not in given):
        if word.lower() in [*NO_BOUND, "0"] or said.get(word) == "running":
            table.ask(
                f"no column gives the status, and {word or BLANK!r} under {table.header(mode)!r} may be no mode.",
                {
                    "those parts are still running": {"values": {word or BLANK: "running"}},
                    "they failed": {"values": {word or BLANK: word if word.isalnum() else "unknown"}},
                },
            )
    if not survivors:
        table.note("failures_assumed", "Every row names a mode of failure, so none was taken as still running.")
    running = cells.isin(survivors)
    modes = cells.map({word: given.get(word_key(word), word) for word in cells.unique()}).mask(running, "")
    status = keeping_removals(table, mode, running.map({True: "running", False: "failed"}))
    rows = pd.DataFrame({"status": status, "mode": modes})
    table.rebuild(rows, {"mode": mode}, f"The status was read from {table.header(mode)!r}.", mode=mode)
    return "lifetimes"


def status_from_removals(table: Table, kind: str | None) -> str | None:
    """Ages beside a date of removal, which the parts in service lack."""
    if kind not in (None, "lifetimes") or "time" not in table or table.has_outcome or table.options.dated:
        return None
    if "removed" not in table.options.columns or "installed" in table.options.columns:
        return None
    rows = pd.DataFrame(
        {"status": table.dates("removed", optional=True).isna().map({True: "running", False: "failed"})}
    )
    table.rebuild(rows, {"removed": "removed"}, f"Each part with a date under {table.header('removed')!r} failed.")
    return "lifetimes"
