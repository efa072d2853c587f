"""What a law of failure is: a log hazard and a log cumulative hazard."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import exp, log, log1mexp, namespace


@dataclass(frozen=True, eq=False)
class Law(ABC):
    """The hazard of a part, or the intensity of a repairable unit: the two are the same function of age.

    A law has a *form*, which says how it changes with age, and a positive *size*, held as its logarithm. Both may be
    arrays of draws or PyTensor variables, and ages broadcast against them.
    """

    form_name: ClassVar[str | None]
    size_name: ClassVar[str]
    held_form: ClassVar[float] = 0.0  # where the form has no name
    formula: ClassVar[str]  # of the cumulative hazard
    proportional: ClassVar[bool] = True  # whether the size only multiplies the hazard

    form: Tensor
    log_size: Tensor

    @classmethod
    @abstractmethod
    def anchored(cls, form: Tensor, log_level: Tensor, age: float) -> Self:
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

    def multiplied(self, log_ratio: Tensor) -> Self:
        """The law whose hazard is a multiple of this one's. It must be `proportional`."""
        return replace(self, log_size=self.log_size + log_ratio)

    @abstractmethod
    def log_hazard(self, age: Tensor) -> Tensor: ...

    @abstractmethod
    def log_cumulative(self, age: Tensor) -> Tensor: ...

    @property
    @abstractmethod
    def final_hazard(self) -> Array:
        """The limit of the hazard at great ages."""

    @property
    def wears_out(self) -> Array:
        """Whether the hazard rises without bound."""
        return np.isinf(self.final_hazard)

    def log_increment(self, start: Array, stop: Array) -> Tensor:
        """The log of the hazard accumulated over (start, stop]."""
        total, late = self.log_cumulative(stop), start > 0
        if not late.any():
            return total
        # The stand-in for a start at zero keeps the gradient of the unused branch finite.
        before = self.log_cumulative(np.where(late, start, stop / 2))
        return total + namespace(total).where(late, log1mexp(before - total), 0.0)

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def layout(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast. Draws lie on its last axis."""
        return np.broadcast_shapes(*map(np.shape, self.parameters.values()))

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        """The law with this function of each parameter in its place."""
        return replace(self, **{name: function(value) for name, value in self.parameters.items()})

    def __getitem__(self, draws: Any) -> Self:
        return self.mapped(lambda value: value[draws])
