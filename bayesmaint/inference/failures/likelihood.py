"""The one likelihood of event logs and lifetimes.

sum of log h(t) over failures  -  sum of H(stop) - H(start) over exposure
                               +  sum of log(1 - exp(-(H(stop) - H(start)))) over failures known within a span
                               +  sum of log(H(stop) - H(start)) over a repaired unit's failures counted in a span
"""

import sys
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE, Array, Tensor
from bayesmaint.core.numerics.backend import NEARLY_ZERO, exp, is_symbolic, log_chance_of_failure, logsumexp, namespace
from bayesmaint.laws.base import Law
from bayesmaint.laws.family import Family
from bayesmaint.records.observations import Observations


@dataclass(frozen=True)
class Sums:
    """A law summed over the observations. From these, the likelihood of any multiple of its hazard costs little."""

    data: Observations
    log_hazards: Tensor
    log_exposure: Tensor  # the log of the expected number of failures
    log_brackets: Tensor  # one row for each span that holds a failure

    @classmethod
    def of(cls, law: Law, data: Observations) -> "Sums":
        exact, exposure, bracketed = data.exact, data.exposure, data.bracketed
        parameters = law.parameters.values()
        column, step = (-1,) + (1,) * max(map(np.ndim, parameters)), _rows_at_once(*parameters)
        log_hazards: Tensor = 0.0
        for age, weight in _in_batches(exact, step, column):
            log_hazards = log_hazards + (weight * law.log_hazard(age)).sum(axis=0)
        for start, stop, weight in _in_batches(data.counted, step, column):
            log_hazards = log_hazards + (weight * law.log_increment(start, stop)).sum(axis=0)
        log_exposures = [
            logsumexp(np.log(weight) + law.log_increment(start, stop))
            for start, stop, weight in _in_batches(exposure, step, column)
        ]
        log_exposure = reduce(np.logaddexp, log_exposures) if log_exposures else _nothing(law)  # symbolic: one batch
        start, stop = bracketed.start.reshape(column), bracketed.stop.reshape(column)
        log_brackets = law.log_increment(start, stop) if stop.size else stop
        return cls(data, log_hazards, log_exposure, log_brackets)

    def log_likelihood(self, log_multiple: Tensor = 0.0) -> Tensor:
        exact, bracketed, counted = self.data.exact, self.data.bracketed, self.data.counted
        blind = not self.data.exposure.stop.size and is_symbolic(log_multiple, self.log_brackets, self.log_hazards)
        total = 0.0 if blind else -exp(log_multiple + self.log_exposure)
        if exact.weight.size or counted.weight.size:
            total = total + self.log_hazards + (exact.weight.sum() + counted.weight.sum()) * log_multiple
        if not bracketed.weight.size:
            return total
        for rows in _batches(bracketed.weight.size, _rows_at_once(log_multiple, self.log_brackets[0])):
            weight = bracketed.weight[rows].reshape((-1,) + (1,) * (self.log_brackets.ndim - 1))
            total = total + (weight * log_chance_of_failure(log_multiple + self.log_brackets[rows])).sum(axis=0)
        return total


class GivenShape:
    """The likelihood of one failure mode at given values of the shape, as a function of the level.

    The level is the log cumulative hazard at the `reference_age`. Unlike the scale, it is well known at any shape.
    """

    def __init__(self, law: type[Family], shape: Tensor, data: Observations, reference_age: float) -> None:
        self.law, self.shape, self.data, self.reference_age = law, shape, data, reference_age

    @cached_property
    def unit_level(self) -> Sums:
        return Sums.of(self.law_at(NEARLY_ZERO), self.data)

    @property
    def is_poisson(self) -> bool:
        """Whether the likelihood is level^failures * exp(-level * exposure), which has closed forms."""
        return self.law.proportional and not self.data.bracketed.weight.size

    @property
    def likely_log_level(self) -> Tensor:
        """About where the likelihood peaks, even with no failures."""
        log_exposure = self.unit_level.log_exposure
        if self.data.bracketed.weight.size:
            brackets = self.unit_level.log_brackets
            brackets = namespace(brackets).minimum(
                brackets, 0.0
            )  # a span far past the reference age was not lived through
            within = logsumexp(
                brackets + np.log(self.data.bracketed.weight / 2).reshape((-1,) + (1,) * (brackets.ndim - 1))
            )
            log_exposure = namespace(within).logaddexp(log_exposure, within) if self.data.exposure.stop.size else within
        return np.log(self.data.failures + 0.5) - log_exposure

    def law_at(self, log_level: Tensor) -> Family:
        return self.law.at_reference_age(self.shape, log_level, self.reference_age)

    def at_level(self, log_level: Tensor) -> Tensor:
        if self.law.proportional:
            return self.unit_level.log_likelihood(log_level)
        return log_likelihood(self.law_at(log_level), self.data)

    def at_law(self, law: Law) -> Tensor:
        """At any law of this shape."""
        if self.law.proportional:
            return self.at_level(law.log_cumulative(self.reference_age))
        return log_likelihood(law, self.data)


def log_likelihood(law: Law, data: Observations) -> Tensor:
    return Sums.of(law, data).log_likelihood()


def _nothing(law: Law) -> Tensor:
    return -np.inf if is_symbolic(*law.parameters.values()) else np.full(law.layout, -np.inf)


def _in_batches(arrays: tuple[Array, ...], step: int, column: tuple[int, ...]) -> list[list[Array]]:
    return [[array[rows].reshape(column) for array in arrays] for rows in _batches(arrays[0].size, step)]


def _rows_at_once(*parameters: Tensor) -> int:
    return sys.maxsize if is_symbolic(*parameters) else max(CELLS_AT_ONCE // np.broadcast(*parameters).size, 1)


def _batches(size: int, step: int) -> list[slice]:
    return [slice(first, first + step) if step < size else slice(None) for first in range(0, size, step)]
