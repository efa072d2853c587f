"""Groups whose laws of failure are drawn from one population. With A[g] the scale of group g, or if that is far
beyond the records an age nearer them:

    log shape[g]  ~  Normal(log of the typical group's shape,  shape_spread)
    log A[g]      ~  Normal(log of the typical group's A,      level_spread / the typical group's shape)

So a group's time runs faster or slower whatever its shape. A law that has no scale of time pools the hazard at a
common age instead.

The default prior is on the failures that the typical group would have over the whole fleet's exposure, at the shape
that the groups show. At its own shape, which few groups leave vague, it would favour an absurdly steep one.

This is a hierarchical normal model, as in Gelman and others, "Bayesian Data Analysis", chapter 5.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import ndtri

from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, namespace, with_row
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.inference.failures.coordinates import ExpectedOf
from bayesmaint.inference.failures.default_prior import Expected, LevelPrior
from bayesmaint.inference.failures.likelihood import GivenShape
from bayesmaint.inference.failures.problem import Block, FailureMode, Problem, law_in
from bayesmaint.inference.graph.variables import Known, Variables
from bayesmaint.inference.pooling import engine
from bayesmaint.inference.pooling.population import Hints, Population, members, typical_score
from bayesmaint.inference.pooling.table import Member
from bayesmaint.inference.samplers.quadrature import sample_block
from bayesmaint.laws.family import Family, LifeFamily, scale_of

SHAPE_SPREAD, LEVEL_SPREAD = 0.7, 2.0  # the standard deviations of their half-normal priors
DRAWS_ALONE = 200
AGES_TRIED = np.geomspace(1e-2, 1e2, 41)[:, None]  # times a group's typical age of failure


class Frame(NamedTuple):
    """The coordinates in which groups are normal and independent: a *gap* for the shape, a *place* for the scale."""

    kind: type[Family]
    typical: Block
    age: float = 1.0
    log_level: float = 0.0

    def shape(self, gap: Tensor) -> Tensor:
        return self.kind.moved_shape(self.typical.shape_prior.at_score(0.0), gap, self.typical.reference_age)

    def gap(self, shape: Tensor) -> Tensor:
        return self.kind.shape_gap(shape, self.typical.shape_prior.at_score(0.0), self.typical.reference_age)

    def law(self, shape: Tensor, place: Tensor) -> Family:
        if issubclass(self.kind, LifeFamily):
            return self.kind(shape, place - self.kind.log_relative_age(shape, self.log_level))
        return self.kind.at_reference_age(shape, place, self.age)

    def place(self, law: Family) -> Tensor:
        return law.log_age(self.log_level) if isinstance(law, LifeFamily) else law.log_cumulative(self.age)

    def stretch(self, shape: Tensor) -> Tensor:
        """The change of place that multiplies the hazard by e."""
        return self.kind.stretch(shape, self.log_level)

    def log_slope(self, law: Family) -> Tensor:
        """Of the log level at `age`, against the place. It is bounded where rounding spoils the level."""
        if not isinstance(law, LifeFamily):
            return 0.0
        slope = np.log(self.age) + law.log_hazard(self.age) - law.log_cumulative(self.age)
        return namespace(slope).minimum(slope, 20.0)


class Levels(NamedTuple):
    """What each group's records alone say of its scale, whatever its shape: the log cumulative hazard at some age."""

    age: Array
    log_level: Array
    failures: Array

    def hints(self, variables: Variables, frame: Frame, shapes: Tensor) -> Hints:
        age, log_level, failures = (values.reshape(variables.column) for values in self)
        return Hints(
            frame.place(frame.kind.at_reference_age(shapes, log_level, age)), failures / frame.stretch(shapes) ** 2
        )


class Shapes(NamedTuple):
    typical: Tensor
    population: Population | None  # of the gaps. A fixed shape has none
    likely: Tensor  # each group's, given the population and roughly its own records
    shown: Tensor  # their mean, weighted by how much each group's records tell


@dataclass(frozen=True, eq=False)
class RelatedGroups:
    typical: Problem  # the typical group's priors, with the whole fleet's records
    problem: Problem  # each group's records, and any prior of its own
    labels: tuple[str, ...]  # of the typical group's modes
    pivots: tuple[tuple[float, float], ...]  # for each of those, a typical age of failure, and the log of H(A)
    prior_width: float
    pilot: Callable[[Block], list[Family]] | None = None  # draws of a group's laws, if quadrature cannot give them

    def populations(self, variables: Variables, expected: ExpectedOf = lambda _: None) -> dict[str, Population]:
        """The two normal populations of the formulas above, for each kind of failure.

        They stand under the names `form_N` for the typical group's blocks, and `level_N` for its modes.
        """
        kind, width, populations = self.problem.law, self.prior_width, {}
        varies = not all(isinstance(block.shape_prior, Fixed) for block in self.typical.blocks)
        shape_spread = variables.spread(f"{kind.shape_name}_spread", SHAPE_SPREAD * width) if varies else None
        level_spread = variables.spread(f"{kind.prefix}level_spread", LEVEL_SPREAD * width)
        for number, block in enumerate(self.typical.blocks):
            shapes = self._shapes(variables, number, shape_spread)
            if shapes.population:
                populations[self._name("form", number)] = shapes.population
            for k, mode in self._modes_of(block):
                sd = level_spread * self._frames[k].stretch(shapes.typical)
                mean = self._typical_place(variables, k, shapes, sd, expected(mode))
                populations[self._name("level", k)] = Population(mean, sd)
        return populations

    def laws(self, variables: Variables, expected: ExpectedOf) -> dict[str, Family]:
        """The law of each kind of failure, with a row for each group. The parameters are reported."""
        kind, populations, all_shapes, laws = self.problem.law, self.populations(variables, expected), [], {}
        for number, (block, groups) in enumerate(zip(self.typical.blocks, self._groups, strict=True)):
            if (name := self._name("form", number)) in populations:
                frame, hints = Frame(kind, block), self._shape_hints[number].shaped(variables)
                apart = [group.is_own for group in groups]
                gaps = self._known(block.modes[0], lambda law, frame=frame: frame.gap(law.shape))
                shapes = frame.shape(members(variables, name, populations[name], hints, gaps, apart))
            else:
                shapes = variables.constant(block.shape_prior.at_score(0.0)) * np.ones(len(groups)).reshape(
                    variables.column
                )
            for g in (g for g, group in enumerate(groups) if group.is_own):
                known = self._known(groups[g].modes[0], lambda law: law.shape)
                with variables.within(g):
                    shapes = with_row(shapes, g, variables.with_prior(f"{name}_own_{g}", groups[g].shape_prior, known))
            all_shapes.append(shapes)
            for position, (k, mode) in enumerate(self._modes_of(block)):
                frame, name = self._frames[k], self._name("level", k)
                hints = self._levels[k].hints(variables, frame, shapes)
                apart = [group.modes[position].is_own for group in groups]
                places = members(variables, name, populations[name], hints, self._known(mode, frame.place), apart)
                log_scales = frame.law(shapes, places).log_scale
                for g, of_group in enumerate(group.modes[position] for group in groups):
                    if of_group.is_own and of_group.scale_prior:
                        known = self._known(
                            of_group, lambda law, of_group=of_group: exp(of_group.measure.log_value(law))
                        )
                        with variables.within(g):
                            value = variables.with_prior(f"{name}_own_{g}", of_group.scale_prior, known)
                        log_scales = with_row(
                            log_scales, g, of_group.measure.law(kind, shapes[g], log(value)).log_scale
                        )
                laws[self.labels[k]] = kind(shapes, log_scales)

        scales = [scale_of(law) for law in laws.values()]
        for parameter, rows in [(kind.shape_name, all_shapes), (kind.scale_name, scales)]:
            if parameter and len(rows) > 1:
                variables.report(parameter, namespace(*rows).stack(rows), tuple(self.problem.coords))
            elif parameter:
                variables.report(parameter, rows[0], ("group",))
        return laws

    def sample(self, draws: int, seed: int) -> xr.Dataset:
        """By tables and importance sampling."""
        each = [_Group(self.problem, *one) for one in self._each_group()]
        spreads, coordinates = engine.sample(self.populations, [one.member() for one in each], draws, seed)
        laws = [one.laws(of_group) for one, of_group in zip(each, coordinates, strict=True)]
        shapes, log_scales = (
            [of_group[0].shape for of_group in laws],
            [law.log_scale for of_group in laws for law in of_group],
        )
        return spreads.assign(self.problem.dataset(shapes, log_scales, CHAINS))

    def _known(self, mode: FailureMode, function: Callable[..., Array]) -> Known:
        """A function of a mode's law in labelled draws. For a mode of the typical group, of every group's."""
        return lambda draws: function(law_in(draws.sel(mode.place), self.problem.law))

    @property
    def apart(self) -> Problem:
        """Each group by itself, under priors too wide to hide where its records put it. A pilot fits this."""
        blocks = [
            replace(group, shape_prior=group.shape_prior.widened(1 / min(self._prior_sd(typical), 1.0)))
            for typical, groups in zip(self.typical.blocks, self._groups, strict=True)
            for group in groups[:-1]
        ]
        coords = self.problem.coords | {"group": self.problem.coords["group"][:-1]}
        return Problem(self.problem.law, tuple(block.under_default_scales for block in blocks), coords)

    def _prior_sd(self, typical: Block) -> float:
        """Of the gap. A fixed shape tells nothing of it."""
        frame = Frame(self.problem.law, typical)
        return _gap_at(frame, 0.5) - _gap_at(frame, -0.5) or np.inf

    def _name(self, coordinate: str, number: int) -> str:
        return f"{self.problem.law.prefix}{coordinate}_{number}"

    def _shapes(self, variables: Variables, number: int, spread: Tensor) -> Shapes:
        prior, frame = self.typical.blocks[number].shape_prior, Frame(self.problem.law, self.typical.blocks[number])
        if isinstance(prior, Fixed):
            shape = variables.constant(prior.value)
            return Shapes(shape, None, shape, shape)
        name, hints = self._name("form", number), self._shape_hints[number].shaped(variables)
        typical = prior.at_score(typical_score(variables, name, partial(_gap_at, frame), hints, spread))
        population = Population(frame.gap(typical), spread)
        gaps, shares = hints.shrunk(population), hints.precision / hints.precision.sum()
        return Shapes(typical, population, frame.shape(gaps), frame.shape((shares * gaps).sum(axis=0)))

    def _typical_place(
        self, variables: Variables, k: int, shapes: Shapes, sd: Tensor, expected: Expected | None
    ) -> Tensor:
        """The mean of a population of places. It has the typical group's prior of scale."""
        mode, frame, name = self.typical.modes[k], self._frames[k], self._name("level", k)
        hints = self._levels[k].hints(variables, frame, shapes.likely)
        shape = shapes.shown if mode.scale_prior is None else shapes.typical

        def place_at(score: Tensor) -> Tensor:
            return frame.place(mode.law_at(frame.kind, shape, score))

        if mode.scale_prior is not None:
            is_fixed = isinstance(mode.scale_prior, Fixed)
            return place_at(0.0 if is_fixed else typical_score(variables, name, place_at, hints, sd))
        weights = hints.weights(sd)
        unit = (weights.sum(axis=0) + 0.25 / frame.stretch(shape) ** 2) ** -0.5
        centre = (weights * hints.value).sum(axis=0) / weights.sum(axis=0)
        default = LevelPrior(mode.default, GivenShape(frame.kind, shape, mode.data, frame.age), expected)
        place = variables.vague(
            f"{name}_typical", centre, unit, lambda chance: frame.place(default.given.law_at(default.quantile(chance)))
        )
        law = frame.law(shape, place)
        density = default.log_density(law.log_cumulative(frame.age))
        variables.add(f"{name}_typical_prior", density + frame.log_slope(law) + log(unit))
        return place

    def _modes_of(self, block: Block) -> list[tuple[int, FailureMode]]:
        """With their numbers among all the typical group's modes."""
        return [(k, one) for k, one in enumerate(self.typical.modes) if any(one is member for member in block.modes)]

    def _each_group(self) -> Iterator[tuple[Block, list[Family] | None, list[str], list[Frame]]]:
        for number, (block, groups) in enumerate(zip(self.typical.blocks, self._groups, strict=True)):
            numbers = [k for k, _ in self._modes_of(block)]
            sources = [self._name("form", number), *(self._name("level", k) for k in numbers)]
            for group, alone in zip(groups, self._alone[number], strict=True):
                yield group, alone, sources, [self._frames[k] for k in numbers]

    @cached_property
    def _frames(self) -> list[Frame]:
        blocks = [block for block in self.typical.blocks for _ in block.modes]
        return [Frame(self.problem.law, block, *pivot) for block, pivot in zip(blocks, self.pivots, strict=True)]

    @cached_property
    def _groups(self) -> list[tuple[Block, ...]]:
        """The groups' blocks, for each of the typical group's."""
        blocks, count = self.problem.blocks, len(self.problem.coords["group"])
        return [blocks[first : first + count] for first in range(0, len(blocks), count)]

    @cached_property
    def _alone(self) -> list[list[list[Family] | None]]:
        """For those blocks, draws of each mode's law from the group's records alone, if it has any."""

        def alone(block: Block) -> list[Family] | None:
            if not any(mode.data.size for mode in block.modes):
                return None
            if self.pilot:
                return self.pilot(block)
            shape, log_scales = sample_block(self.problem, block.under_default_scales, DRAWS_ALONE, 0, "alone")
            return [self.problem.law(shape, log_scale) for log_scale in log_scales]

        return [list(map(alone, groups)) for groups in self._groups]

    @cached_property
    def _shape_hints(self) -> list[Hints]:
        hints = []
        for block, groups, alone in zip(self.typical.blocks, self._groups, self._alone, strict=True):
            frame = Frame(self.problem.law, block)
            telling = [not one.is_own and sum(mode.data.timed.failures for mode in one.modes) > 1 for one in groups]
            gaps = [
                frame.gap(laws[0].shape) if laws and tells else None for laws, tells in zip(alone, telling, strict=True)
            ]
            hints.append(Hints.of(gaps, max(self._prior_sd(block), 1.0 if self.pilot else 0.0)))
        return hints

    @cached_property
    def _levels(self) -> list[Levels]:
        each = [
            [
                _level(one.modes[k], laws[k] if laws else None, is_whole_law=not self.pilot)
                for one, laws in zip(groups, alone, strict=True)
            ]
            for groups, alone in zip(self._groups, self._alone, strict=True)
            for k in range(len(groups[0].modes))
        ]
        return [Levels(*np.transpose(rows)) for rows in each]


class _Group(NamedTuple):
    """One group's block, in the coordinates of its table."""

    problem: Problem
    block: Block
    alone: list[Family] | None
    sources: list[str]
    frames: list[Frame]

    @property
    def borrows_shape(self) -> bool:
        return not (self.block.is_own or isinstance(self.block.shape_prior, Fixed))

    def member(self) -> Member:
        modes, alone = self.block.modes, self.alone
        borrows = [self.borrows_shape, *(not mode.is_own for mode in modes)]
        sources = [source if pooled else None for source, pooled in zip(self.sources, borrows, strict=True)]
        heights = [partial(self._log_likelihood, k) for k in range(len(modes))]
        return Member(modes[0].name, sources, self._coordinates(alone) if alone else [None] * len(sources), heights)

    def laws(self, coordinates: Array) -> list[Family]:
        return [self._law(k, coordinates[0], place) for k, place in enumerate(coordinates[1:])]

    def _law(self, k: int, first: Array, second: Array) -> Family:
        mode, frame = self.block.modes[k], self.frames[k]
        shape = frame.shape(first) if self.borrows_shape else self.block.shape_prior.at_score(first)
        return mode.law_at(frame.kind, shape, second) if mode.is_own else frame.law(shape, second)

    def _coordinates(self, laws: list[Family]) -> list[Array | None]:
        shape = laws[0].shape
        coordinates = [self.frames[0].gap(shape) if self.borrows_shape else self.block.shape_prior.score_of(shape)]
        for mode, frame, law in zip(self.block.modes, self.frames, laws, strict=True):
            stated = mode.scale_prior if mode.is_own else None
            coordinates.append(stated.score_of(exp(mode.measure.log_value(law))) if stated else frame.place(law))
        return [values if np.ptp(values) else None for values in coordinates]

    def _log_likelihood(self, k: int, first: Array, second: Array) -> Array:
        law = self._law(k, first, second)
        return self.problem.given(law.shape, self.block.modes[k]).at_law(law)


def _gap_at(frame: Frame, score: float) -> Tensor:
    return frame.gap(frame.typical.shape_prior.at_score(score))


def _level(mode: FailureMode, law: Family | None, is_whole_law: bool) -> tuple[float, float, float]:
    """The age at which the log level is best known, that level, and its precision: about the number of failures."""
    if not law or mode.is_own:
        return mode.reference_age, 0.0, 1e-30
    ages = (mode.data.typical_age or mode.reference_age) * AGES_TRIED
    lower, middle, upper = np.quantile(law.log_cumulative(ages).clip(-1e9, 1e9), [0.1, 0.5, 0.9], axis=1)
    widths = np.where(middle > -600, upper - lower, np.inf)
    best = (widths + 1e-6 * np.log(AGES_TRIED[:, 0]) ** 2).argmin()  # a fixed shape ties them all
    failures = mode.data.timed.failures  # of which a part of a law may account for few
    precision = failures if is_whole_law else min(failures, (2 * ndtri(0.9) / max(widths[best], 1e-9)) ** 2)
    return ages[best, 0], middle[best], max(precision, 0.01)
