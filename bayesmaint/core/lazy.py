"""Labelled arrays whose values are computed when they are first read, as xarray reads those of a file."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from bayesmaint.core.arrays import Array


def lazy_dataset(
    compute: Callable[[], Mapping[str, Array]], dims: Mapping[str, tuple[str, ...]], coords: Mapping[str, Any]
) -> xr.Dataset:
    """`compute` is called at most once, and gives floats under each name in `dims`. `coords` label every dimension."""
    once = cache(compute)
    variables = {
        name: xr.Variable(own, indexing.LazilyIndexedArray(_Pending(once, name, tuple(len(coords[d]) for d in own))))
        for name, own in dims.items()
    }
    return xr.Dataset(variables, {dim: np.asarray(coords[dim]) for own in dims.values() for dim in own})


class _Pending(xr.backends.BackendArray):
    dtype = np.dtype(float)

    def __init__(self, compute: Callable[[], Mapping[str, Array]], name: str, shape: tuple[int, ...]) -> None:
        self.compute, self.name, self.shape = compute, name, shape

    def __getitem__(self, key: Any) -> Array:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._part)

    def _part(self, key: tuple[Any, ...]) -> Array:
        return np.array(self.compute()[self.name][key], dtype=float)  # a copy, which the reader may change

    def __deepcopy__(self, memo: Any) -> "_Pending":
        return self

    def __reduce__(self) -> Any:
        """Another process gets the values."""
        return indexing.NumpyIndexingAdapter, (self._part(()),)
