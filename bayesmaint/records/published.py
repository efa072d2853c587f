"""A published Weibull estimate whose data are not to hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.inputs.uncertain import as_number, as_whole
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import number
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords
from bayesmaint.records.immutable import derived
from bayesmaint.records.observations import Observations, Points, Spans

MOST_FAILURES, MOST_UNITS = 100_000, 10**12


def published(
    *, shape: float, scale: float, units: int, failures: int, time_unit: str = UNNAMED_TIME_UNIT
) -> "Published":
    """A Weibull maximum-likelihood estimate from `failures` among `units`, watched until the last failure.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull().fit(bm.published(shape=1.25, scale=6918, units=26, failures=7, time_unit="miles"))
    >>> round(fit.wear_out, 1)
    0.7
    """
    failures = as_whole(failures, "failures", 2, MOST_FAILURES)
    row = {"shape": as_number(shape, "shape"), "scale": as_number(scale, "scale"), "failures": failures}
    row["units"] = as_whole(units, "units", failures, MOST_UNITS)
    return Published(pd.DataFrame([row]), "the published estimate", time_unit, False, ())


class Published(HazardRecords):
    kind = "published"
    mode_name = "mode"

    @derived
    def by_mode(self) -> Mapping[str, Observations]:
        """A stand-in sample: evenly spread failures, with exactly the published estimate."""
        shape, scale, units, failures = (self.totals()[key] for key in ("shape", "scale", "units", "failures"))
        gaps = 1 / (units - np.arange(failures))
        log_ages = np.log(gaps.cumsum() - gaps / 2)
        sample_shape, sample_log_scale = censored_estimate(log_ages[:, None], units)
        ages = scale * np.exp((log_ages - sample_log_scale) * sample_shape / shape)
        exposure = Spans.merged(np.zeros(failures), ages, np.append(np.ones(failures - 1), units - failures + 1))
        return {"failure": Observations(Points.merged(ages, 1), exposure)}

    def totals(self) -> dict[str, Any]:
        return self.rows.to_dict("records")[0]

    def contents(self) -> str:
        totals = self.totals()
        return (
            f"shape {number(totals['shape'])} and scale {number(totals['scale'])} {self.time_unit}, from "
            f"{totals['failures']:,} failures among {totals['units']:,} units, "
            "taken to be watched until the last failure"
        )


def censored_estimate(log_ages: Array, units: float) -> tuple[Array, Array]:
    """The Weibull shape and log scale of each column of ordered failures, the other units censored at the last."""
    failures, offsets = len(log_ages), log_ages - log_ages[-1]
    shape = -1 / offsets.mean(axis=0)  # a lower bound, from which Newton's steps on the score rise to the root
    for _ in range(50):
        weights = np.exp(shape * offsets)
        total = weights.sum(axis=0) + units - failures
        first, second = ((weights * offsets**power).sum(axis=0) / total for power in (1, 2))
        step = (1 / shape + offsets.mean(axis=0) - first) / (shape**-2 + second - first**2)
        if np.abs(step / shape).max() < 1e-9:
            break
        shape = np.maximum(shape + step, shape / 2)
    return shape, log_ages[-1] + np.log(total / failures) / shape
