"""Summaries of draws that several curves share."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array, in_blocks
from bayesmaint.core.results.intervals import Credible, quantiles

POINTS = 80


def band(index: Any, draws: Array, level: float) -> pd.DataFrame:
    """The `median`, `lower` and `upper` of each row of draws."""
    return pd.DataFrame(quantiles(draws, level, axis=1).T, index, Credible._fields)


def curve(ages: Array, draws_at: Callable[[Array], Array], level: float, mean: bool = False) -> pd.DataFrame:
    """The band, and perhaps the `mean`, of a function of a column of ages."""

    def figures(rows: Array) -> Array:
        draws = draws_at(rows[:, None])
        return np.column_stack([*quantiles(draws, level, axis=1), *([draws.mean(axis=1)] if mean else [])])

    table = in_blocks(figures, ages, draws_at(ages[:1, None]).size)
    return pd.DataFrame(table, ages, [*Credible._fields, "mean"] if mean else list(Credible._fields))


def band_in(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The columns `name`, `name_lower` and `name_upper` of a table, as a band."""
    return table[[name, f"{name}_lower", f"{name}_upper"]].set_axis(Credible._fields, axis=1)


def up_to(last: float, marks: Iterable[float | None] = ()) -> Array:
    """Ages above zero, closer together near it, with the marks among them."""
    ages = last * np.linspace(0, 1, POINTS + 1)[1:] ** 1.5
    return np.union1d(ages, [mark for mark in marks if mark and mark <= last])


def thinned(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """Evenly spaced rows, the first and last included."""
    return table.iloc[np.linspace(0, len(table) - 1, min(most, len(table))).round().astype(int)]
