"""The points of records of defects. One is an inspection, or a count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaln

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import inside, log, namespace, totals
from bayesmaint.core.numerics.draws import Named
from bayesmaint.laws.base import MOST_EXPECTED
from bayesmaint.laws.delay import DelayedFailure
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.records.inspections import FINDINGS, DefectRecords


@dataclass(frozen=True, eq=False)
class _DefectPoints(PointwiseLikelihood):
    records: DefectRecords
    groups: Array  # the number of each row's among the draws

    def _law(self, parameters: Named, rows: Array) -> DelayedFailure:
        coefficient, margin = (
            values[self.groups[rows]] if dims else values[None]
            for dims, values in (parameters[name] for name in ("coefficient", "margin"))
        )
        return DelayedFailure(inside(coefficient), margin)


class InspectionPoints(_DefectPoints):
    """The `finding` is 0 for sound, 1 for defective and 2 for failed."""

    @cached_property
    def rows(self) -> Array:
        return np.flatnonzero((self.records.rows["count"] > 0) & (self.records.rows["time"] > 0))

    @property
    def copies(self) -> Array:
        return self.records.rows["count"].to_numpy(int)[self.rows]

    @cached_property
    def observed(self) -> dict[str, Array]:
        return {"finding": self._findings[self.subjects].astype(np.int64)}

    def log_terms(self, parameters: Named) -> Tensor:
        total: Tensor = 0.0
        for finding in np.unique(self._findings):
            found = np.flatnonzero(self._findings == finding)
            law = self._law(parameters, self.rows[found])
            log_chance = (law.log_sound, law.log_defective, law.log_failed)[finding]
            total = total + totals(log_chance(self._ages[found]), found, self.rows.size)
        return total

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        law, ages = self._law(parameters, self.rows[self.subjects]), self._ages[self.subjects]
        layout = (ages.size, law.margin.shape[-1])
        onset = rng.exponential(law.time_to_defect, layout)
        return {"finding": np.sum([onset <= ages, onset + rng.exponential(law.margin, layout) <= ages], axis=0)}

    @cached_property
    def _findings(self) -> Array:
        return pd.Index(FINDINGS).get_indexer(self.records.rows["found"])[self.rows]

    @cached_property
    def _ages(self) -> Array:
        return self.records.rows["time"].to_numpy(float)[self.rows, None]


class DefectCountPoints(_DefectPoints):
    """The `events` are each row's defects, and then each row's failures."""

    @cached_property
    def rows(self) -> Array:
        return np.tile(self._watched, 2)

    @cached_property
    def observed(self) -> dict[str, Array]:
        return {"events": self.records.rows[["defects", "failures"]].to_numpy(np.int64)[self._watched].T.ravel()}

    def log_terms(self, parameters: Named) -> Tensor:
        counts, expected = self.observed["events"][:, None].astype(float), self._expected(parameters)
        return counts * log(expected) - expected - gammaln(counts + 1)

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        return {"events": np.asarray(rng.poisson(np.fmin(self._expected(parameters), MOST_EXPECTED)))}

    def _expected(self, parameters: Named) -> Tensor:
        law = self._law(parameters, self._watched)
        exposure = self.records.rows["exposure"].to_numpy(float)[self._watched, None]
        return namespace(law.margin).concatenate([exposure / law.time_to_defect, exposure / law.time_to_failure])

    @cached_property
    def _watched(self) -> Array:
        return np.flatnonzero(self.records.rows["exposure"] > 0)
