"""A cache for a method of one argument, which lives and travels with its object."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def memoised(method: Callable[[Any, Key], Value]) -> Callable[[Any, Key], Value]:
    """`functools.cache` would keep every object alive, with all its draws."""

    @wraps(method)
    def remembered(self: Any, key: Key) -> Value:
        known = vars(self).setdefault(f"{method.__name__}_values", {})
        if key not in known:
            known[key] = method(self, key)
        return known[key]

    return remembered
