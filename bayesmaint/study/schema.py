"""The keys of a study file."""

import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.intervals import LEVEL
from bayesmaint.reading.table import read_text
from bayesmaint.study.data import Data
from bayesmaint.study.questions.compare import CompareQuestion
from bayesmaint.study.questions.defer import DeferQuestion
from bayesmaint.study.questions.forecast import ForecastQuestion
from bayesmaint.study.questions.overhaul import OverhaulQuestion
from bayesmaint.study.questions.replace import ReplaceQuestion
from bayesmaint.study.questions.spares import SparesQuestion
from bayesmaint.study.section import Question, Section

FORMAT_VERSION = 1


class ModelChoice(Section):
    name: str | None = None
    shared_shape: bool | None = None
    location: float | None = None
    pool: str | None = None
    formula: str | None = None
    at: dict[str, Any] | None = None
    unit_effects: bool | None = None
    prior_fit: str | None = None


class PublishedEstimate(Section):
    shape: float
    scale: float
    units: int
    failures: int


class Checks(Section):
    compare_models: bool = False
    predictive: bool = False
    sensitivity: bool = False
    value_of_information: bool = False
    watch: float | None = None
    watch_units: int | None = None


class Sampling(Section):
    engine: str | None = None
    draws: int | None = None
    seed: int | None = None


class ByPart(Section):
    by: str
    workers: int | None = None


class Case(Section):
    """Records, a model and at most one question."""

    data: Data = Data()
    published: PublishedEstimate | None = None
    model: ModelChoice = ModelChoice()
    priors: dict[str, Any] = {}  # noqa: RUF012
    estimates: dict[str, Any] = {}  # noqa: RUF012
    sampling: Sampling = Sampling()
    checks: Checks = Checks()
    parts: ByPart | None = None
    overhaul: OverhaulQuestion | None = None
    replace: ReplaceQuestion | None = None
    compare: CompareQuestion | None = None
    spares: SparesQuestion | None = None
    defer: DeferQuestion | None = None
    forecast: ForecastQuestion | None = None

    @property
    def questions(self) -> dict[str, Question]:
        return {name: section for name, section in self if isinstance(section, Question)}


class Study(Case):
    format: int = FORMAT_VERSION
    title: str = ""
    notes: list[str] = []  # noqa: RUF012
    level: float = LEVEL
    cases: dict[str, Case] = {}  # noqa: RUF012


def read_study(path: Path) -> Study:
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        message = f'this is not valid TOML: {error}. Text and ranges need quotes, as in "1..4".'
        raise InputError(f"{path}: {message}") from None
    version = content.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: it has format {version}, but this bayesmaint reads up to {FORMAT_VERSION}. Upgrade.")
    try:
        study = Study.model_validate(_with_whole_cases(content))
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing; the misspelling is the better message.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first)}") from None
    for case in (study, *study.cases.values()):
        if len(case.questions) > 1:
            raise InputError(f"{path}: it asks both {' and '.join(case.questions)}. Put each under [cases.NAME].")
    return study


def _with_whole_cases(content: dict[str, Any]) -> dict[str, Any]:
    """Each case inherits the study's sections, key by key."""
    cases = content.get("cases")
    if not (cases and isinstance(cases, dict)):
        return content
    shared = {key: value for key, value in content.items() if key in Case.model_fields}
    own = {key: value for key, value in content.items() if key not in shared}
    return own | {"cases": {name: _merged(shared, case) for name, case in cases.items()}}


def _merged(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {key: _merged(shared.get(key), value) for key, value in own.items()}


def _explain(error: Any) -> str:
    *parents, key = error["loc"]
    place = f"in [{'.'.join(map(str, parents))}], " if parents else ""
    if error["type"] == "extra_forbidden":
        return place + unknown("key", key, _section_at(parents).model_fields)
    if error["type"] == "missing":
        return f"{place}the key {key!r} is missing. Add it."
    expected = "Input should be a table" if error["type"] == "model_type" else error["msg"]
    return f"{place}{key!r} is {error['input']!r}. {expected.replace('Input', 'It', 1)}."


def _section_at(keys: list[str | int]) -> type[Section]:
    section: Any = Study
    for key in keys:
        if isinstance(section, type) and issubclass(section, Section):
            section = section.model_fields[str(key)].annotation
            section = get_args(section)[0] if type(None) in get_args(section) else section
        else:  # an entry of a list or a table
            section = get_args(section)[-1]
    return section
