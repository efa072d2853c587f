"""Whether rows of units, times and words are the lives of parts, or the histories of repaired units."""

import pandas as pd

from bayesmaint.reading.columns.roles import failed_in, outcomes
from bayesmaint.reading.table import Table
from bayesmaint.tables.headers import EVENT_NAMES, FLAG_NAMES, STATUS_NAMES, is_among
from bayesmaint.tables.limits import MOST_TYPES
from bayesmaint.tables.words import PREVENTIVE, are_codes, plain, translate, word_key


def doubt_histories(table: Table) -> None:
    """The lives of a unit's successive parts come in any order of size. Readings of its meter rise to the last."""
    if not ("unit" in table and "time" in table) or table.made or "entry" in table or "upper" in table:
        return
    units = table.peek("unit")
    if units.is_unique or (repeated := units.duplicated(keep=False) & (units != "")).mean() < 1 / 3:
        return
    units = pd.Series(pd.factorize(units)[0], units.index)[repeated]
    time = pd.Series(table.contents(str(table.peek("time").name)).numbers, repeated.index)[repeated]
    running = pd.Series(False, units.index)
    if table.has_outcome:
        column = str(table.peek("status").name)
        if not (said := outcomes(table, column)):
            return  # what its words mean comes first
        running = ~failed_in(table, column, said)[repeated]
    steps = time.groupby(units).diff().dropna()
    ends_last = (time == time.groupby(units).transform("max"))[running].all() and units[running].is_unique
    if ends_last and (running.any() or (steps > 0).all() or (len(steps) > 2 and (steps < 0).all())):
        table.ask(
            f"the times under {table.header(str(table.peek('time').name))!r} rise within each unit, as totals do.",
            {
                "each unit was repaired and ran on": {"kind": "events"},
                "each row is the life of one part": {"kind": "lifetimes"},
            },
        )


def tells_histories(table: Table) -> bool:
    """Whether a column of words, which may pass for `event` or for `status`, follows units through their repairs."""
    if "event" in table.options.columns:
        return "status" not in table.options.columns
    words = table.peek("status")
    given = table.options.values
    found = [given.get(word_key(word), word) for word in words.unique()[:MOST_TYPES]]
    header = table.header(str(words.name))
    as_status = translate(found, header, ["failed", "running", "left", "interval"])
    if "status" in table.options.columns:
        return False
    if translate([word for word in found if word not in as_status], "", ["start", "end"]) or {*found} == {"F", "E"}:
        return True
    if (
        "unit" not in table
        and "event" in table.cells
        and not any(map(str.isdecimal, found))
        and len(as_status) < len(found)
    ):
        return any(plain(word) in PREVENTIVE for word in found)
    if "unit" not in table or table.peek("event").name != words.name:
        return "unit" in table and ("status" not in table.cells or not as_status)
    if words.name == "status":
        return False
    units = table.peek("unit")
    if units.is_unique and "failed" in given.values():
        return False
    # As lifetimes, the table will be asked what its codes mean. Under 'event', 1 and 2 are types of failure.
    is_coded = (
        are_codes(found)
        and not as_status
        and ("0" in found or is_among(header, STATUS_NAMES | FLAG_NAMES - EVENT_NAMES))
    )
    if is_coded or (
        units.is_unique
        and ("running" in as_status.values() or (0 < len(as_status) < len(found) and words.name != "event"))
    ):
        return False
    # Under 'event', several rows for a unit are its history, unless it is suspended twice.
    ends = [word for word, meaning in translate(found, header, ["failure", "pm", "end"]).items() if meaning == "end"]
    return bool(units[words.isin(ends)].is_unique)
