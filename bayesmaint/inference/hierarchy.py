"""PyMC models with structure: groups that borrow from each other, covariates, and units that differ.

Under partial pooling, for group g:

    log shape[g]  ~  Normal(log of the fleet's shape,  shape_spread)
    log H[g](a)   ~  Normal(log of the fleet's H(a),   level_spread)       at a typical age of failure, a
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.distributions import Fixed
from bayesmaint.inference.episodes import log_mixed_over_unit, log_terms
from bayesmaint.inference.problem import Problem
from bayesmaint.inference.pymc_model import name_parameters, priors
from bayesmaint.inference.structure import EFFECT_SD, FORM_SPREAD, LEVEL_SPREAD, UNIT_SPREAD, Structure
from bayesmaint.laws.base import Law


def build(problem: Problem, structure: Structure) -> pm.Model:
    """`problem` holds the priors: of each group, or under partial pooling of the fleet's typical group."""
    coords = problem.coords | ({"group": structure.groups} if structure.partial else {})
    with pm.Model(coords=coords | ({"term": structure.terms} if structure.terms else {})) as model:
        forms, laws, _ = priors(problem)
        if structure.partial:
            by_group = _Pooling(problem, structure).laws(forms, laws)
        else:
            name_parameters(problem, forms, laws)
            by_group = _stacked(problem, structure, laws)
        pm.Potential("likelihood", _log_likelihood(by_group, structure))
    return model


def _stacked(problem: Problem, structure: Structure, laws: list[Law]) -> dict[str, Law]:
    by_label: dict[str, list[Law]] = {label: [] for label in structure.labels}
    for stream, law in zip(problem.streams, laws, strict=True):
        by_label[structure.label_of(stream)].append(law)
    return {
        label: problem.law(pt.stack([law.form for law in each]), pt.stack([law.log_size for law in each]))
        for label, each in by_label.items()
    }


def _log_likelihood(laws: dict[str, Law], structure: Structure) -> Tensor:
    episodes = structure.episodes
    if structure.terms:
        standardised = pm.Normal("effect", sigma=EFFECT_SD * structure.prior_width, dims="term")
        pm.Deterministic(structure.ratio_name, pt.exp(standardised / structure.term_scales), dims="term")
        effect = pt.dot(structure.design / structure.term_scales, standardised)

    terms, subjects = [], episodes["subject"].max() + 1
    expected = pt.zeros(subjects)
    for label, by_group in laws.items():
        for role, own in episodes[episodes["label"].isin([label, ""])].groupby("role"):
            law = by_group[own["group"].to_numpy()]
            law = structure.shifted(law, effect[own["setting"].to_numpy()]) if structure.terms else law
            if structure.unit_effects and role == "exposure":
                expected = pt.inc_subtensor(expected[own["subject"].to_numpy()], -log_terms(law, own, role))
            else:
                terms.append(log_terms(law, own, role).sum())
    if structure.unit_effects:
        exact = episodes[episodes["role"] == "exact"]
        failures = np.bincount(exact["subject"], exact["weight"], subjects).astype(float)
        terms.append(
            log_mixed_over_unit(expected, failures, _spread("unit_spread", UNIT_SPREAD * structure.prior_width)).sum()
        )
    return pt.stack(terms).sum()


@dataclass(frozen=True)
class _Pooling:
    problem: Problem
    structure: Structure

    def laws(self, forms: list[Tensor], centres: list[Law]) -> dict[str, Law]:
        problem, structure, kind = self.problem, self.structure, self.problem.law
        typical, laws, group_forms = iter(centres), {}, []
        varies = not all(isinstance(block.form_prior, Fixed) for block in problem.blocks)
        form_spread = _spread(f"{kind.form_name}_spread", FORM_SPREAD * structure.prior_width) if varies else None
        level_spread = _spread("level_spread", LEVEL_SPREAD * structure.prior_width)
        for number, (block, centre) in enumerate(zip(problem.blocks, forms, strict=True)):
            form, oldest = pt.full(len(structure.groups), centre), block.streams[0].anchor
            if not isinstance(block.form_prior, Fixed):
                alone, precision = structure.forms_alone[number]
                gap = kind.form_gap(alone, centre, oldest)
                form = kind.moved_form(centre, _deviations(f"form_{number}", form_spread, gap, precision), oldest)
            group_forms.append(form)
            for stream in block.streams:
                label = structure.label_of(stream)
                age, level = stream.seen.typical_age or oldest, next(typical)
                alone, failures = self._levels_alone(kind.anchored(form, 0.0, age), label)
                log_level = level.log_cumulative(age)
                deviations = _deviations(f"level_{len(laws)}", level_spread, alone - log_level, failures)
                laws[label] = kind.anchored(form, log_level + deviations, age)

        sizes = [pt.exp(law.log_size.clip(-LARGEST_LOG, LARGEST_LOG)) for law in laws.values()]
        for name, rows in [(kind.form_name, group_forms), (kind.size_name, sizes)]:
            if name:
                dims = (*problem.coords, "group") if len(rows) > 1 else ("group",)
                pm.Deterministic(name, pt.stack(rows) if len(rows) > 1 else rows[0], dims=dims)
        return laws

    def _levels_alone(self, unit_level: Law, label: str) -> tuple[Tensor, Array]:
        """Roughly the log level that each group's own records suggest, and the precision of that: its failures."""
        episodes, groups = self.structure.episodes, len(self.structure.groups)
        failed = episodes[(episodes["label"] == label) & (episodes["role"] != "exposure")]
        failures = np.bincount(failed["group"], failed["weight"], groups).astype(float)
        within = failed[failed["role"] == "bracketed"]
        spans = pd.concat([episodes[episodes["role"] == "exposure"], within.assign(weight=within["weight"] / 2)])
        index = spans["group"].to_numpy()
        exposure = pt.inc_subtensor(
            pt.as_tensor(1.0 * (failures == 0))[index], -log_terms(unit_level[index], spans, "exposure")
        )
        return np.log(failures + 0.5) - pt.log(exposure), failures


def _spread(name: str, sd: float) -> Tensor:
    return pm.Deterministic(name, sd * pm.HalfNormal(f"{name}_score"))


def _deviations(name: str, spread: Tensor, suggested: Tensor, precision: Array) -> Tensor:
    """Normal(0, spread) deviations, one for each group.

    They are non-centred where a group has little data, as a small spread needs. Each is centred as far as its own
    `precision` allows, because a group with thousands of failures mixes badly otherwise.
    """
    offset, shrinkage = pm.Flat(f"{name}_offset", dims="group"), 1 / (1 + precision * spread**2)
    score = precision * spread * shrinkage * suggested + pt.sqrt(shrinkage) * offset
    pm.Potential(f"{name}_prior", (pm.logp(pm.Normal.dist(), score) + pt.log(shrinkage) / 2).sum())
    return spread * score
