"""The best set of jobs within each stop's room."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bayesmaint.core.numerics.arrays import Array


def allocate(gains: Array, counts: Array, room: Array) -> Array:
    """How many units of each row (columns) to renew at each stop (rows). A last row holds those that are left.

    `gains` is what renewing one unit there saves over leaving it.
    """
    stops, rows = gains.shape
    jobs, best = np.zeros((stops, rows), dtype=np.int64), stops - 1 - gains[::-1].argmax(axis=0)  # on a tie, the later
    jobs[best, np.arange(rows)] = counts * (gains.max(axis=0) > 0)
    if (jobs.sum(axis=1) > room).any():
        # Units that gain alike are solved for as one, and then served in their order, so that no tie falls by chance.
        kinds, kind = np.unique(gains, axis=1, return_inverse=True)
        jobs = _in_order(_within(kinds, np.bincount(kind.ravel(), counts), room), kind.ravel(), counts)
    return np.vstack([jobs, counts - jobs.sum(axis=0)])


def share_unbeaten(values_of: Callable[[Array], Array], jobs: Array, room: Array, trifle: float) -> Array:
    """For each course that a row takes, the share of draws in which no move or swap saves more than a trifle.

    `values_of` gives, for some rows, the courses by the draws by those rows.
    """
    has_room, taken = np.append(jobs[:-1].sum(axis=1) < room, True), np.flatnonzero(jobs.any(axis=1)).tolist()

    def moves(course: int) -> Array:
        """What each of its units would save under each other course."""
        values = values_of(np.flatnonzero(jobs[course]))
        return values[course] - values

    best, shares = {course: moves(course).max(axis=-1) for course in taken}, np.zeros(jobs.shape)
    for course in taken:
        saved = moves(course)
        partner = np.full(saved.shape[:2], -np.inf)
        partner[taken] = [best[other][course] for other in taken]
        partner[has_room] = np.maximum(partner[has_room], 0.0)
        shares[course, jobs[course] > 0] = ((saved + partner[..., None]).max(axis=0) <= trifle).mean(axis=0)
    return shares


def _within(gains: Array, counts: Array, room: Array) -> Array:
    jobs, (stop, row) = np.zeros(gains.shape, dtype=np.int64), np.nonzero(_contenders(gains, counts, room))
    if not stop.size:
        return jobs
    places, gain = np.arange(stop.size), gains[stop, row]
    limits = [
        LinearConstraint(sparse.csr_array((np.ones(stop.size), (of, places)), (most.size, stop.size)), ub=most)
        for of, most in ((row, counts), (stop, room))
    ]
    # A transport problem: its corners are whole numbers, so the solver need not be made to branch for them.
    found = milp(-(gain / np.median(gain)).clip(max=1e9), constraints=limits, bounds=Bounds(0, counts[row]))
    if not found.success:
        raise RuntimeError(f"The jobs could not be shared among the shutdowns: {found.message}")
    jobs[stop, row] = found.x.round()
    return jobs


def _in_order(jobs: Array, kind: Array, counts: Array) -> Array:
    """Each kind's jobs, handed to its rows: the first rows get the first stops."""
    ahead = pd.Series(counts).groupby(kind).cumsum().to_numpy() - counts
    return np.diff((jobs.cumsum(axis=0)[:, kind] - ahead).clip(0, counts), axis=0, prepend=0)


def _contenders(gains: Array, counts: Array, room: Array) -> Array:
    """No unit goes where it gains less than at a stop with room for all."""
    unlimited = gains[room >= counts.sum()].max(axis=0, initial=0.0)
    return (gains > 0) & (gains >= unlimited) & (room > 0)[:, None]
