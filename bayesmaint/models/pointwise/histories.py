"""The points of inspection histories. One is a life, with all its inspections."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array, Tensor, named_generator
from bayesmaint.core.numerics.draws import Named
from bayesmaint.inference.defects.histories import Likelihood
from bayesmaint.laws.defects import Defect
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.models.pointwise.predictive import follow_up
from bayesmaint.records.findings import DEFECTIVE, END, FAILED, Cycle, InspectionHistories

ENDINGS = (END, DEFECTIVE, FAILED)
MOST_TRIES = 100  # to draw a life that lasts until it came under observation


@dataclass(frozen=True, eq=False)
class HistoryPoints(PointwiseLikelihood):
    """A life has an `age` at its end, and an `ending`: 1 for a defect found, 2 for a failure and 0 for neither."""

    records: InspectionHistories
    seed: int

    @property
    def rows(self) -> Array:
        return np.full(len(self.records.cycles), -1)  # like lives are merged, and each has several

    @property
    def copies(self) -> Array:
        return np.array(list(self.records.cycles.values()))

    @property
    def work(self) -> int:
        return self._likelihood.nodes.cycle.size

    @cached_property
    def observed(self) -> dict[str, Array]:
        endings = np.array([ENDINGS.index(cycle.outcome) for cycle in self.records.cycles])
        return {"age": self._each("age"), "ending": endings[self.subjects]}

    def log_terms(self, parameters: Named) -> Tensor:
        return self._likelihood.of_lives(_defect(parameters))

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        """Each life has its own inspections, and then others at the usual gap."""
        defect, entry = _defect(parameters), self._each("entry")[:, None]
        layout = (entry.size, defect.detection.size)
        onset, failure = np.zeros((2, *layout))
        for _ in range(MOST_TRIES):
            if not (again := failure <= entry).any():
                break
            stages = [np.exp(law.log_age(np.log(rng.exponential(size=layout)))) for law in (defect.onset, defect.delay)]
            onset, failure = np.where(again, stages[0], onset), np.where(again, sum(stages), failure)
        missed = rng.geometric(defect.detection.clip(1e-12), layout) - 1
        ends, cycles = np.cumsum(self.copies)[:-1], self.records.cycles
        found = np.vstack(list(map(self._found_at, cycles, np.split(onset, ends), np.split(missed, ends))))
        ages = np.array([np.broadcast_to(self._watched_to, layout), found, np.maximum(failure, entry)])
        return {"age": ages.min(axis=0), "ending": np.where(found == ages.min(axis=0), 1, ages.argmin(axis=0))}

    def _found_at(self, cycle: Cycle, onset: Array, missed: Array) -> Array:
        if (gap := self.records.usual_gap) is None:
            return np.full(onset.shape, np.inf)
        following = max(max(cycle.passed, default=cycle.entry) + gap, cycle.age * (1 + 1e-9))
        looks = np.append(cycle.passed, cycle.age if cycle.outcome == DEFECTIVE else following)
        last = looks.size - 1
        look = (
            np.where(onset > looks[-1], last + np.ceil((onset - looks[-1]) / gap), looks.searchsorted(onset)) + missed
        )
        return looks[np.minimum(look, last).astype(int)] + gap * np.maximum(look - last, 0)

    @cached_property
    def _watched_to(self) -> Array:
        """Had it not ended."""
        has_ended = self.observed["ending"] > 0
        if has_ended.all():
            return np.full((1, 1), np.inf)
        lives = pd.DataFrame({"start": self._each("entry"), "stop": self._each("age"), "label": "", "copies": 1})
        lives = lives.assign(subject=lives.index, row=lives.index, role=np.where(has_ended, "exact", "exposure"))
        return follow_up(lives, named_generator(self.seed, "follow-up"))[["stop"]].to_numpy(float)

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.records.cycles)

    def _each(self, field: str) -> Array:
        return np.array([getattr(cycle, field) for cycle in self.records.cycles])[self.subjects]


def _defect(parameters: Named) -> Defect:
    return Defect(**{field.name: parameters[field.name][1] for field in fields(Defect)})
