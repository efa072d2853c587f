"""The fit of a law of failure: whole, or as it applies to one group or one setting of the covariates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.goodness import count_notices, fit_notices
from bayesmaint.checks.prior_influence import prior_dominates, prior_notices
from bayesmaint.core.arrays import LARGEST_LOG, Array, named_generator
from bayesmaint.core.backend import exp
from bayesmaint.core.collection import Apart
from bayesmaint.core.distributions import Fixed
from bayesmaint.core.draws import by_label, flat
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.intervals import LEVEL, credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import listed, percent, span, with_interval
from bayesmaint.inference import quadrature
from bayesmaint.inference.design import Design
from bayesmaint.inference.episodes import gamma_precision, log_mixed_over_unit, log_terms
from bayesmaint.inference.problem import Problem, law_in
from bayesmaint.inference.structure import ratio_name, shifted
from bayesmaint.laws.base import Law
from bayesmaint.models.carried import Carried, CarriedLaw
from bayesmaint.models.evidence import (
    B10_HAZARD,
    LifeBound,
    age_at_hazard,
    at_constant_rate,
    life_bound,
    unlearnt,
    wear_notices,
)
from bayesmaint.models.fit import Fit
from bayesmaint.models.odd_rows import odd_row_notices
from bayesmaint.models.predictive import replicated_failures
from bayesmaint.models.unlike import fitted_apart, group_notices, groups_p_value
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.counts import Counts
from bayesmaint.records.observations import Observations, Spans

if TYPE_CHECKING:
    from bayesmaint.models.hazard import HazardModel

PRIOR_DRAWS = 4000


@dataclass(frozen=True, eq=False, repr=False)
class HazardFit(Fit):
    model: "HazardModel[Any]"
    records: HazardRecords
    _whole: "HazardFit | None" = None  # the fit that this is a part of
    _selection: dict[str, Any] = field(default_factory=dict)  # which part: its "group", and the covariates "at"

    @property
    def wear_out(self) -> float:
        """The posterior probability that some kind of failure grows ever more likely with age."""
        return float(np.any([self._wears_out(law) for law in self._laws.values()], axis=0).mean())

    @property
    def wear_out_of(self) -> Mapping[str, float]:
        """The same for each kind of failure."""
        return FrozenMapping({label: float(self._wears_out(law).mean()) for label, law in self._laws.items()})

    @property
    def groups(self) -> tuple[str, ...]:
        """The groups that the fit tells apart. Partial pooling adds "new group", which has no records."""
        return tuple(self._draws["group"].to_numpy().tolist()) if "group" in self._draws.dims else ()

    @property
    def pymc_model(self) -> Any:
        return self._root.model.build(self._root.records)

    def group(self, name: str) -> Self:
        """The fit as it applies to one group. Its classical estimate uses that group's records alone."""
        if name not in self.groups:
            raise InputError(unknown("group", name, self.groups) if self.groups else "group: fit with a `pool` first.")
        draws = self._draws.sel(group=name, drop=True)
        draws = draws.drop_vars([key for key in draws if str(key).endswith("_spread") and key != "unit_spread"])
        part = self._part(draws, group=name)
        return replace(part, model=replace(self.model, pool="full"), records=self.records.of_group(name))

    def at(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Self:
        """The fit as it applies at these values of the covariates. Without this it applies at their mean."""
        if not self.model.formula or "at" in self._selection:
            raise InputError("at: this needs a fit with a `formula`, and may be used only once on it.")
        values, kind = {**(values or {}), **named}, self.model.law
        size = self._draws[kind.size_name]
        ratio = self._root.design.at(values) @ np.log(flat(self._draws[ratio_name(self.model.stretches_time)]))
        log_size = shifted(law_in(self._draws, kind), ratio, self.model.stretches_time).log_size
        moved = np.moveaxis(np.exp(log_size.clip(-LARGEST_LOG, LARGEST_LOG)), -1, 0).reshape(size.shape)
        chosen = {name: value if isinstance(value, str) else float(value) for name, value in values.items()}
        return self._part(self._draws.assign({kind.size_name: size.copy(data=moved)}), at=chosen)

    def predictive_check(self, level: float = LEVEL, *, prior: bool = False) -> pd.DataFrame:
        """The fleet's failures up to several ages: as recorded, and as the posterior, or the prior, predicts them."""
        return replicated_failures(self, self._prior if prior else self, level)

    def with_draws(self, trace: Any) -> Self:
        """This fit with other draws of its parameters, such as those of an extended `pymc_model`."""
        return replace(super().with_draws(trace), _whole=None, _selection={})

    def _part(self, draws: xr.Dataset, **selection: Any) -> Self:
        return replace(self, _draws=draws, _whole=self._root, _selection=self._selection | selection)

    def _select(self, selection: dict[str, Any]) -> Self:
        part = self.group(selection["group"]) if "group" in selection else self
        return part.at(selection["at"]) if "at" in selection else part

    @property
    def _root(self) -> "HazardFit":
        return self._whole or self

    @property
    def _saved_as(self) -> tuple[Fit, dict[str, Any]]:
        return (self, {}) if self.is_plug_in else (self._root, self._selection)

    @cached_property
    def problem(self) -> Problem:
        return self.model.problem(self.records)

    @cached_property
    def design(self) -> Design:
        return self.model.design(self.records)

    @cached_property
    def _laws(self) -> dict[str, Any]:
        """The law of each kind of failure, over flat draws."""
        if self.groups:
            raise InputError(f"this differs by group. Choose one first, as in fit.group({self.groups[0]!r}).")
        return self._laws_in(self._draws)

    def _laws_in(self, draws: xr.Dataset) -> dict[str, Law]:
        labels, dim = self.records.labels, self.records.stream_name
        return {
            label: law_in(draws.sel({dim: label}) if len(labels) > 1 else draws, self.model.law) for label in labels
        }

    def _laws_of_rows(self, rows: Array, draws: Array) -> dict[str, Law]:
        """The laws of these rows of the records, given their groups and covariates: rows (or one row) by `draws`."""
        if self.groups:
            groups = self.records.group_numbers[rows]
            unshifted = self._root._draws if "at" in self._selection else self._draws
            laws = {label: law[:, draws][groups] for label, law in self._laws_in(unshifted).items()}
        else:
            plain = self._root._select({key: value for key, value in self._selection.items() if key != "at"})
            laws = {
                label: law[None, draws] for label, law in (plain if "at" in self._selection else self)._laws.items()
            }
        if not self.model.formula:
            return laws
        root, stretches = self._root, self.model.stretches_time
        design = root.design.matrix[root.records.rows.index.get_indexer(self.records.rows.index[rows])]
        ratio = design @ np.log(flat(root._draws[ratio_name(stretches)])[:, draws])
        moved = {label: shifted(law, ratio, stretches) for label, law in laws.items()}
        return {label: type(law)(*np.broadcast_arrays(law.form, law.log_size)) for label, law in moved.items()}

    def _unit_multiples(self, known: Any, draws: Array, together: int = 1, subjects: Array | None = None) -> Array:
        """Draws of units' own multiples of the intensity: of `known` units given their records, or else of new ones.

        New ones come as one row summed over `together` units, or as a row for each of `subjects`.
        """
        if not self.model.has_unit_effects:
            return np.ones((1, draws.size))
        k, rng = gamma_precision(flat(self._draws["unit_spread"])[draws]), named_generator(self.seed, "units")
        if known is None:
            which = np.zeros(1, int) if subjects is None else subjects
            return rng.gamma(together * k, 1 / k, (which.max() + 1, k.size))[which]
        episodes, place = self.records.episodes, pd.Index(known["row"])
        watched, failed = episodes[episodes["role"] == "exposure"], episodes[episodes["role"] == "exact"]
        expected = np.zeros((len(known), draws.size))
        for law in self._laws_of_rows(watched["row"].to_numpy(), draws).values():
            np.subtract.at(expected, place.get_indexer(watched["row"]), log_terms(law, watched, "exposure", (-1, 1)))
        failures = np.bincount(place.get_indexer(failed["row"]), failed["weight"], len(known))[:, None]
        return rng.gamma(k + failures, 1 / (k + expected))

    def _log_survival(self, age: Array) -> Array:
        """Of a new unit, up to its first failure."""
        hazard = np.sum([exp(law.log_cumulative(age)) for law in self._laws.values()], axis=0)
        if not self.model.has_unit_effects:
            return -hazard
        return log_mixed_over_unit(hazard.clip(max=1e300), 0, flat(self._draws["unit_spread"]))

    def _widened(self, factor: float) -> "HazardFit":
        root = self._root
        engine = "nuts" if root.engine == "nuts" else "auto"
        model = replace(root.model, prior_width=factor)
        return model.sample(root.records, root._size, root.seed, engine)._select(self._selection)

    @cached_property
    def _prior(self) -> "HazardFit":
        """Draws from the prior of a typical unit."""
        model = replace(
            self.model, pool="full", formula=None, **{"unit_effects": False} if self.model.has_unit_effects else {}
        )
        problem = model.problem(self._root.records)
        blocks = [
            replace(block, streams=tuple(replace(one, seen=Observations()) for one in block.streams))
            for block in problem.blocks
        ]
        draws = quadrature.sample(replace(problem, blocks=tuple(blocks)), PRIOR_DRAWS, self.seed)
        return type(self)(model, self._root.records, draws, self.seed, "quadrature")

    @cached_property
    def _unlearnt(self) -> tuple[str, ...]:
        """The kinds of failure whose form rests on the default prior alone."""
        return tuple(unlearnt(self))

    @property
    def _is_too_early(self) -> bool:
        """Whether nothing at all is known of wear. A fit saved with the earlier priors keeps its decisions."""
        return len(self._unlearnt) == len(self._laws) and not self.model.at_largest_age

    @property
    def _planning_laws(self) -> dict[str, Any]:
        """For the choice of an interval. When it is too early to choose, the doubt itself is shown."""
        return self._laws if self._is_too_early else self._credited_laws

    @property
    def _credited_wear_out(self) -> float:
        return float(np.any([self._wears_out(law) for law in self._credited_laws.values()], axis=0).mean())

    @cached_property
    def _credited_laws(self) -> dict[str, Any]:
        """The laws for a decision, which gives no credit to wear that only the default prior supposes."""
        laws = dict(self._laws)
        for label in () if self.model.at_largest_age else self._unlearnt:
            exposure = self.model.modelled(self.records).streams[label].condensed.exposure
            laws[label] = at_constant_rate(
                laws[label], exposure if exposure.stop.size else Spans.merged(0, [self._horizon], 1)
            )
        return laws

    @property
    def _rests_on_earlier_prior(self) -> bool:
        sizes = [stream.size_prior for stream in self.problem.streams]
        return None in sizes and self.model.law.form_name is not None

    @cached_property
    def apart(self) -> Apart | None:
        return fitted_apart(self)

    @cached_property
    def _groups_p_value(self) -> float:
        return groups_p_value(self)

    def gist(self, level: float) -> str:
        if self.model.law.form_name:
            return super().gist(level)
        return (
            "; ".join(
                f"{name} {with_interval(*credible(draws, level))}"
                for name, draws in by_label(self._draws[[self.model.law.size_name]]).items()
            )
            + "."
        )

    def _wears_out(self, law: Any) -> Array:
        return law.wears_out

    @property
    def reach(self) -> float:
        """The oldest age that the records speak for. It is zero if there are none."""
        return self.records.reach or self._root.records.reach

    @property
    def _horizon(self) -> float:
        """The ages that the fit speaks for, with records or without."""
        return self.reach

    @property
    def _first_tenth(self) -> float:
        """The median age by which a tenth of new units have failed."""
        return age_at_hazard(self, B10_HAZARD, 0.5)

    def _carried(self) -> Carried:
        if self.groups and self.model.pool != "partial":
            raise InputError(
                f"prior_fit: its groups have no common law. Pool it, or choose one by fit.group({self.groups[0]!r})."
            )
        if self.is_plug_in:
            raise InputError("prior_fit: a plug-in estimate has no uncertainty to carry over. Give the full fit.")
        part = self.group(self.groups[-1]) if self.groups else self
        laws = {
            label: CarriedLaw.of(law, part._horizon, label not in part._unlearnt) for label, law in part._laws.items()
        }
        return Carried(
            self.model.law.formula, self.records.time_unit, FrozenMapping(laws), getattr(self.model, "location", 0.0)
        )

    @cached_property
    def _model_notices(self) -> tuple[Notice, ...]:
        """What holds for the whole fit, and so for each part."""
        problem, model, notices = self.problem, self.model, list(group_notices(self))
        laws = problem.laws(self._draws)
        if self.engine == "external" or not self.records.oldest:
            return tuple(notices)
        if model.has_quadrature:
            notices += prior_notices(problem, laws, self.estimate)
        elif sum(stream.seen.failures for stream in problem.streams) < 3:
            notices.append(prior_dominates(["the parameters"]))
        if isinstance(self.records, Counts):  # which have no ages to test
            notices += count_notices(self.records, self.seed) if len(problem.streams) == 1 else ()
        elif not (model.formula or model.has_unit_effects):
            notices += fit_notices(problem.streams, laws, self.seed)
        return (*odd_row_notices(self), *notices)

    def _notices(self) -> Iterator[Notice]:
        if self.records.oldest and not self.model.formula:
            yield from super()._notices()
        yield from self._root._model_notices
        for name, value in self._selection.get("at", {}).items():
            seen = self._root.records.rows[name.casefold()]
            if pd.api.types.is_numeric_dtype(seen) and not seen.min() <= float(value) <= seen.max():
                yield Notice(
                    "extrapolation", f"The records have {name} only from {span(seen.min(), seen.max())}, not {value}."
                )
        if not self.groups:
            yield from wear_notices(self)
        yield from self._far_figures

    @property
    def _far_figures(self) -> tuple[Notice, ...]:
        """Of the fit's own summary."""
        return ()

    def _life_bound(self, level: float) -> LifeBound | None:
        """Where units have been watched, and none has failed."""
        streams = self.model.modelled(self.records).streams.values()
        exposure = next(iter(streams)).condensed.exposure
        if self.groups or self.is_plug_in or any(seen.failures for seen in streams) or not exposure.stop.size:
            return None
        return life_bound(self, exposure, level)

    def _findings(self, level: float) -> list[str]:
        bound = self._life_bound(level)
        return self._on_wear() + ([bound.in_words(self.records.time_unit, level)] if bound else [])

    @property
    def _chance_of_wear(self) -> str:
        return "unknown" if self._is_too_early else percent(self.wear_out)

    def _on_wear(self) -> list[str]:
        if self.model.law.form_name is None:
            return ["This model holds the rate of failure constant, whatever the age."]
        if all(isinstance(block.form_prior, Fixed) for block in self.problem.blocks) or self.is_plug_in:
            growing = np.any([self._wears_out(law) for law in self._laws_in(self._draws).values()])
            return [f"At these parameters, {'some' if growing else 'no'} failures grow more likely with age."]
        if self.groups:
            each = listed((f"{self.group(name)._chance_of_wear} for {name}" for name in self.groups), most=10)
            return [f"The probability of wear-out is {each}."]
        if self._is_too_early:
            return [
                f"The records cannot show wear-out: its probability, {percent(self.wear_out)}, is the default prior's."
            ]
        each = listed(f"{percent(chance)} for {label}" for label, chance in self.wear_out_of.items())
        detail = f" ({each})" if len(self.problem.blocks) > 1 else ""
        return [f"The probability of wear-out is {percent(self.wear_out)}{detail}."]

    def _basis(self, level: float) -> list[str]:
        sentences = super()._basis(level) if self.is_plug_in else Fit._basis(self._root, level)
        if self.model.formula:
            at = listed(f"{name} = {value}" for name, value in self._selection.get("at", {}).items())
            sentences.append(f"The parameters are for {at or 'the mean of the covariates'}.")
        return sentences

    def figures(self, level: float) -> dict[str, Any]:
        figures = super().figures(level)
        figures["model"] = self._root._model_figures() | {"pool": self._root.model.pool} | self._selection
        if self.groups:
            return figures | {"wear_out_by_group": {name: self.group(name).wear_out for name in self.groups}}
        return figures | {
            "wear_out": self.wear_out,
            "wear_out_of": self.wear_out_of,
            "life_bound": self._life_bound(level),
        }
