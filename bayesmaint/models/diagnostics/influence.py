"""Whether the answer turns on one row: a failure far earlier than the rest, or a unit far older."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import number, percent
from bayesmaint.inference.failures.problem import Block, FailureMode, Problem
from bayesmaint.inference.samplers.quadrature import sample_block
from bayesmaint.laws.family import Family
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.observations import Observations, Points, Spans

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

DRAWS = 400
APART = 2.0  # a row is tried if its age is this many times below the next failure's, or above the next unit's
SWING = 0.5  # in the probability of wear-out
TAIL, SHIFT = 0.005, np.log(1.5)  # or a median moves out of the central 99%, and by half as much again
MOST_BLOCKS = 200


class InfluentialRow(NamedTuple):
    gap: float
    age: float
    failed: bool
    rest: Observations


def influence_notices(fit: "HazardFit") -> Iterator[Notice]:
    """Any model is judged by its main trend alone, which is quick to fit again."""
    records, named = fit.records, set()
    if not isinstance(records, Lifetimes | EventLog):
        return
    shared = "shape" if fit.model.baseline.scale_names else "none"
    plain = replace(fit.model.for_group(records), pool=shared) if fit.model.pool == "partial" else fit.model
    problem, renews = fit.problem if plain is fit.model else plain.problem(records), isinstance(records, Lifetimes)
    for block in problem.blocks[:MOST_BLOCKS]:
        for find in (_earliest, _oldest):
            odd, place = max(((find(one.data, renews), k) for k, one in enumerate(block.modes)), key=lambda x: x[0].gap)
            if odd.gap < APART or not (change := _change(fit.seed, problem, block, place, odd.rest)):
                continue
            mode = block.modes[place]
            of_group = records.of_group(mode.place["group"]) if "group" in mode.place else records
            row = of_group.row_at(odd.age + fit.model.location, odd.failed)
            if row not in named:
                named.add(row)
                simpler = (
                    "" if fit.model.has_sufficient_statistics and fit.model.pool != "partial" else " in a simpler fit"
                )
                whose = f" for {mode.name}" if mode.place else ""
                yield Notice(
                    "one_row_decides",
                    f"The answer turns on {row}. Without it, {change}{whose}{simpler}. Check that row. If it is right "
                    "but has a cause of its own, such as a faulty fitting, give it its own mode or group.",
                )


def _earliest(data: Observations, renews: bool) -> InfluentialRow:
    ages = np.append(data.exact.age, data.bracketed.stop)
    weights = np.append(data.exact.weight, data.bracketed.weight)
    if not ages.size or weights[ages == ages.min()].sum() > 1:
        return InfluentialRow(0.0, 0.0, True, data)
    age = ages.min()
    return InfluentialRow(ages[ages > age].min(initial=data.reach) / age, age, True, _without(data, age, renews))


def _oldest(data: Observations, renews: bool) -> InfluentialRow:
    start, stop, weight = data.exposure
    age = stop.max(initial=0)
    second = stop[stop < age].max(initial=0)
    # A repaired unit that goes on failing at those ages speaks through many rows.
    if not (second and data.failures) or weight[stop == age].sum() > 1 or (data.exact.age > second).sum() > renews:
        return InfluentialRow(0.0, 0.0, False, data)
    cut = Spans.merged(start, stop.clip(max=second), weight * (start < second))
    return InfluentialRow(
        age / second, age, False, _without(data, age, True) if renews else replace(data, exposure=cut)
    )


def _without(data: Observations, age: float, renews: bool) -> Observations:
    """Less a failure at this age, and the life that ended there."""

    def fewer(spans: Spans) -> Spans:
        return Spans.merged(spans.start, spans.stop, spans.weight - (spans.stop == age))

    exact = Points.merged(data.exact.age, data.exact.weight - (data.exact.age == age))
    return Observations(exact, fewer(data.exposure) if renews else data.exposure, fewer(data.bracketed))


def _change(seed: int, problem: Problem, block: Block, place: int, rest: Observations) -> str:
    """What leaving the row out does, in words, if that is drastic."""

    def posterior(mode: FailureMode) -> Family:
        other = replace(block, modes=(*block.modes[:place], mode, *block.modes[place + 1 :]))
        shape, log_scales = sample_block(problem, other, DRAWS, seed, "odd row")
        return problem.law(shape, log_scales[place])

    mode = block.modes[place]
    default = replace(mode.default, exposure=rest.exposure) if mode.default.exposure.stop.size else mode.default
    before = posterior(mode)
    after = posterior(replace(mode, data=rest, reference_age=rest.reach or mode.reference_age, default=default))
    chances = [float(law.wears_out.mean()) for law in (before, after)]
    if abs(chances[0] - chances[1]) > SWING:
        return f"the probability of wear-out would be about {percent(chances[1])}, not {percent(chances[0])}"
    if isinstance(block.shape_prior, Fixed):
        name, was, now = problem.law.scale_name, np.exp(before.log_scale), np.exp(np.median(after.log_scale))
        shift = np.median(after.log_scale) - np.median(before.log_scale)
    else:
        name, was, now = str(problem.law.shape_name), before.shape, np.median(after.shape)
        shift = problem.law.shape_gap(now, np.median(was), block.reference_age)
    if abs(shift) > SHIFT and not TAIL < (was < now).mean() < 1 - TAIL:
        return f"the {name} would be about {number(now, 2)}, not {number(np.median(was), 2)}"
    return ""
