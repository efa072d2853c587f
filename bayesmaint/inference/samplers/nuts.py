"""Draws from any PyMC model by NUTS, through nutpie."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import Any

import xarray as xr
from rich.console import Console

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.core.results.arviz_versions import group_of
from bayesmaint.core.system.interrupts import interruptible
from bayesmaint.inference.samplers.compiled import compiled

TUNING_STEPS = 1000
ACCEPTANCE_TARGETS = (0.9, 0.99, 0.999)  # each, with its shorter steps, is tried only if the one before diverges


def sample(model: Any, names: Sequence[str], draws: int, seed: int, progress: bool) -> tuple[xr.Dataset, xr.Dataset]:
    """The draws of the named variables, and the sampler's statistics."""
    labels = {dim: list(marks) for dim, marks in model.coords.items()}  # a model compiled earlier has other labels
    posterior, statistics = draw(compile_model(model, progress), names, draws, seed, progress)
    return posterior.assign_coords({dim: marks for dim, marks in labels.items() if dim in posterior.dims}), statistics


def compile_model(model: Any, progress: bool = False) -> Any:
    with Console(stderr=True).status("Compiling the model") if progress else nullcontext(), interruptible():
        return compiled(model)


def draw(
    ready: Any,
    names: Sequence[str],
    draws: int,
    seed: int,
    progress: bool,
    chains: int = CHAINS,
    tune: int = TUNING_STEPS,
) -> tuple[xr.Dataset, xr.Dataset]:
    for target in ACCEPTANCE_TARGETS:
        try:
            trace = _sampled(
                ready,
                draws=draws // chains,
                tune=tune,
                chains=chains,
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


def _sampled(ready: Any, **settings: Any) -> Any:
    """Left to wait by itself, nutpie answers Ctrl-C with the draws so far, padded with NaN."""
    import nutpie

    sampler = nutpie.sample(ready, blocking=False, **settings)
    try:
        return sampler.wait()
    except BaseException:
        with suppress(Exception):  # it may have stopped already
            sampler.cancel()
        raise
