"""Laws of two parameters, which both engines fit. Each formula takes arrays of draws or PyTensor variables."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Tensor
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.laws.base import Law


@dataclass(frozen=True, eq=False)
class Family(Law):
    """A shape, which says how the hazard changes with age, and a positive scale, held as its logarithm.

    A family may call them otherwise: the log-linear law's are its growth and its rate. The *level* of a law is its
    cumulative hazard at a reference age.
    """

    shape_name: ClassVar[str | None]
    shape_domain: ClassVar[Domain] = Domain.POSITIVE
    scale_name: ClassVar[str]
    prefix: ClassVar[str] = ""  # of those names, where a law is made of several
    held_shape: ClassVar[float] = 0.0  # where the shape has no name
    formula: ClassVar[str]  # of the cumulative hazard
    proportional: ClassVar[bool] = False  # whether the scale only multiplies the hazard

    shape: Tensor
    log_scale: Tensor

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {"shape": self.shape, "log_scale": self.log_scale}

    @classmethod
    @abstractmethod
    def at_reference_age(cls, shape: Tensor, log_level: Tensor, age: Tensor) -> Self:
        """The law of this shape whose log cumulative hazard at `age` is `log_level`."""

    @classmethod
    def shape_at(cls, coordinate: Tensor, age: float) -> Tensor:
        """The shape along an unbounded coordinate that is free of the time unit, for ages of about `age`."""
        return np.exp(coordinate)

    @classmethod
    def moved_shape(cls, shape: Tensor, gap: Tensor, age: float) -> Tensor:
        """A shape that differs from `shape` by a gap that is free of the time unit."""
        return shape * exp(gap)

    @classmethod
    def shape_gap(cls, shape: Tensor, other: Tensor, age: float) -> Tensor:
        return log(shape) - log(other)

    @classmethod
    def stretch(cls, shape: Tensor, log_level: float = 0.0) -> Tensor:
        """The change of the log scale that multiplies the cumulative hazard by e, about this level."""
        return 1.0

    def multiplied(self, log_ratio: Tensor) -> Self | None:
        return replace(self, log_scale=self.log_scale + log_ratio) if self.proportional else None


class LifeFamily(Family):
    """One whose scale stretches time."""

    @staticmethod
    @abstractmethod
    def log_relative_age(shape: Tensor, log_level: Tensor) -> Tensor:
        """The log of age over scale at which the log cumulative hazard reaches `log_level`."""

    @staticmethod
    def mean_life_power(least: float, most: float) -> float:
        """For shapes in this range, the mean life grows at most as this power of one over a small cumulative hazard."""
        return 1.0

    @classmethod
    def at_reference_age(cls, shape: Tensor, log_level: Tensor, age: Tensor) -> Self:
        return cls(shape, log(age) - cls.log_relative_age(shape, log_level))

    @classmethod
    def stretch(cls, shape: Tensor, log_level: float = 0.0) -> Tensor:
        return cls.log_relative_age(shape, log_level + 0.5) - cls.log_relative_age(shape, log_level - 0.5)

    def accelerated(self, log_ratio: Tensor) -> Self:
        return type(self)(self.shape, self.log_scale + log_ratio)

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.log_scale + self.log_relative_age(self.shape, log_level)


def scale_of(law: Family) -> Tensor:
    """Held within the range of a float."""
    return exp(law.log_scale.clip(-LARGEST_LOG, LARGEST_LOG))
