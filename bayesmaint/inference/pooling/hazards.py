"""Groups whose laws of failure are drawn from one population. With A[g] the scale of group g, or if that is far
beyond the records an age nearer them:

    log shape[g]  ~  Normal(log of the typical group's shape,  shape_spread)
    log A[g]      ~  Normal(log of the typical group's A,      level_spread / the typical group's shape)

So a group's time runs faster or slower whatever its shape. A law that has no scale of time pools the hazard at a
common age instead.

The default prior is on the failures that the typical group would have over the whole fleet's exposure, at the form
that the groups show. At its own form, which few groups leave vague, it would favour an absurdly steep one.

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
from bayesmaint.core.numerics.arrays import LARGEST_LOG, Array, Tensor
from bayesmaint.core.numerics.backend import exp, log, namespace, with_row
from bayesmaint.core.numerics.draws import CHAINS
from bayesmaint.inference.failures.coordinates import ExpectedOf
from bayesmaint.inference.failures.default_prior import Expected, LevelPrior
from bayesmaint.inference.failures.likelihood import GivenForm
from bayesmaint.inference.failures.problem import Block, Problem, Stream, law_in
from bayesmaint.inference.graph.variables import Known, Variables
from bayesmaint.inference.pooling import engine
from bayesmaint.inference.pooling.population import Hints, Population, members, typical_score
from bayesmaint.inference.pooling.table import Member
from bayesmaint.inference.samplers.quadrature import sample_block
from bayesmaint.laws.family import Family, LifeFamily

FORM_SPREAD, LEVEL_SPREAD = 0.7, 2.0  # the standard deviations of their half-normal priors
DRAWS_ALONE = 200
AGES_TRIED = np.geomspace(1e-2, 1e2, 41)[:, None]  # times a group's typical age of failure


class Frame(NamedTuple):
    """The coordinates in which groups are normal and independent: a *gap* for the form, and a *place* for the size."""

    kind: type[Family]
    typical: Block
    age: float = 1.0
    log_level: float = 0.0

    def form(self, gap: Tensor) -> Tensor:
        return self.kind.moved_form(self.typical.form_prior.at_score(0.0), gap, self.typical.anchor)

    def gap(self, form: Tensor) -> Tensor:
        return self.kind.form_gap(form, self.typical.form_prior.at_score(0.0), self.typical.anchor)

    def law(self, form: Tensor, place: Tensor) -> Family:
        if issubclass(self.kind, LifeFamily):
            return self.kind(form, place - self.kind.log_relative_age(form, self.log_level))
        return self.kind.anchored(form, place, self.age)

    def place(self, law: Family) -> Tensor:
        return law.log_age(self.log_level) if isinstance(law, LifeFamily) else law.log_cumulative(self.age)

    def stretch(self, form: Tensor) -> Tensor:
        """The change of place that multiplies the hazard by e."""
        return self.kind.stretch(form, self.log_level)

    def log_slope(self, law: Family) -> Tensor:
        """Of the log level at `age`, against the place. It is bounded where rounding spoils the level."""
        if not isinstance(law, LifeFamily):
            return 0.0
        slope = np.log(self.age) + law.log_hazard(self.age) - law.log_cumulative(self.age)
        return namespace(slope).minimum(slope, 20.0)


class Levels(NamedTuple):
    """What each group's records alone say of its size, whatever its form: the log cumulative hazard at some age."""

    age: Array
    log_level: Array
    failures: Array

    def hints(self, variables: Variables, frame: Frame, forms: Tensor) -> Hints:
        age, log_level, failures = (values.reshape(variables.column) for values in self)
        return Hints(frame.place(frame.kind.anchored(forms, log_level, age)), failures / frame.stretch(forms) ** 2)


class Forms(NamedTuple):
    typical: Tensor
    population: Population | None  # of the gaps. A fixed form has none
    likely: Tensor  # each group's, given the population and roughly its own records
    shown: Tensor  # their mean, weighted by how much each group's records tell


@dataclass(frozen=True, eq=False)
class RelatedGroups:
    typical: Problem  # the typical group's priors, with the whole fleet's records
    problem: Problem  # each group's records, and any prior of its own
    labels: tuple[str, ...]  # of the typical group's streams
    pivots: tuple[tuple[float, float], ...]  # for each of those, a typical age of failure, and the log of H(A)
    prior_width: float
    pilot: Callable[[Block], list[Family]] | None = None  # draws of a group's laws, if quadrature cannot give them

    def populations(self, variables: Variables, expected: ExpectedOf = lambda _: None) -> dict[str, Population]:
        """The two normal populations of the formulas above, for each kind of failure.

        They stand under the names `form_N` for the typical group's blocks, and `level_N` for its streams.
        """
        kind, width, populations = self.problem.law, self.prior_width, {}
        varies = not all(isinstance(block.form_prior, Fixed) for block in self.typical.blocks)
        form_spread = variables.spread(f"{kind.form_name}_spread", FORM_SPREAD * width) if varies else None
        level_spread = variables.spread(f"{kind.prefix}level_spread", LEVEL_SPREAD * width)
        for number, block in enumerate(self.typical.blocks):
            forms = self._forms(variables, number, form_spread)
            if forms.population:
                populations[self._name("form", number)] = forms.population
            for k, stream in self._streams_of(block):
                sd = level_spread * self._frames[k].stretch(forms.typical)
                mean = self._typical_place(variables, k, forms, sd, expected(stream))
                populations[self._name("level", k)] = Population(mean, sd)
        return populations

    def laws(self, variables: Variables, expected: ExpectedOf) -> dict[str, Family]:
        """The law of each kind of failure, with a row for each group. The parameters are reported."""
        kind, populations, all_forms, laws = self.problem.law, self.populations(variables, expected), [], {}
        for number, (block, groups) in enumerate(zip(self.typical.blocks, self._groups, strict=True)):
            if (name := self._name("form", number)) in populations:
                frame, hints = Frame(kind, block), self._form_hints[number].shaped(variables)
                apart = [group.is_own for group in groups]
                gaps = self._known(block.streams[0], lambda law, frame=frame: frame.gap(law.form))
                forms = frame.form(members(variables, name, populations[name], hints, gaps, apart))
            else:
                forms = variables.constant(block.form_prior.at_score(0.0)) * np.ones(len(groups)).reshape(
                    variables.column
                )
            for g in (g for g, group in enumerate(groups) if group.is_own):
                known = self._known(groups[g].streams[0], lambda law: law.form)
                with variables.within(g):
                    forms = with_row(forms, g, variables.with_prior(f"{name}_own_{g}", groups[g].form_prior, known))
            all_forms.append(forms)
            for position, (k, stream) in enumerate(self._streams_of(block)):
                frame, name = self._frames[k], self._name("level", k)
                hints = self._levels[k].hints(variables, frame, forms)
                apart = [group.streams[position].is_own for group in groups]
                places = members(variables, name, populations[name], hints, self._known(stream, frame.place), apart)
                log_sizes = frame.law(forms, places).log_size
                for g, own in enumerate(group.streams[position] for group in groups):
                    if own.is_own and own.size_prior:
                        known = self._known(own, lambda law, own=own: exp(own.measure.log_value(law)))
                        with variables.within(g):
                            value = variables.with_prior(f"{name}_own_{g}", own.size_prior, known)
                        log_sizes = with_row(log_sizes, g, own.measure.law(kind, forms[g], log(value)).log_size)
                laws[self.labels[k]] = kind(forms, log_sizes)

        sizes = [exp(law.log_size.clip(-LARGEST_LOG, LARGEST_LOG)) for law in laws.values()]
        for parameter, rows in [(kind.form_name, all_forms), (kind.size_name, sizes)]:
            if parameter and len(rows) > 1:
                variables.report(parameter, namespace(*rows).stack(rows), tuple(self.problem.coords))
            elif parameter:
                variables.report(parameter, rows[0], ("group",))
        return laws

    def sample(self, draws: int, seed: int) -> xr.Dataset:
        """By tables and importance sampling."""
        each = [_Group(self.problem, *one) for one in self._each_group()]
        spreads, coordinates = engine.sample(self.populations, [one.member() for one in each], draws, seed)
        laws = [one.laws(own) for one, own in zip(each, coordinates, strict=True)]
        forms, log_sizes = [own[0].form for own in laws], [law.log_size for own in laws for law in own]
        return spreads.assign(self.problem.dataset(forms, log_sizes, CHAINS))

    def _known(self, stream: Stream, function: Callable[..., Array]) -> Known:
        """A function of a stream's law in labelled draws. For a stream of the typical group, of every group's."""
        return lambda draws: function(law_in(draws.sel(stream.place), self.problem.law))

    @property
    def apart(self) -> Problem:
        """Each group by itself, under priors too wide to hide where its records put it. A pilot fits this."""
        blocks = [
            replace(group, form_prior=group.form_prior.widened(1 / min(self._prior_sd(typical), 1.0)))
            for typical, groups in zip(self.typical.blocks, self._groups, strict=True)
            for group in groups[:-1]
        ]
        coords = self.problem.coords | {"group": self.problem.coords["group"][:-1]}
        return Problem(self.problem.law, tuple(block.under_default_sizes for block in blocks), coords)

    def _prior_sd(self, typical: Block) -> float:
        """Of the gap. A fixed form tells nothing of it."""
        frame = Frame(self.problem.law, typical)
        return _gap_at(frame, 0.5) - _gap_at(frame, -0.5) or np.inf

    def _name(self, coordinate: str, number: int) -> str:
        return f"{self.problem.law.prefix}{coordinate}_{number}"

    def _forms(self, variables: Variables, number: int, spread: Tensor) -> Forms:
        prior, frame = self.typical.blocks[number].form_prior, Frame(self.problem.law, self.typical.blocks[number])
        if isinstance(prior, Fixed):
            form = variables.constant(prior.value)
            return Forms(form, None, form, form)
        name, hints = self._name("form", number), self._form_hints[number].shaped(variables)
        typical = prior.at_score(typical_score(variables, name, partial(_gap_at, frame), hints, spread))
        population = Population(frame.gap(typical), spread)
        gaps, shares = hints.shrunk(population), hints.precision / hints.precision.sum()
        return Forms(typical, population, frame.form(gaps), frame.form((shares * gaps).sum(axis=0)))

    def _typical_place(
        self, variables: Variables, k: int, forms: Forms, sd: Tensor, expected: Expected | None
    ) -> Tensor:
        """The mean of a population of places. It has the typical group's prior of size."""
        stream, frame, name = self.typical.streams[k], self._frames[k], self._name("level", k)
        hints = self._levels[k].hints(variables, frame, forms.likely)
        form = forms.shown if stream.size_prior is None else forms.typical

        def place_at(score: Tensor) -> Tensor:
            return frame.place(stream.law_at(frame.kind, form, score))

        if stream.size_prior is not None:
            is_fixed = isinstance(stream.size_prior, Fixed)
            return place_at(0.0 if is_fixed else typical_score(variables, name, place_at, hints, sd))
        weights = hints.weights(sd)
        unit = (weights.sum(axis=0) + 0.25 / frame.stretch(form) ** 2) ** -0.5
        centre = (weights * hints.value).sum(axis=0) / weights.sum(axis=0)
        default = LevelPrior(stream.default, GivenForm(frame.kind, form, stream.seen, frame.age), expected)
        place = variables.vague(
            f"{name}_typical", centre, unit, lambda chance: frame.place(default.given.law_at(default.quantile(chance)))
        )
        law = frame.law(form, place)
        density = default.log_density(law.log_cumulative(frame.age))
        variables.add(f"{name}_typical_prior", density + frame.log_slope(law) + log(unit))
        return place

    def _streams_of(self, block: Block) -> list[tuple[int, Stream]]:
        """With their numbers among all the typical group's streams."""
        return [(k, one) for k, one in enumerate(self.typical.streams) if any(one is own for own in block.streams)]

    def _each_group(self) -> Iterator[tuple[Block, list[Family] | None, list[str], list[Frame]]]:
        for number, (block, groups) in enumerate(zip(self.typical.blocks, self._groups, strict=True)):
            numbers = [k for k, _ in self._streams_of(block)]
            sources = [self._name("form", number), *(self._name("level", k) for k in numbers)]
            for group, alone in zip(groups, self._alone[number], strict=True):
                yield group, alone, sources, [self._frames[k] for k in numbers]

    @cached_property
    def _frames(self) -> list[Frame]:
        blocks = [block for block in self.typical.blocks for _ in block.streams]
        return [Frame(self.problem.law, block, *pivot) for block, pivot in zip(blocks, self.pivots, strict=True)]

    @cached_property
    def _groups(self) -> list[tuple[Block, ...]]:
        """The groups' blocks, for each of the typical group's."""
        blocks, count = self.problem.blocks, len(self.problem.coords["group"])
        return [blocks[first : first + count] for first in range(0, len(blocks), count)]

    @cached_property
    def _alone(self) -> list[list[list[Family] | None]]:
        """For those blocks, draws of each stream's law from the group's records alone, if it has any."""

        def alone(block: Block) -> list[Family] | None:
            if not any(stream.seen.size for stream in block.streams):
                return None
            if self.pilot:
                return self.pilot(block)
            form, log_sizes = sample_block(self.problem, block.under_default_sizes, DRAWS_ALONE, 0, "alone")
            return [self.problem.law(form, log_size) for log_size in log_sizes]

        return [list(map(alone, groups)) for groups in self._groups]

    @cached_property
    def _form_hints(self) -> list[Hints]:
        hints = []
        for block, groups, alone in zip(self.typical.blocks, self._groups, self._alone, strict=True):
            frame = Frame(self.problem.law, block)
            telling = [not one.is_own and sum(own.seen.timed.failures for own in one.streams) > 1 for one in groups]
            gaps = [
                frame.gap(laws[0].form) if laws and tells else None for laws, tells in zip(alone, telling, strict=True)
            ]
            hints.append(Hints.of(gaps, max(self._prior_sd(block), 1.0 if self.pilot else 0.0)))
        return hints

    @cached_property
    def _levels(self) -> list[Levels]:
        each = [
            [
                _level(one.streams[k], laws[k] if laws else None, is_whole_law=not self.pilot)
                for one, laws in zip(groups, alone, strict=True)
            ]
            for groups, alone in zip(self._groups, self._alone, strict=True)
            for k in range(len(groups[0].streams))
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
    def borrows_form(self) -> bool:
        return not (self.block.is_own or isinstance(self.block.form_prior, Fixed))

    def member(self) -> Member:
        streams, alone = self.block.streams, self.alone
        borrows = [self.borrows_form, *(not stream.is_own for stream in streams)]
        sources = [source if pooled else None for source, pooled in zip(self.sources, borrows, strict=True)]
        heights = [partial(self._log_likelihood, k) for k in range(len(streams))]
        return Member(streams[0].name, sources, self._coordinates(alone) if alone else [None] * len(sources), heights)

    def laws(self, coordinates: Array) -> list[Family]:
        return [self._law(k, coordinates[0], own) for k, own in enumerate(coordinates[1:])]

    def _law(self, k: int, first: Array, second: Array) -> Family:
        stream, frame = self.block.streams[k], self.frames[k]
        form = frame.form(first) if self.borrows_form else self.block.form_prior.at_score(first)
        return stream.law_at(frame.kind, form, second) if stream.is_own else frame.law(form, second)

    def _coordinates(self, laws: list[Family]) -> list[Array | None]:
        form = laws[0].form
        coordinates = [self.frames[0].gap(form) if self.borrows_form else self.block.form_prior.score_of(form)]
        for stream, frame, law in zip(self.block.streams, self.frames, laws, strict=True):
            own = stream.size_prior if stream.is_own else None
            coordinates.append(own.score_of(exp(stream.measure.log_value(law))) if own else frame.place(law))
        return [values if np.ptp(values) else None for values in coordinates]

    def _log_likelihood(self, k: int, first: Array, second: Array) -> Array:
        law = self._law(k, first, second)
        return self.problem.given(law.form, self.block.streams[k]).at_law(law)


def _gap_at(frame: Frame, score: float) -> Tensor:
    return frame.gap(frame.typical.form_prior.at_score(score))


def _level(stream: Stream, law: Family | None, is_whole_law: bool) -> tuple[float, float, float]:
    """The age at which the log level is best known, that level, and its precision: about the number of failures."""
    if not law or stream.is_own:
        return stream.anchor, 0.0, 1e-30
    ages = (stream.seen.typical_age or stream.anchor) * AGES_TRIED
    lower, middle, upper = np.quantile(law.log_cumulative(ages).clip(-1e9, 1e9), [0.1, 0.5, 0.9], axis=1)
    widths = np.where(middle > -600, upper - lower, np.inf)
    best = (widths + 1e-6 * np.log(AGES_TRIED[:, 0]) ** 2).argmin()  # a fixed form ties them all
    failures = stream.seen.timed.failures  # of which a part of a law may account for few
    precision = failures if is_whole_law else min(failures, (2 * ndtri(0.9) / max(widths[best], 1e-9)) ** 2)
    return ages[best, 0], middle[best], max(precision, 0.01)
