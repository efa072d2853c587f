"""Reading the records of a fleet, which may be a dated log of repairs or any other kind."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.reading.any_kind import opened, read_records
from bayesmaint.reading.repairs import read_repairs
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.records.calendar import Calendar

CALENDAR_KEYS = tuple(field.name for field in fields(Calendar))
LOG_KEYS = ("start", "end", "replaced", "round_clock")


def read_fleet(source: Source, fleet: Mapping[str, Any], **reading: Any) -> tuple[Records, dict[str, Any]]:
    """`fleet` may hold `machines` and the keys of a calendar and of a dated log. Those not used up are returned."""
    table, kind, labels = opened(source, reading)
    if kind == "repairs":
        if labels.pop("covariates", None):
            raise InputError(f"{table.name}: a dated log of repairs takes no covariates. Leave them out.")
        return read_repairs(table, **labels, **_with_calendar(fleet)), {}
    rest = for_decision(fleet, f"{table.name} was read as a table of {kind}, with no 'repair_days' or 'repair_hours'")
    return read_records(table, kind=kind, **labels), rest


def for_decision(fleet: Mapping[str, Any], reason: str) -> dict[str, Any]:
    """The same keys as `spares` takes them, when there is no dated log to read."""
    for key in LOG_KEYS:
        if key in fleet:
            raise InputError(f"{key}: it says how to read a dated log of repairs, but {reason}. Leave it out.")
    return _with_calendar(fleet)


def _with_calendar(fleet: Mapping[str, Any]) -> dict[str, Any]:
    days = {key: value for key, value in fleet.items() if key in CALENDAR_KEYS}
    rest = {key: value for key, value in fleet.items() if key not in CALENDAR_KEYS}
    return rest | ({"calendar": Calendar(**days)} if days else {})
