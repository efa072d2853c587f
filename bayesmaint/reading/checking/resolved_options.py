"""The options that pin a reading, so that nothing is left to be worked out the next time."""

import json
import re
from collections.abc import Mapping
from typing import Any

from bayesmaint.reading.table import Table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.tables.flags import OPTIONS
from bayesmaint.tables.headers import SYNONYMS
from bayesmaint.tables.words import word_key

LAID_OUT = ("meter_in", "meter_out", "failure_times", "suspension_times")


def roles_read(table: Table) -> dict[str, str]:
    """The header of each column in use, by its part."""
    direct = [name for name in table.cells if name in table.in_use and name not in table.made]
    return {**table.sources, **{name: table.header(name) for name in direct}}


def resolved_options(table: Table, kind: str, time_unit: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` holds the user's own options, which stand."""
    # A layout that has split a column, or joined several, is found again by its shape alone.
    named = {role: header for role, header in roles_read(table).items() if role not in table.kept}
    if not all(role in SYNONYMS or role in LAID_OUT for role in table.sources):
        named = {role: header for role, header in named.items() if role not in table.sources}
    unused = [table.header(name) for name in table.cells if name not in table.in_use and name not in table.made]
    theirs = {word_key(str(word)) for word in given.get("values") or {}}
    values = {
        word: meaning for word, meaning in table.settled.get("values", {}).items() if word_key(word) not in theirs
    }
    options = {
        "kind": None if kind == "components" else kind,
        "time_unit": None if time_unit == UNNAMED_TIME_UNIT else time_unit,
        **table.settled,
        **given,
        "columns": named,
        "values": {**values, **(given.get("values") or {})},
        "ignore_columns": unused,
    }
    if kind == "work-orders" or options.get("failure_orders"):  # whose words mean what they do only by these
        options["values"] = dict(given.get("values") or {})
    return {key: _simple(options[key]) for key in OPTIONS if options.get(key) not in (None, False, {}, [], ())}


def _simple(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _simple(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_simple, value))
    return value if isinstance(value, bool | int | float) else str(value)


def as_toml(options: Mapping[str, Any]) -> list[str]:
    """The lines of a study's [data]."""

    def key(name: str) -> str:
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else written(name)

    def written(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key(name)} = {written(item)}" for name, item in value.items()) + "}"
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return ["[data]", *(f"{name} = {written(value)}" for name, value in options.items())]
