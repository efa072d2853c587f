"""A law that is written with NumPy's functions, made to take PyTensor variables too."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics import backend
from bayesmaint.core.numerics.arrays import Tensor
from bayesmaint.laws.base import Law

# PyTensor's names for NumPy's and SciPy's functions, where they differ.
RENAMED = {
    "subtract": "sub",
    "multiply": "mul",
    "divide": "true_div",
    "negative": "neg",
    "absolute": "abs",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
    "equal": "eq",
    "not_equal": "neq",
}
OURS: dict[str, Callable[..., Tensor]] = {
    "log_ndtr": backend.log_ndtr,
    "ndtr": lambda score: backend.exp(backend.log_ndtr(score)),
}


def for_either_backend(law: Law) -> Law:
    return _Translated(law) if backend.is_symbolic(*law.parameters.values()) else law


@dataclass(frozen=True, eq=False)
class _Translated(Law):
    law: Law

    def log_cumulative(self, age: Tensor) -> Tensor:
        return self.law.mapped(_Symbol).log_cumulative(_Symbol(age)).variable

    def log_hazard(self, age: Tensor) -> Tensor:
        if type(self.law).log_hazard is Law.log_hazard:
            return super().log_hazard(age)
        return self.law.mapped(_Symbol).log_hazard(_Symbol(age)).variable

    @property
    def parameters(self) -> dict[str, Tensor]:
        return self.law.parameters

    def mapped(self, function: Callable[[Tensor], Tensor]) -> Self:
        return type(self)(self.law.mapped(function))


class _Symbol(NDArrayOperatorsMixin):
    """NumPy hands any function of it to these two methods."""

    def __init__(self, variable: Tensor) -> None:
        self.variable = variable

    def __array_ufunc__(self, function: np.ufunc, method: str, *values: Any, **options: Any) -> "_Symbol":
        return _applied(function.__name__, values, is_plain_call=method == "__call__" and not options)

    def __array_function__(self, function: Callable[..., Any], types: Any, values: Any, options: Any) -> "_Symbol":
        return _applied(function.__name__, values, is_plain_call=not options)


def _applied(name: str, values: Any, is_plain_call: bool) -> _Symbol:
    import pytensor.tensor

    function = OURS.get(name) or getattr(pytensor.tensor, RENAMED.get(name, name), None)
    if not (function and is_plain_call):
        raise InputError(f"law: PyMC cannot take this use of {name}. Write the law without it, or use another engine.")
    return _Symbol(function(*(value.variable if isinstance(value, _Symbol) else value for value in values)))
