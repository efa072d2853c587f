"""The fit of a law of failure: whole, or as it applies to one group or one setting of the covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import SAMPLE, as_chains, flat
from bayesmaint.core.results.collection import Apart
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import NotChecked, Notice
from bayesmaint.inference.failures.problem import Problem
from bayesmaint.inference.graph.traced import prior_draws
from bayesmaint.inference.samplers import quadrature
from bayesmaint.inference.structure.baseline import values_in
from bayesmaint.inference.structure.design import Design
from bayesmaint.models.diagnostics.failures import findings
from bayesmaint.models.diagnostics.heterogeneity import fitted_apart, groups_p_value
from bayesmaint.models.evidence import life_bound, unlearnt
from bayesmaint.models.fit import Fit
from bayesmaint.models.pointwise.predictive import replicated_failures
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior
from bayesmaint.models.priors.historical import HistoricalLaw, HistoricalPrior
from bayesmaint.models.structure import effect_on
from bayesmaint.models.words import HazardWords
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import Observations

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard import HazardModel

PRIOR_DRAWS = 4000


@dataclass(frozen=True, eq=False, repr=False)
class HazardFit(Fit):
    words = HazardWords

    model: "HazardModel[Any]"
    records: HazardRecords

    @property
    def wear_out(self) -> float:
        """The posterior probability that some kind of failure grows ever more likely with age."""
        return self._single.wear_out

    @property
    def wear_out_of(self) -> Mapping[str, float]:
        """The same for each kind of failure."""
        return FrozenMapping({label: float(law.wears_out.mean()) for label, law in self._single.laws.items()})

    def at(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Self:
        """The fit as it applies at these values of the covariates. Without this it applies at their mean."""
        if not self.model.formula or "at" in self.selection:
            raise InputError("at: this needs a fit with a `formula`, and may be used only once on it.")
        values, effect, baseline = {**(values or {}), **named}, effect_on(self.records), self.model.baseline
        log_ratio = self.whole.design.at(values) @ np.log(flat(self.samples[effect.value]))
        shifted = baseline.shifted(values_in(self.samples.drop_vars(effect.value)), effect, log_ratio)
        rows = [dim for dim in self.samples.dims if dim in (self.records.mode_name, "group")]
        dims, chains = (*SAMPLE, *sorted(rows, key="group".__eq__)), self.samples.sizes["chain"]
        moved = {name: (dims[: draws.ndim + 1], as_chains(draws, chains)) for name, draws in shifted.items()}
        chosen = {name: value if isinstance(value, str) else float(value) for name, value in values.items()}
        return self._part(self.samples.assign(moved), at=chosen)

    def predictive_check(self, level: float = LEVEL, *, prior: bool = False) -> pd.DataFrame:
        """The fleet's failures up to several ages: as recorded, and as the posterior, or the prior, predicts them."""
        if prior and self.is_external:
            raise InputError(
                "predictive check: the draws are your own, so their priors are not known. Leave out `prior`."
            )
        return replicated_failures(self, self.prior if prior else self, level)

    @cached_property
    def posterior(self) -> Posterior:
        model, stated = self.model, self.whole.model
        is_informed = stated.prior_fit or any(getattr(stated, name) is not None for name in stated.domains)
        return Posterior(
            LIVES if self.records.mode_name == "mode" else EVENTS,
            self.laws,
            self.samples,
            self.records,
            self.seed,
            self.records.reach or self.whole.records.reach,
            model.location,
            self.is_plug_in,
            can_wear=model.can_wear,
            unlearnt=() if model.at_largest_age else self.unlearnt,  # such a fit keeps its decisions
            knows_shape=not self.unlearnt,
            groups=tuple(self.groups),
            unit_spread=flat(self.samples["unit_spread"]) if "unit_spread" in self.samples else None,
            by_row=self._laws_of_rows if self.groups or model.formula else None,
            all_records=self.whole.records,
            from_records_alone=not (self.is_plug_in or self.is_external or is_informed),
            scale_is_stated=model.states_scale,
            has_earlier_fit=bool(model.prior_fit),
            is_partially_pooled=stated.pool == "partial",
            minimal_repair=model.minimal_repair,
            chosen_group=self.selection.get("group"),
            chosen_covariates=self.selection.get("at"),
            categorical=tuple(self.whole.design.categories) if "at" in self.selection else (),
            parameter_names=tuple(model.domains),
            engine=self.engine,
            statistics=self.statistics,
        )

    @property
    def _single(self) -> Posterior:
        if self.groups:
            raise InputError(f"this differs by group. Choose one first, as in fit.group({self.groups[0]!r}).")
        return self.posterior

    @cached_property
    def laws(self) -> dict[str, Any]:
        """The law of each kind of failure, over flat draws."""
        return self._laws_in(self.samples)

    @cached_property
    def unlearnt(self) -> tuple[str, ...]:
        """The kinds of failure whose shape rests on the default prior alone."""
        return () if self.groups else tuple(unlearnt(self))

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """What the checks find of the whole fit, and so of each part."""
        return tuple(finding for finding in self.whole.findings if isinstance(finding, Notice))

    @property
    def not_checked(self) -> tuple[NotChecked, ...]:
        return tuple(finding for finding in self.whole.findings if isinstance(finding, NotChecked))

    @cached_property
    def findings(self) -> tuple[Notice | NotChecked, ...]:
        return tuple(findings(self))

    @cached_property
    def estimate(self) -> Estimate:
        """A group's uses its own records alone, unless it shares the effects of covariates with the others."""
        if not (self.part_of and self.model.formula):
            return self.model.estimate(self.records)
        whole = self.whole.estimate
        points = whole.points.reindex(group=list(self.whole.groups)) if self.whole.groups else whole.points
        return Estimate(self.narrowed(points), whole.log_likelihoods)

    def select(self, selection: dict[str, Any]) -> Self:
        part = super().select(selection)
        return part.at(selection["at"]) if "at" in selection else part

    @cached_property
    def problem(self) -> Problem:
        return self.model.problem(self.records)

    @cached_property
    def design(self) -> Design:
        return self.model.design(self.records)

    def _laws_in(self, draws: xr.Dataset) -> dict[str, Any]:
        labels, dim = self.records.labels, self.records.mode_name
        return {label: self.model.law_in(draws.sel({dim: label}) if len(labels) > 1 else draws) for label in labels}

    def _laws_of_rows(self, rows: Array, draws: Array) -> dict[str, Any]:
        """The laws of these rows of the records, given their groups and covariates: rows (or one row) by `draws`."""
        if self.groups:
            groups = self.records.group_numbers[rows]
            unshifted = self.whole.samples if "at" in self.selection else self.samples
            laws = {label: law[:, draws][groups] for label, law in self._laws_in(unshifted).items()}
        else:
            plain = self.whole.select({key: value for key, value in self.selection.items() if key != "at"})
            laws = {label: law[None, draws] for label, law in (plain if "at" in self.selection else self).laws.items()}
        if not self.model.formula:
            return laws
        root, effect = self.whole, effect_on(self.records)
        design = root.design.matrix[root.records.rows.index.get_indexer(self.records.rows.index[rows])]
        ratio = design @ np.log(flat(root.samples[effect.value])[:, draws])
        moved = {label: effect.on(law, ratio) for label, law in laws.items()}
        return {label: law.mapped(partial(np.broadcast_to, shape=law.layout)) for label, law in moved.items()}

    def widened(self, factor: float) -> "HazardFit":
        root = self.whole
        engine = "nuts" if root.engine == "nuts" else "auto"
        model = replace(root.model, prior_width=factor)
        return model.sample(root.records, root.size, root.seed, engine).select(self.selection)

    @cached_property
    def prior(self) -> "HazardFit":
        """Draws from the prior of a typical unit."""
        model: Any = self.model.for_group(self.records)
        model = replace(model, formula=None, **{"unit_effects": False} if model.unit_effects else {})
        if not model.baseline.is_one_trend:
            draws = prior_draws(model.density(self.whole.records), PRIOR_DRAWS, self.seed)
            return type(self)(model, self.whole.records, draws, self.seed, "")
        problem = model.problem(self.whole.records)
        blocks = [
            replace(block, modes=tuple(replace(one, data=Observations()) for one in block.modes))
            for block in problem.blocks
        ]
        draws = quadrature.sample(replace(problem, blocks=tuple(blocks)), PRIOR_DRAWS, self.seed)
        return type(self)(model, self.whole.records, draws, self.seed, "quadrature")

    @cached_property
    def apart(self) -> Apart | None:
        return fitted_apart(self)

    @cached_property
    def groups_p_value(self) -> float:
        return groups_p_value(self)

    def as_prior(self) -> HistoricalPrior:
        if self.groups and self.model.pool != "partial":
            raise InputError(
                f"prior_fit: its groups have no common law. Pool it, or choose one by fit.group({self.groups[0]!r})."
            )
        if not self.model.baseline.is_one_trend:
            raise InputError(
                f"prior_fit: a shape and a level are carried over, and do not describe a fit of the {self.model.name} "
                "model. Fit a plainer one."
            )
        if self.is_plug_in:
            raise InputError("prior_fit: a plug-in estimate has no uncertainty to carry over. Give the full fit.")
        part = self.group(self.groups[-1]) if self.groups else self
        laws = {
            label: HistoricalLaw.of(law, part.posterior.horizon, label not in part.unlearnt)
            for label, law in part.laws.items()
        }
        return HistoricalPrior(self.model.law.formula, self.records.time_unit, FrozenMapping(laws), self.model.location)

    def figures(self, level: float) -> dict[str, Any]:
        figures = super().figures(level)
        figures["model"] = self.model_figures() | {"pool": self.whole.model.pool} | self.selection
        if self.groups:
            return figures | {"wear_out_by_group": {name: self.group(name).wear_out for name in self.groups}}
        return figures | {
            "wear_out": self.wear_out,
            "wear_out_of": self.wear_out_of,
            "life_bound": life_bound(self.posterior, level),
        }
