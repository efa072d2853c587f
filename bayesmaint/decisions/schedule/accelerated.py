"""The lives of units that differ only in how fast they age, as under an accelerated failure time model.

If R(t) = R0(t / s), the integral of R up to t is s times that of R0 up to t / s. So one unit's panels serve them all.
"""

from dataclasses import dataclass, field

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.laws.base import Law
from bayesmaint.laws.life import Life

LEVELS = np.log([0.01, 1e-6, 0.5, 20.0])  # cumulative hazards: the first sets the stretch, and all check it
ALIKE = 1e-9  # in the log cumulative hazard


@dataclass(frozen=True, eq=False)
class AcceleratedLives(Life):
    """The units' draws lie end to end."""

    baseline: Life = field(kw_only=True)  # of the first unit, from the location on
    stretch: Array = field(kw_only=True)  # of its time: units by draws

    def mean_cycle(self, age: Array | float) -> Array:
        worn = np.maximum(age - self.location, np.zeros(self.stretch.size))
        by_unit = worn.reshape(*worn.shape[:-1], *self.stretch.shape)
        lived = self.stretch * self.baseline.mean_cycle(by_unit / self.stretch)
        return np.minimum(age, self.location) + lived.reshape(worn.shape)


def lives_of_units(laws: tuple[Law, ...], location: float, units: int) -> Life:
    """The laws hold the units' draws end to end. Whether they differ only in speed is read from their hazards."""
    if units == 1 or (len(laws) == 1 and laws[0][:1].mean_cycle(1.0) is not None):  # a closed form needs no panels
        return Life(laws, location)
    draws = laws[0].layout[-1] // units
    baseline = Life(tuple(law[:draws] for law in laws))
    with np.errstate(all="ignore"):
        log_ages = laws[0].log_age(LEVELS[0]).reshape(units, draws)
        stretch = exp(log_ages - log_ages[0])
        if all(_is_stretched(law, first, stretch) for law, first in zip(laws, baseline.laws, strict=True)):
            return AcceleratedLives(laws, location, baseline=baseline, stretch=stretch)
    return Life(laws, location)


def _is_stretched(law: Law, baseline: Law, stretch: Array) -> bool:
    ages = exp(baseline.log_age(LEVELS[:, None, None]))
    levels = law.log_cumulative((ages * stretch).reshape(LEVELS.size, -1)).reshape(LEVELS.size, *stretch.shape)
    return bool((np.abs(levels - baseline.log_cumulative(ages)) <= ALIKE).all())
