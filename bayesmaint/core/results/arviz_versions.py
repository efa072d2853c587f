"""All that differs between ArviZ 0.23, which works on InferenceData, and ArviZ 1, which works on DataTree."""

import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array


def arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 when imported
        import arviz

    return arviz


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ works on."""
    if arviz().__version__.startswith("0."):
        from bayesmaint.core.results.inference_data import Replaceable

        return Replaceable(**groups)
    return xr.DataTree.from_dict(dict(groups))


def group_of(trace: Any, name: str) -> xr.Dataset:
    group = trace[name]
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


def pointwise_loo(log_likelihood: Array, efficiency: float) -> tuple[Array, Array]:
    """Each unit's leave-one-out log density and Pareto k, from a log likelihood over chains, draws and units."""
    dims, varies = ("chain", "draw", "unit"), np.ptp(log_likelihood, axis=(0, 1)) > 1e-9
    density, pareto_k = (
        log_likelihood[0, 0].copy(),
        np.zeros(varies.size),
    )  # with nothing to learn, nothing to leave out
    if varies.any():
        terms = xr.Dataset({"records": (dims, log_likelihood[..., varies])})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # large Pareto k are reported by name instead
            groups = {"posterior": terms.isel(unit=0), "log_likelihood": terms}
            loo = arviz().loo(inference_data(groups), pointwise=True, reff=efficiency)
        density[varies], pareto_k[varies] = loo.loo_i if hasattr(loo, "loo_i") else loo.elpd_i, loo.pareto_k
    return density, pareto_k
