"""Maintenance decisions from scarce data, with credible intervals.

The public names are listed in `__init__.pyi`. Each is imported when first used, so the command line starts quickly.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from bayesmaint.core.results import hooks
from bayesmaint.core.version import __version__ as __version__

_LISTED = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: module for module, name in re.findall(r"^from (\S+) import ([A-Za-z]\w*)", _LISTED, re.MULTILINE)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesmaint' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__


def _plot(*arguments: Any) -> Any:
    from bayesmaint.report.plots import plot

    return plot(*arguments)


hooks.plot = _plot
