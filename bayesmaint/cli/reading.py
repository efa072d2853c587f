"""The options that say how to read a table."""

from dataclasses import dataclass
from typing import Annotated, Any

from bayesmaint.cli.options import given, one_or_each, option, pairs

RECORDS, FORMAT, ORDERS = "Records", "File format (found from the file unless given)", "Work orders and dates"
Several = list[str] | None


@dataclass(frozen=True)
class Reading:
    time_unit: Annotated[str | None, option("The unit of the times, such as hours.", RECORDS, "NAME")] = None
    simulated: Annotated[bool | None, option("Mark the data as simulated.", RECORDS, None, "--simulated")] = None
    kind: Annotated[
        str | None, option("events, lifetimes, work-orders, counts, inspections or repairs.", RECORDS, "NAME")
    ] = None
    column: Annotated[Several, option("Your header for a column, as in time=Horas.", RECORDS, "NAME=HEADER")] = None
    value: Annotated[Several, option("What a word of yours means, as in REV=pm.", RECORDS, "WORD=MEANING")] = None
    covariate: Annotated[Several, option("A column that may explain failures.", RECORDS, "NAME")] = None
    asset: Annotated[Several, option("Read only this unit. May be repeated.", RECORDS, "NAME")] = None
    drop_duplicates: Annotated[bool | None, option("Count equal rows once.", RECORDS, None, "--drop-duplicates")] = None

    sheet: Annotated[str | None, option("A workbook's sheet, by name or number.", FORMAT, "NAME")] = None
    header_row: Annotated[int | None, option("The row that names the columns.", FORMAT, "N")] = None
    encoding: Annotated[str | None, option("Such as utf-8 or cp1252.", FORMAT, "NAME")] = None
    delimiter: Annotated[str | None, option("Such as ';' or tab.", FORMAT, "CHARACTER")] = None
    decimal: Annotated[str | None, option("The decimal mark, '.' or ','.", FORMAT, "MARK")] = None
    date_order: Annotated[str | None, option("day-first or month-first.", FORMAT, "ORDER")] = None

    failure_order: Annotated[Several, option("A type of order that is a failure.", ORDERS, "TYPE")] = None
    renewal_order: Annotated[Several, option("A type of order that leaves a unit as new.", ORDERS, "TYPE")] = None
    containing: Annotated[Several, option("Count only orders whose text holds this.", ORDERS, "TEXT")] = None
    commissioned: Annotated[Several, option("The date of age zero, or UNIT=DATE for each.", ORDERS, "DATE")] = None
    observed_from: Annotated[Several, option("When the records begin, or UNIT=DATE.", ORDERS, "DATE")] = None
    observed_until: Annotated[Several, option("When they end, or UNIT=DATE.", ORDERS, "DATE")] = None
    usage: Annotated[Several, option("The use in a calendar day, or UNIT=N.", ORDERS, "N")] = None

    def keywords(self) -> dict[str, Any]:
        """As the library's readers take them."""
        keywords = given(self)
        for name in ("commissioned", "observed_from", "observed_until", "usage"):
            if name in keywords:
                keywords[name] = one_or_each(keywords[name], f"--{name.replace('_', '-')}")
        for name, example in (("column", "time=Horas"), ("value", "REV=pm")):
            if name in keywords:
                keywords[name] = pairs(keywords[name], f"--{name}", example)
        plural = ("column", "value", "covariate", "asset", "failure_order", "renewal_order")
        return {name + "s" * (name in plural): value for name, value in keywords.items()}
