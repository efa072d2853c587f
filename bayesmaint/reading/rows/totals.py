"""Totals and averages among the records. A label gives them away, or else their arithmetic does."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.tables.cells import Cells
from bayesmaint.tables.contents import Contents
from bayesmaint.tables.dates import is_date
from bayesmaint.tables.headers import candidates
from bayesmaint.tables.words import translate

TOTAL = r"(?:grand |sub[- ]?|overall )?tota(?:l|ls|is|les)(?: geral| general)?|sum|soma|suma"
AVERAGE = r"average|avg|mean|m[eé]dia|promedio|mt[bt][fr]"
OTHER = (
    r"median|mediana|min|max|m[ií]nim[ou]m?|m[aá]xim[ou]m?|count|n|(?:overall )?result|st(?:an)?d(?:ard)?\.? ?dev\w*|sd"
)
PLAIN_LABEL = rf"(?i)(?:{TOTAL}|{AVERAGE})[ :.=*]*"
LABEL = rf"(?i)(?:{TOTAL}|{AVERAGE})\b.{{0,40}}|.{{1,40}} (?:{TOTAL}|{AVERAGE}):?|(?:{OTHER})[ :.=]*"
WHOLLY_SEARCHED = 5000  # rows. A longer table is searched for a total with no label only if an end row has a gap


def summary_rows(table: Cells, kept: pd.Index, prefix: str) -> pd.Index:
    """Those that surely are. It asks about those that may be."""
    cells = table.cells
    if len(cells) < 2:
        return cells.index[:0]
    labels = np.column_stack([cells[column].str.fullmatch(LABEL) for column in cells])
    for place in np.flatnonzero(
        labels.any(axis=0)
    ).tolist():  # a word that recurs may be a value, as N is for north or no
        label_cells = cells.iloc[labels[:, place], place]
        is_value = label_cells.duplicated(keep=False) & (
            label_cells.str.fullmatch(f"(?i){OTHER}") | (len(label_cells) > 0.75 * len(cells))
        )
        labels[labels[:, place], place] = ~is_value
    labels[cells.index.isin(kept)] = False
    if labels.any(axis=1).all():
        return cells.index[:0]
    sure: set[int] = set()
    doubtful: set[int] = set()
    for mark in table.options.decimal or ("." if table.point_is_usual else ".,"):
        for place, is_sure in _Search(table, labels, mark).summaries():
            (sure if is_sure else doubtful).add(place)
    if len(rows := cells.index[sorted(doubtful - sure)].difference(kept)):
        names = [prefix + table.row_name(row).removeprefix("row ") for row in rows]
        table.ask(
            f"{table.rows_listed(rows)} may be a total or an average of other rows, and no record.",
            {"so": {"ignore_rows": names}, "not": {"keep_rows": names}},
        )
    return cells.index[sorted(sure)]


class _Search:
    def __init__(self, table: Cells, labels: Array, mark: str) -> None:
        self.cells, self.labels, self.mark = table.cells, labels, mark
        self.labelled = labels.any(axis=1)
        body = self.cells[~self.labelled] if self.labelled.any() else self.cells
        self.body = [Contents(body[column], mark) for column in body]
        self.names = np.array(
            [not contents.is_numeric or bool(candidates("unit", [contents.cells.name])) for contents in self.body]
        )
        self.blanks = np.array([(contents.cells == "").sum() for contents in self.body])

    def summaries(self) -> Iterator[tuple[int, bool]]:
        """Each one's position, and whether it is sure."""
        ends = self.cells.iloc[[0, -1]].to_numpy() == ""
        is_short = len(self.cells) <= WHOLLY_SEARCHED
        is_searched = is_short or (ends & (self.blanks < len(self.cells) / 3)).any()
        places = [place for place in np.flatnonzero(self.labelled)[-WHOLLY_SEARCHED:] if self._may_sum_up(place)]
        if not (places or is_searched):
            return
        self.names |= [is_short and contents.is_serial for contents in self.body]
        values = np.empty((len(self.cells), (~self.names).sum()))
        for place, column in enumerate(self.cells.columns[~self.names]):
            values[:, place] = Contents(self.cells[column], self.mark).numbers
        is_record = np.ones(len(values), bool)
        is_record[places] = False
        for place in places:
            if (verdict := self._by_label(place, values, is_record)) is not None:
                yield place, verdict
        if is_searched and values.size:
            yield from self._by_arithmetic(np.flatnonzero(is_record), values[is_record])

    def _row(self, place: int) -> list[str]:
        return self.cells.iloc[place].tolist()

    def _may_sum_up(self, place: int) -> bool:
        row = self._row(place)
        first = next(at for at, cell in enumerate(row) if cell)
        label = row[self.labels[place].argmax()]
        if not (self.labels[place, first] or re.fullmatch(PLAIN_LABEL, label)):
            return False
        return self._is_misfit(place) or not self._tells_an_event(row)

    def _is_misfit(self, place: int) -> bool:
        """Whether it lacks what every record has, or holds its label where records hold a number or a date."""
        lacks = (np.array(self._row(place)) == "") & (self.blanks == 0)
        misplaced = (self.body[at].is_numeric or self.body[at].is_dated for at in np.flatnonzero(self.labels[place]))
        return bool(lacks.any()) or any(misplaced)

    def _tells_an_event(self, row: list[str]) -> bool:
        words = [cell for cell, is_name in zip(row, self.names, strict=True) if is_name and len(cell) > 0]
        others = words[1:] if len(words) > 1 else []
        return any(map(is_date, words)) or bool(translate(others, "", ["failed", "running", "left", "end", "start"]))

    def _by_label(self, place: int, values: Array, is_record: Array) -> bool | None:
        label = self._row(place)[self.labels[place].argmax()]
        at_an_end = not (is_record[place:].any() and is_record[:place].any())
        if re.fullmatch(rf"(?i)(?:{OTHER})[ :.=]*", label):  # which could be somebody's name
            in_a_block = (~is_record[max(place - 1, 0) : place + 2]).sum() > 1
            return True if (at_an_end and (in_a_block or self._is_misfit(place))) else None
        if self._is_misfit(place) or _sums_up(values, place, is_record):
            return True
        if re.fullmatch(PLAIN_LABEL, label) and (label.casefold() != "total" or not is_record[place:].any()):
            return True
        return False if self.names.sum() == 1 else None

    def _by_arithmetic(self, places: Array, values: Array) -> Iterator[tuple[int, bool]]:
        filled, amount = ~np.isnan(values), np.nan_to_num(values)
        names = self.cells.iloc[places, np.flatnonzero(self.names & (self.blanks <= max(len(places) / 2, 1)))]
        has_gap = (names == "").any(axis="columns").to_numpy()

        def is_sum(row: Array, sums: Array, at: slice | int) -> Array:
            equal = np.isclose(row, sums, rtol=1e-9, atol=0) & filled[at]
            telling = (equal & (row != 0)).sum(axis=-1)
            return telling * ((equal == filled[at]).all(axis=-1) | (has_gap[at] & (telling > 1)))

        def verdict(at: int, rows: int, columns: int) -> bool | None:
            row = self._row(places[at])
            words = [
                (cell, contents)
                for cell, contents in zip(row, self.body, strict=True)
                if cell and not contents.is_numeric
            ]
            if rows < 2 or self._tells_an_event(row) or any((contents.cells == x).sum() > 1 for x, contents in words):
                return None
            if translate([cell for cell, _ in words if len(words) == 1], "", ["failed", "running"]) and rows < 4:
                return None
            if has_gap[at]:
                return bool(rows > 2 or columns > 1)
            return False if rows + (bool(words) or at == len(places) - 1) + (columns > 1) > 3 else None

        start, records = 0, np.ones(len(places), bool)
        if (columns := is_sum(amount[0], amount[1:].sum(axis=0), 0)) and (
            found := verdict(0, len(places) - 1, int(columns))
        ) is not None:
            yield places[0], found
            return
        while start < len(places):  # each subtotal starts the sums again, and a total may follow the last
            rest = amount[start:]
            matched = is_sum(rest, rest.cumsum(axis=0) - rest, slice(start, None))
            verdicts = ((start + k, verdict(start + k, k, matched[k])) for k in np.flatnonzero(matched)[:20])
            at, found = next((each for each in verdicts if each[1] is not None), (-1, None))
            if found is None:
                break
            yield places[at], found
            start, records[at] = at + 1, False
        last, others = len(places) - 1, amount[:-1][records[:-1]]
        if records[last] and len(others) > 2 and (start or has_gap[last]):
            rounding = [0.51 * 10.0 ** -len(f"{value:.10g}".partition(".")[2]) for value in amount[last]]
            is_mean = (np.abs(amount[last] - others.mean(axis=0)) < rounding) & (amount[last] > 10)
            if (
                is_sum(amount[last], others.sum(axis=0), last) or (is_mean[filled[last]].all() and filled[last].any())
            ) and (found := verdict(last, len(others), 1)) is not None:
                yield places[last], found and start > 0


def _sums_up(values: Array, place: int, is_record: Array) -> bool:
    """Whether a row holds the sums or means of the records just above it, just below it, or all of them."""
    row, breaks = values[place], np.flatnonzero(~is_record)
    above = values[breaks[breaks < place].max(initial=-1) + 1 : place]
    below = values[place + 1 : breaks[breaks > place].min(initial=len(values))]
    for block in filter(len, (above, below, values[is_record])):
        sums = np.nansum(block, axis=0)
        equal = np.isclose(row, sums, rtol=1e-3) | np.isclose(row, sums / len(block), rtol=5e-3)
        if equal.any() and equal.sum() >= (~np.isnan(row)).sum() / 2:
            return True
    return False
