"""Reading and validating an event log."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import counted, listed
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.events import MARKERS, EventLog
from bayesmaint.records.table import Source, Table, column_names, read_table

# Any word but a marker names a type of failure. These are more likely to be a marker by another name.
MARKER_LOOKALIKES = (
    r"p\W*m\W*\d*|overhaul\w*|prevent\w*.*|censor\w*|suspen\w*|running|end(ed|\W.*)|start(ed|\W.*)|[\d.]+"
)


def read_events(
    source: Source,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> EventLog:
    """Read an event log from a CSV file or a DataFrame.

    The columns are `unit`, `time` and `event`, and optionally `count` and `group`. `time` is the unit's running total.
    `event` is `pm` (an overhaul, which renews the unit), `start` or `end` (of observation), or any other word, which
    names a type of failure. `time_unit` and `simulated` only label the results.

    >>> import pandas as pd
    >>> rows = pd.DataFrame({"unit": "A", "time": [30, 70, 200], "event": ["failure", "pm", "end"]})
    >>> read_events(rows, time_unit="days")
    Data from the DataFrame: 1 unit, 1 failure and 1 overhaul in 200 days of exposure, at ages up to 130.
    """
    table = read_table(source, **reading)
    covariates = column_names(covariates)
    notices = table.require("An event log", ["unit", "time", "event", *covariates], ["count", "group"])
    rows = pd.DataFrame(
        {
            "unit": table.text("unit"),
            "time": table.numbers("time"),
            "event": _one_spelling(table.text("event")),
            "count": table.counts(),
        }
    )
    if "group" in table:
        rows["group"] = table.text("group")
    rows = rows.assign(**table.covariates(covariates, ["unit", "time", "event", "count"]))
    for column in rows.columns[4:]:
        first = rows.groupby("unit")[column].transform("first")
        table.refuse(rows[column] != first, column, f"is not this unit's {column} in an earlier row. Give it one.")
    _check_histories(table, rows)
    notices.extend(_assumptions(table, rows))
    log = EventLog(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))
    if log._cycles.empty:
        raise InputError(f"{table.name}: no unit was watched for any length of time. Give each an 'end' row.")
    return log


def _one_spelling(events: pd.Series) -> pd.Series:
    """Letter case does not make a new kind of event: each takes its commonest spelling."""
    spelling = {marker: marker for marker in MARKERS}
    counts = events.value_counts()
    for word in sorted(counts.index, key=lambda word: (-counts[word], word)):
        spelling.setdefault(word.casefold(), word)
    return events.map({word: spelling[word.casefold()] for word in counts.index})


def _check_histories(table: Table, rows: pd.DataFrame) -> None:
    time, event = rows["time"], rows["event"]
    failed = ~event.isin(MARKERS)

    def time_of(marker: str) -> pd.Series:
        marks = event == marker
        again = rows.loc[marks, "unit"].duplicated()
        table.refuse(again, "event", f"is this unit's second {marker!r}. Keep one; an overhaul is 'pm'.")
        return time.where(marks).groupby(rows["unit"]).transform("max")

    start, end = time_of("start"), time_of("end")
    table.refuse(time > end, "time", "lies after this unit's 'end'. Times are running totals, even after an overhaul.")
    table.refuse(
        failed & (time == 0),
        "time",
        "puts a failure at age zero, which the model cannot hold. Give the age at which it happened. "
        "(For a part that had already failed when first inspected, use a table of lifetimes with the status 'left'.)",
    )
    table.refuse(failed & (time <= start), "time", "puts a failure at or before this unit's 'start'. Start earlier.")
    table.refuse(
        ~failed & (rows["count"] > 1), "count", "stands on a row that is no failure. Give each unit rows of its own."
    )
    table.refuse((event == "pm") & (rows["count"] == 0), "count", "cancels an overhaul. Remove the row, or give 1.")


def _assumptions(table: Table, rows: pd.DataFrame) -> Iterator[Notice]:
    units = pd.Series(rows["unit"].unique())
    unended = units[~units.isin(rows.loc[rows["event"] == "end", "unit"])]
    if len(unended):
        yield Notice(
            "end_assumed",
            f"No 'end' row for {counted(len(unended), 'unit')} ({listed(unended)}), so observation was taken to stop "
            "at the last event. If it went on, add the rows: leaving them out overstates wear-out.",
        )
    if len(repeated := rows.index[rows.duplicated()]):
        yield Notice(
            "repeated_rows",
            f"Rows that repeat an earlier one were kept and counted: {listed(map(table.row_name, repeated))}.",
        )
    words = pd.Series(rows["event"].unique())
    if len(doubtful := words[words.str.casefold().str.fullmatch(MARKER_LOOKALIKES) & ~words.isin(MARKERS)]):
        yield Notice(
            "doubtful_event",
            f"Counted as failures: {listed(map(repr, doubtful))}. Write 'pm' for an overhaul, and 'start' or 'end' "
            "for the limits of observation.",
        )
