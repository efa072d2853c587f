"""Groups drawn from one population. For group g, and a typical age of failure a:

    log shape[g]  ~  Normal(log of the typical group's shape,  shape_spread)
    log H[g](a)   ~  Normal(log of the typical group's H(a),   level_spread)

The default prior is on the failures that the typical group would have over the whole fleet's exposure.

Everything is sampled as an offset whose unit follows the spread, which removes the funnels that make NUTS diverge.
These are only changes of variable: each prior enters in full, with its Jacobian.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import NEARLY_ZERO
from bayesmaint.core.distributions import Fixed
from bayesmaint.inference.default_prior import LevelPrior, LogExpected
from bayesmaint.inference.episodes import log_terms
from bayesmaint.inference.likelihood import GivenForm
from bayesmaint.inference.problem import Block, Problem, Stream
from bayesmaint.inference.pymc_model import variable
from bayesmaint.inference.structure import FORM_SPREAD, LEVEL_SPREAD, Structure
from bayesmaint.laws.family import Family


def pooled_laws(
    problem: Problem, structure: Structure, by_unit: Callable[[Stream], LogExpected | None]
) -> dict[str, Family]:
    """For each kind of failure, a law with one row for each group. `problem` holds the typical group's priors."""
    kind, forms = problem.law, []
    laws: dict[str, Family] = {}
    varies = not all(isinstance(block.form_prior, Fixed) for block in problem.blocks)
    form_spread = spread(f"{kind.form_name}_spread", FORM_SPREAD * structure.prior_width) if varies else None
    level_spread = spread("level_spread", LEVEL_SPREAD * structure.prior_width)
    for number, block in enumerate(problem.blocks):
        typical, form = _forms(f"form_{number}", kind, block, form_spread, *structure.forms_alone[number])
        forms.append(form)
        for stream in block.streams:
            given = GivenForm(kind, typical, stream.seen, stream.seen.typical_age or stream.anchor)
            default, name = LevelPrior(stream.default, given, by_unit(stream)), f"level_{len(laws)}"
            laws[structure.label_of(stream)] = _laws(name, stream, default, form, level_spread, structure)

    sizes = [pt.exp(law.log_size.clip(-LARGEST_LOG, LARGEST_LOG)) for law in laws.values()]
    for parameter, rows in [(kind.form_name, forms), (kind.size_name, sizes)]:
        if parameter:
            dims = (*problem.coords, "group") if len(rows) > 1 else ("group",)
            pm.Deterministic(parameter, pt.stack(rows) if len(rows) > 1 else rows[0], dims=dims)
    return laws


def spread(name: str, sd: float) -> Tensor:
    return pm.Deterministic(name, sd * pm.HalfNormal(f"{name}_score"))


def _forms(
    name: str, kind: type[Family], block: Block, sd: Tensor, alone: Array, precision: Array
) -> tuple[Tensor, Tensor]:
    """The typical group's form, and each group's."""
    prior, oldest = block.form_prior, block.anchor
    if isinstance(prior, Fixed):
        return prior.value, pt.as_tensor(np.full(alone.size, prior.value))
    # On the scale of the prior's score, the typical group's is Normal(0, 1).
    unit = kind.form_gap(prior.at_score(0.5), prior.at_score(-0.5), oldest)
    weights = np.maximum(precision, NEARLY_ZERO) * unit**2 / (1 + precision * sd**2)
    suggested = kind.form_gap(alone, prior.at_score(0.0), oldest) / unit
    total = 1 + weights.sum()
    score = (weights * (suggested + NEARLY_ZERO)).sum() / total + pm.Flat(f"{name}_typical_offset") / pt.sqrt(total)
    pm.Potential(f"{name}_typical_prior", -(score**2 + pt.log(total)) / 2)
    typical = prior.at_score(score)
    return typical, kind.moved_form(
        typical, _deviations(name, sd, kind.form_gap(alone, typical, oldest), precision), oldest
    )


def _laws(name: str, stream: Stream, default: LevelPrior, form: Tensor, sd: Tensor, structure: Structure) -> Family:
    kind, typical, age = default.given.law, default.given.form, default.given.anchor
    alone, failures = _levels_alone(
        kind.anchored(form, NEARLY_ZERO, age), structure, structure.label_of(stream), stream.anchor
    )
    if stream.size_prior is None:
        trust = np.where(np.arange(failures.size) < failures.size - 1, np.maximum(failures, 0.01), 0.0)
        weights = trust / (1 + trust * sd**2)
        total = weights.sum()
        log_level = (weights * alone).sum() / total + pm.Flat(f"{name}_typical_offset") / pt.sqrt(total + 0.25)
        pm.Potential(f"{name}_typical_prior", default.log_density(log_level) - pt.log(total + 0.25) / 2)
    else:
        value = variable(f"{name}_typical", stream.size_prior)
        log_level = stream.measure.law(kind, typical, pt.log(value)).log_cumulative(age)
    return kind.anchored(form, log_level + _deviations(name, sd, alone - log_level, failures), age)


def _levels_alone(unit_level: Family, structure: Structure, label: str, reach: float) -> tuple[Tensor, Array]:
    """Roughly the log level that each group's own records suggest, and the precision of that: its failures."""
    episodes, groups = structure.episodes, len(structure.groups)
    failed = episodes[(episodes["label"] == label) & (episodes["role"] != "exposure")]
    failures = np.bincount(failed["group"], failed["weight"], groups).astype(float)
    within = failed[failed["role"] == "bracketed"]
    within = within.assign(stop=within["stop"].clip(upper=within["start"] + reach))
    spans = pd.concat([episodes[episodes["role"] == "exposure"], within.assign(weight=within["weight"] / 2)])
    index = spans["group"].to_numpy()
    exposure = pt.inc_subtensor(
        pt.as_tensor(1.0 * (failures == 0))[index], -log_terms(unit_level[index], spans, "exposure")
    )
    return np.log(failures + 0.5) - pt.log(exposure), failures


def _deviations(name: str, sd: Tensor, suggested: Tensor, precision: Array) -> Tensor:
    """Normal(0, sd) deviations, one for each group.

    They are non-centred where a group has little data, as a small spread needs. Each is centred as far as its own
    `precision` allows, because a group with thousands of failures mixes badly otherwise.
    """
    precision = np.maximum(precision, NEARLY_ZERO)
    offset, shrinkage = pm.Flat(f"{name}_offset", dims="group"), 1 / (1 + precision * sd**2)
    score = precision * sd * shrinkage * suggested + pt.sqrt(shrinkage) * offset
    pm.Potential(f"{name}_prior", (pt.log(shrinkage) - score**2).sum() / 2)
    return sd * score
