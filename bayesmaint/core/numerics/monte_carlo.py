"""Monte Carlo standard errors: how far a figure would move with other draws from the same posterior.

Draws lie on the last axis, and `size` is their effective number.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmaint.core.numerics.arrays import Array, named_generator

LOG_STEP = 0.05  # of the differences: wide enough to span the kinks of a bounded loss
WIDE_STEP, SLIGHT = 0.25, 0.01
REPLICATES = 2000
NORMAL_SCORES = ndtri((np.arange(200) + 0.5) / 200)  # evenly likely values of a standard error


def error_of_mean(draws: Array, size: float) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.std(draws, axis=-1) / np.sqrt(size)


def error_of_quantile(draws: Array, probability: float, size: float) -> float:
    """Half the gap between the order statistics that lie one binomial standard error to either side."""
    reach = np.sqrt(probability * (1 - probability) / size)
    low, high = np.quantile(draws, np.clip([probability - reach, probability + reach], 0, 1), method="nearest")
    return float(high - low) / 2 if high > low else 0.0


def error_of_root(equation: Array, slope: float, size: float) -> float:
    """The sandwich estimate, for the value at which the mean of an estimating `equation` is zero."""
    error = float(error_of_mean(equation, size))
    return error / abs(slope) if slope else np.inf if error else 0.0


def around(setting: float, step: float = LOG_STEP) -> list[float]:
    return [setting * math.exp(-step), setting, setting * math.exp(step)]


def error_of_minimiser(loss: Callable[[float], Array], best: float, size: float) -> float:
    """Of the setting of least mean loss, as a share of it.

    Draws that differ widely leave ripples in their mean, and the best setting lies in one. So if the error is not
    slight, the curvature is also taken over a wider span, and the lesser counts.
    """
    below, at, above = map(loss, around(best))
    with np.errstate(over="ignore", invalid="ignore"):
        slopes, curvature = (above - below) / (2 * LOG_STEP), float(np.mean(below - 2 * at + above)) / LOG_STEP**2
        if error_of_root(slopes, curvature, size) > SLIGHT:
            sooner, _, later = around(best, WIDE_STEP)
            curvature = min(curvature, float(np.mean(loss(sooner) - 2 * at + loss(later))) / WIDE_STEP**2)
        return error_of_root(slopes, curvature if curvature > 0 else 0.0, size)


def chance_mean_positive(draws: Array, size: float) -> Array:
    """The chance that other draws would have a mean of zero or more."""
    mean, error = np.mean(draws, axis=-1), error_of_mean(draws, size)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((error > 0) & np.isfinite(error), ndtr(mean / error), mean >= 0)


def replicated_means(table: Array, size: float) -> Array:
    """The means of its rows, as other draws might give them: rows by REPLICATES, by the central limit theorem."""
    table = np.clip(table, -1e150, 1e150)
    means = table.mean(axis=1, keepdims=True)
    root = np.transpose(np.linalg.qr((table - means).T, mode="r")) / np.sqrt(table.shape[1] * size)
    return means + root @ ndtri(named_generator(0, "replicates").random((root.shape[1], REPLICATES)))


def few_draws_rule(draws: Array) -> Array:
    """Whether one draw adds more than a share of 1/sqrt(n) to the mean, as where the true mean is infinite."""
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.abs(draws)
        return ~(sizes.max(axis=-1) * np.sqrt(draws.shape[-1]) <= sizes.sum(axis=-1))


def truncation_level(draws: Array) -> Array:
    """The highest level at which draws can be cut off so that none rules the mean: sqrt(n) times that mean.

    It is the rule of Ionides's truncated importance sampling, with the mean taken after the cut.
    """
    ordered, room = np.sort(draws), np.sqrt(draws.shape[-1])
    cut = np.arange(int(np.ceil(room)))  # how many are cut off
    with np.errstate(over="ignore"):
        levels = ordered.cumsum(axis=-1)[..., -1 - cut] / (room - cut)
    fitting = np.where(np.isfinite(levels) & (levels >= ordered[..., -1 - cut]), levels, 0.0)
    return np.take_along_axis(fitting, (fitting > 0).argmax(axis=-1)[..., None], axis=-1)[..., 0]


def truncated(table: Array) -> Array:
    """With the few draws that rule the mean of any row cut off. A row that is mostly zero has no tail to cut."""
    ruled, table = few_draws_rule(table), table.copy()
    level = truncation_level(np.abs(table[ruled]))[..., None]
    table[ruled] = np.where(level > 0, table[ruled].clip(-level, level), table[ruled])
    return table
