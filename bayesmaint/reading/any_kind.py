"""Reading a table whose columns say what kind of record it is."""

from collections.abc import Callable
from typing import Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.reading.counts import read_counts
from bayesmaint.reading.events import has_gaps, read_events
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.reading.lifetimes import has_fittings, read_lifetimes
from bayesmaint.reading.repairs import REPAIR_COLUMNS, read_repairs
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.reading.work_orders import is_dated, read_work_orders
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.tables.flags import setting
from bayesmaint.tables.limits import MOST_TYPES
from bayesmaint.tables.words import plain, translate

READERS: dict[str, Callable[..., Records]] = {
    "events": read_events,
    "work-orders": read_work_orders,
    "lifetimes": read_lifetimes,
    "counts": read_counts,
    "inspections": read_inspections,
    "repairs": read_repairs,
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
    if kind in ("counts", "inspections", "repairs") and labels.pop("covariates", None):
        raise InputError(f"{table.name}: a table of {kind} takes no covariates. Leave them out.")
    if kind in ("counts", "inspections"):
        clock = "exposure" if "exposure" in table else "time"
        labels["time_unit"] = table.clock(labels.get("time_unit", UNNAMED_TIME_UNIT), [clock])
    return READERS[kind](table, **labels)


def opened(source: Source | Table, reading: dict[str, Any]) -> tuple[Table, str, dict[str, Any]]:
    """The table, its kind, and the keywords left for the reader of that kind."""
    labels = {key: reading.pop(key) for key in LABELS if key in reading}
    table = read_table(source, **reading)
    return table, labels.pop("kind", None) or kind_of(table), labels


def kind_of(table: Table) -> str:
    has_events = "event" in table or "status" in table
    if "shape" in table and "scale" in table and not has_events:
        return "components"
    if "defects" in table or "found" in table.cells or ("found" in table and not has_events):
        return "inspections"
    if "failures" in table and ("exposure" in table or not has_events):
        return "counts"
    if any(column in table for column in REPAIR_COLUMNS) and "date" in table and not table.options.dated:
        return "repairs"
    if has_fittings(table):
        return "lifetimes"
    if is_dated(table):
        if not table.options.failure_orders and any(plain(header) in END_DATES for header in table.cells):
            raise InputError(
                f"{table.name}: its two dates may span a part's life or a job. For lives, give "
                f"{setting('columns', 'installed=NAME --column removed=NAME')}; "
                f"for jobs, {setting('kind', 'work-orders')}."
            )
        return "work-orders"
    if "time" in table and "unit" not in table and not has_events:
        return "lifetimes"
    return "lifetimes" if "status" in table and not has_gaps(table) and not _tells_histories(table) else "events"


def _tells_histories(table: Table) -> bool:
    """Whether a column of words, which may pass for `event` or for `status`, follows units through their repairs."""
    if "status" in table.options.columns or "event" in table.options.columns:
        return "status" not in table.options.columns
    words = table.peek("status")
    given = table.options.values
    found = [given.get(word.casefold(), word) for word in words.unique()[:MOST_TYPES]]
    header = table.header(str(words.name))
    as_status = translate(found, header, ["failed", "running", "left", "interval"])
    if translate([word for word in found if word not in as_status], "", ["start", "end"]):
        return True
    if "unit" not in table or table.peek("event").name != words.name:
        return "unit" in table and ("status" not in table.cells or not as_status)
    if words.name == "status":
        return False
    units = table.peek("unit")
    if units.is_unique and "running" in as_status.values():
        return False
    # Under 'event', several rows for a unit are its history, unless it is suspended twice.
    ends = [word for word, meaning in translate(found, header, ["failure", "pm", "end"]).items() if meaning == "end"]
    return bool(units[words.isin(ends)].is_unique)
