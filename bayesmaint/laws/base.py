"""What a law of failure is: named parameters and a cumulative hazard."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.numerics.backend import exp, is_symbolic, log, log1mexp, namespace
from bayesmaint.core.numerics.search import crossing

STEP = 1e-5  # in log age, for a derivative
FAR_LEVELS = np.log([250.0, 500.0])  # about the last cumulative hazards whose reliability a float can hold
FLAT = 0.01  # a hazard whose log changes by less than this between them has levelled off
MOST_EXPECTED = 1e15
B10_HAZARD = -np.log(0.9)


class Law(ABC):
    """The hazard of a part, or the intensity of a repairable unit: the two are the same function of age.

    A subclass is a dataclass whose fields are its parameters, however many, and it defines `log_cumulative`. Each
    parameter is an array of draws, against which ages broadcast. The other methods are numerical unless overridden.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    monotone: ClassVar[bool] = False  # whether the hazard is constant, or only rises without bound, or only dies away

    @abstractmethod
    def log_cumulative(self, age: Tensor) -> Tensor:
        """The log of H(age). The reliability is exp(-H), and a repaired unit has H failures on average."""

    def log_hazard(self, age: Tensor) -> Tensor:
        """The log of the derivative of H."""
        with np.errstate(all="ignore"):
            below, above = (self.log_cumulative(age * np.exp(step)) for step in (-STEP, STEP))
            return (below + above) / 2 + log(_rise(below, above) / (2 * STEP)) - log(age)

    def log_age(self, log_level: Tensor) -> Tensor:
        """The inverse of `log_cumulative`."""
        return crossing(self.log_cumulative, log_level, -LARGEST_LOG, LARGEST_LOG)

    def log_increment(self, start: Array, stop: Array) -> Tensor:
        """The log of the hazard accumulated over (start, stop]."""
        total, late = self.log_cumulative(stop), start > 0
        if not late.any():
            return total
        # The stand-in for a start at zero keeps the gradient of the unused branch finite.
        before = self.log_cumulative(np.where(late, start, stop / 2))
        return total + namespace(total).where(late, log1mexp(before - total), 0.0)

    def accumulated(self, start: Array, stop: Array) -> Array:
        """The hazard over (start, stop], which may be empty, up to the most that can be counted."""
        start, stop = np.broadcast_arrays(start, stop)
        with np.errstate(all="ignore"):
            hazard = exp(self.log_increment(start, np.where(stop > start, stop, start + 1)))
        return np.where(stop > start, np.fmin(hazard, MOST_EXPECTED), 0.0)

    def mean_cycle(self, age: Array | float) -> Array | None:
        """The integral of the reliability up to `age`, if it has a closed form."""
        return None

    def accelerated(self, log_ratio: Tensor) -> Self | None:
        """The law of the same family whose lives are all longer by a ratio, if there is one."""
        return None

    def multiplied(self, log_ratio: Tensor) -> Self | None:
        """The law of the same family whose hazard is a multiple of this one's, if there is one."""
        return None

    @property
    def final_hazard(self) -> Array:
        """The limit of the hazard at great ages."""
        before, last = (self._log_hazard_at(level) for level in FAR_LEVELS)
        return np.select([last > before + FLAT, (last > before - FLAT) & (last > -600)], [np.inf, exp(last)], 0.0)

    @property
    def wears_out(self) -> Array:
        """Whether the hazard rises without bound, or at least from the B10 life to the median."""
        unbounded = np.isinf(self.final_hazard)
        if self.monotone:
            return unbounded
        return unbounded | (self._log_hazard_at(np.log(np.log(2))) > self._log_hazard_at(np.log(B10_HAZARD)) + 1e-8)

    @property
    def first_failure(self) -> "Law":
        """The law of a new unit's first failure. It is another only if a repair changes the intensity."""
        return self

    @property
    def is_sound(self) -> bool:
        with np.errstate(all="ignore"):
            levels = self.log_cumulative(np.geomspace(1e-6, 1e9, 61)[:, None])
        return bool((levels[1:] >= levels[:-1] - 1e-9).all())

    def _log_hazard_at(self, log_level: float) -> Array:
        return self.log_hazard(exp(self.log_age(log_level)))

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def layout(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast. Draws lie on its last axis."""
        return np.broadcast_shapes(*map(np.shape, self.parameters.values()))

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        """The law with this function of each parameter in its place."""
        return type(self)(**{name: function(value) for name, value in self.parameters.items()})

    def __getitem__(self, draws: Any) -> Self:
        return self.mapped(lambda value: value[draws])


def _rise(below: Tensor, above: Tensor) -> Tensor:
    return namespace(above).maximum(above - below, 1e-300) if is_symbolic(above) else np.fmax(above - below, 0.0)
