"""The [data] section of a study: a file of records, and how to read it."""

from typing import Any

from bayesmaint.study.section import Section


class Data(Section):
    """The keys that may be one value or several, or a date, are left for the readers to check."""

    file: str | None = None
    time_unit: str | None = None
    simulated: bool = False
    kind: str | None = None
    columns: dict[str, str] | None = None
    values: dict[str, str] | None = None
    covariates: list[str] | None = None
    assets: Any = None
    drop_duplicates: bool | None = None

    sheet: Any = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    failure_orders: Any = None
    renewal_orders: Any = None
    containing: Any = None
    commissioned: Any = None
    observed_from: Any = None
    observed_until: Any = None
    usage: Any = None
