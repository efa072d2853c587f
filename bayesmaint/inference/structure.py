"""How the units of a fleet differ: by group, by covariates, and one from another."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.inference.problem import Stream
from bayesmaint.laws.family import Family

# Standard deviations of normal and half-normal priors. All are on log scales, and so free of the time unit.
FORM_SPREAD = 0.7
LEVEL_SPREAD = 2.0
UNIT_SPREAD = 1.0
EFFECT_SD = 1.0  # for a change of one standard deviation, or from one category to another


class Effect(StrEnum):
    """What covariates multiply. Its value names their ratios among the draws."""

    LIFE = "life_ratio"
    INTENSITY = "intensity_ratio"

    def on(self, law: Family, log_ratio: Tensor) -> Family:
        return type(law)(law.form, law.log_size + log_ratio) if self is Effect.LIFE else law.multiplied(log_ratio)


@dataclass(frozen=True, eq=False)
class Structure:
    episodes: pd.DataFrame  # with each one's `group`, and its `setting`: a row of the design
    labels: tuple[str, ...]  # the kinds of failure
    groups: tuple[str, ...]
    design: Array  # centred
    terms: tuple[str, ...]
    term_scales: Array
    effect: Effect
    unit_effects: bool
    prior_width: float

    @cached_property
    def failures_by_subject(self) -> Array:
        episodes = self.episodes
        failed = episodes["role"].isin(["exact", "counted"])
        return np.bincount(episodes["subject"], episodes["weight"] * failed).astype(float)

    def label_of(self, stream: Stream) -> str:
        return next((label for dim, label in stream.place.items() if dim != "group"), self.labels[0])

    def exposure_of(self, stream: Stream) -> pd.DataFrame:
        episodes = self.episodes
        own = (episodes["role"] == "exposure") & episodes["label"].isin([self.label_of(stream), ""])
        if "group" in stream.place:
            own &= episodes["group"] == self.groups.index(stream.place["group"])
        return episodes[own]
