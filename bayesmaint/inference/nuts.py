"""Draws from any PyMC model by NUTS, through nutpie."""

import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import xarray as xr
from rich.console import Console

from bayesmaint.core.draws import CHAINS
from bayesmaint.core.errors import InputError
from bayesmaint.inference.arviz_versions import group_of

TUNING_STEPS = 1000
ACCEPTANCE_TARGETS = (0.9, 0.99, 0.999)  # each, with its shorter steps, is tried only if the one before diverges


def sample(model: Any, names: Sequence[str], draws: int, seed: int, progress: bool) -> tuple[xr.Dataset, xr.Dataset]:
    """The draws of the named variables, and the sampler's statistics."""
    return draw(compile_model(model, progress), names, draws, seed, progress)


def compile_model(model: Any, progress: bool = False) -> Any:
    import nutpie

    with Console(stderr=True).status("Compiling the model") if progress else nullcontext(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # nutpie's Numba code needs none
        return nutpie.compile_pymc_model(model)


def draw(compiled: Any, names: Sequence[str], draws: int, seed: int, progress: bool) -> tuple[xr.Dataset, xr.Dataset]:
    import nutpie

    for target in ACCEPTANCE_TARGETS:
        try:
            trace = nutpie.sample(
                compiled,
                draws=draws // CHAINS,
                tune=TUNING_STEPS,
                chains=CHAINS,
                seed=seed,
                target_accept=target,
                progress_bar=progress,
                save_warmup=False,
            )
        except RuntimeError as error:
            reason = str(error).splitlines()[0]
            raise InputError(
                f"NUTS could not start ({reason}). Widen the priors, and check their time unit."
            ) from error
        statistics = group_of(trace, "sample_stats")
        if not statistics["diverging"].any():
            break
    per_draw = [name for name, values in statistics.items() if values.ndim == 2 and values.dtype.kind in "biuf"]
    return group_of(trace, "posterior")[list(names)].drop_attrs(), statistics[per_draw].drop_attrs()
