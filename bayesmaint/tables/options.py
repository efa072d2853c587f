"""The options that every reader takes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.tables.flags import ORDERS
from bayesmaint.tables.limits import MOST_ROWS
from bayesmaint.tables.words import word_key

FLEET = ("fleet", "fleet_size")
DATED = [option.key for option in ORDERS if option.key not in FLEET]
CHOICES = {
    "decimal": (".", ","),
    "date_order": ("day-first", "month-first"),
    "time_basis": ("total", "since-overhaul", "restarts", "between"),
}
LISTS = (
    *("assets", "failure_orders", "renewal_orders", "ignore_orders", "containing"),
    *("sheet", "ignore_columns", "ignore_rows", "keep_rows", "fleet"),
)


@dataclass(frozen=True)
class ReadingOptions:
    more_files: tuple[Any, ...] = ()  # read as if they went on from the first
    sheet: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our name: the file's header
    values: Mapping[str, str] = field(default_factory=dict)  # the file's word: ours
    assets: tuple[str, ...] = ()
    drop_duplicates: bool = False
    ignore_columns: tuple[str, ...] = ()
    ignore_rows: tuple[str, ...] = ()
    keep_rows: tuple[str, ...] = ()
    time_basis: str | None = None
    fleet: tuple[str, ...] = ()
    fleet_size: int | None = None
    ignore_orders: tuple[str, ...] = ()
    failure_orders: tuple[str, ...] = ()
    renewal_orders: tuple[str, ...] = ()
    containing: tuple[str, ...] = ()
    commissioned: Any = None  # this and the rest: one value, or one for each unit
    observed_from: Any = None
    observed_until: Any = None
    usage: Any = None

    @classmethod
    def of(cls, reading: Mapping[str, Any]) -> Self:
        names = [option.name for option in fields(cls)]
        for name in reading.keys() - set(names):
            raise InputError(unknown("option", name, ["time_unit", "simulated", *names]))
        return cls(**{name: _checked(name, value) for name, value in reading.items() if value is not None})

    @property
    def dated(self) -> list[str]:
        """The options given that only dated records can use."""
        return [name for name in DATED if getattr(self, name) not in (None, ())]


def texts(given: Any) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(str(item).strip() for item in (given if several else [given]))


def _checked(name: str, value: Any) -> Any:
    if name in CHOICES and value not in CHOICES[name]:
        raise InputError(f"{name}: {value!r} will not do. Give {' or '.join(map(repr, CHOICES[name]))}.")
    if name == "more_files":
        return tuple(value) if isinstance(value, list | tuple) else (value,)
    if name in ("header_row", "fleet_size"):
        return as_whole(value, name, 1, MOST_ROWS)
    if name == "delimiter":
        value = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), str(value))
        if len(value) != 1 or value in '"\r\n\0' or not value.isascii():
            raise InputError(f"delimiter: {value!r} will not do. Give one character such as ';', or 'tab'.")
    if name in ("columns", "values"):
        if not isinstance(value, Mapping):
            example = {"time": "Horas"} if name == "columns" else {"REV": "pm"}
            raise InputError(f"{name}: {value!r} is not a mapping. Give one such as {example}.")
        return {word_key(str(key)): str(item).strip() for key, item in value.items()}
    if name in LISTS:
        return texts(value)
    return value.to_dict() if name in DATED and hasattr(value, "to_dict") else value
