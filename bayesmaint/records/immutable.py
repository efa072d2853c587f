"""What keeps records from being changed: their arrays are read-only, and their tables are handed out as copies.

pandas has no read-only table, and even its copy-on-write lets a column's `array` be written to.
"""

from collections.abc import Callable
from dataclasses import FrozenInstanceError
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
import pandas as pd

from bayesmaint.core.frozen import FrozenMapping

Value = TypeVar("Value")
TABLES = (pd.DataFrame, pd.Series)


class Immutable:
    """A frozen dataclass guards only its fields against a subclass, and a copy of a read-only array is writable."""

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise FrozenInstanceError(f"cannot assign to {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(f"cannot delete {name!r}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: read_only(value) for name, value in state.items()})


def read_only(value: Any) -> Any:
    """An array, or those in a tuple or a mapping. Anything else guards itself."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, tuple):
        for item in value:
            read_only(item)
    elif isinstance(value, dict):
        return FrozenMapping({key: read_only(item) for key, item in value.items()})
    return value


class derived(Generic[Value]):
    """A cached property whose value cannot be changed."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        kept = vars(instance)
        if self.name not in kept:
            kept[self.name] = read_only(self.compute(instance))
        value = kept[self.name]
        return value.copy() if isinstance(value, TABLES) else value

    def __set__(self, instance: Any, value: Any) -> NoReturn:
        raise FrozenInstanceError(f"cannot assign to {self.name!r}")


def copying(*names: str) -> Callable[[type[Value]], type[Value]]:
    """For a dataclass: these fields hold pandas objects, which are copied on the way in and on the way out."""

    def copied_field(name: str) -> property:
        def give(instance: Any) -> Any:
            return _copy(vars(instance)[name])

        def keep(instance: Any, value: Any) -> None:
            vars(instance)[name] = _copy(value)

        return property(give, keep)

    def decorate(kind: type[Value]) -> type[Value]:
        for name in names:
            setattr(kind, name, copied_field(name))
        return kind

    return decorate


def _copy(value: Any) -> Any:
    return None if value is None else value.copy(deep=True)
