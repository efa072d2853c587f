"""Moving between labelled draws and the flat arrays that the formulas use."""

import itertools
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array

SAMPLE = ("chain", "draw")
CHAINS = 4

Named = dict[str, tuple[tuple[str, ...], Array]]  # dimensions, and values with the points on a further axis
Coords = Mapping[str, Sequence[str]]


def flat(draws: xr.DataArray | xr.Variable) -> Array:
    """All chains end to end, on the last axis."""
    axes = [draws.dims.index(dim) for dim in SAMPLE]
    values = draws.data if draws.dims == SAMPLE else np.moveaxis(draws.data, axes, [-2, -1])
    return values.reshape(*values.shape[:-2], -1)


def as_chains(values: Array, chains: int) -> Array:
    """The reverse of `flat`: chains and draws on the first two axes."""
    return (values if values.ndim == 1 else np.moveaxis(values, -1, 0)).reshape(chains, -1, *values.shape[:-1])


def labelled(values: Array, like: xr.Dataset, name: str, dim: str = "") -> xr.DataArray:
    """Flat draws, put back over the chains and draws of `like`. A leading axis becomes `dim`."""
    chains, draws, leading = like.sizes["chain"], like.sizes["draw"], np.shape(values)[:-1]
    grid = np.broadcast_to(values, (*leading, chains * draws)).reshape(*leading, chains, draws)
    array = xr.DataArray(
        grid, dims=(dim,) * len(leading) + SAMPLE, coords={key: like[key] for key in SAMPLE}, name=name
    )
    return array.transpose(*SAMPLE, ...)


def as_dataset(values: Mapping[str, Array], chains: int, dim: str = "", labels: tuple[str, ...] = ()) -> xr.Dataset:
    """Label flat draws. An array with two axes has one row for each of the `labels` of `dim`."""
    dataset = xr.Dataset(
        {
            name: ((*SAMPLE, dim)[: array.ndim + 1], array.T.reshape(chains, -1, *array.shape[:-1]))
            for name, array in values.items()
        }
    )
    return dataset.assign_coords({name: list(labels if name == dim else range(n)) for name, n in dataset.sizes.items()})


def gathered(each: Sequence[Named], coords: Coords, chains: int) -> xr.Dataset:
    """The values at successive blocks of points, as labelled draws."""
    variables = {
        name: ((*SAMPLE, *dims), as_chains(np.concatenate([block[name][1] for block in each], axis=-1), chains))
        for name, (dims, _) in each[0].items()
    }
    draws = xr.Dataset(variables)
    return draws.assign_coords({dim: list(coords.get(str(dim), range(n))) for dim, n in draws.sizes.items()})


def side_by_side(each: Sequence[xr.Dataset], coords: Coords) -> xr.Dataset:
    """Like draws for every combination of some labels, in order, as one dataset with those dimensions."""
    if not coords:
        return each[0]

    def joined(name: Hashable) -> tuple[tuple[Hashable, ...], Array]:
        values, first = np.stack([draws.variables[name].data for draws in each], axis=2), each[0].variables[name]
        sizes = (*first.shape[:2], *map(len, coords.values()), *first.shape[2:])
        return (*SAMPLE, *coords, *first.dims[2:]), values.reshape(sizes)

    labels = {dim: list(keys) for dim, keys in coords.items()}
    return xr.Dataset({name: joined(name) for name in each[0].data_vars}, dict(each[0].coords) | labels)


def by_label(draws: xr.Dataset) -> dict[str, Array]:
    """Flat draws of each scalar, under names such as `shape` or `shape[G1]`."""
    scalars = {}
    for name in draws.data_vars:
        variable = draws.variables[name]
        dims = [dim for dim in variable.dims if dim not in SAMPLE]
        labels = itertools.product(*(map(str, draws[dim].to_numpy()) for dim in dims))
        values = flat(variable)
        for label, row in zip(labels, values.reshape(-1, values.shape[-1]), strict=True):
            scalars[f"{name}[{', '.join(label)}]" if label else str(name)] = row
    return scalars


def shown(draws: xr.Dataset) -> xr.Dataset:
    """Without the curve of a bend, which is plotted and not listed."""
    return draws.drop_vars(["bend_at", "bend_span"]) if "bend_at" in draws else draws


def spaced(size: int, wanted: int) -> Array:
    """The places of about so many evenly spaced draws among `size`, enough to fill whole chains."""
    return np.linspace(0, size, wanted // CHAINS * CHAINS, endpoint=False).astype(int)
