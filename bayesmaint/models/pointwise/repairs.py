"""The points of a dated log. One is a failure, with the machine-days since the one before and its repair time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log
from bayesmaint.core.numerics.draws import Named
from bayesmaint.inference.repair_times import RepairTimes
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.records.repairs import RepairLog


@dataclass(frozen=True, eq=False)
class RepairPoints(PointwiseLikelihood):
    records: RepairLog

    @cached_property
    def rows(self) -> Array:
        return self.records.days.argsort(kind="stable")

    @cached_property
    def observed(self) -> dict[str, Array]:
        """The days after the last failure are added to those before the first, so that all the exposure counts."""
        failures = self.records.pooled.failures
        times = np.repeat(failures["age"].to_numpy(float), failures["count"])
        gaps = np.diff(times, prepend=times[-1] - self.records.exposure)
        return {"gap": gaps, "repair": self.records.rows["repair_days"].to_numpy(float)[self.rows]}

    def log_terms(self, parameters: Named) -> Tensor:
        rate, mean, variation = (parameters[name][1][None] for name in ("rate", "repair_time", "repair_variation"))
        gaps, repairs = (values[:, None] for values in self.observed.values())
        times = RepairTimes.of(self.records.repair_times)
        each = times.log_density(np.nan_to_num(repairs, nan=times.average), mean, variation)
        return log(rate) - rate * gaps + np.isfinite(repairs) * each

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        rate, mean, variation = (parameters[name][1] for name in ("rate", "repair_time", "repair_variation"))
        layout, is_timed = (self.rows.size, rate.size), np.isfinite(self.observed["repair"])[:, None]
        repairs = rng.gamma(variation**-2.0, mean * variation**2, layout)
        return {"gap": rng.exponential(1 / rate, layout), "repair": np.where(is_timed, repairs, np.nan)}
