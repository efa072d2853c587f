"""When the units of a log were watched, and which were watched without leaving a row."""

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, as_number
from bayesmaint.core.wording import counted
from bayesmaint.reading.ages import for_each_unit
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.flags import choices, setting

WINDOW = {"start": "observed_from", "end": "observed_until"}  # as options, and as columns
FIRST = "first"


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
    for marker, own in (("start", start), ("end", end)):
        problem = f"is a second {marker!r}, beside that of {setting(WINDOW[marker])}. Keep one."
        table.refuse((event == marker) & own.notna() & (time != own), "event", problem)
    early, late = (time <= start) & ~event.isin(MARKERS), time > end
    for outside, where in ((early, "at or before the start"), (late, "after the end")):
        if outside.any():
            listing = table.rows_listed(rows.index[outside])
            table.note(
                "orders_outside", f"Left out {counted(outside.sum(), 'event')} {where} of observation: {listing}."
            )
    restated = ((event == "start") & start.notna()) | ((event == "end") & end.notna())
    traits = firsts.drop(columns=["time", "event", "count", "cost"], errors="ignore")
    marks = pd.concat(
        pd.DataFrame({"unit": own.dropna().index, "time": own.dropna().to_numpy(), "event": marker, "count": 1})
        for marker, own in ages.items()
    ).join(traits, on="unit")
    return pd.concat([rows[~(early | late | restated)], marks.set_axis(np.arange(-len(marks), 0))])


def _ages(table: Table, role: str, rows: pd.DataFrame, names: pd.Index) -> pd.Series:
    if role == "observed_from" and str(table.options.observed_from).casefold() == FIRST:
        return rows.groupby("unit")["time"].min().reindex(names)

    def as_ages(values: pd.Series) -> pd.Series:
        try:
            return values.map(lambda value: as_number(value, role, Domain.NON_NEGATIVE))
        except InputError:
            raise InputError(f"{role}: {table.name} has no dates, so give an age on its own clock.") from None

    ages = for_each_unit(table, role, names, as_ages).astype(float)
    if role in table.cells:
        own = table.numbers(role, default=np.nan, timed=True)[rows.index]
        first = own.groupby(rows["unit"]).transform("first")
        table.refuse(own.notna() & (own != first), role, "differs from an earlier row of this unit. Give it one.")
        ages = ages.fillna(own.groupby(rows["unit"]).first())
    return ages


def checked_spells(table: Table, rows: pd.DataFrame, clock: str) -> pd.DataFrame:
    """A unit may be watched in several spells, each from a `start` to an `end`. Two that touch become one."""
    rank = rows["event"].map({"start": 2, "end": 1, "pm": 0}).fillna(-1)
    units = pd.Series(pd.factorize(rows["unit"])[0], rows.index)
    ends = rows["time"].where(rank == 1).groupby(units).transform("max")
    several = (rank == 2).groupby(units).transform("sum") > 1
    several |= ((rank == 1).groupby(units).transform("sum") > 1) | ((rank == 2) & (rows["time"] > ends)).groupby(
        units
    ).transform("any")
    remedy = choices(
        {
            "the clock restarts at each overhaul": {"time_basis": "since-overhaul"},
            "each time counts from the row before": {"time_basis": "between"},
        }
    )
    table.refuse(~several & (rows["time"] > ends), clock, f"lies after this unit's 'end'. {remedy}")
    start = rows["time"].where(rank == 2).groupby(units).transform("max")
    problem = "puts a failure at or before this unit's 'start'. Start earlier."
    table.refuse(~several & (rank < 0) & (rows["time"] <= start), clock, problem)
    if not several.any():
        return rows
    own = rows[several].assign(rank=rank, unit=units).sort_values(["unit", "time", "rank"])
    marks = own["rank"].where(own["rank"] > 0)
    last = marks.groupby(own["unit"]).ffill().groupby(own["unit"]).shift()
    lives = choices({"each row is the life of one part": {"kind": "lifetimes"}})
    table.refuse(
        (marks == last) & (marks == 1),
        "event",
        f"is this unit's second 'end', with no 'start' between. Keep one; an overhaul is 'pm'. {lives}",
    )
    table.refuse(
        (marks == last) & (marks == 2), "event", "is this unit's second 'start', with no 'end' between. Keep one."
    )
    unwatched = (last == 1) | (last.isna() & (marks.groupby(own["unit"]).transform("first") == 2))
    table.refuse(
        unwatched & (own["rank"] < 0), clock, "puts a failure outside this unit's spells of observation. Check it."
    )
    after = (own["rank"] == 0) & (last == 1) & marks.groupby(own["unit"]).bfill().isna()
    table.refuse(after, clock, "lies after this unit's last 'end'. Check both times.")
    touching = (marks == 2) & (last == 1) & (own["time"] == own["time"].shift())
    return rows.drop(own.index[touching | touching.shift(-1, fill_value=False)])
