"""The options of reading, as flags and as the keys of a study's [data]."""

import os
import re
import shlex
from collections.abc import Mapping
from typing import Any

from bayesmaint.core.inputs.options import DATES, NAME, NAMES, SWITCH, TEXT, WHOLE, Kind, Option, pairs

ROWS = Kind("ROW", repeats="list")
RECORDS = [
    Option("time_unit", NAME, "The unit of the times, such as hours."),
    Option("simulated", SWITCH, "Mark the data as simulated."),
    Option(
        "kind", NAME, "events, lifetimes, work-orders, counts, periods, inspections, histories, proof-tests or repairs."
    ),
    Option("columns", pairs("NAME=HEADER", "time=Horas", str), "Your header for a column: time=Horas.", "--column"),
    Option(
        "values", pairs("WORD=MEANING", "REV=pm", str), "What a word of yours means: REV=pm, or X=ignore.", "--value"
    ),
    Option("covariates", NAMES._replace(written=list[str]), "A column that may explain failures.", "--covariate"),
    Option("assets", NAMES, "Read only this unit.", "--asset"),
    Option("drop_duplicates", SWITCH, "Count equal rows once."),
    Option("ignore_columns", NAMES, "A column that is not to be read.", "--ignore-column"),
    Option("ignore_rows", ROWS, "A row that is no record, or 'hidden' for a sheet's hidden rows.", "--ignore-row"),
    Option("keep_rows", ROWS, "A row that is a record, though it looks like a total.", "--keep-row"),
    Option("time_basis", NAME, "What a log's times are: total, since-overhaul, restarts or between."),
]
FORMAT = [
    Option("sheet", NAMES, "A workbook's sheet, by name or number, or 'all'."),
    Option("header_row", WHOLE, "The row that names the columns."),
    Option("encoding", NAME, "Such as utf-8 or cp1252."),
    Option("delimiter", TEXT, "Such as ';' or tab."),
    Option("decimal", TEXT, "The decimal mark, '.' or ','."),
    Option("date_order", NAME, "day-first or month-first."),
]
ORDERS = [
    Option("failure_orders", NAMES, "A type of order that is a failure.", "--failure-order"),
    Option("renewal_orders", NAMES, "A type of order that leaves a unit as new.", "--renewal-order"),
    Option("ignore_orders", NAMES, "A type of order to leave out, or words in its text.", "--ignore-order"),
    Option("containing", Kind("TEXT", repeats="list"), "Count only orders whose text holds this."),
    Option("commissioned", DATES, "The date of age zero, or one for each unit."),
    Option(
        "observed_from", DATES, "When the records begin: a date, in a log an age, or first for each unit's first row."
    ),
    Option("observed_until", DATES, "When they end."),
    Option("usage", Kind("N", repeats="either", example="P1=16"), "The use in a calendar day."),
    Option("fleet", NAMES, "A unit that was watched too, but has no row."),
    Option("fleet_size", WHOLE, "How many units were watched, with or without rows."),
]
OPTIONS = {option.key: option for option in RECORDS + FORMAT + ORDERS}


def setting(name: str, example: str = "") -> str:
    """How a message names an option, for users of the command line, the library and studies alike."""
    option = OPTIONS[name]
    flag = f"{option.as_flag} {quoted(example)}" if example else option.as_flag
    return f"{flag} (as a keyword, {name})" if option.flag else flag


def quoted(text: str) -> str:
    """As one word in a shell. Every shell takes double quotes, whereas cmd.exe knows no single ones."""
    if re.fullmatch(r"[-\w%+=:./@]+", text):
        return text
    if os.name == "nt":
        return '"' + re.sub(r"(\\+)(?=\"|$)", r"\1\1", text).replace('"', '""') + '"'
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def as_flags(options: Mapping[str, Any]) -> str:
    """Options as they are typed in a shell."""
    words = []
    for key, value in options.items():
        if isinstance(value, Mapping):
            value = [f"{name}={item}" for name, item in value.items()]
        for item in value if isinstance(value, list | tuple) else [value]:
            words += [OPTIONS[key].as_flag, *([] if item is True else [quoted(str(item))])]
    return " ".join(words)


def choices(readings: Mapping[str, Any]) -> str:
    """Each possible reading, as a condition, with the options that lead to it."""
    keywords = dict.fromkeys(key for options in readings.values() for key in options if OPTIONS[key].flag)
    sentences = [f"If {condition}, give {as_flags(options)}." for condition, options in readings.items()]
    in_python = [f"(In Python or a study: {', '.join(keywords)}.)"] if keywords else []
    return " ".join([*sentences, *in_python])
