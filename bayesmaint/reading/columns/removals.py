"""Units that left service without failing. They are censored as running ones are, but no longer exist."""

import pandas as pd

from bayesmaint.core.text.wording import counted
from bayesmaint.reading.table import Table
from bayesmaint.records.service import TAKEN_OUT
from bayesmaint.tables.flags import choices
from bayesmaint.tables.words import CAME_OFF, REMOVED, STILL_IN, YES_AND_NO, plain, word_key


def came_off(table: Table, column: str) -> pd.Series:
    """The rows whose word says so, as it is written or as the user has explained it."""
    cells, given = table.cells[column], table.options.values
    return cells.isin(
        [word for word in cells.unique() if {plain(word), plain(given.get(word_key(word), ""))} & CAME_OFF]
    )


def keeping_removals(table: Table, column: str, status: pd.Series) -> pd.Series:
    """For a layout that writes the status afresh."""
    return status.mask((status == "running") & came_off(table, column), "removed")


def with_removals(table: Table, lives: pd.DataFrame, removed: pd.Series | None = None) -> pd.DataFrame:
    """Mark the unfailed lives that a word, or a date of removal, has ended."""
    unfailed, is_out = lives["status"] == "running", _stated(table)
    if "status" in table:
        _ask_if_failures(table, unfailed)
        is_out |= came_off(table, "status")
    if removed is not None and removed[unfailed].isna().any():
        is_out |= removed.notna()
    elif removed is not None and "status" in table:  # with every cell filled, a date may be just where a record ends
        is_out |= (removed < removed.max()) & ~table.cells["status"].map(plain).isin(STILL_IN)
    if (is_out := is_out & unfailed).any():
        table.note(
            "taken_out",
            f"Not in service, having come off unfailed: {table.rows_listed(lives.index[is_out])}. The time that they "
            "lasted still counts.",
        )
    return marked(lives, is_out)


def retired(table: Table, units: pd.Series, times: pd.Series, events: pd.Series) -> pd.Series:
    """The units of a history whose last row is an end such as 'scrapped'."""
    is_out = _stated(table)
    if "event" in table:
        is_out |= came_off(table, "event") & (events == "end") & (times == times.groupby(units).transform("max"))
    if len(gone := units[is_out].drop_duplicates()):
        listing = table.rows_listed(gone.index)
        table.note("taken_out", f"{counted(len(gone), 'unit')} left service, and so will not fail again: {listing}.")
    return gone


def marked(rows: pd.DataFrame, is_out: pd.Series) -> pd.DataFrame:
    return rows.assign(**{TAKEN_OUT: is_out}) if is_out.any() else rows


def _stated(table: Table) -> pd.Series:
    """By the column that `to_frame` writes."""
    if TAKEN_OUT not in table:
        return pd.Series(False, table.cells.index)
    keys = table.cells[TAKEN_OUT].map(word_key)
    is_known = keys.isin([word for pair in YES_AND_NO for word in pair]) | (table.cells[TAKEN_OUT] == "")
    table.refuse(~is_known, TAKEN_OUT, "is not understood. Write yes or no.")
    return keys.isin([yes for yes, _ in YES_AND_NO])


def _ask_if_failures(table: Table, unfailed: pd.Series) -> None:
    """Unless another word stands for a failure, 'removed' may well do so."""
    if unfailed.all() and "status" not in table.made:
        for word in table.cells["status"].unique():
            if plain(word) in REMOVED and word_key(word) not in table.options.values:
                readings = {
                    "they had failed": {"values": {word: "failed"}},
                    "they were sound": {"values": {word: "preventive"}},
                }
                problem = f"may or may not be a failure, and no other row is one. {choices(readings)}"
                table.reject(table.cells["status"] == word, "status", problem)
