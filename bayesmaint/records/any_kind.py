"""Reading a table whose columns say what kind of record it is."""

from typing import Any

from bayesmaint.records.base import Records
from bayesmaint.records.event_reader import read_events
from bayesmaint.records.table import Source


def read_records(source: Source, **reading: Any) -> Records:
    return read_events(source, **reading)
