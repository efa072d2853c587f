"""All that differs between ArviZ 0.23, which works on InferenceData, and ArviZ 1, which works on DataTree."""

import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import xarray as xr


def arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 when imported
        import arviz

    return arviz


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ works on."""
    if arviz().__version__.startswith("0."):
        return arviz().InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))


def group_of(trace: Any, name: str) -> xr.Dataset:
    group = trace[name]
    return group.to_dataset() if isinstance(group, xr.DataTree) else group
