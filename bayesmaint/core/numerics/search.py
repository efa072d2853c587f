"""SciPy's elementwise searches, for every draw at once and over log ages."""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_minimum, find_root

from bayesmaint.core.numerics.arrays import Array, Tensor, blocks

OfAge = Callable[[Array], Array]


def least_on(cost: OfAge, settings: Array) -> Array:
    """Each draw's best setting, searched between the neighbours of its best row of `settings` (rows by draws).

    A draw whose cost still falls at its last setting gets infinity: the edge of a grid is no optimum.
    """
    draws, last = np.arange(settings.shape[1]), len(settings) - 1
    best, least = np.zeros(draws.size, int), np.full(draws.size, np.inf)
    for rows in blocks(len(settings), draws.size):
        costs = np.nan_to_num(cost(settings[rows]), nan=np.inf)
        best, least = np.where(costs.min(0) < least, rows.start + costs.argmin(0), best), np.fmin(costs.min(0), least)
    bracket = np.log(settings[(best + np.array([[-1], [0], [1]])).clip(0, last), draws])
    with np.errstate(all="ignore"):
        found = find_minimum(
            _by_place(cost, bracket[1]), bracket, args=(draws,), tolerances={"xatol": 1e-8, "xrtol": 0}
        ).x
    return np.where(best == last, np.inf, np.where(np.isnan(found), settings[best, draws], np.exp(found)))


def crossing(rising: OfAge, value: Tensor, low: Tensor, high: Tensor) -> Array:
    """The log age, within these limits, at which a function reaches a value. Where it overflows, it has passed it."""
    with np.errstate(all="ignore"):
        first, low, high = np.broadcast_arrays(rising(np.exp(low)) - value, low, high)
        gap, places = _by_place(lambda age: rising(age) - value, low), np.arange(low.size).reshape(low.shape)
        found = find_root(gap, (low, high), args=(places,), tolerances={"xatol": 1e-13})
    return np.where(found.success, found.x, np.where(first >= 0, low, high))


def _by_place(function: OfAge, start: Array) -> Callable[[Array, Array], Array]:
    """SciPy drops the searches that have ended, but a function of draws takes them all."""
    points = np.array(start, dtype=float)

    def at(log_age: Array, place: Array) -> Array:
        points.flat[place.astype(int)] = log_age
        return np.ravel(np.nan_to_num(function(np.exp(points)), nan=1e300).clip(-1e300, 1e300))[place.astype(int)]

    return at
