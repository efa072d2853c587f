"""The same question for each of many parts."""

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL, tail_of
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Result
from bayesmaint.decisions.parts import Parts, Row
from bayesmaint.models.base import DRAWS, Model, sampling_settings
from bayesmaint.models.catalogue import choose_model
from bayesmaint.reading.parts import Part, split
from bayesmaint.reading.table import Source
from bayesmaint.records.base import Records
from bayesmaint.study.workers import in_brief, mapped

FROM_COLUMN = "column:"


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
    fit = partial(_fit, model, plug_in, draws=draws, seed=seed, engine=engine, progress=False)
    reading = dict(reading or {})
    if model and model.covariates:
        reading["covariates"] = model.covariates
    return Job(fit, decide, arguments, level, getattr(model, "pool", None)).run(
        source, by, reading, lambda _: executor, progress
    )


def _fit(model: Model[Any] | None, plug_in: bool, records: Records, **sampling: Any) -> Any:
    fit = (model or choose_model(records, None, {}, {})).fit(records, **sampling)
    return fit.plug_in() if plug_in else fit


@dataclass(frozen=True)
class Job:
    """What is done for each part. All take one seed, so that a part's figures are those of a run on it alone."""

    fit: Callable[[Records], Any]
    decide: Callable[..., Result] | None
    arguments: Mapping[str, Any]
    level: float
    pool: str | None

    def __post_init__(self) -> None:
        tail_of(self.level)
        if self.pool not in (None, "full"):
            raise InputError(
                "pool: each part has one row, and so no answer for each group. Leave it out; or, to let the parts "
                "learn from each other, read their column as 'group' and do not go part by part."
            )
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
        rows, failures = mapped(self.row, parts, executor_for(len(parts)), shown)
        if failures:
            message = f"The workers failed at some parts ({failures[0]}), so those were done in this process."
            notices.append(Notice("workers_failed", message))
        return Parts.of(rows, partial(self.answer_among, {part.name: part for part in parts}), notices)

    def answer(self, part: Part) -> Result:
        fit = self.fit(part.records())
        if self.decide is None:
            return fit
        quick = {"fixed_form": True} if "fixed_form" in signature(self.decide).parameters else {}
        return self.decide(fit, **_filled(self.arguments, part.values) | quick)

    def answer_among(self, parts: Mapping[str, Part], name: str) -> Result:
        return self.answer(parts[name])

    def row(self, part: Part) -> Row:
        try:
            return Row.of(part.name, self.answer(part), list({LEVEL, self.level}))
        except InputError as error:
            return Row(part.name, error=str(error))
        except Exception as error:  # not even a defect met in one part may cost the others their answers
            return Row(part.name, error=f"unexpected {in_brief(error)}")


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
