"""The mean cumulative function: failures per unit by each age, with no model."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_ages
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL, tail_of
from bayesmaint.reading.events import read_events
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.records.events import EventLog
from bayesmaint.records.observations import Points


def as_event_log(log: Records | Source) -> EventLog:
    """An event log, or a path or DataFrame to read one from."""
    records = log if isinstance(log, Records) else read_events(log)
    if not isinstance(records, EventLog):
        raise InputError(f"{records.source}: this check needs an event log (unit, time, event).")
    return records


def mean_cumulative(
    log: EventLog | Source, ages: ArrayLike | None = None, failure_type: str | None = None, level: float = LEVEL
) -> pd.DataFrame:
    """Nelson's estimate at `ages` since the last overhaul, by default at each failure.

    `se` is the robust standard error of Lawless and Nadeau, clustered by unit; `se_poisson` assumes a Poisson process.
    `lower` and `upper` are robust confidence limits on the log scale. Beyond the observed ages the figures are NaN.
    So are `se` and the limits while the units at risk do not differ.

    >>> import pandas as pd, bayesmaint as bm
    >>> rows = pd.DataFrame({"unit": [*"AAAB"], "time": [30, 70, 200, 200], "event": ["f", "f", "end", "end"]})
    >>> bm.mean_cumulative(bm.read_events(rows))["mcf"].to_dict()
    {30.0: 0.5, 70.0: 1.0}
    """
    log = as_event_log(log)
    failures = log.failures_of(failure_type)
    steps, counts = Points.merged(failures["age"], failures["count"])
    at_risk = log.exposure.covering(steps)
    mean = np.append(0.0, np.cumsum(counts / at_risk))
    poisson_variance = np.append(0.0, np.cumsum(counts / at_risk**2))
    robust_variance = _robust_variance(failures, log.cycles, steps, at_risk, poisson_variance)

    ages = steps if ages is None else np.atleast_1d(as_ages(ages))
    step = np.searchsorted(steps, ages, side="right")
    mcf, se = mean[step], np.sqrt(robust_variance[step])
    # With no spread between the units at risk, as when there is only one, the error cannot be estimated.
    se = np.where((mcf > 0) & (se == 0), np.nan, se)
    factor = np.exp(-ndtri(tail_of(level)) * se / np.where(mcf > 0, mcf, 1.0))
    figures = pd.DataFrame(
        {
            "mcf": mcf,
            "se": se,
            "se_poisson": poisson_variance[step] ** 0.5,
            "lower": mcf / factor,
            "upper": mcf * factor,
        },
        index=pd.Index(ages, name="age"),
    )
    figures[ages > log.oldest] = np.nan
    return figures.assign(at_risk=log.exposure.covering(ages).astype(int))


def _robust_variance(failures: pd.DataFrame, cycles: pd.DataFrame, steps: Array, at_risk: Array, drift: Array) -> Array:
    """The sum over units of squared residuals, after each number of steps.

    A unit's residual is `offset - watched * drift`, where `offset` and `watched` change only when it enters, fails or
    leaves. Tracking the sums of their squares and product through those changes avoids a matrix of units by ages.
    """
    failed = np.searchsorted(steps, failures["age"])
    entered, left = (np.searchsorted(steps, cycles[edge], side="right") for edge in ("entry", "exit"))
    changes = pd.DataFrame(
        {
            "unit": np.concatenate([failures["unit"], cycles["unit"], cycles["unit"]]),
            "step": np.concatenate([failed + 1, entered, left]),
            "offset": np.concatenate([failures["count"] / at_risk[failed], drift[entered], -drift[left]]),
            "watched": np.repeat([0, 1, -1], [len(failures), len(cycles), len(cycles)]),
        }
    ).sort_values("step")
    after = changes.groupby("unit")[["offset", "watched"]].cumsum()
    before = after - changes[["offset", "watched"]]

    def total(first: str, second: str) -> Array:
        change = after[first] * after[second] - before[first] * before[second]
        return np.bincount(changes["step"], change, minlength=drift.size).cumsum()

    variance = (
        total("offset", "offset") - 2 * drift * total("offset", "watched") + drift**2 * total("watched", "watched")
    )
    return np.where(variance > 1e-12 * drift, variance, 0.0)
