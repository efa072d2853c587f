"""What the words of an event log mean, and the columns that logs and work orders share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.columns.clocks import NEW_METER
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.tables import words
from bayesmaint.tables.flags import choices
from bayesmaint.tables.limits import MOST_TYPES, check_limit


def event_words(table: Table, rows: pd.DataFrame) -> pd.Series:
    """Each row's marker or type of failure, given its `unit` and `time`."""
    meanings = table.meanings("event", ["failure", *MARKERS])
    cells = table.cells["event"]
    found = cells.unique().tolist()
    meanings |= {word: NEW_METER for word in found if word not in meanings and words.is_new_meter(word)}
    if "" in found and "" not in meanings:
        table.reject(cells == "", "event", f"names no event. Fill it in. {_readings(words.BLANK, 'failure')}")
    fitted = words.translate([word for word in found if word not in meanings], "", ["commissioned"])
    meanings |= {word: "start" for word in fitted if not rows["time"][cells == word].any()}
    own_types = [word for word in found if word and word not in meanings]
    closing = _closing_words(rows, cells, own_types, meanings)
    if ends := [word for word in closing if words.plain(word) in words.UNFAILED]:
        table.note("read_as", f"Under {table.header('event')!r}, read {listed(map(repr, ends))} as end.")
        table.settle(values=dict.fromkeys(ends, "end"))
        meanings |= dict.fromkeys(ends, "end")
    own_types = [word for word in own_types if word not in ends]
    has_failures = "failure" in meanings.values()  # beside which another word is less likely to be one
    is_repeated = bool(closing) and not rows["unit"].is_unique
    for word in own_types:
        is_last = word in closing and (cells == word).sum() > (int(is_repeated) if has_failures else 2)
        is_last &= has_failures or (
            len(closing) == 1 and len(own_types) > 1 and (cells == word).sum() == rows["unit"].nunique()
        )
        is_other = words.no_failure(word) or words.plain(word) in words.UNFAILED - {"current"}
        if is_last or is_other or words.resembles_marker(word, found) or (has_failures and words.is_planned(word)):
            problem = f"would count as a type of failure, but may be none. {_readings(word, word)}"
            table.reject(cells == word, "event", problem)
    if doubtful := [
        word for word in own_types if words.perhaps_no_failure(word) or (has_failures and not words.is_fault(word))
    ]:
        table.note("doubtful_event", f"Counted as failures: {listed(map(repr, doubtful))}. {_readings(doubtful[0])}")
    return one_spelling(table, cells.map({word: meanings.get(word, word) for word in found}))


def _readings(word: str, as_failure: str | None = None) -> str:
    meanings = {"it leaves the unit as new": "pm", "it ends the observation": "end", "it changes nothing": words.IGNORE}
    meanings |= {"it is a failure": as_failure} if as_failure else {}
    return choices({condition: {"values": {word: meaning}} for condition, meaning in meanings.items()})


def _closing_words(rows: pd.DataFrame, cells: pd.Series, own_types: list[str], meanings: dict[str, str]) -> list[str]:
    """Those that stand only where an `end` would: once, and last, in the history of a unit that has none."""
    if not own_types:
        return []
    units = pd.factorize(rows["unit"])[0]
    is_ended = (
        cells.isin([word for word, meaning in meanings.items() if meaning == "end"]).groupby(units).transform("any")
    )
    is_last = (rows["time"] == rows["time"].groupby(units).transform("max")) & ~is_ended
    fits = is_last.groupby(cells).all()
    return [word for word in own_types if fits[word]]


def name_units_by_origin(table: Table) -> None:
    """Several sheets or files of a history, with no column of units, may each be one unit."""
    if table.origins is not None and "unit" not in table:
        table.use_origins("unit")


def unit_names(table: Table) -> pd.Series:
    """A name that is written only in the first of its unit's rows holds for them all."""
    if "unit" not in table:
        return pd.Series("1", index=table.cells.index)
    cells = table.cells["unit"]
    named = cells[cells != ""]
    if len(cells) and cells.iloc[0] and len(named) <= min(2 * len(cells) / 3, len(cells) - 2) and named.is_unique:
        table.note("read_as", f"Under {table.header('unit')!r}, read an empty cell as the name above it.")
        table.cells = table.cells.assign(unit=cells.mask(cells == "").ffill())
    return table.text("unit")


def one_spelling(table: Table, events: pd.Series) -> pd.Series:
    """Letter case does not make a new kind of event: each takes its commonest spelling."""
    spelling = {marker: marker for marker in MARKERS}
    counts = events.value_counts().to_dict()
    keys = {word: " ".join(word.casefold().split()) for word in counts}
    for word in sorted(counts, key=lambda word: (-counts[word], word)):
        spelling.setdefault(keys[word], word)
    check_limit(table.name, len(spelling) - len(MARKERS), MOST_TYPES, "types of failure", "Merge some.")
    return events.map({word: spelling[key] for word, key in keys.items()}).astype(str)


def unit_traits(table: Table, units: pd.Series, covariates: Sequence[str]) -> pd.DataFrame:
    """Each row's group and covariates, which must not change within a unit."""
    traits = pd.DataFrame({"group": table.text("group")} if "group" in table else {}, index=units.index)
    traits = traits.assign(**table.covariates(covariates, ["unit", "time", "event", "count", "cost"]))
    for column, values in traits.items():
        first = values.groupby(units).transform("first")
        table.refuse(values != first, column, f"is not this unit's {column} in an earlier row. Give it one {column}.")
    return traits


def costs(table: Table) -> pd.Series:
    """Most questions need none, so a cost that cannot be read stops only those that ask for the recorded ones."""
    trial = replace(table, problems=[])
    try:
        amounts = trial.numbers("cost", default=np.nan, signed=True)
    except InputError as error:
        table.note("costs_unread", f"No cost was read, as {str(error).removeprefix(f'{table.name}: ')}")
        return pd.Series(np.nan, table.cells.index)
    table.settled = trial.settled
    for problem in trial.problems or ():
        rows = problem.cells.index
        table.note(
            "costs_unread", f"{counted(len(rows), 'cost')} could not be read, as in {trial.describe(problem, rows[0])}"
        )
        amounts[rows] = np.nan
    return amounts


def usable_costs(table: Table, amounts: pd.Series) -> pd.Series:
    """A credit is no draw from a cost's distribution. A zero is one, or else totals would exceed the books."""
    if len(credits := amounts.index[amounts < 0]):
        table.note(
            "negative_costs",
            f"{counted(len(credits), 'negative cost')} taken as not recorded, though the events still count: "
            f"{table.rows_listed(credits)}.",
        )
    if zeros := (amounts == 0).sum():
        table.note(
            "zero_costs",
            f"Kept as real: {zeros:,} of the {amounts.count():,} recorded costs, which are zero. Empty the cells if "
            "zero means not booked.",
        )
    return amounts.mask(amounts < 0)
