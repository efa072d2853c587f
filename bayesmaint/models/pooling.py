"""From a model's options and its records to the structure that the engines take."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmaint.inference.default_prior import Jeffreys
from bayesmaint.inference.hierarchy import Hierarchy
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.inference.problem import Block, Problem
from bayesmaint.inference.structure import Structure
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import NO_SPANS, Observations

if TYPE_CHECKING:
    from bayesmaint.models.hazard import HazardModel

NEW_GROUP = "new group"
FARTHEST = np.log(10)


def new_group_name(groups: tuple[str, ...]) -> str:
    name = NEW_GROUP
    while name in groups:
        name += "*"
    return name


def hierarchy(model: "HazardModel[Any]", records: HazardRecords) -> Hierarchy:
    related = model.related(records) if model.pool == "partial" else None
    return Hierarchy(related.problem if related else model.problem(records), _structure(model, records), related)


def related_groups(model: "HazardModel[Any]", records: HazardRecords) -> RelatedGroups:
    typical, groups = model.for_group(records).problem(records), model.modelled(records).by_group.values()
    pivots = [
        (stream.seen.typical_age or stream.anchor, _pivot([one.streams[label] for one in groups]))
        for label, stream in zip(records.labels, typical.streams, strict=True)
    ]
    problem = _with_new_group(model.problem(records), typical)
    return RelatedGroups(typical, problem, records.labels, tuple(pivots), model.prior_width)


def _pivot(groups: list[Observations]) -> float:
    """The log cumulative hazard whose age is pooled. That age is the scale, unless it lies far from the records."""
    typical = _typical_level(groups)
    return float(np.clip(0.0, typical - FARTHEST, typical + FARTHEST))


def _typical_level(groups: list[Observations]) -> float:
    """The mean log of each group's rate of failure times its typical age of failure: a rough cumulative hazard."""
    levels = [np.log(one.timed.failures * one.typical_age / one.time_lived) for one in groups if one.typical_age]
    if levels:
        return float(np.mean(levels))
    reach, lived = max(one.reach for one in groups), sum(one.time_lived for one in groups)
    return float(np.log(reach / lived / 2)) if lived else 0.0


def _with_new_group(problem: Problem, typical: Problem) -> Problem:
    """It has no records, and the typical group's priors."""
    groups = problem.coords["group"]
    new = {"group": new_group_name(groups)}
    blocks: list[Block] = []
    for number, block in enumerate(typical.blocks):
        empty = [
            replace(one, place=one.place | new, seen=Observations(), default=Jeffreys(NO_SPANS))
            for one in block.streams
        ]
        blocks += problem.blocks[number * len(groups) : (number + 1) * len(groups)]
        blocks.append(replace(block, place=block.place | new, streams=tuple(empty)))
    return Problem(problem.law, tuple(blocks), problem.coords | {"group": (*groups, new["group"])})


def _structure(model: "HazardModel[Any]", records: HazardRecords) -> Structure:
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
        groups=("",) if model.pool == "full" else tuple(records.by_group),
        design=settings,
        terms=design.terms if design else (),
        term_scales=design.scales if design else np.empty(0),
        effect=model.effect,
        unit_effects=model.unit_effects,
        prior_width=model.prior_width,
    )
