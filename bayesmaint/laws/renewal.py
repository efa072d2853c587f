"""The renewal function: the mean number of failures by time t, when each failed part is replaced by a new one.

It solves  H(t) = F(t) + integral of F(t - x) dH(x),  for all draws at once.
"""

from dataclasses import replace

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array, cubic
from bayesmaint.core.numerics.quadrature import TWO_NODES
from bayesmaint.laws.family import LifeFamily
from bayesmaint.laws.life import Life

SPANS = np.array([1 / 24, 1 / 2, 6, 72])  # of the tables, in median lives; each serves where the one before ends
CELLS = 128
FORMS = 129
MOST_SOLVED = 50_000  # draws that each need tables of their own


class Renewal:
    def __init__(self, life: Life) -> None:
        self.life, self.median = life, _typical(life)
        self._tables: dict[int, Array] = {}
        law, draws = life.laws[0], self.median.size
        self._solved = life
        self._row: Array = np.arange(draws, dtype=float)
        if len(life.laws) == 1 and isinstance(law, LifeFamily) and life.location == 0 and draws > FORMS:
            # In median lives the function depends on the shape alone, so a grid of shapes stands for all draws.
            shapes = np.unique(np.geomspace(law.shape.min(), law.shape.max(), FORMS))
            self._solved = Life((replace(law, shape=shapes, log_scale=np.zeros(shapes.size)),))
            self._row[:] = np.interp(np.log(law.shape), np.log(shapes), np.arange(shapes.size))
        elif draws > MOST_SOLVED:
            raise InputError(f"draws: for block replacement under this model, give at most {MOST_SOLVED:,}.")

    def __call__(self, time: Array | float) -> Array:
        first = self.life.failed_by(time)
        with np.errstate(over="ignore", divide="ignore"):
            lives = time / self.median
            row, table = np.broadcast_to(self._row, lives.shape), np.searchsorted(SPANS[:-1], lives)
            later = np.maximum(time - SPANS[-1] * self.median, 0.0) / self.life.mean
            for index in np.unique(table):
                here = table == index
                later[here] += _look_up(
                    self._table(index), np.minimum(lives[here] / SPANS[index], 1) * CELLS, row[here]
                )
            return first + later.clip(0.0, first**2 / (1 - first))

    def _table(self, index: int) -> Array:
        """H - F on a grid, for each solved life. Richardson's extrapolation removes the leading error."""
        if index not in self._tables:
            span = SPANS[index] * _typical(self._solved)
            coarse, fine = (_later_failures(self._solved, span, cells) for cells in (CELLS, 2 * CELLS))
            self._tables[index] = (4 * fine[::2] - coarse) / 3
        return self._tables[index]


def _typical(life: Life) -> Array:
    """The median life of the parts that ever fail."""
    median = life.quantile(0.5)
    return median if median.max() < 1e300 else life.quantile(life.failed_by(1e300) / 2)


def _later_failures(life: Life, span: Array, cells: int) -> Array:
    """With H linear in each cell, its increments convolved with the cells' mean survival give F."""
    steps, width = np.arange(cells)[:, None], span / cells
    failed = life.failed_by((steps + 1) * width)
    survival = np.mean([np.exp(life.log_survival((steps + node) * width)) for node in TWO_NODES], axis=0)
    increments = np.empty_like(failed)
    for cell in range(cells):
        increments[cell] = (failed[cell] - np.einsum("ij,ij->j", increments[:cell], survival[cell:0:-1])) / survival[0]
    return np.pad(increments.cumsum(axis=0) - failed, [(1, 0), (0, 0)])


def _look_up(table: Array, cell: Array, row: Array) -> Array:
    """Cubic in time, so that an optimum does not snap to the grid, and linear between rows."""
    low, high, share = np.floor(row).astype(int), np.ceil(row).astype(int), row % 1
    return cubic(lambda at: (1 - share) * table[at, low] + share * table[at, high], cell, CELLS)
