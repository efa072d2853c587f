"""The least cost of every draw at once."""

from collections.abc import Callable

import numpy as np

from bayesmaint.core.arrays import GOLDEN_STEP, Array

GOLDEN_ROUNDS = 14
PARABOLA_WIDTH = 1e-4


def least_on(cost: Callable[[Array], Array], settings: Array) -> Array:
    """Each draw's best setting, searched between the neighbours of its best row of `settings` (rows by draws).

    A draw whose cost still falls at its last setting gets infinity: the edge of a grid is no optimum.
    """
    draws, last = np.arange(settings.shape[1]), len(settings) - 1
    best = np.nan_to_num(cost(settings), nan=np.inf).argmin(axis=0)
    low, high = (np.log(settings[(best + side).clip(0, last), draws]) for side in (-1, 1))

    def at(log_setting: Array) -> Array:
        return cost(np.exp(log_setting))

    point = high - GOLDEN_STEP * (high - low)
    value = at(point)
    for _ in range(GOLDEN_ROUNDS):
        other = low + high - point
        other_value = at(other)
        better = other_value < value
        worse, point, value = (
            np.where(better, point, other),
            np.where(better, other, point),
            np.fmin(value, other_value),
        )
        low, high = np.where(worse < point, worse, low), np.where(worse < point, high, worse)
    with np.errstate(all="ignore"):
        for _ in range(2):  # Newton's steps on differences make the result smooth in the parameters
            below, above = at(point - PARABOLA_WIDTH), at(point + PARABOLA_WIDTH)
            other = point - PARABOLA_WIDTH / 2 * (above - below) / (above - 2 * value + below)
            other = np.where((low < other) & (other < high), other, point)
            other_value = at(other)
            accepted = other_value <= value * (1 + 1e-12)
            point, value = np.where(accepted, other, point), np.where(accepted, other_value, value)
    return np.where(best == last, np.inf, np.exp(point))
