"""What a result rests on: its data, inputs, priors and draws. What several members share is said once."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from bayesmaint.core.results import collection
from bayesmaint.core.results.collection import Collection, owners_of
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import in_words, rounding
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import OwnFit
from bayesmaint.models.words import FitWords
from bayesmaint.records.base import Records
from bayesmaint.report.grids import Grid, of_records
from bayesmaint.report.precision import Precision

FIRST_ROWS, MOST_ROWS = 10, 1000
said_once, _marked = partial(collection.said_once, most=10), partial(collection.marked, most=10)  # a page has room


class Data(NamedTuple):
    sentence: str
    first: Grid | None = None
    others: Grid | None = None
    row_count: int = 0


@dataclass(frozen=True)
class Sources:
    result: Result
    level: float

    @cached_property
    def answers(self) -> dict[str, Result]:
        """The results that have a basis of their own, by name. The groups of one fit count as one."""
        return dict(_answers(self.result, ""))

    @cached_property
    def fits(self) -> dict[str, Fit]:
        named: dict[str, Fit] = {}
        for name, answer in self.answers.items():
            if isinstance(answer, Comparison):
                named |= {_joined(name, component): fit for component, fit in answer.lives.items()}
            elif fits := answer.fits():
                (named[name],) = fits.values()
        return named

    @cached_property
    def sampled(self) -> dict[str, Fit]:
        """The fits that are no plug-in estimates."""
        return {name: fit for name, fit in self.fits.items() if not fit.is_plug_in}

    @cached_property
    def basis(self) -> dict[str, list[str]]:
        return {name: answer.account(self.level).basis for name, answer in self.answers.items()}

    @cached_property
    def records(self) -> dict[str, Records]:
        """Those of each fit, or of an answer that needs no model."""
        owners: Mapping[str, Any] = self.fits or self.answers
        return {name: owner.records for name, owner in owners.items()}

    @property
    def is_saved(self) -> bool:
        """Whether saved fits go beside the page. A law of the user's own cannot be saved."""
        return bool(self.fits) and not any(isinstance(fit, OwnFit) for fit in self.fits.values())

    @property
    def is_simulated(self) -> bool:
        machines = any(lines[0].startswith("Simulated") for lines in self.basis.values() if lines)
        return machines or any(records.simulated for records in self.records.values())

    @property
    def data(self) -> list[Data]:
        machines = {name: answer for name, answer in self.answers.items() if isinstance(answer, Comparison)}
        found = [
            Data(_marked(self.basis[name][0], [name], self.answers), _components(machine))
            for name, machine in machines.items()
        ]
        said = {
            name: [self.fits[name].records_in_words() if self.fits else repr(records)]
            for name, records in self.records.items()
            if len(records.rows) or not machines
        }
        for sentence, names in owners_of(said).items():
            records = self.records[names[0]]
            rows = records.rows[:0] if records.kind == "published" else records.rows  # its sentence says it all
            rows = rows[:MOST_ROWS].dropna(axis="columns", how="all")
            first, others = (of_records(part) if len(part) else None for part in (rows[:FIRST_ROWS], rows[FIRST_ROWS:]))
            found.append(Data(_marked(sentence, names, self.records), first, others, len(records.rows)))
        return found

    @property
    def inputs(self) -> list[str]:
        stated = {name: [line for line in lines if line.startswith("Inputs")] for name, lines in self.basis.items()}
        return said_once({name: map(_ranges_in_words, lines) for name, lines in stated.items()})

    @property
    def priors(self) -> Grid | None:
        stated = {name: fit.priors_in_words().items() for name, fit in self.sampled.items()}
        rows = [
            [_marked(in_words(parameter), names, stated), _ranges_in_words(prior)]
            for (parameter, prior), names in owners_of(stated).items()
        ]
        return Grid("", ["parameter", "prior"], rows, is_prose=True) if rows else None

    @property
    def findings(self) -> list[str]:
        """What the records say of wear-out and trend, where the answer is a decision and so does not say it itself."""
        found = {}
        for name, answer in self.answers.items():
            if (fit := self.fits.get(name)) and fit is not answer:
                with rounding(Precision.of(fit, self.level)):
                    found[name] = list(fit.words(fit, self.level).answer())
        return said_once(found)

    @property
    def draws(self) -> list[str]:
        def verdict(fit: Fit) -> Iterator[str]:
            lead = "The draws are" if fit.diagnostics.r_hat is None else "The sampler's worst diagnostics are"
            yield f"{lead} {FitWords(fit, self.level).on_draws()}."
            if fit.is_external:
                yield "The draws are the analyst's own, so no check of their priors was made."

        return said_once({name: verdict(fit) for name, fit in self.sampled.items()})


def _joined(outer: str, inner: str) -> str:
    return ", ".join(filter(None, [outer, inner]))


def _answers(result: Result, name: str) -> Iterator[tuple[str, Result]]:
    if isinstance(result, Collection) and not hasattr(result, "fit"):
        for inner, member in result.items():
            yield from _answers(member, _joined(name, inner))
    else:
        yield name, result


def _components(machine: Comparison) -> Grid:
    """A machine's inputs, which are named as `input[component]`."""
    cells: dict[str, dict[str, str]] = {}
    for key, stated in machine.inputs.stated.items():
        name, _, component = key.removesuffix("]").partition("[")
        cells.setdefault(component or "whole machine", {})[in_words(name)] = _ranges_in_words(stated.in_words())
    return of_records(pd.DataFrame.from_dict(cells, orient="index").rename_axis("component").reset_index())


def _ranges_in_words(text: str) -> str:
    return re.sub(r"(?<=\d)\.\.(?=-?\d)", " to ", text)
