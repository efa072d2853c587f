"""Partial pooling without compiling.

Given their population, groups are independent, and each one's table integrates it out. Adaptive importance sampling
covers the population's few parameters. The tables are drawn again about the posterior until each is faithful to its
group's exact likelihood.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array, named_generator, stratified
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.pooling.proposal import FEW_MEMBERS, TRIAL, Sampler
from bayesmaint.inference.pooling.table import CutPopulations, Member, Populations, Table, large_populations, tables_of
from bayesmaint.inference.samplers.diagnostics import with_diagnostics
from bayesmaint.inference.samplers.weights import Weighted, resampled

SIZES = (24, 48, 96, 192, 384)  # of a table, in cells along each coordinate
FAITHFUL, TOLERABLE = 0.97, 0.9  # a table's fidelity: what is sought, and what will do at the finest size
LEAST, MOST = 1000, 20_000  # effective points sought

Define = Callable[[Variables], Populations]


def sample(define: Define, members: Sequence[Member], draws: int, seed: int) -> tuple[xr.Dataset, list[Array]]:
    """The population's parameters, and each member's coordinates over flat draws."""
    rng, population = named_generator(seed, "population"), Density(define, {}, SIZES[1])
    sampler, fellows = Sampler.of(population, len(members)), _whereabouts(members)
    tables = tables_of(members, [member.alone for member in members], [SIZES[0]] * len(members), fellows)
    sizes, are_many = np.zeros(len(members), int), bool(large_populations(members))
    wanted = int(np.clip(draws // 2, LEAST, MOST if len(members) <= FEW_MEMBERS else LEAST))
    while True:
        density = replace(population, define=partial(_with_tables, define, tables))
        sampler = sampler.adapted(density, rng)
        trial = _draws(population, tables, resampled(*sampler.enough(density, TRIAL // 2, rng), TRIAL, rng), seed)
        fidelity = np.array(
            [table.fidelity(coordinates_of_one) for table, coordinates_of_one in zip(tables, trial, strict=True)]
        )
        can_refine = sizes < len(SIZES) - 1
        coarse = np.flatnonzero((sizes == 0) | ((fidelity < FAITHFUL) & can_refine))
        if not coarse.size:
            found = resampled(*sampler.enough(density, wanted, rng), draws, rng)
            each = _draws(population, tables, found, seed)
            # The last draws may reach where the trial did not.
            trial = [np.hstack([first, last[:, :TRIAL]]) for first, last in zip(trial, each, strict=True)]
            fidelity = np.array(
                [table.fidelity(coordinates_of_one) for table, coordinates_of_one in zip(tables, trial, strict=True)]
            )
            if not (coarse := np.flatnonzero((fidelity <= TOLERABLE) & can_refine)).size:
                break
        # Many members leave little doubt of where their population pulls each: the first trial has shown it.
        pulling = {} if are_many and not sizes.any() else fellows
        sizes[coarse] += 1
        chosen, about = [members[k] for k in coarse.tolist()], [list(trial[k]) for k in coarse]
        finer = tables_of(chosen, about, [SIZES[k] for k in sizes[coarse]], pulling)
        for k, table in zip(coarse, finer, strict=True):
            tables[k] = table

    least = float(fidelity.min())
    trusted = found._replace(effective_size=found.effective_size * least if least > TOLERABLE else 1.0)
    return with_diagnostics(population.parameters(found.points), trusted), each


def _whereabouts(members: Sequence[Member]) -> dict[str, Array]:
    """Draws of all the members of each population, each from its own records."""
    each: dict[str, list[Array]] = {}
    for member in members:
        for source, alone in zip(member.sources, member.alone, strict=True):
            if source and alone is not None:
                each.setdefault(source, []).append(alone[:: len(members) // FEW_MEMBERS + 1])
    return {source: np.concatenate(draws) for source, draws in each.items()}


def _with_tables(define: Define, tables: Sequence[Table], variables: Variables) -> None:
    populations = CutPopulations(define(variables))
    for table in tables:
        variables.add("likelihood", table.log_marginal(populations))


def _draws(population: Density, tables: Sequence[Table], found: Weighted, seed: int) -> list[Array]:
    """Each table's uniform numbers are turned into its draws in place, for one block of points at a time."""
    size = found.points.shape[1]
    each = [stratified(size, len(table.axes), named_generator(seed, table.member.name)) for table in tables]
    blocks = _distinct_blocks if large_populations([table.member for table in tables]) else _plain_blocks
    for block in blocks(population, found.points):
        populations = CutPopulations(population.at(block.points)[1])
        with np.errstate(all="ignore"):
            for table, values in zip(tables, each, strict=True):
                values[:, block.draws] = table.draws(populations, block.point_of_draw, values[:, block.draws])
    return each


class _Block(NamedTuple):
    draws: Array  # their numbers
    points: Array
    point_of_draw: Array


def _plain_blocks(population: Density, points: Array) -> Iterator[_Block]:
    for (draws,) in population.blocks(np.arange(points.shape[1])[None]):
        yield _Block(draws, points.take(draws, axis=1), np.arange(draws.size))


def _distinct_blocks(population: Density, points: Array) -> Iterator[_Block]:
    """Many members are given fewer points than draws, so most points repeat. Each is worked out once."""
    for (draws,) in population.blocks(points[0].argsort()[None]):
        distinct, point_of_draw = np.unique(points[:, draws], axis=1, return_inverse=True)
        yield _Block(draws, distinct, point_of_draw.ravel())
