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
from typing import NamedTuple

import numpy as np
from scipy.special import log_expit

from bayesmaint.core.inputs.distributions import Distribution, LogNormal
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.numerics.backend import NEARLY_ZERO, exp, floored_log, log, namespace, product, totals
from bayesmaint.inference.failures.default_prior import log_expected
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables, under
from bayesmaint.laws.defects import SPLITS, Defect, log_mean_over_scale
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.records.findings import DEFECTIVE, END, FAILED, Cycle, InspectionHistories
from bayesmaint.records.observations import Spans

WIDEST = np.array([0.02, 0.25, 0.6])  # the panels that Gauss's rules of one, two and three nodes can take
RULES = [np.polynomial.legendre.leggauss(order) for order in range(1, WIDEST.size + 2)]
LEAST_ENTRY = np.log(1e-12)  # a ratio of two smaller chances would be mostly error
LEAST_KNOWN_FIRST = ("detection", "delay_shape", "pf_interval", "onset_shape")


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
        x, y = ([law.shape, -law.shape * law.log_scale] for law in (onset, delay))
        rest = [xp.ones_like(onset.shape), floored_log(1 - defect.detection)]
        logs = product(nodes.linear, xp.stack([*x, *y, *rest]))
        for log_age, line in [(nodes.onset, x), (nodes.delay, y)]:
            logs = logs - exp(xp.minimum(product(log_age, xp.stack(line)), LARGEST_LOG / 2))
        integrals = totals(exp(xp.maximum(logs, -LARGEST_LOG)), nodes.cycle, len(age))  # an underflow is slow
        sound = (outcome == END) * exp(-exp(xp.minimum(onset.log_cumulative(age), 6.0)))
        factors = (outcome == FAILED) * log(delay.shape) + (outcome == DEFECTIVE) * floored_log(defect.detection)
        return floored_log(onset.shape * integrals + sound) + factors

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
class DefectProblem:
    """One fleet's records and priors."""

    records: InspectionHistories
    priors: Mapping[str, Distribution]

    def define(self, variables: Variables) -> None:
        values = {name: variables.with_prior(name, self.priors[name]) for name in LEAST_KNOWN_FIRST}
        values["time_to_defect"] = self._time_to_defect(variables, values["onset_shape"])
        for name in self.priors:
            variables.report(name, values[name])
        if variables.with_records:
            points = {name: variables.as_points(value) for name, value in values.items()}
            variables.add("likelihood", self.log_likelihood(**points))

    def log_likelihood(self, **parameters: Tensor) -> Tensor:
        return self.likelihood(Defect(**parameters))

    @property
    def density(self) -> Density:
        return Density(self.define, {}, self.likelihood.nodes.cycle.size)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.records.cycles)

    def _time_to_defect(self, variables: Variables, shape: Tensor) -> Tensor:
        """The defects that came to light fix the number of onsets, and so their mean time given the shape."""
        name, prior = "time_to_defect", self.priors["time_to_defect"]
        if not isinstance(prior, LogNormal):
            return variables.with_prior(name, prior)
        lives, onsets = self._lives
        log_scale = (log_expected(PowerLawHazard(shape, NEARLY_ZERO), lives) - np.log(onsets)) / shape
        log_mean = variables.log_of(name, prior, log_scale + log_mean_over_scale(shape), onsets * shape**2, under(name))
        return exp(namespace(log_mean).clip(log_mean, -600.0, 600.0))

    @cached_property
    def _lives(self) -> tuple[Spans, float]:
        """With about the number of onsets in them."""
        cycles = self.records.cycles
        ended = sum(count for cycle, count in cycles.items() if cycle.outcome != END)
        return Spans.merged(0, [cycle.age for cycle in cycles], list(cycles.values())), ended + 0.5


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
