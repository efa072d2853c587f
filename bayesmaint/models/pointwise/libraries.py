"""A fit as ArviZ and PyMC take it. Whatever costs more than the draws is computed when it is first read."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array, Tensor, named_generator
from bayesmaint.core.numerics.draws import CHAINS, SAMPLE, Named, as_chains
from bayesmaint.core.numerics.lazy import lazy_dataset
from bayesmaint.core.results.notices import Notice, warn
from bayesmaint.inference.graph.traced import free_draws, prior_draws
from bayesmaint.inference.graph.variables import POINT
from bayesmaint.models.pointwise.base import PointwiseLikelihood

if TYPE_CHECKING:
    from bayesmaint.models.fit import Fit

MOST_POINTS = 100_000
MOST_CELLS = 20_000_000  # points times draws, in one variable
PRIOR_DRAWS = 1000
SLIGHT = 1e-9  # ArviZ 1 refuses a point whose log likelihood never varies, so that is made to by this much


def free_variables(fit: "Fit") -> xr.Dataset:
    """Those of the fit's PyMC model, draw for draw."""
    whole = fit.whole

    density = whole.model.density(whole.records)

    def traced(draws: xr.Dataset) -> xr.Dataset:
        return free_draws(density, draws, whole.seed)

    like = traced(whole.samples.isel(chain=[0], draw=[0]))
    return _lazy_like(like, lambda: traced(whole.samples), {dim: whole.samples[dim].to_numpy() for dim in SAMPLE})


def further_groups(fit: "Fit") -> dict[str, xr.Dataset]:
    """All that ArviZ needs of the records point by point, and the prior unless the draws are the user's."""
    return {name: group for name, group in _all_groups(fit).items() if not (fit.is_external and "prior" in name)}


def _all_groups(fit: "Fit") -> dict[str, xr.Dataset]:
    whole, places = fit.whole, {"chain": np.arange(CHAINS), "draw": np.arange(PRIOR_DRAWS // CHAINS)}
    prior = cache(lambda: prior_draws(whole.model.density(whole.records), PRIOR_DRAWS, whole.seed))
    groups = {"prior": _lazy_like(fit.draws, lambda: fit.narrowed(prior()), places)}
    if not (pointwise := _if_affordable(fit.pointwise)):
        return groups

    def log_likelihood(chosen: Array) -> dict[str, Array]:
        terms = pointwise.log_likelihood(whole.samples, chosen)
        terms[np.ptp(terms, axis=1) < SLIGHT] += np.linspace(0, SLIGHT, chosen.size)
        return {pointwise.name: terms[pointwise.subjects]}

    def replicates(draws: Callable[[], xr.Dataset]) -> Callable[[Array], Mapping[str, Array]]:
        return lambda chosen: pointwise.replicates(draws(), chosen, named_generator(fit.seed, "replicates"))

    sample_coords, names = {dim: whole.samples[dim].to_numpy() for dim in SAMPLE}, list(pointwise.observed)
    counts = [name for name, values in pointwise.observed.items() if values.dtype.kind == "i"]
    return groups | {
        "log_likelihood": _by_point(pointwise, log_likelihood, names[:1], sample_coords),
        "posterior_predictive": _by_point(pointwise, replicates(lambda: whole.samples), names, sample_coords, counts),
        "prior_predictive": _by_point(pointwise, replicates(prior), names, places, counts, pointwise.prior_steps),
        "observed_data": _observed(pointwise, fit.records.to_dataset()),
    }


def open_model(fit: "Fit") -> Any:
    """The records are an observed variable, or if they have no points or too many, the potential `likelihood`."""
    from bayesmaint.inference.graph.pymc_model import OpenSymbols, build, observe

    pointwise = _if_affordable(fit.pointwise)
    density = fit.model.density(fit.records)
    model = build(density.define, density.coords, OpenSymbols(with_records=not pointwise))
    if not pointwise:
        return model
    constants, dims = fit.model.constants(fit.records), model.named_vars_to_dims

    def named(values: Mapping[str, Tensor]) -> Named:
        return {name: (tuple(dims.get(name, ())), value) for name, value in values.items()} | constants

    def replicate(values: Mapping[str, Array], rng: np.random.Generator) -> Array:
        with np.errstate(all="ignore"):
            return pointwise.replicated(named(values), rng)[pointwise.name]

    observed, subjects = pointwise.observed[pointwise.name], pointwise.subjects
    observe(model, pointwise.name, observed, lambda values: pointwise.log_terms(named(values))[subjects], replicate)
    return model


def _if_affordable(pointwise: PointwiseLikelihood | None) -> PointwiseLikelihood | None:
    if pointwise and (points := pointwise.copies.sum()) > MOST_POINTS:
        message = (
            f"The records have {points:,} points, and ArviZ and PyMC are given at most {MOST_POINTS:,} one by one. "
            "For LOO use compare_models, and for replicates predictive_check."
        )
        warn([Notice("too_many_points", message)])
        return None
    return pointwise


def _lazy_like(like: xr.Dataset, compute: Callable[[], xr.Dataset], places: Mapping[str, Array]) -> xr.Dataset:
    """With the variables of `like`, over these chains and draws."""
    dims = {str(name): tuple(map(str, variable.dims)) for name, variable in like.items()}
    coords = {str(dim): like[dim].to_numpy() for dim in like.dims} | dict(places)
    return lazy_dataset(lambda: {str(name): variable.to_numpy() for name, variable in compute().items()}, dims, coords)


def _by_point(
    pointwise: PointwiseLikelihood,
    compute: Callable[[Array], Mapping[str, Array]],
    names: list[str],
    places: Mapping[str, Array],
    counts: Sequence[str] = (),
    steps: int = 0,
) -> xr.Dataset:
    """`compute` takes the flat draws to use. With many points or `steps`, they are fewer, and evenly spaced."""
    points, chains, length = pointwise.subjects.size, places["chain"].size, places["draw"].size
    affordable = max(MOST_CELLS // (max(points, steps) * chains), 1)
    kept = np.linspace(0, length, min(length, affordable), endpoint=False).astype(int)
    chosen = (length * np.arange(chains)[:, None] + kept).ravel()
    return lazy_dataset(
        lambda: {name: as_chains(values, chains) for name, values in compute(chosen).items()},
        dict.fromkeys(names, (*SAMPLE, POINT)),
        {"chain": places["chain"], "draw": places["draw"][kept], POINT: np.arange(points)},
        counts,
    )


def _observed(pointwise: PointwiseLikelihood, rows: xr.Dataset) -> xr.Dataset:
    """ArviZ plots every variable of this group, so the columns of the records are its coordinates."""
    data = xr.Dataset({name: (POINT, values.copy()) for name, values in pointwise.observed.items()})
    data = data.assign_coords(
        {POINT: np.arange(pointwise.subjects.size), "row_of_point": (POINT, pointwise.rows[pointwise.subjects])}
    )
    return data.assign_coords({name: column for name, column in rows.variables.items() if name not in data.variables})
