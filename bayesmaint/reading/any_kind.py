"""Reading a table whose columns say what kind of record it is."""

from collections.abc import Callable, Sequence
from typing import Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.reading.columns.lives_or_log import doubt_histories, tells_histories
from bayesmaint.reading.columns.roles import SO_FAR
from bayesmaint.reading.counts import read_counts, read_periods
from bayesmaint.reading.dates.work_orders import is_dated, read_work_orders
from bayesmaint.reading.events import has_gaps, read_events
from bayesmaint.reading.histories import read_inspection_histories
from bayesmaint.reading.inspection_records import kind_of_inspections
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.lifetimes import has_fittings, read_lifetimes
from bayesmaint.reading.proof_tests import read_unasked
from bayesmaint.reading.repairs import REPAIR_COLUMNS, read_repairs
from bayesmaint.reading.table import Source, Table, column_names, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.tables.flags import setting
from bayesmaint.tables.limits import MOST_TYPES
from bayesmaint.tables.words import CENSORED, plain

READERS: dict[str, Callable[..., Records]] = {
    "events": read_events,
    "work-orders": read_work_orders,
    "lifetimes": read_lifetimes,
    "counts": read_counts,
    "periods": read_periods,
    "inspections": read_inspections,
    "repairs": read_repairs,
    "histories": read_inspection_histories,
    "proof-tests": read_unasked,
}
END_DATES = ("end date", "data de fim", "data fim", "data final")
LABELS = ("kind", "time_unit", "simulated", "covariates")  # for the reader, where other options are for the table


def read_records(source: Source | Table, **reading: Any) -> Records:
    table, kind, labels = opened(source, reading)
    if kind == "components":
        raise InputError(
            f"{table.name}: it is a table of components, not of records. Use it with `bayesmaint compare`."
        )
    if kind not in READERS:
        raise InputError(f"{setting('kind')}: {unknown('kind', kind, READERS)}")
    if kind not in ("events", "work-orders", "lifetimes") and labels.pop("covariates", None):
        raise InputError(f"{table.name}: a table of {kind} takes no covariates. Leave them out.")
    if kind == "inspections":
        clock = "exposure" if "exposure" in table else "time"
        labels["time_unit"] = table.clock(labels.get("time_unit", UNNAMED_TIME_UNIT), [clock])
    return READERS[kind](table, **labels)


def read_failures(source: Source, **reading: Any) -> Records:
    """Counts, or else an event log: whichever gives a rate of failure."""
    covariates, table = reading.pop("covariates", ()), read_table(source, **reading)
    is_counts = "failures" in table and ("exposure" in table or not table.has_outcome)
    return read_records(table, kind=None if is_counts else "events", covariates=covariates)


def opened(source: Source | Table, reading: dict[str, Any]) -> tuple[Table, str, dict[str, Any]]:
    """The table, its kind, and the keywords left for the reader of that kind."""
    labels = {key: reading.pop(key) for key in LABELS if key in reading}
    table = read_table(source, **reading)
    return table, understand(table, labels.pop("kind", None), labels.get("covariates") or ()), labels


def understand(table: Table, kind: str | None, covariates: Sequence[str]) -> str:
    """Weigh the table's contents, and give its kind: the one stated, or the only one that is plausible."""
    arrange(table, kind or own_kind(table), column_names(covariates))
    if kind is None and kind_of(table) == "lifetimes":
        doubt_histories(table)
    return kind or kind_of(table)


def own_kind(table: Table) -> str | None:
    """One that has a single layout, and columns that no other has."""
    has_events = table.has_outcome
    if "shape" in table and "scale" in table and not has_events:
        return "components"
    if kind := kind_of_inspections(table):
        return kind
    if "defects" in table or "found" in table.cells:
        return "inspections"
    if (
        "found" in table
        and not has_events
        and CENSORED.isdisjoint(map(plain, table.peek("found").unique()[:MOST_TYPES]))
    ):
        return "inspections"
    if any(column in table for column in REPAIR_COLUMNS) and "date" in table and not table.options.dated:
        return None if "failures" in table and "exposure" in table else "repairs"
    return None


def kind_of(table: Table) -> str:
    if kind := table.kind if table.is_arranged else own_kind(table):
        return kind
    has_events = table.has_outcome
    if "failures" in table and ("exposure" in table or not has_events):
        return "counts"
    if has_fittings(table):
        return "lifetimes"
    if is_dated(table):
        if not (table.options.failure_orders or "date" in table.options.columns) and any(
            plain(header) in END_DATES for header in table.free()
        ):
            start = table.header(str(table.find("date")))
            end = next(table.header(header) for header in table.free() if plain(header) in END_DATES)
            table.ask(
                "its two dates may span a part's life or a job.",
                {"they span lives": {"columns": {"installed": start, "removed": end}}, "jobs": {"kind": "work-orders"}},
            )
        return "work-orders"
    if has_gaps(table) or table.options.time_basis:
        return "events"
    if not has_events:
        is_total = "time" in table and ("time_between" in table or table.words_of(table.candidates("time")[0]) & SO_FAR)
        return "events" if is_total else "lifetimes"
    return "lifetimes" if "status" in table and not tells_histories(table) else "events"
