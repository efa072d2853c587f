"""From a model's options and its records to the structure that the engines take."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmaint.inference.failures.problem import Block, Problem
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.laws.family import Family
from bayesmaint.laws.regression import Effect
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.observations import NO_SPANS, Observations

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard import HazardModel

NEW_GROUP = "new group"
FARTHEST = np.log(10)


def effect_on(records: HazardRecords) -> Effect:
    """Covariates stretch a life, and multiply the intensity of a unit that is repaired."""
    return Effect.LIFE if records.mode_name == "mode" else Effect.INTENSITY


def new_group_name(groups: tuple[str, ...]) -> str:
    name = NEW_GROUP
    while name in groups:
        name += "*"
    return name


def related_groups(model: "HazardModel[Any]", records: HazardRecords, family: type[Family]) -> RelatedGroups:
    typical, groups = model.for_group(records).problem(records, family), model.modelled(records).by_group.values()
    pivots = [
        (mode.data.typical_age or mode.reference_age, _pivot([one.by_mode[label] for one in groups]))
        for label, mode in zip(records.labels, typical.modes, strict=True)
    ]
    problem = _with_new_group(model.problem(records, family), typical)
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
            replace(one, place=one.place | new, data=Observations(), default=replace(one.default, exposure=NO_SPANS))
            for one in block.modes
        ]
        blocks += problem.blocks[number * len(groups) : (number + 1) * len(groups)]
        blocks.append(replace(block, place=block.place | new, modes=tuple(empty)))
    return Problem(problem.law, tuple(blocks), problem.coords | {"group": (*groups, new["group"])})
