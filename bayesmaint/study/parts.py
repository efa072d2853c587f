"""The same question for each of many parts."""

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from inspect import signature
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL, tail_of
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Result
from bayesmaint.decisions.parts.result import Parts, Row
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.models.base import DRAWS, Model, sampling_settings
from bayesmaint.models.catalogue import choose_model
from bayesmaint.models.shapes import Evidence, Loan, ShapePopulation, evidence, learn
from bayesmaint.reading.parts import Part, split
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.study.workers import Run, in_brief

FROM_COLUMN = "column:"

Task = tuple[Part, Loan | str | None]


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
    """Fit each part that the column `by` names, `decide` for it, and rank the parts by saving.

    `decide` is `replacement`, `overhaul` or `forecast`, and takes the further `arguments`. One written as
    "column:NAME" is each part's own value in that column. `reading` holds the readers' keywords. A part that cannot be
    answered is reported in its row. Any `concurrent.futures` executor may share the work, and changes no figure.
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
    fit = partial(_fit, plug_in, draws=draws, seed=seed, engine=engine, progress=False)
    reading = dict(reading or {})
    if model and model.covariates:
        reading["covariates"] = model.covariates
    job = Job(partial(_model_for, model), fit, decide, arguments, level, getattr(model, "pool", None), plug_in, seed)
    return job.run(source, by, reading, lambda _: executor, progress)


def _model_for(model: Model[Any] | None, records: Records) -> Model[Any]:
    return model or choose_model(records, None, {}, {})


def _fit(plug_in: bool, records: Records, model: Model[Any], **sampling: Any) -> Any:
    fit = model.fit(records, **sampling)
    return fit.plug_in() if plug_in else fit


@dataclass(frozen=True)
class Job:
    """What is done for each part. All take one seed, so that a part's figures are those of a run on it alone."""

    model_for: Callable[[Records], Model[Any]]
    fit: Callable[[Records, Model[Any]], Any]
    decide: Callable[..., Result] | None
    arguments: Mapping[str, Any]
    level: float
    pool: str | None
    plug_in: bool
    seed: int

    def __post_init__(self) -> None:
        tail_of(self.level)
        if self.pool not in (None, "full", "partial"):
            raise InputError(
                "pool: each part has one row, and so no answer for each group. Leave it out; or, to let the parts "
                "learn from each other, give 'partial'."
            )
        if self.pool == "partial" and self.plug_in:
            raise InputError("pool: a plug-in answer uses a part's own records alone. Leave one of the two out.")
        if self.arguments.get("scenarios") is not None:
            raise InputError("scenarios: each part has one row, so it has one set of costs. Run each scenario alone.")

    def run(
        self,
        source: Source,
        by: str,
        reading: dict[str, Any],
        executor_for: Callable[[int], Executor | None],  # so many parts
        progress: bool | None = None,
    ) -> Parts:
        parts, notices = split(source, by, list(_headers(self.arguments)), reading)
        shown = sys.stderr.isatty() if progress is None else progress
        run = Run(executor_for(len(parts)), shown)
        loans, populations, doubts = self._learn(parts, run) if self.pool == "partial" else ({}, {}, [])
        tasks = {part.name: (part, loans.get(part.name)) for part in parts}
        rows = run.mapped(self.row, list(tasks.values()))
        if run.failures:
            message = f"The workers failed at some parts ({run.failures[0]}), so those were done in this process."
            notices.append(Notice("workers_failed", message))
        return Parts.of(rows, partial(self.answer_among, tasks), [*doubts, *notices], populations)

    def _learn(self, parts: list[Part], run: Run) -> tuple[dict[str, Any], dict[str, ShapePopulation], list[Notice]]:
        """A part that cannot be read lends nothing, and has its error in the place of a loan."""
        each = dict(zip((part.name for part in parts), run.mapped(self.evidence, parts), strict=True))
        sound = {name: own for name, own in each.items() if isinstance(own, Evidence)}
        if not sound:
            return each, {}, []
        model = self.model_for(next(part for part in parts if part.name in sound).records())
        loans, populations, notices = learn(model, sound, self.seed)
        return each | loans, populations, notices

    def evidence(self, part: Part) -> Evidence | str:
        return _guarded(lambda: evidence(self.model_for(records := part.records()), records))

    def answer(self, part: Part, loan: Loan | str | None) -> Result:
        model, records = self._posed(part, loan)
        return self._decided(part, self.fit(records, model))

    def _decided(self, part: Part, fit: Any) -> Result:
        result = self.decide(fit, **_filled(self.arguments, part.values) | self._quick) if self.decide else fit
        return result.as_task() if isinstance(result, PreventiveDecision) else result

    def _posed(self, part: Part, loan: Loan | str | None) -> tuple[Model[Any], Records]:
        if isinstance(loan, str):
            raise InputError(loan)
        model = self.model_for(records := part.records())
        return loan.applied(model) if loan else model, records

    @cached_property
    def _quick(self) -> dict[str, bool]:
        return {"fixed_form": True} if self.decide and "fixed_form" in signature(self.decide).parameters else {}

    def answer_among(self, tasks: Mapping[str, Task], name: str) -> Result:
        return self.answer(*tasks[name])

    def row(self, task: Task) -> Row:
        part, loan = task
        row = _guarded(lambda: Row.of(part.name, self.answer(part, loan), list({LEVEL, self.level})))
        if isinstance(row, str):
            return Row(part.name, error=row)
        return replace(row, borrowed=loan.figures) if isinstance(loan, Loan) else row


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


def _filled(value: Any, own: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _filled(item, own) for key, item in value.items()}
    return value if (header := _header(value)) is None else own[header]
