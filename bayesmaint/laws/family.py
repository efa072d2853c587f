"""Laws of two parameters, which both engines fit. Each formula takes arrays of draws or PyTensor variables."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.laws.base import Law


@dataclass(frozen=True, eq=False)
class Family(Law):
    """A *form*, which says how the hazard changes with age, and a positive *size*, held as its logarithm."""

    form_name: ClassVar[str | None]
    form_domain: ClassVar[Domain] = Domain.POSITIVE
    size_name: ClassVar[str]
    prefix: ClassVar[str] = ""  # of those names, where a law is made of several
    held_form: ClassVar[float] = 0.0  # where the form has no name
    formula: ClassVar[str]  # of the cumulative hazard
    proportional: ClassVar[bool] = False  # whether the size only multiplies the hazard

    form: Tensor
    log_size: Tensor

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {"form": self.form, "log_size": self.log_size}

    @classmethod
    @abstractmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: Tensor) -> Self:
        """The law of this form whose log cumulative hazard at `age` is `log_level`."""

    @classmethod
    def form_at(cls, coordinate: Tensor, age: float) -> Tensor:
        """The form along an unbounded coordinate that is free of the time unit, for ages of about `age`."""
        return np.exp(coordinate)

    @classmethod
    def moved_form(cls, form: Tensor, gap: Tensor, age: float) -> Tensor:
        """A form that differs from `form` by a gap that is free of the time unit."""
        return form * exp(gap)

    @classmethod
    def form_gap(cls, form: Tensor, other: Tensor, age: float) -> Tensor:
        return log(form) - log(other)

    @classmethod
    def stretch(cls, form: Tensor, log_level: float = 0.0) -> Tensor:
        """The change of the log size that multiplies the cumulative hazard by e, about this level."""
        return 1.0

    def multiplied(self, log_ratio: Tensor) -> Self | None:
        return replace(self, log_size=self.log_size + log_ratio) if self.proportional else None


class LifeFamily(Family):
    """One whose size stretches time."""

    @staticmethod
    @abstractmethod
    def log_relative_age(form: Tensor, log_level: Tensor) -> Tensor:
        """The log of age over size at which the log cumulative hazard reaches `log_level`."""

    @staticmethod
    def mean_life_power(least: float, most: float) -> float:
        """For forms in this range, the mean life grows at most as this power of one over a small cumulative hazard."""
        return 1.0

    @classmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: Tensor) -> Self:
        return cls(form, log(age) - cls.log_relative_age(form, log_level))

    @classmethod
    def stretch(cls, form: Tensor, log_level: float = 0.0) -> Tensor:
        return cls.log_relative_age(form, log_level + 0.5) - cls.log_relative_age(form, log_level - 0.5)

    def accelerated(self, log_ratio: Tensor) -> Self:
        return type(self)(self.form, self.log_size + log_ratio)

    def log_age(self, log_level: Tensor) -> Tensor:
        return self.log_size + self.log_relative_age(self.form, log_level)
