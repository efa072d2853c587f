"""When the units of a log were watched, and which were watched without leaving a row."""

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import counted
from bayesmaint.reading.columns.clocks import CLOCKS
from bayesmaint.reading.dates.ages import for_each_unit
from bayesmaint.reading.dates.first_rows import starts_at_first_rows
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.flags import choices, setting

WINDOW = {"start": "observed_from", "end": "observed_until"}  # as options, and as columns
FAILURE, OVERHAUL, END, START = range(4)  # in the order that they take effect between two spells


def absent_units(table: Table, names: pd.Index) -> list[str]:
    """Those of the stated fleet that the table lacks."""
    options, known = table.options, set(names.str.lower())
    absent = list({name.lower(): name for name in options.fleet if name.lower() not in known}.values())
    if (size := options.fleet_size) is not None:
        if size < len(names) + len(absent):
            raise InputError(f"fleet_size: {len(names) + len(absent):,} units are named, which is more than {size:,}.")
        absent += [f"(unnamed {place})" for place in range(1, size - len(names) - len(absent) + 1)]
    if absent:
        if "group" in table.cells or table.kept:
            raise InputError(f"{table.name}: a unit with no row has no group or covariate. Give each an 'end' row.")
        table.note("fleet_stated", f"{counted(len(absent), 'unit')} with no row counted as watched, without a failure.")
    return absent


def note_only_failures(table: Table, units: int) -> None:
    if not (table.options.fleet or table.options.fleet_size or table.options.assets or "unit" not in table.cells):
        remedy = choices({"N were watched in all": {"fleet_size": "N"}, "one is known by name": {"fleet": "NAME"}})
        table.note(
            "fleet_assumed",
            f"Every unit here has a failure, so the fleet was taken to be {'this' if units == 1 else 'these'} "
            f"{counted(units, 'unit')}. Leaving out any that never failed overstates the rate. {remedy}",
        )


def note_outside(table: Table, failed: pd.Series, early: pd.Series, late: pd.Series) -> None:
    for outside, where in ((early, "at or before the start"), (late, "after the end")):
        if len(rows := outside.index[outside & failed]):
            what = f"{counted(len(rows), 'failure')} {where} of observation"
            table.note("orders_outside", f"Left out {what}: {table.rows_listed(rows)}.")
        if len(rows := outside.index[outside & ~failed]):
            table.note("orders_outside", f"Not read, being {where} of observation: {table.rows_listed(rows)}.")


def with_stated_windows(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A log with the `start` and `end` rows that options or columns give. Made-up rows have negative numbers."""
    options = table.options
    stated = [role for role in WINDOW.values() if role in table.cells or getattr(options, role) is not None]
    if not (stated or options.fleet or options.fleet_size):
        return rows
    firsts = rows.drop_duplicates("unit").set_index("unit")
    absent = absent_units(table, firsts.index)
    names = firsts.index.append(pd.Index(absent, dtype=str))
    ages = {marker: _ages(table, role, rows, names) for marker, role in WINDOW.items()}
    if ages["end"][absent].hasnans:
        raise InputError(f"{table.name}: a unit with no row needs an end. Give {setting('observed_until', 'AGE')}.")
    for unit in names[ages["end"] < ages["start"]]:
        raise InputError(f"{table.name}: the observation of {unit!r} ends before it starts. Check both ages.")
    time, event = rows["time"], rows["event"]
    start, end = (rows["unit"].map(ages[marker]) for marker in WINDOW)
    for marker, age in (("start", start), ("end", end)):
        problem = f"is a second {marker!r}, beside that of {setting(WINDOW[marker])}. Keep one."
        table.refuse((event == marker) & age.notna() & (time != age), "event", problem)
    early, late = (time <= start) & ~event.isin(MARKERS), time > end
    note_outside(table, ~event.isin(MARKERS), early, late)
    restated = ((event == "start") & start.notna()) | ((event == "end") & end.notna())
    traits = firsts.drop(columns=["time", "event", "count", "cost"], errors="ignore")
    marks = pd.concat(
        pd.DataFrame({"unit": age.dropna().index, "time": age.dropna().to_numpy(), "event": marker, "count": 1})
        for marker, age in ages.items()
    ).join(traits, on="unit")
    return pd.concat([rows[~(early | late | restated)], marks.set_axis(np.arange(-len(marks), 0))])


def _ages(table: Table, role: str, rows: pd.DataFrame, names: pd.Index) -> pd.Series:
    if role == "observed_from" and starts_at_first_rows(table):
        return rows.groupby("unit")["time"].min().reindex(names)

    def as_ages(values: pd.Series) -> pd.Series:
        try:
            return values.map(lambda value: as_number(value, role, Domain.NON_NEGATIVE))
        except InputError:
            raise InputError(f"{role}: {table.name} has no dates, so give an age on its own clock.") from None

    ages = for_each_unit(table, role, names, as_ages).astype(float)
    if role in table.cells:
        stated_ages = table.numbers(role, default=np.nan, timed=True)[rows.index]
        first = stated_ages.groupby(rows["unit"]).transform("first")
        table.refuse(
            stated_ages.notna() & (stated_ages != first), role, "differs from an earlier row of this unit. Give it one."
        )
        ages = ages.fillna(stated_ages.groupby(rows["unit"]).first())
    return ages


def checked_spells(table: Table, rows: pd.DataFrame, clock: str) -> pd.DataFrame:
    """A unit may be watched in several spells, each from a `start` to an `end`. Two that touch become one."""
    event, time, units = rows["event"], rows["time"], pd.factorize(rows["unit"])[0]
    is_start, is_end = event == "start", event == "end"
    start, end = (time.where(marks).groupby(units).transform("max") for marks in (is_start, is_end))
    several = (np.maximum(np.bincount(units, is_start), np.bincount(units, is_end)) > 1)[units] | (start > end)
    readings = {CLOCKS[basis]: {"time_basis": basis} for basis in ("since-overhaul", "between")}
    remedy = choices(readings) if clock == "time" and not table.options.time_basis else "Check both times."
    table.refuse(~several & (time > end), clock, f"lies after this unit's 'end'. {remedy}")
    problem = "puts a failure at or before this unit's 'start'. Start earlier."
    table.refuse(~several & ~event.isin(MARKERS) & (time <= start), clock, problem)
    return _in_spells(table, rows, several, units, clock) if several.any() else rows


def _in_spells(table: Table, rows: pd.DataFrame, several: pd.Series, units: Array, clock: str) -> pd.DataFrame:
    rank = rows["event"].map({"pm": OVERHAUL, "end": END, "start": START}).fillna(FAILURE)
    ordered = rows.assign(rank=rank, unit=units)[several].sort_values(["unit", "time", "rank"])
    marks = ordered["rank"].where(ordered["rank"] >= END)
    last = marks.groupby(ordered["unit"]).ffill().groupby(ordered["unit"]).shift()
    lives = choices({"each row is the life of one part": {"kind": "lifetimes"}})
    table.refuse(
        (marks == last) & (marks == END),
        "event",
        f"is this unit's second 'end', with no 'start' between. Keep one; an overhaul is 'pm'. {lives}",
    )
    table.refuse(
        (marks == last) & (marks == START), "event", "is this unit's second 'start', with no 'end' between. Keep one."
    )
    unwatched = (last == END) | (last.isna() & (marks.groupby(ordered["unit"]).transform("first") == START))
    table.refuse(
        unwatched & (ordered["rank"] == FAILURE),
        clock,
        "puts a failure outside this unit's spells of observation. Check it.",
    )
    after = (ordered["rank"] == OVERHAUL) & (last == END) & marks.groupby(ordered["unit"]).bfill().isna()
    table.refuse(after, clock, "lies after this unit's last 'end'. Check both times.")
    touching = (marks == START) & (last == END) & (ordered["time"] == ordered["time"].shift())
    return rows.drop(ordered.index[touching | touching.shift(-1, fill_value=False)])
