"""What the lowest layer offers on behalf of a higher one. The package's `__init__` fills it in."""

from collections.abc import Callable
from typing import Any

plot: Callable[..., Any]
