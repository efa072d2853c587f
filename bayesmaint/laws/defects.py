"""A defect arises at a Weibull age, and becomes a failure after a Weibull delay, unless an inspection finds it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import log, log_gamma
from bayesmaint.laws.weibull import PowerLawHazard

# An age is split into onset and delay. Integrals over the split run on panels of log(onset / delay), in which both
# densities are smooth whatever their shapes, and however short the one is beside the other.
SPLITS = np.array([-30, -14, -8, -5, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7.5, 10, 15, 30])


@dataclass(frozen=True, eq=False)
class Defect:
    time_to_defect: Tensor  # the mean of the onset
    onset_shape: Tensor
    pf_interval: Tensor  # the mean of the delay
    delay_shape: Tensor
    detection: Tensor  # the chance that one inspection finds a defect that is there

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def onset(self) -> PowerLawHazard:
        return PowerLawHazard(self.onset_shape, log(self.time_to_defect) - log_mean_over_scale(self.onset_shape))

    @cached_property
    def delay(self) -> PowerLawHazard:
        return PowerLawHazard(self.delay_shape, log(self.pf_interval) - log_mean_over_scale(self.delay_shape))

    @property
    def time_to_failure(self) -> Tensor:
        return self.time_to_defect + self.pf_interval


def log_mean_over_scale(shape: Tensor) -> Tensor:
    return log_gamma(1 + 1 / shape)
