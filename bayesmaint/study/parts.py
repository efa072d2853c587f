"""The same question for each of many parts."""

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from inspect import signature
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.intervals import LEVEL, tail_of
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Result
from bayesmaint.decisions.parts.result import Parts, Row
from bayesmaint.decisions.shared.answers.further_tables import explained
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.models.base import DRAWS, Model, sampling_settings
from bayesmaint.models.priors.shapes import BorrowedShapes, Evidence, ShapePopulation, evidence, learn
from bayesmaint.reading.parts import Part, split
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.procedure import Procedure
from bayesmaint.study.questions import QUESTIONS
from bayesmaint.study.workers import Run, in_brief

FROM_COLUMN = "column:"
ONE_ROW = (
    "pool: each part has one row, and so no answer for each group. Give 'full'; or, to let the parts learn from each "
    "other, 'partial'."
)

Task = tuple[Part, BorrowedShapes | str | None]


def for_each_part(
    source: Source,
    by: str,
    decide: Callable[..., Result] | None = None,
    *,
    model: Model[Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    plug_in: bool = False,
    draws: int = DRAWS,
    seed: int | None = 0,
    engine: str = "auto",
    level: float = LEVEL,
    executor: Executor | None = None,
    progress: bool | None = None,
    **arguments: Any,
) -> Parts:
    """Fit each part that the column `by` names, `decide` for it, and rank the parts.

    `decide` is any decision that takes a fit, such as `replacement` or `spares`, and takes the further `arguments`. One
    written as "column:NAME" is each part's own value in that column. The table is read, and the default model chosen,
    as that decision's command would do it. `reading` holds the readers' keywords. A part that cannot be answered is
    reported in its row. Any `concurrent.futures` executor may share the work, and changes no figure.
    With a model such as `Weibull(pool="partial")`, each part borrows what the others say of its shape.

    >>> import pandas as pd
    >>> import bayesmaint as bm
    >>> lives = pd.DataFrame({"part": list("AAABBB"), "time": [8, 9, 11, 80, 90, -1], "status": "failed"})  # invented
    >>> parts = bm.for_each_part(lives, "part", bm.replacement, preventive=1, corrective=10)
    >>> list(parts.summary().index), list(parts.errors)
    (['A', 'B'], ['B'])
    """
    if not (model is None or isinstance(model, Model)):
        raise InputError(f"model: {model!r} is no model. Give one such as Weibull().")
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError("executor: give a concurrent.futures executor, such as ProcessPoolExecutor().")
    for name in [] if decide else arguments:
        raise InputError(f"{name}: only a decision takes it. Give one such as replacement, or leave it out.")
    draws, seed = sampling_settings(draws, seed)
    reading = dict(reading or {})
    if model and model.covariates:
        reading["covariates"] = model.covariates
    recipe = Recipe(data=reading, sampling={"draws": draws, "seed": seed, "engine": engine}, plug_in=plug_in)
    kind = next((question.procedure for question in QUESTIONS.values() if question.is_asked_by(decide)), Procedure)
    return Job(kind(recipe, decide, arguments), level, model=model).run(source, by, lambda _: executor, progress)


@dataclass(frozen=True)
class Job:
    """What is done for each part. All take one seed, so that a part's figures are those of a run on it alone."""

    procedure: Procedure
    level: float
    checks: Keys = field(default_factory=dict)
    model: Model[Any] | None = None  # in place of the one that the procedure would choose

    def __post_init__(self) -> None:
        tail_of(self.level)
        if self._pool not in (
            None,
            "full",
            "partial",
            getattr(type(self.model), "pool", None),
        ):  # the last: its default
            raise InputError(ONE_ROW)
        if self._pool == "partial" and self.procedure.recipe.plug_in:
            raise InputError("pool: a plug-in answer uses a part's own records alone. Leave one of the two out.")
        if self._pool == "partial" and self.checks.get("compare_models"):
            raise InputError(
                "compare_models: a pooled part borrows the shape of one model, which its rivals do not share. Leave "
                "out one of the two."
            )
        if self.procedure.terms.get("scenarios") is not None:
            raise InputError("scenarios: each part has one row, so it has one set of costs. Run each scenario alone.")

    def run(
        self,
        source: Source,
        by: str,
        executor_for: Callable[[int], Executor | None],  # so many parts
        progress: bool | None = None,
    ) -> Parts:
        recipe, headers = self.procedure.recipe, list(_headers(self.procedure.terms))
        _, seed = sampling_settings(recipe.sampling.get("draws", DRAWS), recipe.sampling.get("seed", 0))
        parts, notices = split(source, by, headers, recipe.reading, self.procedure.reads_as_usual)
        run = Run(executor_for(len(parts)), sys.stderr.isatty() if progress is None else progress)
        loans, populations, doubts = self._learn(parts, run, seed) if self._pool == "partial" else ({}, {}, [])
        tasks = {part.name: (part, loans.get(part.name)) for part in parts}
        rows = run.mapped(self.row, list(tasks.values()))
        if run.failures:
            message = f"The workers failed at some parts ({run.failures[0]}), so those were done in this process."
            notices.append(Notice("workers_failed", message))
        return Parts.of(rows, partial(self.answer_among, tasks), [*doubts, *notices], populations)

    def row(self, task: Task) -> Row:
        part, loan = task
        row = _guarded(lambda: Row.of(part.name, self.answer(part, loan), list({LEVEL, self.level})))
        if isinstance(row, str):
            return Row(part.name, error=row)
        return replace(row, borrowed=loan.figures) if isinstance(loan, BorrowedShapes) else row

    def answer_among(self, tasks: Mapping[str, Task], name: str) -> Result:
        return self.answer(*tasks[name])

    def answer(self, part: Part, loan: BorrowedShapes | str | None) -> Result:
        if isinstance(loan, str):
            raise InputError(loan)
        procedure, (model, records) = self._procedure_for(part), self._model_and_records(part)
        result = procedure.decide(procedure.recipe.fit(records, loan.applied(model) if loan else model))
        if isinstance(result, Collection):
            raise InputError(ONE_ROW)
        result = result.as_task() if isinstance(result, PreventiveDecision) else result
        checks = dict(self.checks)
        if checks.pop("compare_models", False):
            ranking = procedure.under_every_model(records)
            result = result.extended({"models": ranking.summary(self.level)}, ranking.on_ranking)
        return explained(result, self.level, **checks)

    def evidence(self, part: Part) -> Evidence | str:
        return _guarded(lambda: evidence(*self._model_and_records(part)))

    def _learn(
        self, parts: list[Part], run: Run, seed: int
    ) -> tuple[dict[str, Any], dict[str, ShapePopulation], list[Notice]]:
        """A part that cannot be read lends nothing, and has its error in the place of a loan."""
        each = dict(zip((part.name for part in parts), run.mapped(self.evidence, parts), strict=True))
        sound = {name: found for name, found in each.items() if isinstance(found, Evidence)}
        if not sound:
            return each, {}, []
        model, _ = self._model_and_records(next(part for part in parts if part.name in sound))
        loans, populations, notices = learn(model, sound, seed)
        return each | loans, populations, notices

    def _model_and_records(self, part: Part) -> tuple[Model[Any], Records]:
        procedure = self._procedure_for(part)
        records = part.records(procedure.read)
        return self.model or procedure.recipe_for(records).model_for(records), records

    def _procedure_for(self, part: Part) -> Procedure:
        """With its own values for the terms that name a column."""
        if part.fault:
            raise InputError(part.fault)
        return replace(self._quick, terms=_filled(self._quick.terms, part.values))

    @cached_property
    def _quick(self) -> Procedure:
        """With no progress bars of its own, and no second answer for a form that bends."""
        recipe, function, terms = self.procedure.recipe, self.procedure.function, self.procedure.terms
        if function and "fixed_form" in signature(function).parameters:
            terms = terms | {"fixed_form": True}
        quiet = replace(recipe, file=None, sampling=recipe.sampling | {"progress": False})  # workers need no file
        return replace(self.procedure, recipe=quiet, terms=terms)

    @property
    def _pool(self) -> str | None:
        return getattr(self.model, "pool", None) if self.model else self.procedure.recipe.model.get("pool")


def _guarded(work: Callable[[], Any]) -> Any:
    """Its result, or its error as text."""
    try:
        return work()
    except InputError as error:
        return str(error)
    except Exception as error:  # not even a defect met in one part may cost the others their answers
        return f"unexpected {in_brief(error)}"


def _header(value: Any) -> str | None:
    return value.removeprefix(FROM_COLUMN) if isinstance(value, str) and value.startswith(FROM_COLUMN) else None


def _headers(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield from (header for item in value.values() for header in _headers(item))
    elif (header := _header(value)) is not None:
        yield header


def _filled(value: Any, cells: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _filled(item, cells) for key, item in value.items()}
    return value if (header := _header(value)) is None else cells[header]
