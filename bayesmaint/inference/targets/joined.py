"""The targets of all streams together: as labelled draws, and as a PyMC model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array, Tensor, named_generator
from bayesmaint.core.backend import namespace
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import SAMPLE, Coords, as_chains, flat, gathered
from bayesmaint.inference.targets.bent import KNOTS


def as_draws(each: Sequence[Mapping[str, Array]], coords: Coords, chains: int) -> xr.Dataset:
    """From each stream's parameters."""
    variables = {
        name: ((*SAMPLE, *dims), as_chains(values, chains)) for name, (dims, values) in _folded(each, coords).items()
    }
    draws = xr.Dataset(variables)
    labels = {dim: np.arange(draws.sizes[dim]) for dim in SAMPLE} | _labels(each[0], coords)
    return draws.assign_coords(labels)


def build(
    targets: Sequence[Any],
    coords: Coords,
    unit_spread: Distribution | None = None,
    *,
    with_records: bool = True,
    is_open: bool = False,
) -> Any:
    """The free variables are the targets' coordinates. The potentials `prior` and `likelihood` give their density.

    With a prior of the `unit_spread`, each unit has one multiple for all the targets. A model that `is_open` is for a
    user, and has variables that PyMC can draw wherever the priors allow.
    """
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        points, priors = [], []
        for target, names in zip(targets, _names(targets), strict=True):
            is_normal = is_open and target.has_normal_prior
            rows = [(pm.Normal if is_normal else pm.Flat)(names[key], shape=n) for key, n in target.coordinates.items()]
            points.append((target.by_scores() if is_open else target).at(pt.concatenate(rows)[:, None]))
            priors += [] if is_normal else [points[-1].log_prior]
        each = [point.parameters for point in points]
        if unit_spread:
            spread = unit_spread.at_score(pm.Normal("unit_spread_score", shape=1))
            expected = pt.add(*(own.pop("expected") for own in each))
            if with_records:
                pm.Potential("units", targets[0].over_units(expected, spread).sum())
            pm.Deterministic("unit_spread", spread[0])
        model.add_coords(_labels(each[0], coords))
        for name, (dims, values) in _folded(each, coords).items():
            pm.Deterministic(name, values[..., 0], dims=dims or None)
        if priors:
            pm.Potential("prior", pt.concatenate(priors).sum())
        if with_records:
            pm.Potential("likelihood", pt.concatenate([point.log_likelihood for point in points]).sum())
    return model


def free_draws(targets: Sequence[Any], unit_spread: Distribution | None, draws: xr.Dataset, seed: int) -> xr.Dataset:
    """The free variables of the open model, at which its parameters are as in these draws."""
    rows = {"unit_spread_score": unit_spread.exact_score_of(flat(draws["unit_spread"]))} if unit_spread else {}
    for target, names in zip(targets, _names(targets), strict=True):
        found = target.by_scores().coordinates_of(
            {name: flat(own) for name, own in draws.sel(target.stream.place).items()}
        )
        rows |= {names[key]: found[key] for key in names}
    rng = named_generator(seed, "free variables")  # for those that move nothing, whose posterior is their prior
    rows = {name: np.atleast_2d(np.where(np.isnan(x), rng.normal(size=x.shape), x)) for name, x in rows.items()}
    return gathered([{name: ((f"{name}_dim_0",), x) for name, x in rows.items()}], {}, draws.sizes["chain"])


def _names(targets: Sequence[Any]) -> list[dict[str, str]]:
    """Of each target's coordinates, as free variables."""
    suffixes = [f"_{number}" * (len(targets) > 1) for number in range(len(targets))]
    return [
        {key: f"{key}{suffix}_coordinate" for key in target.coordinates}
        for target, suffix in zip(targets, suffixes, strict=True)
    ]


def _labels(parameters: Mapping[str, Tensor], coords: Coords) -> dict[str, Any]:
    return {dim: list(labels) for dim, labels in coords.items()} | ({"knot": KNOTS} if "bend_at" in parameters else {})


def _folded(each: Sequence[Mapping[str, Tensor]], coords: Coords) -> dict[str, tuple[tuple[str, ...], Tensor]]:
    folded = {}
    for name, first in each[0].items():
        sizes = {dim: len(labels) for dim, labels in coords.items()} | ({"knot": KNOTS.size} if first.ndim > 1 else {})
        folded[name] = tuple(sizes), namespace(first).stack([own[name] for own in each]).reshape((*sizes.values(), -1))
    return folded
