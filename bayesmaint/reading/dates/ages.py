"""From dates to ages: the dates and rates of use that a user gives for each unit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_number
from bayesmaint.core.text.spelling import PER_DAY, unit_named
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.dates.first_rows import starts_at_first_rows
from bayesmaint.reading.table import Table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.flags import choices, setting
from bayesmaint.tables.limits import LARGEST_NUMBER, SMALLEST_NUMBER

DAY = pd.Timedelta(days=1)
WITHOUT_A_DATE = {
    "commissioned": (
        "commissioning_assumed",
        "commissioning date",
        "each was taken to be new when its records begin. If it was older, wear-out is misjudged.",
    ),
    "observed_from": (
        "start_assumed",
        "start of observation",
        "the records were taken to be complete since commissioning. Do they begin later?",
    ),
    "observed_until": (
        "end_assumed",
        "end of observation",
        "it was taken to stop at the last order. If it went on, this overstates wear-out.",
    ),
}


def dates_given(table: Table, option: str, units: pd.Index) -> pd.Series:
    """An option's date for each unit, NaT where it gives none."""

    def as_dates(values: pd.Series) -> pd.Series:
        dates, doubtful = parse_dates(values.map(str).str.strip()).read(table.options.date_order)
        for value in values[dates.isna() | doubtful]:
            raise InputError(f"{option}: {str(value)!r} is no date, or could be two. Write it as 2024-03-31.")
        return dates

    return for_each_unit(table, option, units, as_dates).astype("datetime64[us]")


def starts_given(table: Table, firsts: pd.Series) -> pd.Series:
    """The same for the start of observation, which may be at each unit's first date."""
    return firsts if starts_at_first_rows(table) else dates_given(table, "observed_from", firsts.index)


def dates_in_rows(table: Table, column: str, dates: pd.Series, units: pd.Series, what: str = "date") -> pd.Series:
    """Each unit's one date, which may stand in any of its rows."""
    differs = dates.notna() & (dates != dates.groupby(units).transform("first"))
    table.refuse(differs, column, f"differs from this unit's {what} in an earlier row. Give it one.")
    return dates.groupby(units).first()


def note_missing_date(table: Table, option: str, units: Sequence[str]) -> None:
    """What was assumed of the units for which this option has no date."""
    if units:
        code, what, assumed = WITHOUT_A_DATE[option]
        which = f"{counted(len(units), 'unit')} ({listed(units)})"
        table.note(code, f"No {what} for {which}, so {assumed} Give {setting(option, 'DATE')}.")


def daily_use(table: Table, time_unit: str, units: pd.Index) -> tuple[pd.Series, str]:
    """How much each unit ages in a calendar day, and the unit of that age."""
    if table.options.usage is None:
        unit = "days" if time_unit == UNNAMED_TIME_UNIT else unit_named(time_unit)
        if unit not in PER_DAY:
            raise InputError(
                f"{table.name}: dates give no {time_unit}. Give the use a day with {setting('usage', 'N')}."
            )
        table.note(
            "calendar_ages", f"Ages are in calendar {unit}. For running time, give {setting('usage', 'N')} a day."
        )
        return pd.Series(PER_DAY[unit], index=units, dtype=float), unit if time_unit == UNNAMED_TIME_UNIT else time_unit
    rates = for_each_unit(table, "usage", units, lambda values: values.map(lambda rate: as_number(rate, "usage")))
    if rates.isna().any():
        raise InputError(f"usage: none is given for {listed(map(repr, units[rates.isna()]))}. Give one for each unit.")
    most = PER_DAY.get(unit_named(time_unit) or "", LARGEST_NUMBER)
    for rate in rates[~rates.between(SMALLEST_NUMBER, most)]:
        raise InputError(f"usage: {rate:g} {time_unit} a day is not possible. Give the use in one calendar day.")
    return rates.astype(float), time_unit


def days_between(start: pd.Series, stop: pd.Series) -> pd.Series:
    return (stop - start) / DAY


def for_each_unit(table: Table, option: str, units: pd.Index, read: Callable[[pd.Series], pd.Series]) -> pd.Series:
    given: Any = getattr(table.options, option)
    if given is None:
        return pd.Series(None, index=units, dtype=object)
    if not isinstance(given, Mapping):
        return pd.Series(read(pd.Series([given], dtype=object)).iloc[0], index=units)
    spellings = {str(unit).strip().lower(): str(unit).strip() for unit in given}
    values = pd.Series({str(unit).strip().lower(): value for unit, value in given.items()}, dtype=object)
    for unit in [] if table.options.assets else values.index.difference(units.str.lower()):
        raise InputError(
            f"{option}: {table.name} has no unit {unit!r}, only {listed(units, most=12)}. Check the name. "
            + choices({"it was watched, but has no row": {"fleet": spellings[unit]}})
        )
    return read(values).reindex(units.str.lower()).set_axis(units) if given else pd.Series(None, units, dtype=object)
