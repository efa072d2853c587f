"""Running a study."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import InputError, prefixed
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.notices import unused
from bayesmaint.core.result import Result
from bayesmaint.decisions.forecast.question import forecast
from bayesmaint.decisions.model_comparison import ModelComparison
from bayesmaint.decisions.overhaul.question import overhaul
from bayesmaint.decisions.replacement.question import replacement
from bayesmaint.decisions.shared.insight import explained
from bayesmaint.inference.storage import is_netcdf
from bayesmaint.models.catalogue import load
from bayesmaint.reading.any_kind import read_records
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.published import labelled_as, published
from bayesmaint.study.fitting import Recipe
from bayesmaint.study.schema import ByPart, Case, Study, read_study

FOR_EACH_PART: dict[str, Callable[..., Result]] = {"overhaul": overhaul, "replace": replacement, "forecast": forecast}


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

    def result(self, level: float | None = None) -> Result:
        level = getattr(self.case, "level", LEVEL) if level is None else level
        with prefixed(str(self.path)):
            if not (isinstance(self.case, Study) and self.case.cases):
                return self._answer(level)
            answers = {}
            for name, case in self.case.cases.items():
                with prefixed(f"case {name!r}"):
                    answers[name] = replace(self, case=case)._answer(level)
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
        data, estimate = self.case.data, self.case.published
        if data.file is not None and estimate is not None:
            raise InputError("[published] takes the place of a file in [data]. Give only one of them.")
        if data.file is not None:
            return read_records(self.file(data.file), **self._recipe().reading(data.given("file")))
        nothing = NoRecords.of(**data.given("file"))
        return labelled_as(published(**estimate.given()), nothing) if estimate else nothing

    def fit(self, records: Records | None = None, default_model: str | None = None) -> Any:
        case, recipe = self.case, self._recipe(default_model)
        if records is None and case.data.file is not None and is_netcdf(path := self.file(case.data.file)):
            if case.priors or case.model.given("at") or case.data.given("file") or self.sampling:
                raise InputError(f"{path}: a saved fit takes no priors, model or sampling. Leave them out.")
            return recipe.finished(load(path))
        return recipe.fit(records or self.records())

    def ask(self, decide: Callable[[Any], Result] | None) -> Result:
        """The decision from the study's fit, or under every model if the study compares them."""
        if self.case.checks.compare_models:
            return self._recipe().under_every_model(self.records(), decide)
        return decide(self.fit()) if decide else self.fit()

    def _recipe(self, default_model: str | None = None) -> Recipe:
        case, options = self.case, self.case.model.given("name")
        if case.model.prior_fit:
            options["prior_fit"] = self.file(case.model.prior_fit)
        return Recipe(
            case.model.name or default_model, case.priors, options, self.sampling, self.plug_in, case.estimates
        )

    def _each_part(self, parts: ByPart, level: float) -> Result:
        from bayesmaint.study.parts import Job
        from bayesmaint.study.workers import pool

        case, recipe = self.case, self._recipe()
        name, question = next(iter(case.questions.items()), ("", None))
        if question and name not in FOR_EACH_PART:
            raise InputError(f"[parts] is not offered with [{name}]. Ask one of: {', '.join(FOR_EACH_PART)}.")
        if case.data.file is None or case.published or is_netcdf(file := self.file(case.data.file)):
            raise InputError("[parts] needs a table of records, with a column that names the parts. Give it in [data].")
        if any(case.checks.given().values()):
            raise InputError("[checks] is not offered with [parts]. Ask it of one part's records.")
        job = Job.of(recipe, FOR_EACH_PART.get(name), question.given() if question else {}, level)
        with pool(parts.workers) as executor:
            return job.run(file, parts.by, recipe.reading(case.data.given("file")), lambda _: executor)

    def _answer(self, level: float) -> Result:
        if self.case.parts:
            return self._each_part(self.case.parts, level)
        question, checks = next(iter(self.case.questions.values()), None), self.case.checks
        result = question.answer(self) if question else self.ask(None)
        if checks.compare_models and not isinstance(result, ModelComparison):
            raise InputError("in [checks], compare_models is not offered for this question. Leave it out.")
        asked, idle = checks.given("compare_models"), list(self._recipe().idle(self.case.data.given()))
        if self.plug_in and any(asked.values()):
            idle.append(unused("[checks] is about the posterior, so it was left out at point estimates."))
        return (result if self.plug_in else explained(result, level, **asked)).extended(notices=idle)
