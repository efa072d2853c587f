"""Dated work orders, turned into an event log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.columns.event_words import (
    costs,
    name_units_by_origin,
    one_spelling,
    unit_names,
    unit_traits,
    usable_costs,
)
from bayesmaint.reading.columns.order_states import undone
from bayesmaint.reading.columns.removals import marked, retired
from bayesmaint.reading.columns.roles import is_time_of_day
from bayesmaint.reading.columns.unused import doubt_descriptions, query_unused_columns
from bayesmaint.reading.dates.ages import (
    daily_use,
    dates_given,
    dates_in_rows,
    days_between,
    note_missing_date,
    starts_given,
)
from bayesmaint.reading.dates.first_rows import leave_out_first, starts_at_first_rows
from bayesmaint.reading.dates.observation_windows import WINDOW, absent_units, note_only_failures, note_outside
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.table import Source, Table, column_names, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.flags import choices, setting
from bayesmaint.tables.options import FLEET
from bayesmaint.tables.words import BROKEN, ROUTINE, plain, word_key

BOUNDS = ("commissioned", "start", "end")
UNDONE = "\0undone"
OTHER = ""  # the event of an order that is neither failure nor renewal: it only shows that the unit was watched


def read_work_orders(
    source: Source | Table,
    *,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    covariates: Sequence[str] = (),
    **reading: Any,
) -> EventLog:
    """Read dated orders, and turn them into the event log of a repairable fleet.

    The columns are `unit` and `date`, and optionally `event` (the type of order), `text`, `cost`, `group` and
    `commissioned`. Besides those of `read_events`, the keywords are:

    - `failure_orders`, `renewal_orders`: the types of order that are failures, and that leave the unit as new.
    - `ignore_orders`: types of order to leave out, or words in their text. Cancelled and open orders are left out too.
    - `fleet`, `fleet_size`: the names of units that had no order, or how many units there are in all.
    - `containing`: count only the orders whose text holds one of these.
    - `commissioned`: the date of age zero. By default, the start of observation.
    - `observed_from`, `observed_until`: the dates that the records cover. By default, from age zero to the last order.
      `observed_from="first"` starts each unit at its first order, and a failure there is not counted. With neither
      date that is the default, unless it would leave out over 5% of the failures: then it has to be asked for.
    - `usage`: the use in a calendar day, in `time_unit`. By default, ages are calendar days.

    The last four take one value, or a mapping from unit to value.

    >>> import pandas as pd
    >>> orders = pd.DataFrame({"unit": "A", "date": ["2024-01-11", "2024-01-21"], "event": ["CM", "OH"]})
    >>> read_work_orders(orders, failure_orders="CM", renewal_orders="OH", commissioned="2024-01-01",
    ...                  observed_until="2024-01-31", usage=10, time_unit="hours")  # doctest: +ELLIPSIS
    Data from the DataFrame: 1 unit, 1 failure ... and 1 overhaul in 300 hours of exposure, at ages up to 200.
    """
    table = read_table(source, **reading)
    arrange(table, "work-orders", column_names(covariates))
    rows, time_unit = order_history(table, time_unit, column_names(covariates))
    log = table.as_records(EventLog, rows, time_unit, simulated)
    if log.cycles.empty:
        raise InputError(
            f"{table.name}: no unit was watched for any length of time. Give {setting('commissioned', 'DATE')} and "
            f"{setting('observed_until', 'DATE')}."
        )
    return log


def is_dated(table: Table) -> bool:
    """Whether the dates, and no column of times, are meant to be the clock."""
    if "date" not in table or "time" in table.options.columns or "time_between" in table or table.options.time_basis:
        return False
    return bool(table.options.dated) or "date" in table.options.columns or "time" not in table or is_time_of_day(table)


def order_history(table: Table, time_unit: str, covariates: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """The rows of an event log, and their unit of time."""
    options = table.options
    needed = ["date", *covariates]
    needed += ["event"] if options.failure_orders or options.renewal_orders else []
    needed += ["text"] if options.containing else []
    optional = ["unit", "event", "text", "cost", "group", "commissioned", "order_state", *WINDOW.values()]
    optional += ["count"] if "count" in options.columns else []  # a quantity on an order is as often that of the spares
    name_units_by_origin(table)
    table.require("A table of work orders", needed, optional, dated=True, takes=FLEET)
    query_unused_columns(table)
    table.note_repeats()
    events = _events(table)
    idle = _leave_out_idle(table, events)
    if "unit" not in table:
        table.note("one_unit_assumed", "No column names the units, so all the orders were read as one unit's.")
    numbers, names = pd.factorize(unit_names(table), sort=True)
    orders = pd.DataFrame({"unit": numbers, "date": table.dates("date")}).assign(event=events)
    stated = {"commissioned": "commissioned", **WINDOW}
    orders = orders.assign(**{key: table.dates(role, optional=True) for key, role in stated.items() if role in table})
    traits = unit_traits(table, orders["unit"], covariates).groupby(orders["unit"]).first()
    if (orders.loc[~orders["event"].isin([OTHER, "pm", *BOUNDS]), "unit"].nunique() == len(names)) and not (
        idle or orders["event"].isin(BOUNDS).any()
    ):
        note_only_failures(table, len(names))
    idle = [name for name in idle if name.lower() not in names.str.lower()] if traits.columns.empty else []
    has_start = (options.commissioned or options.observed_from) and not starts_at_first_rows(table)
    idle = idle if has_start and options.observed_until is not None else []
    names = names.append(pd.Index([*idle, *absent_units(table, names.append(pd.Index(idle, dtype=str)))], dtype=str))
    windows = _windows(table, orders, names)
    use, time_unit = daily_use(table, time_unit, names)

    work = _within(table, orders[~orders["event"].isin([OTHER, *BOUNDS])].join(windows, on="unit"))
    amounts = costs(replace(table, cells=table.cells.loc[work.index]))
    late = windows[windows["start"] > windows["new"]]
    marks = [
        pd.DataFrame({"unit": units.index, "date": units[marker].to_numpy(), "event": marker})
        for marker, units in (("start", late), ("end", windows))
    ]
    rows = pd.concat([work[["unit", "date", "event"]].assign(cost=usable_costs(table, amounts)), *marks])
    rows = rows.set_axis(np.append(work.index, np.arange(len(work) - len(rows), 0)))
    rows["count"] = table.counts().reindex(rows.index, fill_value=1) if "count" in options.columns else 1
    rows["count"] = rows["count"].mask(rows["event"].isin(MARKERS), 1)
    rows["time"] = days_between(windows["new"].to_numpy()[rows["unit"]], rows["date"]) * use.to_numpy()[rows["unit"]]
    rows = rows[["unit", "time", "event", "count", *(["cost"] if "cost" in table else [])]].join(traits, on="unit")
    rows = rows.iloc[np.lexsort((rows["time"], rows["unit"]))]
    rows = marked(rows, rows["unit"].isin(retired(table, orders["unit"], orders["date"], orders["event"])))
    return rows.assign(unit=names.take(rows["unit"])), time_unit


def _events(table: Table) -> pd.Series:
    if "event" in table:
        events = _by_type(table)
    else:
        events = pd.Series("failure", index=table.cells.index)
        doubt_descriptions(table)
        table.note("failures_assumed", "No column gives the type of order, so each was counted as a failure.")
    events = events.mask(_ignored_by_text(table), OTHER)
    if table.options.containing:
        codes, distinct = pd.factorize(table.cells["text"])
        phrases = [plain(phrase) for phrase in table.options.containing]
        matches = pd.Series([any(phrase in text for phrase in phrases) for text in map(plain, distinct)])
        wanted = " or ".join(map(repr, table.options.containing))
        if not matches.any():
            raise InputError(f"{table.name}: no order's text holds {wanted}. Check {setting('containing')}.")
        unwanted = ~matches.to_numpy()[codes] & ~events.isin([OTHER, *BOUNDS])
        table.note_left_out("rows_filtered", unwanted.sum(), "order", f"whose text does not hold {wanted}")
        events = events.mask(unwanted, OTHER)
    events = events.mask(undone(table, ~events.isin([OTHER, *BOUNDS])), UNDONE)
    if "event" in table and not table.options.renewal_orders:
        renewing = table.cells["event"][events == "pm"].unique()
        for word in (
            word for word in renewing if plain(word) in ROUTINE and word_key(word) not in table.options.values
        ):
            readings = {"it is routine service": {"ignore_orders": word}, "it is an overhaul": {"renewal_orders": word}}
            table.note(
                "renewal_assumed",
                f"Each order of type {word!r} was taken to leave its unit as new. {choices(readings)}",
            )
    return events


def _ignored_by_text(table: Table) -> pd.Series:
    """What is to be ignored and is no type of order is looked for in the orders' text."""
    types = set(map(str.casefold, table.cells["event"].unique())) if "event" in table else set()
    ignored = pd.Series(False, table.cells.index)
    for phrase in (phrase for phrase in table.options.ignore_orders if phrase.casefold() not in types):
        texts = table.cells["text"] if "text" in table else pd.Series("", ignored.index)
        holds = texts.isin([text for text in texts.unique() if f" {plain(phrase)}" in f" {plain(text)}"])
        if not holds.any() and not table.options.assets:
            raise InputError(f"{table.name}: no order's type or text is {phrase!r}. Check {setting('ignore_orders')}.")
        table.note_left_out("rows_filtered", holds.sum(), "order", f"whose text holds {phrase!r}")
        ignored |= holds
    return ignored


def _leave_out_idle(table: Table, events: pd.Series) -> list[str]:
    """An order that does not count needs no unit or date. The units that had only such orders are returned."""
    idle, other = events == UNDONE, events == OTHER
    if other.any():
        unusable = parse_dates(table.cells["date"][other]).read(table.options.date_order)[0].isna()
        if "unit" in table and not table.cells["unit"][table.cells["unit"] != ""].is_unique:
            unusable |= table.cells["unit"][other] == ""
        if len(rows := unusable.index[unusable]):
            table.note(
                "rows_skipped", f"Not read, being uncounted orders with no unit or date: {table.rows_listed(rows)}."
            )
            idle[rows] = True
    if not idle.any():
        return []
    units = set(table.cells["unit"][idle]) - set(table.cells["unit"][~idle]) - {""} if "unit" in table else set()
    table.cells = table.cells[~idle]
    return sorted(units)


def _by_type(table: Table) -> pd.Series:
    options, cells = table.options, table.cells["event"]
    found = cells.unique().tolist()
    failures, renewals = (
        {name.casefold() for name in names} for names in (options.failure_orders, options.renewal_orders)
    )
    for name in failures & renewals:
        raise InputError(f"{table.name}: the order type {name!r} is given as both failure and renewal. Choose one.")
    for name in [] if options.assets else sorted((failures | renewals) - {cell.casefold() for cell in found}):
        raise InputError(f"{table.name}: {unknown('order type', name, sorted(filter(None, found))[:30])}")
    ignored = {name.casefold() for name in options.ignore_orders}
    for name in ignored & (failures | renewals):
        raise InputError(f"{table.name}: the order type {name!r} is both counted and ignored. Choose one.")
    chosen = {cell: "pm" for cell in found if cell.casefold() in renewals}
    chosen |= {cell: OTHER for cell in found if cell.casefold() in ignored}
    chosen |= {cell: options.values.get(cell.casefold(), cell) for cell in found if cell.casefold() in failures}
    # Where the user lists the failures or the renewals, usual words add no others.
    wanted = [event for event, is_named in {"failure": failures, "pm": renewals}.items() if not is_named] + [*BOUNDS]
    meanings = table.meanings("event", wanted, besides=chosen) | {
        cell: "failure" if cell.casefold() in failures and meaning.casefold() in (*BOUNDS, "pm") else meaning
        for cell, meaning in chosen.items()
    }
    if not failures:
        meanings = {cell: cell for cell in found if plain(cell) in BROKEN} | meanings
        table.reject(
            ~cells.isin(list(meanings)),
            "event",
            f"is a type of order that may or may not be a failure. Name those that are with "
            f"{setting('failure_orders', 'TYPE')}, and any that renew the unit with "
            f"{setting('renewal_orders', 'TYPE')}; or leave one out with {setting('ignore_orders', 'TYPE')}. "
            f"The types here are {listed(sorted(filter(None, found)), most=12)}.",
        )
    elif len(others := cells[~cells.isin(list(meanings))].value_counts().sort_index()):
        types = listed((f"{count:,} of type {name or 'not given'}" for name, count in others.items()), most=8)
        table.note("orders_left_out", f"Neither failures nor renewals, and so left out: {types}.")
    return one_spelling(table, cells.map({cell: meanings.get(cell, OTHER) for cell in found}))


def _windows(table: Table, orders: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """For each unit by number, the dates when it was `new`, and of the `start` and `end` of observation.

    `opened` is the date of its first order, if that starts its clock.
    """
    dates, by_unit = orders["date"], orders["unit"]
    first, last = (dates.groupby(by_unit).agg(end).reindex(range(len(names))) for end in ("min", "max"))
    if table.first_dates is not None:  # an order for another part can start the unit's clock
        first = table.first_dates.reindex(names.str.lower()).set_axis(first.index).fillna(first)

    def stated(option: str, marker: str) -> pd.Series:
        marks = dates.where(orders["event"] == marker, orders.get(marker, pd.NaT))
        in_rows = dates_in_rows(table, option if option in table else "date", marks, by_unit, f"{marker!r} date")
        given = starts_given(table, first.set_axis(names)) if marker == "start" else dates_given(table, option, names)
        return given.set_axis(first.index).fillna(in_rows)

    new, start, end = map(stated, ("commissioned", "observed_from", "observed_until"), BOUNDS)
    windows = pd.DataFrame({"new": new.fillna(start).fillna(first), "known": new.notna()})
    windows["opened"] = first.where((new.isna() & start.isna()) | starts_at_first_rows(table))
    windows["start"] = start.where(start > windows["new"], windows["new"])
    # An end given as a day takes in that day's orders, whatever their hour.
    last_that_day = dates[dates.dt.normalize() == end.to_numpy()[by_unit]].groupby(by_unit).max()
    windows["end"] = last_that_day.reindex(first.index).fillna(end).fillna(last)
    for unit in names[end < start]:
        raise InputError(f"{table.name}: the observation of {unit!r} ends before it starts. Check both dates.")
    for unit in names[windows["new"].isna() | windows["end"].isna()]:
        raise InputError(
            f"{table.name}: {unit!r} has no order to date it by. Give {setting('commissioned', 'DATE')} and "
            f"{setting('observed_until', 'DATE')}."
        )
    windows["end"] = windows[["start", "end"]].max(axis="columns")  # a unit outside the window has no exposure

    note_missing_date(table, "commissioned", names[new.isna()].tolist())
    note_missing_date(table, "observed_from", names[new.notna() & start.isna()].tolist())
    note_missing_date(table, "observed_until", names[end.isna()].tolist())
    return windows


def _within(table: Table, work: pd.DataFrame) -> pd.DataFrame:
    """The failures and renewals that the windows hold. An earlier renewal still sets the unit's age."""
    date, failed = work["date"], ~work["event"].isin(MARKERS)
    table.refuse(
        work["known"] & ((date < work["new"]) | (failed & (date == work["new"]))),
        "date",
        "is not after this unit's commissioning. Check both dates; for a failure on the first day, add its hour.",
    )
    opens = date == work["opened"]
    leave_out_first(table, failed, opens, "failure")
    early = (date <= work["start"]) & (failed | (date <= work["new"]))
    late = date > work["end"]
    note_outside(table, failed, early & ~(opens & failed), late)
    return work[~early & ~late]
