"""Survival curves with no model. All modes count as one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL, tail_of
from bayesmaint.reading.lifetimes import read_lifetimes
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.observations import Points, Spans

TURNBULL_ROUNDS = 2000


def as_lifetimes(lives: Any) -> Lifetimes:
    """Lifetimes, or a path or DataFrame to read them from."""
    if isinstance(lives, Lifetimes):
        return lives
    if isinstance(lives, Records):
        raise InputError(f"{lives.source}: this check needs a table of lifetimes (time, status).")
    return read_lifetimes(lives)


def kaplan_meier(lives: Lifetimes | Source, level: float = LEVEL) -> pd.DataFrame:
    """The reliability just after each failure, with Greenwood's standard error and log-log confidence limits.

    A unit that came under observation late is at risk only from then. Once none is left, the limits are NaN.
    """
    lives = as_lifetimes(lives)
    rows = lives.lives
    if rows["status"].isin(["left", "interval"]).any():
        raise InputError(f"{lives.source}: some failure times are not exact. Use turnbull.")
    failed = rows[rows["status"] == "failed"]
    ages, failures = Points.merged(failed["time"], failed["count"])
    at_risk = Spans.merged(rows["entry"], rows["time"], rows["count"]).covering(ages)
    reliability = np.cumprod(1 - failures / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):  # undefined once no unit is left
        relative = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
        power = np.exp(ndtri(tail_of(level)) * relative / np.log(reliability))
        columns = {"se": reliability * relative, "lower": reliability**power, "upper": reliability ** (1 / power)}
    return pd.DataFrame(
        {"reliability": reliability, **columns, "at_risk": at_risk.astype(int)}, pd.Index(ages, name="age")
    )


def turnbull(lives: Lifetimes | Source) -> pd.DataFrame:
    """The nonparametric maximum-likelihood reliability, for any censoring and late entry.

    The curve falls somewhere between each row's `start` and its `age`; the records cannot say where.
    """
    rows = as_lifetimes(lives).lives.groupby(["entry", "lower", "upper"], as_index=False)["count"].sum()
    entry, upper, count = (rows[name].to_numpy(float) for name in ("entry", "upper", "count"))
    lower = np.where(rows["lower"] == upper, np.nextafter(upper, 0), rows["lower"])
    # Mass lies only between a lower limit and the very next upper limit or entry.
    starts, stops = np.unique(lower), np.unique(np.append(upper, entry))
    following = stops[np.searchsorted(stops, starts, side="right")]
    innermost = following <= np.append(starts[1:], np.inf)
    starts, stops = starts[innermost], following[innermost]
    first, last, data = (
        np.searchsorted(starts, lower),
        np.searchsorted(stops, upper, "right"),
        np.searchsorted(starts, entry),
    )

    def spread(weights: Array, begin: Array, end: Array) -> Array:
        return (np.bincount(begin, weights, starts.size + 1) - np.bincount(end, weights, starts.size + 1)).cumsum()[:-1]

    def improved(mass: Array) -> Array:
        beyond = np.append(mass[::-1].cumsum()[::-1], 0.0)
        failures = mass * spread(count / np.maximum(beyond[first] - beyond[last], 1e-300), first, last)
        # Updating the hazards, not the masses, allows for late entry directly.
        at_risk = failures[::-1].cumsum()[::-1] - spread(count, 0 * data, data)
        hazard = (failures / np.maximum(at_risk, 1e-300)).clip(0.0, 1 - 1e-9)
        hazard[-1] = 1.0
        return hazard * np.append(1.0, np.cumprod(1 - hazard)[:-1])

    mass = _fixed_point(improved, np.full(starts.size, 1 / starts.size))
    falls = np.isfinite(stops) & (mass * count.sum() > 1e-4)
    starts = np.where(np.nextafter(starts, np.inf) == stops, stops, starts)
    curve = pd.DataFrame(
        {"start": starts, "reliability": np.maximum(1 - mass.cumsum(), 0.0)}, pd.Index(stops, name="age")
    )
    return curve[falls]


def _fixed_point(step: Callable[[Array], Array], mass: Array) -> Array:
    """Plain EM steps creep, so each pair is extrapolated, as in Varadhan and Roland's SQUAREM."""
    for _ in range(TURNBULL_ROUNDS):
        once = step(mass)
        twice = step(once)
        change, bend = once - mass, twice - 2 * once + mass
        if np.abs(change).max() < 1e-12 or not bend.any():
            break
        reach = np.maximum(np.linalg.norm(change) / np.linalg.norm(bend), 1.0)
        mass = step(np.maximum(mass + 2 * reach * change + reach**2 * bend, twice / 10))
    return twice
