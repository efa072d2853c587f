"""What a decision sees: laws over draws, the units in service, the observed ages, the time unit and a seed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, as_number, as_whole
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.draws import as_dataset, by_label, labelled
from bayesmaint.inference.failures.default_prior import log_expected
from bayesmaint.inference.failures.frailty import gamma_precision, log_survival_over_frailty
from bayesmaint.inference.samplers.diagnostics import diagnose
from bayesmaint.laws.base import Law
from bayesmaint.laws.delay import DelayedFailure
from bayesmaint.laws.life import Life
from bayesmaint.laws.virtual_age import BetweenJobs
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import HazardRecords, Records
from bayesmaint.records.gaps import Gaps
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.observations import Spans
from bayesmaint.records.service import InService

# A failure ends a life, is minimally repaired, follows a defect, or takes a machine away for repair.
LIVES, EVENTS, DEFECTS, REPAIRS = "lifetimes", "events", "defects", "repairs"
HISTORIES = "histories"  # it follows a defect that inspections may miss
ESTABLISHED = 0.95  # the probability of wear-out below which it is called not established


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Draws of a law for each kind of failure. Take a fit's `posterior`, or make your own with `Posterior.of`."""

    kind: str
    laws: Mapping[str, Any]  # with all draws on the last axis, after one for the `groups` if there are any
    samples: xr.Dataset  # the parameters, over chain and draw
    records: Any
    seed: int
    reach: float  # the oldest age that the records cover, or zero
    location: float = 0.0  # nothing fails before this age
    is_point: bool = False  # whether its values are taken as known, and so uncertain costs at their medians
    can_wear: bool = True
    unlearnt: tuple[str, ...] = ()  # the kinds of failure whose wear only a default prior supposes
    knows_shape: bool = True  # false for those too, and for an old saved fit that keeps its decisions despite them
    groups: tuple[str, ...] = ()
    unit_spread: Array | None = None  # of the units' own multiples of the intensity
    by_row: Callable[[Array, Array], Mapping[str, Law]] | None = None  # where units have groups or covariates
    all_records: Any = None  # if `records` are one group's
    from_records_alone: bool = False  # whether it is a posterior under default priors
    scale_is_stated: bool = True  # by a prior or an earlier fit, and not left to a default prior
    has_earlier_fit: bool = False  # as its prior
    is_partially_pooled: bool = False
    minimal_repair: bool = True  # whether a repair leaves the intensity as it was
    chosen_group: str | None = None
    chosen_covariates: Mapping[str, Any] | None = None  # at which `laws` apply, if not at their mean
    categorical: tuple[str, ...] = ()  # those of the chosen covariates that name a category
    parameter_names: tuple[str, ...] = ()  # if the `samples` hold more than the law's parameters
    engine: str = "external"  # this and the sampler's `statistics` serve only to judge Monte Carlo error
    statistics: xr.Dataset | None = None

    @classmethod
    def of(
        cls,
        law: Law | DelayedFailure | Mapping[str, Law],
        records: Records | None = None,
        *,
        time_unit: str | None = None,
        repairable: bool | None = None,
        location: float = 0.0,
        seed: int = 0,
    ) -> Self:
        """Your own law, or one for each kind of failure. Every decision takes the result in place of a fit.

        Each parameter is a number, or draws over `draw` or over `chain` and `draw`. `records` are not fitted: they give
        the time unit, the observed ages and the units in service. Units are `repairable` if those are an event log.

        >>> import bayesmaint as bm
        >>> @dataclass
        ... class Linear(bm.Law):
        ...     slope: float
        ...
        ...     def log_cumulative(self, age):
        ...         return np.log(self.slope * age**2 / 2)
        >>> round(bm.overhaul(bm.Posterior.of(Linear(0.02), repairable=True), preventive=4, repair=1).recommended)
        20
        """
        if records is None:
            records = NoLifetimes.of() if time_unit is None else NoLifetimes.of(time_unit)
        elif not isinstance(records, Records) or time_unit is not None:
            raise InputError("records: give what a reader such as read_lifetimes returns, or else only a time_unit.")
        labels = records.labels if isinstance(records, HazardRecords) else ()
        laws = dict(law) if isinstance(law, Mapping) else {labels[0] if len(labels) == 1 else "failure": law}
        if not laws or not all(isinstance(each, Law | DelayedFailure) for each in laws.values()):
            raise InputError("law: give an instance of a subclass of Law, or a mapping from kinds of failure to these.")
        values = {(label, one.name): getattr(each, one.name) for label, each in laws.items() for one in fields(each)}
        chains, flat = _flattened(values)
        laws = {
            label: replace(each, **{k[1]: x for k, x in flat.items() if k[0] == label}) for label, each in laws.items()
        }
        if not all(each.is_sound for each in laws.values() if isinstance(each, Law)):
            raise InputError("law: in every draw, the cumulative hazard must be a number and never fall. Check both.")
        samples = as_dataset(
            {f"{name}[{label}]" if len(laws) > 1 else name: x for (label, name), x in flat.items()}, chains
        )
        repairable = records.kind in ("events", "counts", "periods") if repairable is None else repairable
        kind = DEFECTS if isinstance(law, DelayedFailure) else EVENTS if repairable else LIVES
        seed, location = as_whole(seed, "seed", 0, 2**63 - 1), as_number(location, "location", Domain.NON_NEGATIVE)
        is_point = next(iter(flat.values())).size == 1
        return cls(kind, laws, samples, records, seed, getattr(records, "reach", 0.0), location, is_point)

    @property
    def size(self) -> int:
        """The number of draws."""
        return self.samples.sizes["chain"] * self.samples.sizes["draw"]

    @cached_property
    def effective_draws(self) -> float:
        """The least effective sample size of any parameter, in the bulk or in the tails."""
        diagnostics = diagnose(self.samples, self.statistics, is_external=self.engine == "external")
        return min(self.size, diagnostics.ess_bulk, diagnostics.ess_tail)

    @property
    def is_stratified(self) -> bool:
        """Whether the draws are spread more evenly than independent ones."""
        return self.engine == "quadrature"

    @property
    def parameters(self) -> dict[str, Array]:
        """The flat draws of each parameter of the law."""
        names = [name for name in self.samples if name in (self.parameter_names or self.samples)]
        return by_label(self.samples[names])

    @property
    def is_part(self) -> bool:
        """Whether it speaks for one group, or for chosen values of the covariates."""
        return self.chosen_group is not None or self.chosen_covariates is not None

    @property
    def from_priors_alone(self) -> bool:
        return isinstance(self.all_records or self.records, NoRecords) and not self.has_earlier_fit

    @property
    def knows_scale(self) -> bool:
        """False if no unit is known to have lasted any time, and no prior says how long one might."""
        records = self.all_records if self.is_partially_pooled else self.records
        return self.scale_is_stated or any(data.exposure.stop.size for data in records.by_mode.values())

    @property
    def time_unit(self) -> str:
        return self.records.time_unit

    @property
    def in_service(self) -> InService:
        """The units that exist now, with their ages, groups and covariates."""
        return self.records.in_service

    @property
    def in_category(self) -> InService:
        """Those of them that are of the category which the chosen covariates name."""
        chosen = {name.casefold(): value for name, value in (self.chosen_covariates or {}).items()}
        return self.in_service.having({name: chosen[name] for name in self.categorical if name in chosen})

    @cached_property
    def life(self) -> Life:
        """Of a new unit, up to its first failure of any kind."""
        return Life(tuple(self.laws.values()), self.location)

    @cached_property
    def horizon(self) -> float:
        """The ages that it speaks for: those of the records, or with none those by which most units have failed."""
        return self.reach or float(np.median(self.life.quantile(0.9)))

    @cached_property
    def wear_out(self) -> float:
        return float(np.any([law.wears_out for law in self.laws.values()], axis=0).mean())

    @property
    def too_early(self) -> bool:
        """Whether nothing at all is known of wear."""
        return len(self.unlearnt) == len(self.laws)

    @property
    def learnt_wear_only(self) -> Self:
        """With no credit for unlearnt wear: those kinds come at a constant rate, and as often over the exposure."""
        return self._unworn if self.unlearnt else self

    @cached_property
    def _unworn(self) -> Self:
        laws = dict(self.laws)
        for label in self.unlearnt:
            spans = exposed if (exposed := self.exposure(label)).stop.size else Spans.merged(0, [self.horizon], 1)
            log_scale = np.log(spans.weight @ (spans.stop - spans.start)) - log_expected(laws[label], spans)
            laws[label] = PowerLawHazard(np.ones(log_scale.shape), log_scale)
        return replace(self, laws=laws, unlearnt=())

    @property
    def for_planning(self) -> Self:
        """For the choice of an interval. When it is too early to choose, the doubt itself is shown."""
        return self if self.too_early else self.learnt_wear_only

    def exposure(self, label: str) -> Spans:
        """On the law's own clock."""
        shifted = self.location and isinstance(self.records, Lifetimes)
        return (self.records.after(self.location) if shifted else self.records).by_mode[label].condensed.exposure

    def log_survival(self, age: Array) -> Array:
        """As the life's, but of a unit whose own multiple of the intensity is unknown."""
        log_survival = Life(tuple(law.first_failure for law in self.laws.values()), self.location).log_survival(age)
        if self.unit_spread is None:
            return log_survival
        return log_survival_over_frailty((-log_survival).clip(max=1e300), self.unit_spread)

    def laws_of_rows(self, rows: Array | None, draws: Array) -> list[Law]:
        """For these rows of the records, or for new units: rows (or one row for all) by `draws`."""
        if rows is None or self.by_row is None:
            return [law[None, draws] for law in self.laws.values()]
        return list(self.by_row(rows, draws).values())

    def learnt_wear_laws(self, rows: Array | None, draws: Array) -> list[Law]:
        """The same, with no credit for unlearnt wear."""
        laws = dict(zip(self.laws, self.laws_of_rows(rows, draws), strict=True))
        return list(
            (laws | {label: self.learnt_wear_only.laws[label][None, draws] for label in self.unlearnt}).values()
        )

    def new_multiples(self, draws: Array, subjects: Array | None = None, together: int = 1) -> Array:
        """New units' own multiples of the intensity: a row for each of `subjects`, or one summed over `together`."""
        if self.unit_spread is None:
            return np.ones((1, draws.size))
        k, which = gamma_precision(self.unit_spread[draws]), np.zeros(1, int) if subjects is None else subjects
        return named_generator(self.seed, "units").gamma(together * k, 1 / k, (which.max() + 1, k.size))[which]

    def known_multiples(self, rows: Array, draws: Array) -> Array:
        """The same for the units of these rows, given their records."""
        if self.unit_spread is None:
            return np.ones((1, draws.size))
        k, episodes, place = gamma_precision(self.unit_spread[draws]), self.records.episodes, pd.Index(rows)
        episodes = episodes[episodes["row"].isin(rows)]
        failed, expected = episodes[episodes["role"].isin(["exact", "counted"])], np.zeros((rows.size, draws.size))
        endured = self._over_exposure(episodes, draws) if self.minimal_repair else self._between_jobs(rows, draws)
        for whose, hazards in endured:
            np.add.at(expected, place.get_indexer(whose), hazards)
        failures = np.bincount(place.get_indexer(failed["row"]), failed["weight"], rows.size)[:, None]
        return named_generator(self.seed, "units").gamma(k + failures, 1 / (k + expected))

    def _over_exposure(self, episodes: pd.DataFrame, draws: Array) -> Iterator[tuple[Array, Array]]:
        """For each kind of failure: the row of each stretch of exposure, and the failures expected in it."""
        watched = episodes[episodes["role"] == "exposure"]
        start, stop, weight = (watched[[name]].to_numpy(float) for name in ("start", "stop", "weight"))
        for law in self.laws_of_rows(rows := watched["row"].to_numpy(), draws):
            yield rows, weight * np.exp(law.log_increment(start, stop))

    def _between_jobs(self, wanted: Array, draws: Array) -> Iterator[tuple[Array, Array]]:
        """The same where each repair sets the virtual age back."""
        for number, label in enumerate(self.laws):
            gaps = Gaps.of(self.records, label)
            rows = self.records.units["row"].to_numpy()[gaps.unit]
            law: Any = self.laws_of_rows(rows, draws)[number]
            start, stop = (gaps.age - gaps.length)[:, None], gaps.age[:, None]
            between = BetweenJobs(law.process.unrepaired, start, law.process.before_gaps(*gaps.history))
            counted = gaps.watched & np.isin(rows, wanted)
            yield rows[counted], between.accumulated(start, stop)[counted]

    def labelled(self, values: Array, name: str, dim: str = "") -> xr.DataArray:
        """Flat draws of anything, over this posterior's chains and draws."""
        return labelled(values, self.samples, name, dim)


def _flattened(values: Mapping[tuple[str, str], Any]) -> tuple[int, dict[tuple[str, str], Array]]:
    """The number of chains, and each parameter's draws end to end."""
    try:
        arrays = np.broadcast_arrays(*(np.atleast_2d(np.asarray(value, dtype=float)) for value in values.values()))
    except (TypeError, ValueError):
        arrays = ()
    if not arrays or arrays[0].ndim > 2 or not (arrays[0].size and np.isfinite(arrays).all()):
        raise InputError("law: each parameter must be a finite number, or the same chains and draws of such numbers.")
    return len(arrays[0]), {key: array.flatten() for key, array in zip(values, arrays, strict=True)}
