"""From settings given by name to an answer: what studies and commands both do."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import Notice, unused
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import listed
from bayesmaint.decisions.shared.answers.further_tables import explained
from bayesmaint.inference.structure.design import columns_in
from bayesmaint.models.base import DRAWS
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.procedure import Procedure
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
    def _procedure(self) -> Procedure:
        if not self.question:
            return Procedure(self)
        question = QUESTIONS[self.question]
        return question.procedure(self, question.function, self.terms)

    def _check_it_has_a_fit(self, key: str) -> None:
        if self.question and not QUESTIONS[self.question].has_fit:
            raise InputError(
                f"{key}: {self.question} has no fit of its own, since its table states each component's law. Leave it "
                "out, or ask it of `bayesmaint replace` with the components' records."
            )

    def _whole(self) -> Result:
        checks = dict(self.checks)
        if checks.pop("compare_models", False):
            self._check_it_has_a_fit("compare_models")
            return explained(self._procedure.under_every_model(), self.level, **checks)
        return explained(self._steadied(self._procedure.answer()), self.level, **checks)

    def _steadied(self, result: Result) -> Result:
        """Again with more draws, if the advice needs them and they are ours to choose and quick to take."""
        if "draws" in self.sampling or self.is_saved or not (wanted := result.draws_wanted):
            return result
        if any(fit.engine == "nuts" for fit in result.fits().values()):
            return result
        draws = min(-(-wanted // DRAWS) * DRAWS, MOST_UNASKED)
        with suppress(InputError):  # a question that cannot hold so many keeps its answer, with its warning
            return replace(self, sampling=self.sampling | {"draws": draws})._procedure.answer()  # noqa: SLF001
        return result

    def _each_part(self) -> Result:
        from bayesmaint.study.parts import Job
        from bayesmaint.study.workers import cores, pool

        if "by" not in self.parts:
            raise InputError("--workers and --scheduler share out the parts of --by. Give that too, or leave them out.")
        self._check_it_has_a_fit("by")
        if self.file is None or self.is_saved or self.published:
            raise InputError("by: it needs a table of records, with a column that names the parts. Give that file.")
        with ExitStack() as stack:

            def executor_for(parts: int) -> Any:
                usual = None if "scheduler" in self.parts else min(cores(), parts // PARTS_A_WORKER + 1)
                return stack.enter_context(pool(self.parts.get("workers", usual), self.parts.get("scheduler")))

            job = Job(self._procedure, self.level, self.checks)
            return job.run(self.file, self.parts["by"], executor_for)

    def _idle(self) -> Iterator[Notice]:
        used = columns_in(self.model.get("formula"))
        if names := [name for name in self.data.get("covariates") or () if name.casefold() not in used]:
            yield unused(f"No formula holds the covariate {listed(names)}, so it changes nothing. Add it to one.")
        if self.published and self.file:
            yield unused("A published estimate is not used beside a file. Leave it out.")
