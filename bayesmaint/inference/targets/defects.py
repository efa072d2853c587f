"""The posterior of a defect's onset, delay and detection, given inspection histories.

With g the density of the onset, f and S the density and survival of the delay, r the chance of detection and k(u) the
inspections passed after age u, a life that ends at t has the likelihood

    a failure    integral of g(u) (1 - r)^k(u) f(t - u)
    a find       integral of g(u) (1 - r)^k(u) S(t - u) r
    neither      integral of g(u) (1 - r)^k(u) S(t - u), plus the chance of no onset by t

over 0 < u < t. One that came under observation late is divided by the chance of lasting until then.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_expit

from bayesmaint.core.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.backend import exp, floored_log, log, namespace, product, totals
from bayesmaint.core.distributions import Distribution, LogNormal
from bayesmaint.inference.default_prior import Jeffreys, log_expected
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.targets.base import Point, Target, power_law
from bayesmaint.laws.defects import SPLITS, Defect, log_mean_over_scale
from bayesmaint.records.findings import DEFECTIVE, END, FAILED, Cycle, InspectionHistories
from bayesmaint.records.observations import Observations, Points, Spans

WIDEST = np.array([0.02, 0.25, 0.6])  # the panels that Gauss's rules of one, two and three nodes can take
RULES = [np.polynomial.legendre.leggauss(order) for order in range(1, WIDEST.size + 2)]
LEAST_ENTRY = np.log(1e-12)  # a ratio of two smaller chances would be mostly error


class Nodes(NamedTuple):
    """Of the integrals of all the cycles, end to end, with a row for each. A log hazard is a line in the log age."""

    cycle: Array
    onset: Array  # the log age at the onset, and one
    delay: Array  # the same of the delay
    linear: Array  # `onset`; `delay` if a failure ended it; the log weight; and the inspections that missed the defect


@dataclass(frozen=True, eq=False)
class Likelihood:
    cycles: Mapping[Cycle, int]

    def __call__(self, defect: Defect) -> Tensor:
        each, counts = self.of_each(defect), np.array([*self.cycles.values(), *self._entries.values()], dtype=float)
        is_entry = np.arange(counts.size)[:, None] >= len(self.cycles)
        signed = namespace(each).where(is_entry, -namespace(each).maximum(each, LEAST_ENTRY), each)
        return (signed * counts[:, None]).sum(axis=0)

    def of_lives(self, defect: Defect) -> Tensor:
        """The log likelihood of each distinct cycle, from its entry."""
        each, count = self.of_each(defect), len(self.cycles)
        places = {lasted.age: place for place, lasted in enumerate(self._entries)}
        which = np.array([places.get(cycle.entry, -1) for cycle in self.cycles])
        return each[:count] - (which >= 0)[:, None] * namespace(each).maximum(each[count + which], LEAST_ENTRY)

    def of_each(self, defect: Defect) -> Tensor:
        """The log likelihood of each cycle as if watched from new, and then the log chance of reaching each entry."""
        nodes, onset, delay, xp = self.nodes, defect.onset, defect.delay, namespace(defect.time_to_defect)
        age, outcome = (np.array([[getattr(one, name)] for one in self._all]) for name in ("age", "outcome"))
        # But for the two hazards, the log integrand is linear in these terms, so it is one product of matrices.
        x, y = ([law.form, -law.form * law.log_size] for law in (onset, delay))
        rest = [xp.ones_like(onset.form), floored_log(1 - defect.detection)]
        logs = product(nodes.linear, xp.stack([*x, *y, *rest]))
        for log_age, line in [(nodes.onset, x), (nodes.delay, y)]:
            logs = logs - exp(xp.minimum(product(log_age, xp.stack(line)), LARGEST_LOG / 2))
        integrals = totals(exp(xp.maximum(logs, -LARGEST_LOG)), nodes.cycle, len(age))  # an underflow is slow
        sound = (outcome == END) * exp(-exp(xp.minimum(onset.log_cumulative(age), 6.0)))
        factors = (outcome == FAILED) * log(delay.form) + (outcome == DEFECTIVE) * floored_log(defect.detection)
        return floored_log(onset.form * integrals + sound) + factors

    @cached_property
    def nodes(self) -> Nodes:
        each = [_nodes_of(cycle, number) for number, cycle in enumerate(self._all)]
        return Nodes(*map(np.concatenate, zip(*each, strict=True)))

    @cached_property
    def _entries(self) -> dict[Cycle, int]:
        entries: dict[Cycle, int] = {}
        for cycle, count in self.cycles.items():
            if cycle.entry:
                lasted = Cycle(0.0, (), cycle.entry, END)
                entries[lasted] = entries.get(lasted, 0) + count
        return entries

    @property
    def _all(self) -> list[Cycle]:
        return [*self.cycles, *self._entries]


@dataclass(frozen=True, eq=False)
class DefectTarget(Target):
    """Its stream holds the defects that came to light, which fix the number of onsets better than their mean time."""

    likelihood: Likelihood

    @classmethod
    def of(cls, records: InspectionHistories, priors: Mapping[str, Distribution]) -> Self:
        ages, counts = np.array([cycle.age for cycle in records.cycles]), np.array(list(records.cycles.values()))
        ended = np.array([cycle.outcome != END for cycle in records.cycles])
        seen = Observations(Points.merged(ages, counts * ended), Spans.merged(0, ages, counts))
        stream = Stream({}, seen, records.reach, priors["time_to_defect"], Jeffreys(seen.exposure))
        others = {name: priors[name] for name in ("detection", "delay_shape", "pf_interval", "onset_shape")}
        return cls(stream, others, Likelihood(records.cycles))

    @property
    def work(self) -> int:
        return self.likelihood.nodes.cycle.size

    def at(self, x: Tensor) -> Point:
        values, log_prior = self.parameters(x)
        return Point(log_prior, self.likelihood(Defect(**values)), values)

    def parameters(self, x: Tensor) -> tuple[dict[str, Tensor], Tensor]:
        """With the log density of their coordinates."""
        (values, log_prior), stream = self.drawn(x), self.stream
        shape, prior = values["onset_shape"], stream.size_prior
        if isinstance(prior, LogNormal):
            level = self.log_expected(x[-1]) - log_expected(power_law(stream, shape), self.exposure)
            log_mean = power_law(stream, shape, level).log_size + log_mean_over_scale(shape)
            mean = exp(namespace(log_mean).clip(log_mean, -600.0, 600.0))
            log_prior = log_prior - ((log_mean - prior.log_median) / prior.log_sd) ** 2 / 2 - log(shape)
        else:
            assert prior is not None
            mean, log_prior = prior.at_score(x[-1]), log_prior - x[-1] ** 2 / 2
        return {"time_to_defect": mean} | dict(reversed(values.items())), log_prior


def _nodes_of(cycle: Cycle, number: int) -> Nodes:
    """Each inspection ends a panel, since k(u) steps there."""
    passed = np.array(cycle.passed)
    with np.errstate(divide="ignore"):
        looks = np.log(passed / (cycle.age - passed))
    edges = np.union1d(SPLITS, looks[np.abs(looks) < SPLITS[-1]])
    starts, halves = edges[:-1], np.diff(edges) / 2
    orders = WIDEST.searchsorted(2 * halves)
    panels = [(starts[orders == order, None], halves[orders == order, None], *rule) for order, rule in enumerate(RULES)]
    split = np.concatenate([(start + half * (1 + nodes)).ravel() for start, half, nodes, _ in panels])
    weight = np.concatenate([(half * weights).ravel() for _, half, _, weights in panels])
    log_ages = np.log(cycle.age) + log_expit([split, -split])
    onset, delay = (np.column_stack([log_age, np.ones(split.size)]) for log_age in log_ages)
    failed = cycle.outcome == FAILED
    log_weight = np.log(weight / cycle.age) + log_ages[1] * (not failed)  # given the densities of the two logarithms
    missed = passed.size - looks.searchsorted(split)
    return Nodes(
        np.full(split.size, number), onset, delay, np.column_stack([onset, failed * delay, log_weight, missed])
    )
