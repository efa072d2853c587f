"""A posterior carried over as the prior of the next fleet."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.distributions import SCORES, Distribution, Fixed, Tabulated, from_dict
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.laws.family import Family

TRUSTED_SCORE = 2.6  # the draws describe a distribution this far; its tails are extended from there


@dataclass(frozen=True)
class HistoricalLaw:
    """The shape, and the cumulative hazard at the age where it is uncorrelated with the shape.

    Taking those two as independent keeps the dependence between shape and scale.
    """

    shape: Distribution
    level: Distribution
    age: float
    learnt: bool = True  # False if the shape is still the default prior

    @classmethod
    def of(cls, law: Family, horizon: float, learnt: bool) -> Self:
        age = horizon
        if np.ptp(law.shape) > 0:
            ages = horizon * np.geomspace(1e-3, 1e2, 501)
            levels, ranks = law.log_cumulative(ages[:, None]), law.shape.argsort().argsort()
            with np.errstate(all="ignore"):
                age = ages[np.nanargmin(np.abs(levels @ (ranks - ranks.mean())) / levels.std(axis=1))]
        level = np.exp(law.log_cumulative(age).clip(-200, 200))
        label = "from the earlier fit"
        return cls(_smoothed(law.shape, label), _smoothed(level, label), float(age), learnt)


@dataclass(frozen=True)
class HistoricalPrior:
    law_name: str
    time_unit: str
    laws: FrozenMapping[HistoricalLaw]
    location: float

    def to_dict(self) -> dict[str, Any]:
        laws = {
            label: [law.shape.to_dict(), law.level.to_dict(), law.age, law.learnt] for label, law in self.laws.items()
        }
        return {"law": self.law_name, "time_unit": self.time_unit, "laws": laws, "location": self.location}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        laws = {
            key: HistoricalLaw(from_dict(shape), from_dict(level), *rest)
            for key, (shape, level, *rest) in saved["laws"].items()
        }
        return cls(saved["law"], saved["time_unit"], FrozenMapping(laws), saved["location"])

    def __repr__(self) -> str:
        return "an earlier fit"


def _smoothed(draws: Array, label: str) -> Distribution:
    if np.ptp(draws) <= 1e-12 * np.abs(draws).max():
        return Fixed(float(draws[0]), label=f"{draws[0]:.10g}")
    positive = draws.min() > 0
    knots = np.linspace(-TRUSTED_SCORE, TRUSTED_SCORE, 21)
    values = np.quantile(np.log(draws) if positive else draws, ndtr(knots))
    below, above = ((values[last] - values[first]) / (knots[last] - knots[first]) for first, last in [(0, 3), (-4, -1)])
    beyond = SCORES - SCORES.clip(-TRUSTED_SCORE, TRUSTED_SCORE)
    table = np.interp(SCORES, knots, values) + beyond * np.where(beyond < 0, below, above)
    return Tabulated(tuple((np.exp(table.clip(-600, 600)) if positive else table).tolist()), label=label)
