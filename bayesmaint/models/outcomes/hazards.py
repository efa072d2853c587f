"""The points of lifetimes, event logs and counts. One is a life, a unit with its whole history, or a row of counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from bayesmaint.core.arrays import Array, Tensor, named_generator
from bayesmaint.core.backend import log, product, totals
from bayesmaint.core.draws import Named
from bayesmaint.inference.episodes import gamma_precision, log_mixed_over_unit, log_terms
from bayesmaint.inference.targets.imperfect import terms
from bayesmaint.laws.base import MOST_EXPECTED
from bayesmaint.laws.virtual_age import at_random
from bayesmaint.models.outcomes.base import Outcomes
from bayesmaint.models.predictive import follow_up
from bayesmaint.models.virtual_predictions import MOST_REPLICATED, cycles_begun
from bayesmaint.records.gaps import Gaps

if TYPE_CHECKING:
    from bayesmaint.models.hazard import HazardModel
    from bayesmaint.models.hazard_fit import HazardFit


@dataclass(frozen=True, eq=False)
class UnitOutcomes(Outcomes):
    """What is seen of a unit is its number of failures."""

    model: "HazardModel[Any]"
    fitted: Any  # the records of the whole fit
    records: Any  # those, or one group's
    seed: int

    @property
    def rows(self) -> Array:
        return self._each["row"].to_numpy()

    @property
    def copies(self) -> Array:
        return self._each["copies"].to_numpy(int)

    @property
    def work(self) -> int:
        return len(self.records.episodes)

    @cached_property
    def observed(self) -> dict[str, Array]:
        return {"failures": self._failures[self.subjects].astype(np.int64)}

    def log_terms(self, parameters: Named) -> Tensor:
        failed = sum(self._summed(parameters, role) for role in ("exact", "bracketed", "counted"))
        spared = self._summed(parameters, "exposure")
        if self.model.unit_effects:
            spared = log_mixed_over_unit(-spared, self._failures[:, None], parameters["unit_spread"][1])
        return failed + spared

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        """With unit effects, these are new units with the same exposure."""
        expected = -self._summed(parameters, "exposure")
        if self.model.unit_effects:
            precision = gamma_precision(parameters["unit_spread"][1])
            expected = expected * rng.gamma(precision, 1 / precision, expected.shape)
        return {"failures": rng.poisson(np.fmin(expected, MOST_EXPECTED))}

    def _summed(self, parameters: Named, role: str) -> Tensor:
        """Each subject's terms of one role, over all kinds of failure."""
        total: Tensor = 0.0
        for label, law in self._laws(parameters):
            for own, subjects in filter(None, (self._episodes.get((key, role)) for key in (label, ""))):
                each = log_terms(self._at_rows(law, own["row"].to_numpy(), parameters), own, role, (-1, 1))
                total = total + totals(each, subjects, len(self._each))
        return total

    def _laws(self, parameters: Named) -> Iterator[tuple[str, Any]]:
        return ((label, self.model.law_of(own)) for label, own in self._of_each_kind(parameters))

    def _of_each_kind(self, parameters: Named) -> Iterator[tuple[str, dict[str, Tensor]]]:
        """The parameters of each kind of failure, with a first axis for the groups even if there are none."""
        for number, label in enumerate(self.records.labels):
            own = {}
            for name, (dims, values) in parameters.items():
                values = values[number] if self.records.stream_name in dims else values
                own[name] = values if "group" in dims else values[None]
            yield label, own

    def _at_rows(self, law: Any, rows: Array, parameters: Named) -> Any:
        """With the group and the covariates of each of these rows."""
        model, places = self.model, self._places[rows]
        if model.pool != "full":
            law = law.mapped(lambda values: values[self.fitted.group_numbers[places]])
        if not model.formula:
            return law
        ratios = log(parameters[model.effect.value][1])
        return model.effect.on(law, product(self._design[places], ratios))

    @cached_property
    def _design(self) -> Array:
        return self.model.design(self.fitted).matrix

    @cached_property
    def _places(self) -> Array:
        return self.fitted.rows.index.get_indexer(self.records.rows.index)

    @cached_property
    def _each(self) -> pd.DataFrame:
        return self.records.episodes.groupby("subject")[["row", "copies"]].first()

    @cached_property
    def _episodes(self) -> dict[tuple[str, str], tuple[pd.DataFrame, Array]]:
        """By kind of failure and role, on the law's own clock, with the number of each one's subject."""
        episodes = self._modelled.episodes
        return {key: (own, self._numbered(own["subject"])) for key, own in episodes.groupby(["label", "role"])}

    @cached_property
    def _modelled(self) -> Any:
        whole = self.model.modelled(self.fitted)
        return whole if self.records is self.fitted else whole.with_rows(whole.rows.iloc[self._places])

    @cached_property
    def _failures(self) -> Array:
        failed = self.records.episodes.query("role != 'exposure'")
        return np.bincount(self._numbered(failed["subject"]), failed["weight"], len(self._each)).astype(float)

    def _numbered(self, subjects: Any) -> Array:
        return self._each.index.get_indexer(subjects)


class CountOutcomes(UnitOutcomes):
    _multiple = "exposure"

    def log_terms(self, parameters: Named) -> Tensor:
        """The Poisson probability of the count, where an event log has the density of the times."""
        watched = self.records.episodes.query("role == 'exposure'")
        rows = self.records.rows.iloc[watched["row"]]
        # The terms so far are of a rate, or for a period of the failures expected of one unit.
        failures, multiple = (rows[name].to_numpy(float) for name in ("failures", self._multiple))
        each = xlogy(failures, multiple) - gammaln(failures + 1)
        return super().log_terms(parameters) + totals(each[:, None], self._numbered(watched["subject"]), self.rows.size)


class PeriodOutcomes(CountOutcomes):
    _multiple = "units"


class LifeOutcomes(UnitOutcomes):
    """What is seen of a life is the `age` at which its record ends, unless some are known only within a span."""

    @cached_property
    def observed(self) -> dict[str, Array]:
        lives = self.records.lives.loc[self.rows]
        ages = {"age": lives["time"].to_numpy(float)[self.subjects]}
        return (ages if lives["status"].isin(["failed", "running"]).all() else {}) | super().observed

    def log_terms(self, parameters: Named) -> Tensor:
        """An age taken as rounded has its mean density over the span, so that it compares with any other model's."""
        return super().log_terms(parameters) - self._log_rounding

    @cached_property
    def _log_rounding(self) -> Array:
        recorded, modelled = self.records.lives.loc[self.rows], self._modelled.lives.loc[self.rows]
        widths = (modelled["upper"] - modelled["lower"]).where(modelled["status"] != recorded["status"], 1.0)
        return np.log(widths.to_numpy(float))[:, None]

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        """Each life is drawn from its age at entry, and censored as the records were."""
        rows, location = self.rows[self.subjects], self.model.location
        entry = np.maximum(self.records.rows["entry"].to_numpy(float)[rows, None] - location, 0.0)
        life: Any = np.inf
        for _, law in self._laws(parameters):
            own = self._at_rows(law, rows, parameters)
            so_far = np.where(entry > 0, own.log_cumulative(np.where(entry > 0, entry, 1.0)), -np.inf)
            level = np.logaddexp(so_far, np.log(rng.exponential(size=so_far.shape)))
            life = np.fmin(life, location + np.maximum(np.exp(own.log_age(level)), entry))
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


class ImperfectOutcomes(UnitOutcomes):
    model: Any

    @property
    def prior_steps(self) -> int:
        """The default prior of the scale expects so many failures that nearly every cycle takes the most steps."""
        if all(stream.size_prior for stream in self.model.problem(self.fitted).streams):
            return super().prior_steps
        return len(self.records.cycles) * len(self.records.labels) * MOST_REPLICATED

    def log_terms(self, parameters: Named) -> Tensor:
        total: Tensor = 0.0
        for gaps, process in self._processes(parameters):
            log_hazards, increments = terms(process, gaps)
            each = (gaps.failures[:, None] * log_hazards - increments)[np.flatnonzero(gaps.watched)]
            total = total + totals(each, self._numbered(gaps.unit[gaps.watched]), len(self._each))
        return total

    def replicated(self, parameters: Named, rng: np.random.Generator) -> dict[str, Array]:
        cycles, exponentials = self.records.cycles, at_random(rng)
        counts = np.zeros((len(cycles), parameters["shape"][1].shape[-1]))
        time = np.broadcast_to((cycles["exit"] - cycles["entry"]).to_numpy(float)[:, None], counts.shape).ravel()
        for gaps, process in self._processes(parameters):
            each, paths = cycles_begun(gaps, process, counts.shape, exponentials)
            counts += each.advanced(paths, time, exponentials, MOST_REPLICATED).failures.reshape(counts.shape)
        return {"failures": totals(counts, self._numbered(cycles["unit"]), len(self._each))}

    def _processes(self, parameters: Named) -> Iterator[tuple[Gaps, Any]]:
        for label, own in self._of_each_kind(parameters):
            gaps, rows = self._gaps[label]
            yield gaps, self._at_rows(self.model.process_of(own), rows, parameters)

    @cached_property
    def _gaps(self) -> dict[str, tuple[Gaps, Array]]:
        """With a row of each one's unit."""
        each = {label: Gaps.of(self.records, label) for label in self.records.labels}
        return {label: (gaps, self.records.units["row"].to_numpy()[gaps.unit]) for label, gaps in each.items()}


def outcomes_of(fit: "HazardFit") -> UnitOutcomes | None:
    model, records = fit.whole.model, fit.records
    logs = UnitOutcomes if model.is_poisson else ImperfectOutcomes
    kind = {"lifetimes": LifeOutcomes, "events": logs, "counts": CountOutcomes, "periods": PeriodOutcomes}.get(
        records.kind
    )
    if not (kind and len(records.rows) and len(fit.model.modelled(records).episodes)):
        return None
    return kind(model, fit.whole.records, records, fit.seed)
