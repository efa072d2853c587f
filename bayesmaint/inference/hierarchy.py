"""Models with structure: covariates, units that differ, and groups that borrow from each other."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Tensor, named_generator
from bayesmaint.core.backend import exp, log, logsumexp, namespace, product, totals
from bayesmaint.core.draws import Coords, flat
from bayesmaint.inference import importance
from bayesmaint.inference.coordinates import priors
from bayesmaint.inference.default_prior import LogExpected
from bayesmaint.inference.diagnostics import with_diagnostics
from bayesmaint.inference.episodes import log_mixed_over_unit, log_terms
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.inference.problem import Problem, Stream
from bayesmaint.inference.structure import EFFECT_SD, UNIT_SPREAD, Structure
from bayesmaint.inference.variables import Evaluated, Variables
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Spans


@dataclass(frozen=True, eq=False)
class Hierarchy:
    problem: Problem
    structure: Structure
    related: RelatedGroups | None  # under partial pooling, which then takes the place of the problem's priors

    @property
    def coords(self) -> Coords:
        return self.problem.coords | ({"term": self.structure.terms} if self.structure.terms else {})

    def define(self, variables: Variables) -> None:
        structure = self.structure
        width = UNIT_SPREAD * structure.prior_width
        # It comes first, because the first coordinate may have any posterior.
        unit_spread = None
        if structure.unit_effects:
            unit_spread = width * variables.half_normal("unit_spread_score", lambda d: flat(d["unit_spread"]) / width)
        effect = self._effect(variables) if structure.terms else None
        by_unit = partial(self._expected_by_unit, variables, effect)
        if self.related:
            laws = self.related.laws(variables, by_unit)
        else:
            laws = self._stacked(priors(variables, self.problem, by_unit)[0])
        if variables.with_records:
            variables.add("likelihood", self._log_likelihood(variables, laws, effect, unit_spread))
        if unit_spread is not None:
            variables.report("unit_spread", unit_spread)

    @property
    def definition(self) -> Evaluated:
        return Evaluated(self.define, self.coords, len(self.structure.episodes))

    def sample(self, draws: int, seed: int) -> xr.Dataset:
        """By importance sampling."""
        density = self.definition
        found = importance.sample(density, draws, named_generator(seed, "weights"))
        return with_diagnostics(density.parameters(found.points), found)

    def _effect(self, variables: Variables) -> Tensor:
        """The log ratio at each setting of the covariates."""
        structure = self.structure
        sd, scales = EFFECT_SD * structure.prior_width, structure.term_scales.reshape(variables.column)
        standardised = variables.normal("effect", sd, "term", lambda d: log(flat(d[structure.effect.value])) * scales)
        log_ratios = standardised / scales
        variables.report(structure.effect.value, exp(log_ratios), ("term",))
        return product(structure.design, log_ratios)

    def _expected_by_unit(self, variables: Variables, effect: Tensor, stream: Stream) -> LogExpected | None:
        """The failures expected over a stream's exposure, each unit at its own covariates."""
        if effect is None:
            return None
        own, on = self._exposures[stream.name], self.structure.effect.on
        start, stop, weight = (own[name].to_numpy(float).reshape(variables.column) for name in Spans._fields)
        ratio = effect[own["setting"].to_numpy()]
        return lambda law: logsumexp(np.log(weight) + on(law, ratio).log_increment(start, stop))

    @cached_property
    def _exposures(self) -> dict[str, pd.DataFrame]:
        streams = (self.related.typical if self.related else self.problem).streams
        return {stream.name: self.structure.exposure_of(stream) for stream in streams}

    @cached_property
    def _episodes(self) -> list[tuple[str, str, pd.DataFrame]]:
        """For each kind of failure, and each role."""
        episodes = self.structure.episodes
        return [
            (label, role, own)
            for label in self.structure.labels
            for role, own in episodes[episodes["label"].isin([label, ""])].groupby("role")
        ]

    def _stacked(self, laws: list[Family]) -> dict[str, Family]:
        """For each kind of failure, a law with one row for each group."""
        by_label: dict[str, list[Family]] = {label: [] for label in self.structure.labels}
        for stream, law in zip(self.problem.streams, laws, strict=True):
            by_label[self.structure.label_of(stream)].append(law)
        stack = namespace(laws[0].form).stack
        return {
            label: self.problem.law(stack([law.form for law in each]), stack([law.log_size for law in each]))
            for label, each in by_label.items()
        }

    def _log_likelihood(
        self, variables: Variables, laws: dict[str, Family], effect: Tensor, unit_spread: Tensor
    ) -> Tensor:
        structure, failures = self.structure, self.structure.failures_by_subject
        terms, expected = [], []
        for label, role, own in self._episodes:
            law = laws[label][own["group"].to_numpy() if len(structure.groups) > 1 else 0]
            law = structure.effect.on(law, effect[own["setting"].to_numpy()]) if structure.terms else law
            each = log_terms(law, own, role, variables.column)
            if structure.unit_effects and role == "exposure":
                expected.append(totals(-each, own["subject"].to_numpy(), failures.size))
            else:
                terms.append(each.sum(axis=0))
        if expected:
            terms.append(
                log_mixed_over_unit(sum(expected), failures.reshape(variables.column), unit_spread).sum(axis=0)
            )
        return sum(terms)
