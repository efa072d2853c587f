"""Whether the answer turns on one row: a failure far earlier than the rest, or a unit far older."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import number, percent
from bayesmaint.inference.failures.problem import Block, Problem, Stream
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


class Odd(NamedTuple):
    gap: float
    age: float
    failed: bool
    rest: Observations


def odd_row_notices(fit: "HazardFit") -> Iterator[Notice]:
    """Any model is judged by its main trend alone, which is quick to fit again."""
    records, named = fit.records, set()
    if not isinstance(records, Lifetimes | EventLog):
        return
    shared = "shape" if fit.model.baseline.size_names else "none"
    plain = replace(fit.model.for_group(records), pool=shared) if fit.model.pool == "partial" else fit.model
    problem, renews = fit.problem if plain is fit.model else plain.problem(records), isinstance(records, Lifetimes)
    for block in problem.blocks[:MOST_BLOCKS]:
        for find in (_earliest, _oldest):
            odd, place = max(
                ((find(one.seen, renews), k) for k, one in enumerate(block.streams)), key=lambda x: x[0].gap
            )
            if odd.gap < APART or not (change := _change(fit.seed, problem, block, place, odd.rest)):
                continue
            stream = block.streams[place]
            own = records.of_group(stream.place["group"]) if "group" in stream.place else records
            row = own.row_at(odd.age + fit.model.location, odd.failed)
            if row not in named:
                named.add(row)
                simpler = (
                    "" if fit.model.has_sufficient_statistics and fit.model.pool != "partial" else " in a simpler fit"
                )
                whose = f" for {stream.name}" if stream.place else ""
                yield Notice(
                    "one_row_decides",
                    f"The answer turns on {row}. Without it, {change}{whose}{simpler}. Check that row. If it is right "
                    "but has a cause of its own, such as a faulty fitting, give it its own mode or group.",
                )


def _earliest(seen: Observations, renews: bool) -> Odd:
    ages = np.append(seen.exact.age, seen.bracketed.stop)
    weights = np.append(seen.exact.weight, seen.bracketed.weight)
    if not ages.size or weights[ages == ages.min()].sum() > 1:
        return Odd(0.0, 0.0, True, seen)
    age = ages.min()
    return Odd(ages[ages > age].min(initial=seen.reach) / age, age, True, _without(seen, age, renews))


def _oldest(seen: Observations, renews: bool) -> Odd:
    start, stop, weight = seen.exposure
    age = stop.max(initial=0)
    second = stop[stop < age].max(initial=0)
    # A repaired unit that goes on failing at those ages speaks through many rows.
    if not (second and seen.failures) or weight[stop == age].sum() > 1 or (seen.exact.age > second).sum() > renews:
        return Odd(0.0, 0.0, False, seen)
    cut = Spans.merged(start, stop.clip(max=second), weight * (start < second))
    return Odd(age / second, age, False, _without(seen, age, True) if renews else replace(seen, exposure=cut))


def _without(seen: Observations, age: float, renews: bool) -> Observations:
    """Less a failure at this age, and the life that ended there."""

    def fewer(spans: Spans) -> Spans:
        return Spans.merged(spans.start, spans.stop, spans.weight - (spans.stop == age))

    exact = Points.merged(seen.exact.age, seen.exact.weight - (seen.exact.age == age))
    return Observations(exact, fewer(seen.exposure) if renews else seen.exposure, fewer(seen.bracketed))


def _change(seed: int, problem: Problem, block: Block, place: int, rest: Observations) -> str:
    """What leaving the row out does, in words, if that is drastic."""

    def posterior(stream: Stream) -> Family:
        other = replace(block, streams=(*block.streams[:place], stream, *block.streams[place + 1 :]))
        form, log_sizes = sample_block(problem, other, DRAWS, seed, "odd row")
        return problem.law(form, log_sizes[place])

    stream = block.streams[place]
    default = replace(stream.default, exposure=rest.exposure) if stream.default.exposure.stop.size else stream.default
    before = posterior(stream)
    after = posterior(replace(stream, seen=rest, anchor=rest.reach or stream.anchor, default=default))
    chances = [float(law.wears_out.mean()) for law in (before, after)]
    if abs(chances[0] - chances[1]) > SWING:
        return f"the probability of wear-out would be about {percent(chances[1])}, not {percent(chances[0])}"
    if isinstance(block.form_prior, Fixed):
        name, was, now = problem.law.size_name, np.exp(before.log_size), np.exp(np.median(after.log_size))
        shift = np.median(after.log_size) - np.median(before.log_size)
    else:
        name, was, now = str(problem.law.form_name), before.form, np.median(after.form)
        shift = problem.law.form_gap(now, np.median(was), block.anchor)
    if abs(shift) > SHIFT and not TAIL < (was < now).mean() < 1 - TAIL:
        return f"the {name} would be about {number(now, 2)}, not {number(np.median(was), 2)}"
    return ""
