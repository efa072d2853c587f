"""A first look at what a column holds. It refuses nothing, and is used only to choose among readings."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.spelling import unit_named
from bayesmaint.tables.dates import is_date
from bayesmaint.tables.decimals import CURRENCY, SPACES
from bayesmaint.tables.limits import LARGEST_NUMBER

SAMPLE = 20  # cells
MOST_WORDS = 50
NO_BOUND = ["", "*", ".", "-", "?", "na", "n/a", "nan", "null", "none", "inf", "+inf", "-inf", "infinity", "∞"]
_AMOUNT = re.compile(
    rf"(?:{CURRENCY})? ?[<>]? ?(-?(?:[0-9][0-9.,{SPACES}]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)(?::[0-9:.]+)?"
    r" ?([^\W\d_]*)\.? ?[+€]?"
)


def amount(cell: str, mark: str = ".") -> float:
    """The number in a cell, whatever its unit or sign of censoring. NaN if there is none."""
    if cell.isascii() and cell.isdigit() and len(cell) < 30:
        return float(cell)
    cell = re.sub(r"^PT([0-9]+)H.*S$", r"\1", cell)
    found = _AMOUNT.fullmatch(cell) if len(cell) < 40 else None
    if not found or (found[2] and not unit_named(found[2])):
        return np.nan
    digits = re.sub(f"[{SPACES}]", "", found[1])
    if not re.fullmatch(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}", digits):  # the cell itself shows which mark it uses
        last = max(".,", key=digits.rfind)
        mark = last if digits.count(last) == 1 else {".": ",", ",": "."}[last]
        if not re.fullmatch(r"-?[0-9]*([.,][0-9]{3})*([.,][0-9]*)?([eE].*)?", digits):
            return np.nan
    try:
        value = float(digits.replace("," if mark == "." else ".", "").replace(",", "."))
    except ValueError:
        return np.nan
    return value if abs(value) <= LARGEST_NUMBER else np.nan


def is_amount(cell: str) -> bool:
    return not np.isnan(amount(cell))


def amounts(cells: Iterable[str], mark: str = ".") -> Array:
    return np.array([amount(cell, mark) for cell in cells], dtype=float)


class Contents:
    """Of one column. What kind of thing it holds is judged from a sample of its filled cells."""

    def __init__(self, cells: pd.Series, mark: str = ".") -> None:
        self.cells, self.mark = cells, mark

    @cached_property
    def sample(self) -> list[str]:
        cells = self.cells if len(self.cells) <= 25 * SAMPLE else self.cells[self.cells != ""]
        filled = [cell for cell in cells.array[:: max(len(cells) // (25 * SAMPLE), 1)].tolist() if cell]
        filled = [cell for cell in filled if cell.lower() not in NO_BOUND]
        return filled[:: max(len(filled) // SAMPLE, 1)]

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_amount)

    @cached_property
    def is_dated(self) -> bool:
        return not self.is_numeric and self._mostly(is_date)

    @cached_property
    def words(self) -> list[str]:
        """Its different cells, the empty one included, or none if they are many."""
        found = self.cells.head(5000).unique()
        found = self.cells.unique() if len(found) <= MOST_WORDS else found
        return found.tolist() if len(found) <= MOST_WORDS else []

    @cached_property
    def numbers(self) -> Array:
        """NaN where a cell holds none."""
        codes, distinct = pd.factorize(self.cells)
        simple = np.asarray(distinct.str.fullmatch(r"[0-9]{1,29}" + (r"(\.[0-9]*)?" if self.mark == "." else "")))
        values = np.empty(len(distinct))
        values[simple], values[~simple] = distinct[simple].astype(float), amounts(distinct[~simple], self.mark)
        return values[codes]

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not np.nansum(self.numbers % 1) and not (self.numbers < 0).any()

    @property
    def is_serial(self) -> bool:
        """Whether it only numbers the rows. A few small numbers out of order may be anything."""
        if not self.is_whole:
            return False
        values = self.numbers[~np.isnan(self.numbers)]
        values = np.sort(values) if values.size > 4 else values
        return values.size > 2 and values[0] <= 1 and bool((np.diff(values) == 1).all())

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return sum(map(test, self.sample)) > len(self.sample) / 2
