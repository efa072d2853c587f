"""Running a study."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import prefixed
from bayesmaint.core.result import Result
from bayesmaint.models.catalogue import choose_model
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.any_kind import read_records
from bayesmaint.records.base import Records
from bayesmaint.study.schema import Case, Study, read_study


def run_study(
    path: str | os.PathLike[str],
    *,
    plug_in: bool = False,
    engine: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Any:
    """Run a study file, and return the answer to its question, or its fit if it asks none.

    With `plug_in`, decide at point estimates as the papers do. The other arguments override the study's [sampling].

    >>> import bayesmaint as bm
    >>> round(bm.run_study("models/switches.toml", plug_in=True).recommended, 1)  # simulated data
    123.3
    """
    overrides = {"engine": engine, "draws": draws, "seed": seed}
    given = {key: value for key, value in overrides.items() if value is not None}
    return Run(Path(path), read_study(Path(path)), plug_in, given).result()


@dataclass(frozen=True)
class Run:
    """One run of a study, or of one of its cases. Questions ask it for what they need."""

    path: Path
    case: Case
    plug_in: bool
    overrides: dict[str, Any]  # of the sampling
    inputs: list[Path] = field(default_factory=list)  # the files read so far

    def result(self) -> Result:
        with prefixed(str(self.path)):
            if not (isinstance(self.case, Study) and self.case.cases):
                return self._answer()
            answers = {}
            for name, case in self.case.cases.items():
                with prefixed(f"case {name!r}"):
                    answers[name] = replace(self, case=case)._answer()
            return Collection("case", answers)

    @property
    def sampling(self) -> dict[str, Any]:
        return self.case.sampling.given() | self.overrides

    def file(self, name: str) -> Path:
        """A file named in the study, relative to it."""
        path = (self.path.resolve() if self.path.is_symlink() else self.path).parent / name
        short = Path(os.path.normpath(path))
        self.inputs.append(short if short.resolve() == path.resolve() else path)
        return self.inputs[-1]

    def records(self) -> Records:
        data = self.case.data
        if data.file is None:
            return NoRecords.of(**data.given("file"))
        return read_records(self.file(data.file), **data.given("file"))

    def fit(self, records: Records | None = None, default_model: str | None = None) -> Any:
        case, records = self.case, records or self.records()
        model = choose_model(records, case.model.name or default_model, case.priors, case.model.given("name"))
        fit = model.fit(records, **self.sampling)
        if case.estimates or self.plug_in:
            point = fit.plug_in(**case.estimates)  # without plug_in too, so that a misspelt key is always an error
            return point if self.plug_in else fit
        return fit

    def _answer(self) -> Result:
        question = next(iter(self.case.questions.values()), None)
        return question.answer(self) if question else self.fit()
