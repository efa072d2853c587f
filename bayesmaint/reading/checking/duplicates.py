"""Whether equal rows are copies of one record, or ordinary ties."""

import numpy as np
import pandas as pd

from bayesmaint.core.text.wording import counted
from bayesmaint.reading.table import Table
from bayesmaint.tables.flags import choices

BY_CHANCE = 1e-3  # the most runs as unlikely as the one seen that a table of ties may be expected to hold
FEWEST_CHANGES = 2  # within a run, from one row to a different one
PLACES_TRIED = 20


def note_copies(table: Table) -> None:
    """Equal ages are common. It takes an equal name or date too, or a whole run of rows, to suggest a copy."""
    rows = table.cells
    if not rows.duplicated().any():
        return
    distinct = rows.drop_duplicates()
    is_named = any(role in table.in_use and role in rows for role in ("unit", "date"))
    if is_named or any(len(distinct) > len(rows) / 2 and distinct[name].is_unique for name in table.unused_columns()):
        table.note_repeats()
    elif len(copy := _longest_copy(rows.groupby(list(rows)).ngroup())):
        named = table.row_names()[copy]
        span = f"{named.iloc[0]}-{named.iloc[-1]}"
        remedy = choices({"they were entered twice": {"ignore_rows": span}}) if table.row_labels is None else ""
        message = f"A run of {counted(len(copy), 'row')} ({span}) repeats an earlier run, and was kept. {remedy}"
        table.note("repeated_rows", message.strip())


def _longest_copy(rows: pd.Series) -> pd.Index:
    """The least likely run of rows that stands twice in the same order, if chance cannot explain it."""
    codes, places = rows.to_numpy(), pd.Series(np.arange(len(rows)))
    # In a sorted table equal rows lie close, so a row's chance of recurring is that over the stretch where it occurs.
    stretch = places.groupby(codes).transform("max") - places.groupby(codes).transform("min")
    is_change = np.diff(codes, prepend=-1) != 0
    surprise = np.log(stretch.clip(1).to_numpy() / (np.bincount(codes)[codes] - 1).clip(1)) * is_change
    threes = [np.roll(codes[is_change], -ahead) for ahead in range(FEWEST_CHANGES + 1)]
    lags = places[is_change].groupby(threes).diff().dropna().astype(int)
    best, most = rows.index[:0], np.log(codes.size**2 / 2 / BY_CHANCE)
    for lag in lags.value_counts().index[:PLACES_TRIED]:
        same = codes[lag:] == codes[:-lag]
        runs = np.cumsum(~same)
        weights, changes = (np.bincount(runs, same * each[lag:]) for each in (surprise, is_change))
        if (weight := (weights := weights * (changes > FEWEST_CHANGES)).max()) > most:
            best, most = rows.index[lag:][same & (runs == weights.argmax())], weight
    return best
