"""From a model's options and its records to the structure that the hierarchy takes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmaint.core.arrays import Array
from bayesmaint.core.distributions import Fixed
from bayesmaint.inference import quadrature
from bayesmaint.inference.structure import Structure
from bayesmaint.records.base import HazardRecords

if TYPE_CHECKING:
    from bayesmaint.models.hazard import HazardModel

NEW_GROUP = "new group"


def new_group_name(groups: tuple[str, ...]) -> str:
    name = NEW_GROUP
    while name in groups:
        name += "*"
    return name


def describe_structure(model: "HazardModel[Any]", records: HazardRecords) -> Structure:
    partial = model.pool == "partial"
    groups = ("",) if model.pool == "full" else tuple(records.by_group)
    episodes = model.modelled(records).episodes
    design = model.design(records) if model.formula else None
    settings, setting = np.unique(design.matrix, axis=0, return_inverse=True) if design else (np.empty((0, 0)), None)
    episodes = episodes.assign(
        group=0 if model.pool == "full" else records.group_numbers[episodes["row"]],
        setting=0 if setting is None else setting.ravel()[episodes["row"]],
        subject=episodes["subject"] if model.unit_effects else 0,
        weight=episodes["weight"] * episodes["copies"],
    )
    keys = ["label", "role", "group", "setting", "subject", "start", "stop"]
    return Structure(
        episodes=episodes.groupby(keys, as_index=False)["weight"].sum(),
        labels=records.labels,
        groups=(*groups, new_group_name(groups)) if partial else groups,
        partial=partial,
        forms_alone=_forms_alone(model, records) if partial else [],
        design=settings,
        terms=design.terms if design else (),
        term_scales=design.scales if design else np.empty(0),
        effect=model.effect,
        unit_effects=model.unit_effects,
        prior_width=model.prior_width,
    )


def _forms_alone(model: "HazardModel[Any]", records: HazardRecords) -> list[tuple[Array, Array]]:
    """Each group's form if fitted alone, and the precision that its records add. This only guides the sampler."""
    problem, kind = replace(model, pool="none").problem(records), model.law
    by_block: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for block in problem.blocks:
        median, precision = float(block.form_prior.quantile(0.5)), 0.0
        if sum(stream.seen.failures for stream in block.streams) >= 2 and not isinstance(block.form_prior, Fixed):
            forms = quadrature.sample_block(problem, block, 200, 0, "alone")[0]
            median, oldest = float(np.median(forms)), records.reach
            prior_sd = kind.form_gap(block.form_prior.at_score(0.5), block.form_prior.at_score(-0.5), oldest)
            precision = max(np.var(kind.form_gap(forms, median, oldest)) ** -1 - prior_sd**-2, 0.0)
        by_block.setdefault(tuple(key for dim, key in block.place.items() if dim != "group"), []).append(
            (median, precision)
        )
    return [tuple(np.array([*groups, (groups[0][0], 0.0)]).T) for groups in by_block.values()]
