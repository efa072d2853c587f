"""PyMC models with structure: groups that borrow from each other, covariates, and units that differ."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesmaint.core.arrays import Tensor
from bayesmaint.core.backend import logsumexp
from bayesmaint.inference.default_prior import LogExpected
from bayesmaint.inference.episodes import log_mixed_over_unit, log_terms
from bayesmaint.inference.partial_pooling import pooled_laws, spread
from bayesmaint.inference.problem import Problem, Stream
from bayesmaint.inference.pymc_model import name_parameters, priors
from bayesmaint.inference.structure import EFFECT_SD, UNIT_SPREAD, Structure
from bayesmaint.laws.family import Family


def build(problem: Problem, structure: Structure) -> pm.Model:
    """`problem` holds the priors: of each group, or under partial pooling of the fleet's typical group."""
    coords = problem.coords | ({"group": structure.groups} if structure.partial else {})
    with pm.Model(coords=coords | ({"term": structure.terms} if structure.terms else {})) as model:
        effect = _effect(structure) if structure.terms else None
        by_unit = partial(_expected_by_unit, structure, effect)
        if structure.partial:
            by_group = pooled_laws(problem, structure, by_unit)
        else:
            forms, laws, _ = priors(problem, by_unit)
            name_parameters(problem, forms, laws)
            by_group = _stacked(problem, structure, laws)
        pm.Potential("likelihood", _log_likelihood(by_group, structure, effect))
    return model


def _effect(structure: Structure) -> Tensor:
    """The log ratio at each setting of the covariates."""
    standardised = pm.Normal("effect", sigma=EFFECT_SD * structure.prior_width, dims="term")
    pm.Deterministic(structure.effect.value, pt.exp(standardised / structure.term_scales), dims="term")
    return (standardised * (structure.design / structure.term_scales)).sum(axis=1)


def _expected_by_unit(structure: Structure, effect: Tensor, stream: Stream) -> LogExpected | None:
    """The failures expected over a stream's exposure, each unit at its own covariates."""
    if effect is None:
        return None
    own = structure.exposure_of(stream)
    start, stop, weight = (own[name].to_numpy(float) for name in ("start", "stop", "weight"))
    ratio = effect[own["setting"].to_numpy()]
    return lambda law: logsumexp(np.log(weight) + structure.effect.on(law, ratio).log_increment(start, stop))


def _stacked(problem: Problem, structure: Structure, laws: list[Family]) -> dict[str, Family]:
    by_label: dict[str, list[Family]] = {label: [] for label in structure.labels}
    for stream, law in zip(problem.streams, laws, strict=True):
        by_label[structure.label_of(stream)].append(law)
    return {
        label: problem.law(pt.stack([law.form for law in each]), pt.stack([law.log_size for law in each]))
        for label, each in by_label.items()
    }


def _log_likelihood(laws: dict[str, Family], structure: Structure, effect: Tensor) -> Tensor:
    episodes = structure.episodes
    terms, subjects = [], episodes["subject"].max() + 1
    expected = pt.zeros(subjects)
    for label, by_group in laws.items():
        for role, own in episodes[episodes["label"].isin([label, ""])].groupby("role"):
            law = by_group[own["group"].to_numpy()]
            law = structure.effect.on(law, effect[own["setting"].to_numpy()]) if structure.terms else law
            if structure.unit_effects and role == "exposure":
                expected = pt.inc_subtensor(expected[own["subject"].to_numpy()], -log_terms(law, own, role))
            else:
                terms.append(log_terms(law, own, role).sum())
    if structure.unit_effects:
        exact = episodes[episodes["role"] == "exact"]
        failures = np.bincount(exact["subject"], exact["weight"], subjects).astype(float)
        terms.append(
            log_mixed_over_unit(expected, failures, spread("unit_spread", UNIT_SPREAD * structure.prior_width)).sum()
        )
    return pt.stack(terms).sum()
