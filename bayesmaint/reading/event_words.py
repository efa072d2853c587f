"""What the words of an event log mean, and the columns that logs and work orders share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesmaint.core.wording import counted, listed
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.tables.flags import setting
from bayesmaint.tables.limits import MOST_TYPES, check_limit
from bayesmaint.tables.words import perhaps_no_failure, resembles_marker


def event_words(table: Table) -> pd.Series:
    """Each row's marker or type of failure."""
    meanings = table.meanings("event", ["failure", *MARKERS])
    cells = table.cells["event"]
    table.reject((cells == "") & ("" not in meanings), "event", "names no event. Fill it in.")
    found = cells.unique().tolist()
    own_types = [word for word in found if word and word not in meanings]
    table.reject(
        cells.isin([word for word in own_types if resembles_marker(word, found)]),
        "event",
        "would count as a type of failure, but may stand for 'pm' (an overhaul), 'start' or 'end'. Correct it, or say "
        f"what it means with {setting('values', 'WORD=pm')}; WORD=WORD keeps it as a type of failure.",
    )
    if doubtful := [word for word in own_types if perhaps_no_failure(word)]:
        table.note(
            "doubtful_event",
            f"Counted as failures: {listed(map(repr, doubtful))}. Write 'pm' for an overhaul, and 'start' or 'end' "
            f"for the limits of observation, or give {setting('values', 'WORD=pm')}.",
        )
    return one_spelling(table, cells.map({word: meanings.get(word, word) for word in found}))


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
    return table.numbers("cost", default=np.nan, signed=True)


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
