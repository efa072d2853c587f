"""The keys of a study file. Costs and priors are left for the library to check, as it does for every caller."""

import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.intervals import LEVEL
from bayesmaint.records.table import read_text

FORMAT_VERSION = 1


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    def given(self, *left_out: str) -> dict[str, Any]:
        """The keys that the file sets, as keyword arguments."""
        return self.model_dump(exclude_unset=True, exclude=set(left_out))


class Data(Section):
    file: str
    time_unit: str | None = None
    simulated: bool = False


class ModelChoice(Section):
    name: str | None = None
    shared_shape: bool | None = None


class Sampling(Section):
    engine: str | None = None
    draws: int | None = None
    seed: int | None = None


class OverhaulCosts(Section):
    preventive: Any = None
    repair: Any = None
    preventive_downtime: Any = None
    repair_downtime: Any = None
    downtime_price: Any = None


class OverhaulQuestion(OverhaulCosts):
    preventive: Any
    repair: Any
    current: Any = None
    scenarios: dict[str, OverhaulCosts] = {}


class Study(Section):
    format: int = FORMAT_VERSION
    title: str = ""
    notes: list[str] = []
    level: float = LEVEL
    data: Data
    model: ModelChoice = ModelChoice()
    priors: dict[str, Any] = {}
    estimates: dict[str, Any] = {}
    sampling: Sampling = Sampling()
    overhaul: OverhaulQuestion | None = None


def read_study(path: Path) -> Study:
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: this is not valid TOML: {error}. Text and ranges need quotes, as in "1..4".'
        ) from None
    version = content.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: it has format {version}, and this bayesmaint reads up to {FORMAT_VERSION}. Upgrade it."
        )
    try:
        return Study.model_validate(content)
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing; the misspelling is the better message.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first)}") from None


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
