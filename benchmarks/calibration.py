"""Simulation-based calibration. Run as `python -m benchmarks.calibration`.

If the truth is drawn from the prior and the records from the truth, then the truth's rank among the posterior's draws
is uniform, and so is that of any function of it (Talts, Betancourt, Simpson, Vehtari and Gelman).
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.inference.engines import as_pymc
from bayesmaint.inference.samplers import nuts
from benchmarks.harness import SEED, main
from benchmarks.larger_worlds import LARGER_WORLDS
from benchmarks.worlds import GROUPS, WORLDS, Values, World, lognormal

DRAWS, THINNING = 500, 5
TUNING_STEPS = 400
POOLED_PARTS = "importance / pooled parts"
STRUCTURED = ("partial pooling", "pooling with a covariate", "pooled deferral", "covariate", "unit effects")
CELLS = {
    f"{engine} / {name}": (engine, world)
    for name, world in WORLDS.items()
    for engine in ("importance" if name in STRUCTURED else "quadrature", "nuts")
    # Each data set of these has another layout to compile.
    if engine != "nuts" or name not in ("pooled deferral", "pooling with a covariate")
} | {f"importance / {name}": ("importance", world) for name, world in LARGER_WORLDS.items()}


def simulations(world: World, rng: np.random.Generator) -> Iterator[tuple[Values, pd.DataFrame]]:
    while True:
        truth = world.truth(rng)
        if (table := world.simulate(truth, rng)) is not None:
            yield truth, table


def ranks(values: Array, rng: np.random.Generator) -> Array:
    """The place of each row's first value among the rest, spread evenly over ties and over its own step."""
    below, tied = (values < values[:, :1]).sum(axis=1), (values == values[:, :1]).sum(axis=1)
    return (below + tied * rng.random(len(values))) / values.shape[1]


def pooled_parts(samples: int, rng: np.random.Generator) -> pd.DataFrame:
    """Eight parts of any scales, each of six units watched up to the third failure."""
    ranked: dict[str, list[Array]] = {"shape[a]": [], "shape": [], "shape_spread": [], "unrelated": []}
    for seed in range(samples):
        typical, spread, share = lognormal((1, 4), rng), abs(rng.normal(0, 0.7)), special.expit(rng.normal(-3, 1.2))
        related, usual = (rng.lognormal(np.log(median), sd, 8) for median, sd in [(typical, spread), (1.5, 1)])
        shapes = np.where(rng.random(8) < share, usual, related)
        lives = np.sort(rng.weibull(shapes[:, None], (8, 6)))
        times, status = (lives / lives[:, [2]]).clip(1e-25, 1).ravel(), (["failed"] * 3 + ["running"] * 3) * 8
        table = pd.DataFrame({"part": np.repeat(GROUPS, 6), "time": times, "status": status})
        parts = bm.for_each_part(table, "part", model=bm.Weibull(shape="1..4", pool="partial"), draws=DRAWS, seed=seed)
        (population,) = parts.populations.values()
        draws = by_label(population.draws) | {"shape[a]": by_label(parts.part("a").draws)["shape"]}
        for key, truth in zip(ranked, (shapes[0], typical, spread, share), strict=True):
            ranked[key].append(np.append(truth, draws[key][: DRAWS // THINNING]))
    return _tested({key: np.array(rows) for key, rows in ranked.items()}, 0, rng)


def study(name: str, samples: int) -> pd.DataFrame:
    if name == POOLED_PARTS:
        return pooled_parts(samples, named_generator(SEED, name))
    (engine, world), rng = CELLS[name], named_generator(SEED, name)
    truths, tables = zip(*islice(simulations(world, rng), samples), strict=True)
    model, records = world.model, [world.read(table) for table in tables]
    draws, diverged = zip(*(_posterior(model, one, engine, seed) for seed, one in enumerate(records)), strict=True)
    joined = [_after_truth(truth, own) for truth, own in zip(truths, draws, strict=True)]

    values = [by_label(each) for each in joined]
    others = tuple(f"[{group}]" for group in GROUPS[1:])  # the groups are exchangeable, so the first stands for all
    ranked = {
        key: np.array([each[key] for each in values]) for key in world.ranked(truths[0]) if not key.endswith(others)
    }
    ranked["log_likelihood"] = np.array([world.log_likelihood(*pair) for pair in zip(values, tables, strict=True)])
    # A draw's optimum does not depend on the records, so one decision over all the draws gives them all.
    optimum = world.optimum(
        model.fit_kind_for(records[0])(model, records[0], xr.concat(joined, "draw"), SEED, "external")
    )
    ranked |= {} if optimum is None else {"optimum": optimum.reshape(samples, -1)}
    return _tested(ranked, sum(diverged), rng)


def _tested(ranked: dict[str, Array], diverged: int, rng: np.random.Generator) -> pd.DataFrame:
    places = {key: ranks(each, rng) for key, each in ranked.items()}
    return pd.DataFrame(
        {
            "quantity": key,
            "p_uniform": stats.kstest(place, "uniform").pvalue,
            # Intervals that are too wide or too narrow show better once the two tails are folded together.
            "p_folded": stats.kstest(np.abs(2 * place - 1), "uniform").pvalue,
            "central_90": (np.abs(place - 0.5) < 0.45).mean(),
            "diverged": diverged,
        }
        for key, place in places.items()
    )


def _posterior(model: Any, records: Any, engine: str, seed: int) -> tuple[xr.Dataset, bool]:
    """Also whether NUTS still diverged at its shortest steps. One short chain of it will do."""
    if engine != "nuts":
        return model.fit(records, draws=DRAWS, seed=seed, engine=engine).draws, False
    graph = as_pymc(model.density(records))
    names = [variable.name for variable in graph.deterministics]
    draws, statistics = nuts.draw(nuts.compile_model(graph), names, DRAWS, seed, False, 1, TUNING_STEPS)
    return draws, bool(statistics["diverging"].any())


def _after_truth(truth: Values, draws: xr.Dataset) -> xr.Dataset:
    """One chain: the truth, and then the thinned draws."""
    variables = {}
    for name, own in draws.items():
        labels = [f"{name}[{label}]" for label in own[own.dims[2]].to_numpy()] if own.ndim > 2 else [name]
        thinned = own.to_numpy().reshape(-1, len(labels))[::THINNING]
        first = [truth.get(str(label), 1.0) for label in labels]  # the group with no records has no truth
        variables[name] = (own.dims, np.vstack([first, thinned]).reshape(1, -1, *own.shape[2:]))
    labelled = {dim: draws[dim] for dim in draws.dims if dim not in ("chain", "draw")}
    return xr.Dataset(variables, labelled)


if __name__ == "__main__":
    main(study, CELLS | {POOLED_PARTS: None}, 200, __doc__)
