"""The options of reading, as flags and as the keys of a study's [data]."""

from bayesmaint.core.options import DATES, NAME, NAMES, SWITCH, TEXT, WHOLE, Kind, Option, pairs

RECORDS = [
    Option("time_unit", NAME, "The unit of the times, such as hours."),
    Option("simulated", SWITCH, "Mark the data as simulated."),
    Option("kind", NAME, "events, lifetimes, work-orders, counts, inspections or repairs."),
    Option("columns", pairs("NAME=HEADER", "time=Horas", str), "Your header for a column: time=Horas.", "--column"),
    Option("values", pairs("WORD=MEANING", "REV=pm", str), "What a word of yours means: REV=pm.", "--value"),
    Option("covariates", NAMES._replace(written=list[str]), "A column that may explain failures.", "--covariate"),
    Option("assets", NAMES, "Read only this unit.", "--asset"),
    Option("drop_duplicates", SWITCH, "Count equal rows once."),
]
FORMAT = [
    Option("sheet", Kind("NAME"), "A workbook's sheet, by name or number."),
    Option("header_row", WHOLE, "The row that names the columns."),
    Option("encoding", NAME, "Such as utf-8 or cp1252."),
    Option("delimiter", TEXT, "Such as ';' or tab."),
    Option("decimal", TEXT, "The decimal mark, '.' or ','."),
    Option("date_order", NAME, "day-first or month-first."),
]
ORDERS = [
    Option("failure_orders", NAMES, "A type of order that is a failure.", "--failure-order"),
    Option("renewal_orders", NAMES, "A type of order that leaves a unit as new.", "--renewal-order"),
    Option("containing", Kind("TEXT", repeats="list"), "Count only orders whose text holds this."),
    Option("commissioned", DATES, "The date of age zero, or one for each unit."),
    Option("observed_from", DATES, "When the records begin."),
    Option("observed_until", DATES, "When they end."),
    Option("usage", Kind("N", repeats="either", example="P1=16"), "The use in a calendar day."),
]


def setting(name: str, example: str = "") -> str:
    """How a message names an option, for users of the command line, the library and studies alike."""
    (option,) = (one for one in RECORDS + FORMAT + ORDERS if one.key == name)
    flag = f"{option.as_flag} {example}".strip()
    return f"{flag} (as a keyword, {name})" if option.flag else flag
