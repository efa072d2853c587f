"""Labelled arrays whose values are computed when they are first read, as xarray reads those of a file."""

from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from bayesmaint.core.numerics.arrays import Array


def lazy_dataset(
    compute: Callable[[], Mapping[str, Array]],
    dims: Mapping[str, tuple[str, ...]],
    coords: Mapping[str, Any],
    whole: Collection[str] = (),
) -> xr.Dataset:
    """`compute` is called at most once. It gives floats under each name in `dims`, or under some `whole` numbers."""
    once, variables = cache(compute), {}
    for name, axes in dims.items():
        pending = _Pending(once, name, tuple(len(coords[dim]) for dim in axes), np.int64 if name in whole else float)
        unread: Any = indexing.LazilyIndexedArray(pending)
        variables[name] = xr.Variable(axes, indexing.MemoryCachedArray(_Writable(unread)))
    return xr.Dataset(variables, {dim: np.asarray(coords[dim]) for axes in dims.values() for dim in axes})


class _Writable(indexing.CopyOnWriteArray):
    """Assigning to it computes the values first."""

    def __deepcopy__(self, memo: Any) -> "_Writable":
        """xarray's own would share the values that were assigned."""
        return _Writable(deepcopy(self.array, memo))


class _Pending(xr.backends.BackendArray):
    def __init__(
        self, compute: Callable[[], Mapping[str, Array]], name: str, shape: tuple[int, ...], kind: Any
    ) -> None:
        self.compute, self.name, self.shape, self.dtype = compute, name, shape, np.dtype(kind)

    def __getitem__(self, key: Any) -> Array:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._part)

    def _part(self, key: tuple[Any, ...]) -> Array:
        return np.array(self.compute()[self.name][key], dtype=self.dtype)  # a copy, which the reader may change

    def __deepcopy__(self, memo: Any) -> "_Pending":
        return self

    def __reduce__(self) -> Any:
        """Another process gets the values."""
        return indexing.NumpyIndexingAdapter, (self._part(()),)
