"""The targets of all streams together: as labelled draws, and as a PyMC model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor
from bayesmaint.core.backend import namespace
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import SAMPLE, Coords, as_chains
from bayesmaint.inference.targets.bent import KNOTS


def as_draws(each: Sequence[Mapping[str, Array]], coords: Coords, chains: int) -> xr.Dataset:
    """From each stream's parameters."""
    variables = {
        name: ((*SAMPLE, *dims), as_chains(values, chains)) for name, (dims, values) in _folded(each, coords).items()
    }
    draws = xr.Dataset(variables)
    labels = {dim: np.arange(draws.sizes[dim]) for dim in SAMPLE} | _labels(each[0], coords)
    return draws.assign_coords(labels)


def build(targets: Sequence[Any], coords: Coords, unit_spread: Distribution | None = None) -> Any:
    """The free variables are the targets' coordinates. The potentials `prior` and `likelihood` give their density.

    With a prior of the `unit_spread`, each unit has one multiple for all the targets.
    """
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        points = []
        for number, target in enumerate(targets):
            suffix = f"_{number}" * (len(targets) > 1)
            rows = [pm.Flat(f"{name}{suffix}_coordinate", shape=size) for name, size in target.coordinates.items()]
            points.append(target.at(pt.concatenate(rows)[:, None]))
        each = [point.parameters for point in points]
        if unit_spread:
            spread = unit_spread.at_score(pm.Normal("unit_spread_score", shape=1))
            expected = pt.add(*(own.pop("expected") for own in each))
            pm.Potential("units", targets[0].over_units(expected, spread).sum())
            pm.Deterministic("unit_spread", spread[0])
        model.add_coords(_labels(each[0], coords))
        for name, (dims, values) in _folded(each, coords).items():
            pm.Deterministic(name, values[..., 0], dims=dims or None)
        pm.Potential("prior", pt.concatenate([point.log_prior for point in points]).sum())
        pm.Potential("likelihood", pt.concatenate([point.log_likelihood for point in points]).sum())
    return model


def _labels(parameters: Mapping[str, Tensor], coords: Coords) -> dict[str, Any]:
    return {dim: list(labels) for dim, labels in coords.items()} | ({"knot": KNOTS} if "bend_at" in parameters else {})


def _folded(each: Sequence[Mapping[str, Tensor]], coords: Coords) -> dict[str, tuple[tuple[str, ...], Tensor]]:
    folded = {}
    for name, first in each[0].items():
        sizes = {dim: len(labels) for dim, labels in coords.items()} | ({"knot": KNOTS.size} if first.ndim > 1 else {})
        folded[name] = tuple(sizes), namespace(first).stack([own[name] for own in each]).reshape((*sizes.values(), -1))
    return folded
