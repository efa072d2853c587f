"""The points of lifetimes, event logs and counts. One is a life, a unit with its whole history, or a row of counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from bayesmaint.core.numerics.arrays import Array, Tensor, named_generator
from bayesmaint.core.numerics.backend import floored_log, log, totals
from bayesmaint.core.numerics.draws import Named
from bayesmaint.inference.failures.episodes import HazardLikelihood, VirtualAgeLikelihood
from bayesmaint.inference.failures.frailty import gamma_precision
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.laws.base import MOST_EXPECTED
from bayesmaint.laws.virtual_age import at_random
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.models.pointwise.predictive import follow_up
from bayesmaint.models.pointwise.virtual_age import MOST_REPLICATED, cycles_begun
from bayesmaint.models.structure import effect_on

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard import HazardModel
    from bayesmaint.models.failures.hazard_fit import HazardFit


@dataclass(frozen=True, eq=False)
class UnitPoints(PointwiseLikelihood):
    """What is seen of a unit is its number of failures."""

    model: "HazardModel[Any]"
    fitted: Any  # the records of the whole fit
    records: Any  # those, or one group's
    seed: int

    @property
    def rows(self) -> Array:
        return self._subjects["row"].to_numpy()

    @property
    def copies(self) -> Array:
        return self._subjects["copies"].to_numpy(int)

    @property
    def work(self) -> int:
        return len(self.records.episodes)

    @cached_property
    def observed(self) -> dict[str, Array]:
        return {"failures": self.likelihood.failures[self.subjects].astype(np.int64)}

    def log_terms(self, parameters: Named) -> Tensor:
        unit_spread = parameters["unit_spread"][1] if self.model.unit_effects else None
        return (
            self.likelihood.by_cell(self.laws(parameters), self.log_ratios(parameters), unit_spread)
            + self.log_constants
        )

    def expected(self, parameters: Named) -> Array:
        """The failures of each subject over its exposure, at a frailty of one."""
        return self.likelihood.parts(self.laws(parameters), self.log_ratios(parameters))[1]

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        expected = self.expected(parameters)
        return {"failures": rng.poisson(np.fmin(expected * self._frailties(parameters, rng), MOST_EXPECTED))}

    def laws(self, parameters: Named) -> dict[str, Parameters]:
        """Of each kind of failure, with a row for each group, or one row if there are none."""

        def of_kind(number: int) -> dict[str, Tensor]:
            rows = {}
            for name, (dims, values) in parameters.items():
                values = values[number] if self.records.mode_name in dims else values
                rows[name] = values if "group" in dims else values[None][self._to_each_group]
            return rows

        labels = enumerate(self.records.labels)
        return {label: self.model.baseline.parameters_of(of_kind(number)) for number, label in labels}

    def log_ratios(self, parameters: Named) -> Tensor:
        return log(parameters[effect_on(self.records).value][1]) if self.model.formula else None

    @cached_property
    def likelihood(self) -> HazardLikelihood:
        model, places, records = self.model, self._places, self.records
        groups = None if model.pool == "full" else self.fitted.group_numbers[places]
        design = model.design(self.fitted).matrix[places] if model.formula else None
        likelihood = model.baseline.likelihood(self._modelled, records.labels, effect_on(records), groups, design)
        return likelihood.by_subject(records)

    def _frailties(self, parameters: Named, rng: np.random.Generator) -> Array | float:
        """A replicate is a new unit with the same exposure."""
        if not self.model.unit_effects:
            return 1.0
        precision = gamma_precision(parameters["unit_spread"][1])
        return rng.gamma(precision, 1 / precision, (self.rows.size, precision.size))

    @cached_property
    def _to_each_group(self) -> Array:
        return np.zeros(len(self.model.layout(self.fitted).groups) or 1, int)

    @cached_property
    def _places(self) -> Array:
        return self.fitted.rows.index.get_indexer(self.records.rows.index)

    @property
    def _subjects(self) -> pd.DataFrame:
        return self.likelihood.subjects

    @cached_property
    def _modelled(self) -> Any:
        whole = self.model.modelled(self.fitted)
        return whole if self.records is self.fitted else whole.with_rows(whole.rows.iloc[self._places])

    def _numbered(self, subjects: Any) -> Array:
        return self._subjects.index.get_indexer(subjects)


class CountPoints(UnitPoints):
    _multiple = "exposure"

    @cached_property
    def log_constants(self) -> Array:
        """They make the Poisson probability of the count, where an event log has the density of the times."""
        watched = self.records.episodes.query("role == 'exposure'")
        rows = self.records.rows.iloc[watched["row"]]
        # The other terms are of a rate, or for a period of the failures expected of one unit.
        failures, multiple = (rows[name].to_numpy(float) for name in ("failures", self._multiple))
        each = xlogy(failures, multiple) - gammaln(failures + 1)
        return totals(each[:, None], self._numbered(watched["subject"]), self.rows.size)


class PeriodPoints(CountPoints):
    _multiple = "units"


class LifePoints(UnitPoints):
    """What is seen of a life is the `age` at which its record ends, unless some are known only within a span."""

    @cached_property
    def observed(self) -> dict[str, Array]:
        lives = self.records.lives.loc[self.rows]
        ages = {"age": lives["time"].to_numpy(float)[self.subjects]}
        return (ages if lives["status"].isin(["failed", "running"]).all() else {}) | super().observed

    @cached_property
    def log_constants(self) -> Array:
        """An age taken as rounded has its mean density over the span, so that it compares with any other model's."""
        recorded, modelled = self.records.lives.loc[self.rows], self._modelled.lives.loc[self.rows]
        widths = (modelled["upper"] - modelled["lower"]).where(modelled["status"] != recorded["status"], 1.0)
        return -np.log(widths.to_numpy(float))[:, None]

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        """Each life is drawn from its age at entry, and censored as the records were."""
        rows, location = self.rows[self.subjects], self.model.location
        entry = np.maximum(self.records.rows["entry"].to_numpy(float)[rows, None] - location, 0.0)
        life: Any = np.inf
        for values in self.laws(parameters).values():
            of_lives = self.likelihood.of_rows(self.model.baseline.law(values), rows, self.log_ratios(parameters))
            so_far = np.where(entry > 0, of_lives.log_cumulative(np.where(entry > 0, entry, 1.0)), -np.inf)
            level = np.logaddexp(so_far, np.log(rng.exponential(size=so_far.shape)))
            life = np.fmin(life, location + np.maximum(np.exp(of_lives.log_age(level)), entry))
        return {"age": np.minimum(life, self._watched_to), "failures": life < self._watched_to}

    @cached_property
    def _watched_to(self) -> Array:
        """Had it not failed. That is known if none was left running, or if each was looked at only once."""
        lives = self.records.lives.loc[self.rows]
        if (lives["status"] == "failed").all() and self.model.always_fails:
            return np.full((1, 1), np.inf)
        if lives["status"].isin(["left", "running"]).all():
            return lives["time"].to_numpy(float)[self.subjects, None]
        each = follow_up(self.records.episodes, named_generator(self.seed, "follow-up"), one_by_one=True)
        return each[["stop"]].to_numpy(float)


class VirtualAgePoints(UnitPoints):
    @property
    def prior_steps(self) -> int:
        """The default prior of the scale expects so many failures that nearly every cycle takes the most steps."""
        if all(mode.scale_prior for mode in self.model.problem(self.fitted).modes):
            return super().prior_steps
        return len(self.records.cycles) * len(self.records.labels) * MOST_REPLICATED

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        cycles, likelihood, exponentials = self.records.cycles, self.likelihood, at_random(rng)
        assert isinstance(likelihood, VirtualAgeLikelihood)
        counts = np.zeros((len(cycles), parameters["shape"][1].shape[-1]))
        time = np.broadcast_to((cycles["exit"] - cycles["entry"]).to_numpy(float)[:, None], counts.shape).ravel()
        frailties, units = self._frailties(parameters, rng), self._numbered(cycles["unit"])
        for label, values in self.laws(parameters).items():
            gaps, rows = likelihood.gaps[label][0], self.records.units["row"].to_numpy()
            process = likelihood.of_rows(likelihood.hazard(values), rows[gaps.unit], self.log_ratios(parameters))
            each, paths = cycles_begun(gaps, process, counts.shape, exponentials)
            each = (
                each.multiplied(floored_log(np.ravel(frailties[units]))) if isinstance(frailties, np.ndarray) else each
            )
            counts += each.advanced(paths, time, exponentials, MOST_REPLICATED).failures.reshape(counts.shape)
        return {"failures": totals(counts, units, self.rows.size)}


def pointwise_of(fit: "HazardFit") -> UnitPoints | None:
    model, records = fit.whole.model, fit.records
    logs = UnitPoints if model.minimal_repair else VirtualAgePoints
    kind = {"lifetimes": LifePoints, "events": logs, "counts": CountPoints, "periods": PeriodPoints}.get(records.kind)
    if not (kind and len(records.rows) and len(fit.model.modelled(records).episodes)):
        return None
    return kind(model, fit.whole.records, records, fit.seed)
