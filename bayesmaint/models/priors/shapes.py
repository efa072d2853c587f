"""The population of shapes that the parts of a plant learn from each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs import distributions
from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.inputs.uncertain import THE_REST, Domain
from bayesmaint.core.results.intervals import LEVEL, credible
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted, level_percent, listed, printable, span, with_interval
from bayesmaint.inference import storage
from bayesmaint.inference.pooling import parts
from bayesmaint.inference.pooling.parts import BorrowedPrior, RelatedShapes, ShapeLikelihood
from bayesmaint.inference.samplers.diagnostics import LOWEST_ESS, has_sound_weights
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.validation import check_draws, check_fields

ALL_PARTS = "all parts"
DRAWS = 1000
LEAST_WORTH = 0.5  # in failures


@dataclass(frozen=True, eq=False, repr=False)
class ShapePopulation:
    """What related parts say of each other's shapes. Give it as the `prior_fit` of a new part."""

    group: str
    law: str  # its formula
    parameter: str
    parts: int
    failures: int
    prior: Distribution  # of a new part's shape
    draws: xr.Dataset  # of the typical shape, the spread of the log shapes, and the share of `unrelated` parts

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to a NetCDF file. Only an earlier saved fit or population is overwritten."""
        description = {name: value for name, value in vars(self).items() if name != "draws"}
        storage.write(
            Path(path), {"posterior": self.draws}, {"population": description | {"prior": self.prior.to_dict()}}
        )

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        with storage.reading(Path(path)) as (groups, saved):
            if "population" not in saved:
                raise InputError(f"{path}: it holds a fit, not a population of shapes. Open it with `load`.")
            return cls.restore(groups, saved)

    @classmethod
    def restore(cls, groups: Mapping[str, xr.Dataset], saved: Mapping[str, Any]) -> Self:
        fields_saved = saved["population"]
        population = cls(
            **fields_saved | {"prior": distributions.from_dict(fields_saved["prior"])}, draws=groups["posterior"]
        )
        check_fields(population)
        name = population.parameter
        check_draws(population.draws, [name, f"{name}_spread", "unrelated"], {"unrelated": Domain.PROBABILITY})
        return population

    def figures(self, level: float) -> dict[str, Any]:
        new = self.prior.quantile(np.array([0.5, (1 - level) / 2, (1 + level) / 2]))
        return {
            "parts": self.parts,
            "failures": self.failures,
            "parameters": {str(name): credible(draws, level) for name, draws in self.draws.items()},
            "new_part": dict(zip(("median", "lower", "upper"), new.tolist(), strict=True)),
            "diagnostics": dict(self.draws.attrs),
        }

    def said(self, level: float) -> str:
        figures, among = self.figures(level), "" if self.group == ALL_PARTS else f" of group {self.group}"
        typical, new = with_interval(*figures["parameters"][self.parameter]), figures["new_part"]
        return (
            f"The {counted(self.parts, 'part')}{among}, with {counted(self.failures, 'failure')}, have a typical "
            f"{self.parameter} of {typical}. A new one's is {span(new['lower'], new['upper'])} with "
            f"{level_percent(level)} probability."
        )

    def __repr__(self) -> str:
        return printable(self.said(LEVEL))


class Evidence(NamedTuple):
    """What one part's records say of its shapes."""

    group: str
    kinds: Mapping[str, ShapeLikelihood]  # for each kind of failure, or under "" if they share one shape

    @property
    def worth(self) -> float:
        return sum(one.worth for one in self.kinds.values())


@dataclass(frozen=True)
class BorrowedShapes:
    """What a part borrows."""

    figures: Mapping[str, Any]  # how far it moved
    priors: Mapping[str, BorrowedPrior] = field(default_factory=dict)

    def applied(self, model: Any) -> Any:
        priors = {kind: one.distribution("learnt from the other parts") for kind, one in self.priors.items()}
        stated = getattr(model, model.law.shape_name)
        shape = priors.get("") or ({THE_REST: stated} | priors if priors else stated)
        return replace(model, pool="full", **{model.law.shape_name: shape})


def _check_poolable(model: Any) -> None:
    law = getattr(model, "law", None)
    if not (law and issubclass(law, LifeFamily) and law.shape_name):
        raise InputError(f"pool: parts share a shape, and the {model.name} model has none. Use weibull or power-law.")
    if not model.baseline.is_one_trend:
        raise InputError(
            f"pool: parts of unrelated lives share one number, the shape, and the {model.name} model has several. Use "
            "weibull or power-law, or take the parts as groups."
        )
    for option in filter(lambda name: getattr(model, name), ("formula", "unit_effects", "prior_fit")):
        raise InputError(f"{option}: it is not offered when parts are pooled. Leave one of the two out.")
    if isinstance(getattr(model, law.shape_name), Fixed | Mapping):
        raise InputError(
            f"prior of {law.shape_name}: when parts are pooled it describes the typical part. Give one range, or none."
        )


def evidence(model: Any, records: Any) -> Evidence:
    _check_poolable(model)
    groups = records.rows["group"].unique().tolist() if "group" in records.rows else [ALL_PARTS]
    if len(groups) > 1:
        raise InputError(
            f"{records.source}, column 'group': when parts are pooled it names kinds of part, but this one is in "
            f"{listed(groups)}. Give each part one group, or rename the column."
        )
    problem = replace(model, pool="full").problem(records)
    kinds = {next(iter(block.place.values()), ""): ShapeLikelihood.of(problem, block) for block in problem.blocks}
    return Evidence(str(groups[0]), kinds)


def learn(
    model: Any, each: Mapping[str, Evidence], seed: int
) -> tuple[dict[str, BorrowedShapes], dict[str, ShapePopulation], list[Notice]]:
    """Each part's loan, and each group's population."""
    by_group: dict[str, dict[str, Evidence]] = {}
    for name, part in each.items():
        by_group.setdefault(part.group, {})[name] = part
    loans: dict[str, BorrowedShapes] = {}
    populations, shape = {}, model.law.shape_name
    typical = getattr(model, shape) or model.usual_shape
    for group, members in sorted(by_group.items()):
        likelihoods = [one for part in members.values() for one in part.kinds.values()]
        related = RelatedShapes(model.law, likelihoods, typical, model.usual_shape, seed)
        lends = len(members) > 1 and sum(one.worth for one in likelihoods) >= LEAST_WORTH
        if lends:
            prior = related.for_new_part().distribution(f"learnt from {counted(len(members), 'related part')}")
            counts = len(members), int(sum(one.failures for one in likelihoods))
            populations[group] = ShapePopulation(group, model.law.formula, shape, *counts, prior, related.draws(DRAWS))
        loans |= dict(zip(members, _borrowed(related, list(members.values()), lends), strict=True))
    return loans, populations, list(_notices(loans, populations, shape))


def _borrowed(related: RelatedShapes, members: Sequence[Evidence], lends: bool) -> Iterator[BorrowedShapes]:
    """A part borrows only if the others tell of a shape. Otherwise the default prior would pass for knowledge."""
    total, alone = sum(part.worth for part in members), parts.masses(related.typical)
    learnt = iter(related.from_others() if lends else [None] * len(related.parts))
    for part in members:
        priors = {kind: prior for kind in part.kinds if (prior := next(learnt)) and total - part.worth >= LEAST_WORTH}
        medians = [
            (parts.median(row, alone), parts.median(row, parts.masses(priors[kind]) if priors else alone))
            for kind, (row, *_) in part.kinds.items()
        ]
        before, after = max(medians, key=lambda pair: abs(np.log(pair[0] / pair[1])))
        figures = {f"{related.name}_alone": before, f"{related.name}_pooled": after}
        yield BorrowedShapes(({} if part.group == ALL_PARTS else {"group": part.group}) | figures, priors)


def _notices(
    loans: Mapping[str, BorrowedShapes], populations: Mapping[str, ShapePopulation], shape: str
) -> Iterator[Notice]:
    if alone := [name for name, loan in loans.items() if not loan.priors]:
        yield Notice(
            "not_pooled",
            f"No related part's failures tell of a {shape}, so there is none to borrow for "
            f"{counted(len(alone), 'part')} ({listed(alone)}). Each was fitted alone.",
        )
    for group in (
        group for group, population in populations.items() if not has_sound_weights(population.draws, LOWEST_ESS / 2)
    ):
        yield Notice(
            "not_converged",
            f"The population of {group} was hard to integrate, so what its parts borrow is rough. They may be of "
            "unlike kinds: name those in a column 'group', or leave out --pool.",
        )
