"""From settings given by name to an answer: what studies and commands both do."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.result import Result
from bayesmaint.core.wording import listed
from bayesmaint.decisions.shared.insight import explained
from bayesmaint.inference.design import columns_in
from bayesmaint.models.base import DRAWS, sampling_settings
from bayesmaint.study import procedures
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.questions import QUESTIONS

PARTS_A_WORKER = 200  # for fewer, starting a process takes longer than it saves
MOST_UNASKED = 40_000  # draws


@dataclass(frozen=True)
class Case(Recipe):
    """Records, a model and at most one question."""

    checks: Keys = field(default_factory=dict)
    parts: Keys = field(default_factory=dict)
    question: str = ""
    terms: Keys = field(default_factory=dict)  # the question's own
    level: float = LEVEL

    def answer(self) -> Result:
        result = self._each_part() if self.parts else self._whole()
        return result.extended(notices=self._idle())

    @property
    def inputs(self) -> list[Path]:
        """The files that it reads."""
        named = [self.file, *self.model.values(), *self.terms.values(), *self.terms.get("lives", {}).values()]
        named += self.data.get("more_files", ())
        return [path for path in named if isinstance(path, Path)]

    @property
    def _decide(self) -> Callable[..., Result] | None:
        return QUESTIONS[self.question].function if self.question else None

    @property
    def _steps(self) -> Callable[..., Result] | None:
        name = self.question and QUESTIONS[self.question].steps
        return getattr(procedures, name) if name else None

    def _whole(self) -> Result:
        checks = dict(self.checks)
        if not checks.pop("compare_models", False):
            result = self._steadied(self._decided())
        elif self._steps:
            raise InputError("compare_models: it is not offered for this question. Leave it out.")
        else:
            result = self.under_every_model(self._decide and partial(self._decide, **self.terms))
        return explained(result, self.level, **checks)

    def _decided(self) -> Result:
        if self._steps:
            return self._steps(self, self._decide, self.terms)
        return self._decide(self.fit(), **self.terms) if self._decide else self.fit()

    def _steadied(self, result: Result) -> Result:
        """Again with more draws, if the advice needs them and they are ours to choose and quick to take."""
        if "draws" in self.sampling or self.is_saved or not (wanted := result.draws_wanted):
            return result
        if any(fit.engine == "nuts" for fit in result.fits().values()):
            return result
        draws = min(-(-wanted // DRAWS) * DRAWS, MOST_UNASKED)
        with suppress(InputError):  # a question that cannot hold so many keeps its answer, with its warning
            return replace(self, sampling=self.sampling | {"draws": draws})._decided()  # noqa: SLF001
        return result

    def _each_part(self) -> Result:
        from bayesmaint.study.parts import Job
        from bayesmaint.study.workers import cores, pool

        if "by" not in self.parts:
            raise InputError("--workers and --scheduler share out the parts of --by. Give that too, or leave them out.")
        if self._steps:
            raise InputError(f"by: going part by part is not offered for {self.question}. Leave it out.")
        if self.file is None or self.is_saved or self.published:
            raise InputError("by: it needs a table of records, with a column that names the parts. Give that file.")
        for key in filter(self.checks.get, self.checks):
            raise InputError(f"{key}: it is not offered part by part. Ask it of one part's records.")
        with ExitStack() as stack:

            def executor_for(parts: int) -> Any:
                usual = None if "scheduler" in self.parts else min(cores(), parts // PARTS_A_WORKER + 1)
                return stack.enter_context(pool(self.parts.get("workers", usual), self.parts.get("scheduler")))

            quiet = replace(self, sampling=self.sampling | {"progress": False})
            _, seed = sampling_settings(self.sampling.get("draws", DRAWS), self.sampling.get("seed", 0))
            options = self.level, self.model.get("pool"), self.plug_in, seed
            job = Job(quiet.model_for, quiet.fit, self._decide, self.terms, *options)
            return job.run(self.file, self.parts["by"], self.reading, executor_for)

    def _idle(self) -> Iterator[Notice]:
        used = columns_in(self.model.get("formula"))
        if names := [name for name in self.data.get("covariates") or () if name.casefold() not in used]:
            yield unused(f"No formula holds the covariate {listed(names)}, so it changes nothing. Add it to one.")
        if self.published and self.file:
            yield unused("A published estimate is not used beside a file. Leave it out.")
