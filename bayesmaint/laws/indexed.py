"""Laws whose draws are too large to copy about, such as whole curves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.laws.base import Law


@dataclass(frozen=True, eq=False)
class IndexedLaw(Law):
    """Its parameter is the number of a draw, which names a column of tables that all its copies share."""

    draw: Array

    @property
    def parameters(self) -> dict[str, Tensor]:
        return {"draw": self.draw}

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        return replace(self, **{name: function(value) for name, value in self.parameters.items()})
