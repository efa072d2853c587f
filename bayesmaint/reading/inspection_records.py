"""What inspection histories and proof tests share: each unit's successive inspections, by its clock or by date."""

from collections.abc import Sequence

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.reading.columns.event_words import unit_traits
from bayesmaint.reading.dates.ages import (
    daily_use,
    dates_given,
    dates_in_rows,
    days_between,
    note_missing_date,
    starts_given,
)
from bayesmaint.reading.dates.first_rows import leave_out_first, starts_at_first_rows
from bayesmaint.reading.dates.work_orders import is_dated
from bayesmaint.reading.table import Table
from bayesmaint.records.findings import DEFECTIVE, END, FAILED, RENEWED, RENEWING, SOUND, START, WORKING
from bayesmaint.tables.flags import setting
from bayesmaint.tables.limits import MOST_TYPES
from bayesmaint.tables.words import translate

LATE = 3.0  # a first inspection that comes after so many usual gaps suggests that earlier ones are missing


def read_inspection_records(table: Table, kind: str, words: Sequence[str], time_unit: str) -> tuple[pd.DataFrame, str]:
    """Rows of `unit`, `time`, `found` and perhaps `group`, in order. `words` are in the order of things at one time."""
    dated = is_dated(table)
    clock = "date" if dated else "time"
    table.require(kind, ["unit", clock, "found"], ["group", "commissioned"] if dated else ["group"], dated=dated)
    findings_first = sorted(words, key=lambda word: word in (START, RENEWED, END))  # for the examples in an error
    rows = pd.DataFrame({"unit": table.text("unit"), "found": table.choice("found", findings_first)})
    rows = rows.join(unit_traits(table, rows["unit"], ()))
    if dated:
        rows, time_unit = _by_date(table, rows, words, time_unit)
    else:
        rows, time_unit = rows.assign(time=table.numbers("time")), table.clock(time_unit, ["time"])
        _refuse_restarts(table, rows)
    rows = rows.assign(rank=pd.Index(words).get_indexer(rows["found"])).sort_values(["unit", "time", "rank"])
    _check_order(table, rows, clock)
    _doubt_late_firsts(table, rows, time_unit)
    return rows.filter(["unit", "time", "found", "group"]), time_unit


def kind_of_inspections(table: Table) -> str | None:
    """The kind of a table of findings, unless it could be one of single inspections."""
    if "tests" in table and "failures" in table and "exposure" not in table:
        return "proof-tests"
    if "found" not in table.cells and ("found" not in table or "event" in table or "status" in table):
        return None
    cells = table.peek("found").unique()[:MOST_TYPES]
    words = [table.options.values.get(word.casefold(), word) for word in cells]
    others = [word for word in words if word not in translate(words, "", [SOUND, DEFECTIVE, FAILED])]
    if translate(others, "", [WORKING]):
        return "proof-tests"
    return (
        "histories" if "unit" in table and (translate(others, "", [START, RENEWED, END]) or is_dated(table)) else None
    )


def refuse_doubtful_layout(table: Table) -> None:
    """For a table with no column `found`, which would otherwise be read as one life a row."""
    if (
        "event" not in table.cells
        and "status" in table
        and "unit" in table
        and not table.peek("unit").str.lower().is_unique
    ):
        header = table.header(str(table.peek("status").name))
        raise InputError(
            f"{table.name}: a unit has several rows, which may be looks at one part or the lives of several. For "
            f"looks, give {setting('columns', f'found={header}')}; for lives, {setting('kind', 'lifetimes')}."
        )


def _by_date(table: Table, rows: pd.DataFrame, words: Sequence[str], time_unit: str) -> tuple[pd.DataFrame, str]:
    usable = {"commissioned", "usage", "observed_from", *(["observed_until"] if END in words else [])}
    for name in sorted(set(table.options.dated) - usable):
        raise InputError(f"{table.name}: {setting(name)} does not apply to this kind of table. Leave it out.")
    units, dates, names = rows["unit"], table.dates("date"), pd.Index(rows["unit"].unique())
    given = dates_given(table, "commissioned", names)
    if "commissioned" in table:
        given = given.fillna(dates_in_rows(table, "commissioned", table.dates("commissioned", optional=True), units))
    first = dates.groupby(units).min().reindex(names)
    start, end = starts_given(table, first), dates_given(table, "observed_until", names)
    new = given.fillna(start).fillna(first)
    table.refuse(dates < units.map(given), "date", "lies before this unit's commissioning. Check both dates.")
    table.refuse(dates < units.map(start), "date", "lies before the start of observation. Check both dates.")
    table.refuse(dates.dt.normalize() > units.map(end), "date", "lies after the end of observation. Check both dates.")

    is_first, failed = dates == units.map(first), rows["found"].isin([DEFECTIVE, FAILED])
    opens = is_first & units.map(given.isna() & (new == first))
    lost = failed & is_first & (starts_at_first_rows(table) | units.map(given.isna() & start.isna()))
    if WORKING in words:  # to pass over a protective device that had failed is never slight
        leave_out_first(table, failed, lost, "failure", slight=0.0)
    else:
        leave_out_first(table, failed, lost, "fault")
    is_renewed = units.isin(units[opens & (rows["found"] == RENEWED)])
    note_missing_date(table, "commissioned", units[units.map(given.isna()) & ~is_renewed].unique().tolist())
    rows = rows.assign(date=dates, found=rows["found"].mask(lost | (opens & ~failed), RENEWED))
    rows = rows[~(is_first & (rows["found"] == RENEWED) & rows.duplicated(["unit", "date", "found"]))]

    last = dates.groupby(units).max().reindex(names)  # an end given as a day takes in that day's rows
    bounds, marks = {START: start.where(start > new.reindex(names)), END: end.mask(end < last, last)}, []
    for word, bound in bounds.items():
        lacking = rows[~rows["unit"].isin(units[rows["found"] == word])].drop_duplicates("unit")
        marks += [lacking.assign(found=word, date=lacking["unit"].map(bound)).dropna(subset="date")]
    made_up = pd.concat(marks)
    rows = pd.concat([rows, made_up.set_axis(range(-len(made_up), 0))]) if len(made_up) else rows
    use, time_unit = daily_use(table, time_unit, names)
    return rows.assign(time=days_between(rows["unit"].map(new), rows["date"]) * rows["unit"].map(use)), time_unit


def _refuse_restarts(table: Table, rows: pd.DataFrame) -> None:
    """Rows may come in any order. But times that rise, and fall back only after renewals, are ages of new parts."""
    by_unit = rows.groupby("unit")
    step, renewed = by_unit["time"].diff(), by_unit["found"].shift().isin(RENEWING)
    if (step[~renewed] > 0).any() and not (step[~renewed] < 0).any():
        table.refuse(
            (step < 0) & (step > 0).groupby(rows["unit"]).transform("any"),
            "time",
            "starts again after a renewal. Give the unit's running total, or give each new part a name of its own.",
        )


def _check_order(table: Table, rows: pd.DataFrame, clock: str) -> None:
    found, units, is_given = rows["found"], rows["unit"], rows.index >= 0
    looked = ~found.isin([START, RENEWED, END])
    again = rows.assign(found=found.mask(looked, "")).duplicated(["unit", "time", "found"])
    remedy = f"Keep one, or if the rows are alike give {setting('drop_duplicates')}."
    table.refuse(again[is_given], clock, f"is the {clock} of another such row of this unit. {remedy}")
    begins = (found == START) & (units == units.shift())
    table.refuse(begins[is_given], "found", "is not this unit's earliest row. Give one start, before all else.")
    ended = (found.shift() == END) & (units == units.shift())
    table.refuse(ended[is_given], clock, "lies after this unit's row 'end'. Give one end, after all else.")
    began = rows["time"].where(found == START).groupby(units).transform("max").fillna(0.0)
    table.refuse(
        (found.isin([DEFECTIVE, FAILED]) & (rows["time"] == began))[is_given],
        clock,
        f"is when this unit's record begins, so nothing was waited for. Give a later {clock}, or write 'renewed'.",
    )


def _doubt_late_firsts(table: Table, rows: pd.DataFrame, time_unit: str) -> None:
    gaps, firsts = rows.groupby("unit")["time"].diff(), rows.drop_duplicates("unit")
    usual = gaps[gaps > 0].median()
    if len(late := firsts[(firsts["found"] != START) & (firsts["time"] > LATE * usual)]):
        table.notices.append(
            Notice(
                "start_assumed",
                f"The first row of {counted(len(late), 'unit')} ({listed(late['unit'])}) comes at up to "
                f"{number(late['time'].max())} {time_unit}, where the usual gap is {number(usual)}. That time was "
                "counted as free of trouble. If earlier records are missing, write 'start' in each unit's first row.",
            )
        )
