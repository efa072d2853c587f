"""The keys of a study file."""

import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.options import Option
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.reading.table import read_text
from bayesmaint.study.case import Case
from bayesmaint.study.options import CHECKS, MODEL, PARTS, SAMPLING
from bayesmaint.study.questions import QUESTIONS
from bayesmaint.tables.flags import FORMAT, ORDERS, RECORDS

FORMAT_VERSION = 1


class Study(NamedTuple):
    path: Path
    cases: Case | dict[str, Case]
    title: str
    notes: list[str]
    level: float

    @property
    def inputs(self) -> list[Path]:
        cases = [self.cases] if isinstance(self.cases, Case) else self.cases.values()
        return [self.path, *(path for case in cases for path in case.inputs)]


def _section(options: Iterable[Option] = (), required: Iterable[str] = (), **types: Any) -> Any:
    keys: Any = {key: (kind, ... if key in required else None) for key, kind in types.items()}
    keys |= {one.key: (one.kind.written, ... if one.required or one.key in required else None) for one in options}
    return create_model("Section", __config__=ConfigDict(extra="forbid", strict=True, defer_build=True), **keys)


_ESTIMATE: Any = {"shape": float, "scale": float, "units": int, "failures": int}
SECTIONS = {
    "data": _section(RECORDS + FORMAT + ORDERS, file=str | list[str]),
    "published": _section(required=_ESTIMATE, **_ESTIMATE),
    "model": _section(MODEL),
    "priors": dict[str, Any],
    "estimates": dict[str, Any],
    "sampling": _section(SAMPLING),
    "checks": _section(CHECKS),
    "parts": _section(PARTS, required=["by"]),
} | {name: _section([*question.options, *question.dated_log]) for name, question in QUESTIONS.items()}
_CASE = _section(**SECTIONS)
_STUDY = _section(**SECTIONS, format=int, title=str, notes=list[str], level=float, cases=dict[str, _CASE])  # type: ignore[valid-type]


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
        _STUDY.model_validate(content := _with_whole_cases(content))
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing; the misspelling is the better message.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first)}") from None
    cases = {name: _case(path, section) for name, section in content.get("cases", {}).items()} or _case(path, content)
    return Study(path, cases, content.get("title", ""), content.get("notes", []), content.get("level", LEVEL))


def _case(study: Path, content: dict[str, Any]) -> Case:
    def beside(name: str) -> Path:
        path = (study.resolve() if study.is_symlink() else study).parent / name
        short = Path(os.path.normpath(path))
        return short if short.resolve() == path.resolve() else path

    question, *others = [name for name in QUESTIONS if name in content] or [""]
    if others:
        raise InputError(f"{study}: it asks both {' and '.join([question, *others])}. Put each under [cases.NAME].")
    sections: Any = {name: dict(content.get(name, {})) for name in SECTIONS if name not in QUESTIONS}
    terms, file = dict(content.get(question, {})), sections["data"].pop("file", None)
    if isinstance(file, list):
        file, *more = file or [None]
        sections["data"] |= {"more_files": list(map(beside, more))} if more else {}
    for section, key in [(sections["model"], "prior_fit"), (terms, "scenarios")]:
        if isinstance(section.get(key), str):
            section[key] = beside(section[key])
    if "lives" in terms:
        terms["lives"] = {name: beside(path) for name, path in terms["lives"].items()}
    sections["parts"] = sections["parts"] and {"workers": 1} | sections["parts"]
    return Case(None if file is None else beside(file), question=question, terms=terms, **sections)


def _with_whole_cases(content: dict[str, Any]) -> dict[str, Any]:
    """Each case inherits the study's sections, key by key."""
    cases = content.get("cases")
    if not (cases and isinstance(cases, dict)):
        return content
    shared = {key: value for key, value in content.items() if key in SECTIONS}
    section = {key: value for key, value in content.items() if key not in shared}
    return section | {"cases": {name: _merged(shared, case) for name, case in cases.items()}}


def _merged(shared: Any, specific: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(specific, dict)):
        return specific
    return shared | {key: _merged(shared.get(key), value) for key, value in specific.items()}


def _explain(error: Any) -> str:
    *parents, key = error["loc"]
    place = f"in [{'.'.join(map(str, parents))}], " if parents else ""
    if error["type"] == "extra_forbidden":
        return place + unknown("key", key, _section_at(parents).model_fields)
    if error["type"] == "missing":
        return f"{place}the key {key!r} is missing. Add it."
    expected = "Input should be a table" if error["type"] == "model_type" else error["msg"]
    return f"{place}{key!r} is {error['input']!r}. {expected.replace('Input', 'It', 1)}."


def _section_at(keys: list[str | int]) -> type[BaseModel]:
    section = _STUDY
    for key in keys:  # each is a key of a section, or else the name of a case
        section = get_args(section)[-1] if get_args(section) else section.model_fields[key].annotation
    return section
