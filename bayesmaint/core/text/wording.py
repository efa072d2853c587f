"""Numbers and tables as people read them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd

DIGITS = 4
FEWEST_DIGITS = 2
LAST_DIGIT_ERROR = 2  # the largest standard error, in units of a digit, at which that digit is still shown
AMOUNTS = ("life", "b10", "scale", "hazard", "rate", "cost")  # how the names of quantities that are no settings end

Interval = tuple[float, float, float]  # centre, lower and upper
ErrorOf = Callable[[float, Interval | None], float]  # a figure's standard error, given any interval that it is part of
_error_of: ContextVar[ErrorOf | None] = ContextVar("error_of", default=None)


@contextmanager
def rounding(error_of: ErrorOf | None) -> Iterator[None]:
    """Inside, figures lose the digits that their standard errors do not support. An error of zero loses none."""
    token = _error_of.set(error_of)
    try:
        yield
    finally:
        _error_of.reset(token)


def number(value: float, digits: int = DIGITS, within: Interval | None = None) -> str:
    """Round to significant digits, but keep whole numbers whole and avoid exponents for everyday sizes."""
    if math.isnan(value):
        return "none"
    if math.isinf(value):
        return "never" if value > 0 else "minus infinity"
    if value and (error_of := _error_of.get()) and (error := error_of(value, within)) > 0:
        return _to_error(value, error, digits)
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def _to_error(value: float, error: float, most_digits: int) -> str:
    first = math.floor(math.log10(abs(value)))
    digits = max(first - math.ceil(math.log10(error / LAST_DIGIT_ERROR)) + 1, FEWEST_DIGITS)
    if not -8 < first < 9:
        return f"{value:.{min(digits, most_digits) - 1}e}"
    decimals = min(digits - 1 - first, max(most_digits - 1 - first, 0))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def percent(share: float) -> str:
    """A probability, which is never rounded to certainty."""
    if share <= 0.005 or share >= 0.995:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def percent_below(share: float, bound: float) -> str:
    """A probability that falls short of a bound, and is never rounded up to it."""
    return percent(share) if round(share, 2) < bound - 0.005 else f"{math.floor(share * 1000) / 10:.1f}%"


def share_text(share: float) -> str:
    return "over 1,000%" if share > 10 else f"{share:.1%}"


def p_value(value: float) -> str:
    return "p < 0.005" if value < 0.005 else f"p = {value:.2g}"


def level_percent(level: float) -> str:
    return f"{level * 100:.6g}%"


def span(lower: float, upper: float, centre: float = math.nan) -> str:
    digits, interval = _telling_digits(lower, upper), (centre, lower, upper)
    low, high = number(lower, digits, interval), number(upper, digits, interval)
    return f"about {low}" if low == high else f"{low} to {high}"


def with_interval(centre: float, lower: float, upper: float) -> str:
    interval = centre, lower, upper
    if lower == upper or math.isnan(lower):
        return number(centre, within=interval)
    return f"{number(centre, max(_telling_digits(lower, upper), DIGITS), interval)} ({span(lower, upper, centre)})"


def _telling_digits(lower: float, upper: float) -> int:
    """Three, or as many more as a narrow interval needs to show two digits of its width."""
    if not 0 < upper - lower < math.inf:
        return DIGITS - 1
    return min(max(DIGITS - 1, math.floor(math.log10(max(abs(lower), abs(upper)) / (upper - lower))) + 2), 8)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) > 2 and any(", " in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_words(name: str) -> str:
    """'mean life[a_b]' for 'mean_life[a_b]': what stands in brackets is the user's."""
    stem, bracket, label = name.partition("[")
    return stem.replace("_", " ") + bracket + label


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) == "Cc" else char for char in text)


def for_reading(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """A table of numbers as text, with each value and its interval in one cell.

    `median` goes with `lower` and `upper`, and any other column `x` with `x_lower` and `x_upper`. Columns that start
    with `probability` or end with `share` become percentages. The table's attrs may name another kind of `interval`,
    and limit the `rows_shown`.
    """
    ours, hidden = table.attrs.get("interval", "credible"), len(table) - table.attrs.get("rows_shown", len(table))
    name = "posterior" if ours == "credible" else "forecast"
    table = table[: len(table) - hidden] if hidden > 0 else table
    if "lower" in table:
        table = table.rename(columns={"median": name, "lower": f"{name}_lower", "upper": f"{name}_upper"})
    cells = {}
    for column in table:
        heading, is_classical = in_words(column), column.startswith("classical")
        with rounding(None if is_classical else _error_of.get()):  # a classical figure comes from no draws
            if f"{column}_lower" in table:
                triples = table[[column, f"{column}_lower", f"{column}_upper"]].to_numpy(dtype=float)
                texts = ["" if math.isnan(triple[0]) else with_interval(*triple) for triple in triples]
                kind = "Wald" if is_classical else ours
                interval = f" ({level_percent(level)} {kind})" if any("(" in text for text in texts) else ""
                cells[heading + interval] = texts
            elif not column.endswith(("_lower", "_upper")):
                cells[heading] = [_cell(value, column) for value in table[column]]
    if "withheld" in cells and "recommended" in cells:  # to wait for more records is not to decide against renewal
        each = zip(cells["recommended"], cells["withheld"], strict=True)
        cells["recommended"] = [setting.replace("never", "run on") if why else setting for setting, why in each]
        cells["withheld"] = [in_words(why) for why in cells["withheld"]]
    labels = pd.Index([_cell(label, "") for label in table.index], name=table.index.name)
    shown = pd.DataFrame({printable(heading): texts for heading, texts in cells.items() if any(texts)}, index=labels)
    shown = without_never(shown)
    if hidden > 0:
        shown.loc[f"and {hidden:,} more"] = ""
    return shown


def without_never(cells: pd.DataFrame) -> pd.DataFrame:
    """Only a setting can be "never". A life or a cost without end is infinity."""

    def are_amounts(names: pd.Index) -> list[bool]:
        return [re.split(r"\[| \(", str(name))[0].endswith(AMOUNTS) for name in names]

    rows = are_amounts(cells.index) if cells.index.name == "quantity" else [False] * len(cells)
    return cells.mask(
        np.logical_or.outer(rows, are_amounts(cells.columns)), cells.replace(r"\bnever\b", "infinity", regex=True)
    )


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return printable(str(value))
    if column.endswith("share"):
        return share_text(value)
    return percent(value) if column.startswith("probability") else number(value)
