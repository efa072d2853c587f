"""Reading a table whose columns say what kind of record it is."""

from typing import Any

from bayesmaint.records.base import Records
from bayesmaint.records.event_reader import read_events
from bayesmaint.records.lifetime_reader import read_lifetimes
from bayesmaint.records.table import Source, read_table


def read_records(source: Source, **reading: Any) -> Records:
    labels = {key: reading.pop(key) for key in ("time_unit", "simulated", "covariates") if key in reading}
    table: Any = read_table(source, **reading)
    return (read_lifetimes if "status" in table else read_events)(table, **labels)
