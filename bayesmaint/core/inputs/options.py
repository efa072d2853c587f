"""The kinds of option. A question's signature is written with them, and its flags and study keys follow from it."""

import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints


class Kind(NamedTuple):
    metavar: str | None
    typed: Any = str  # what the command line makes of it
    written: Any = Any  # what a study may hold. The library checks the rest
    repeats: str = ""  # as a "list", as NAME=VALUE "pairs", or as "either" one value or pairs
    example: str = "G1=1000"  # of a pair


SWITCH, NAME, FILE = Kind(None, bool, bool), Kind("NAME", str, str), Kind("FILE", Path, str)
TIME, COUNT, CHANCE = Kind("TIME", float, float), Kind("N", int), Kind("P", float)
WHOLE, TEXT, DATE = Kind("N", int, int), Kind("TEXT", str, str), Kind("DATE")
NAMES, DATES = Kind("NAME", repeats="list"), Kind("DATE", repeats="either", example="P1=2020-01-31")

# A cost or a duration is a number, a range, a SciPy distribution, observed values, or any of these as text.
Cost = Annotated[Any, Kind("COST")]
Costs = Annotated[Any, Kind("COST", repeats="either")]
Duration = Annotated[Any, Kind("TIME")]
Hours = Annotated[Any, Kind("HOURS")]
HoursByType = Annotated[Any, Kind("HOURS", repeats="either")]
Share = Annotated[Any, Kind("X")]
Setting = Annotated[float | str, Kind("TIME")]  # which may be "never"
Ages = Annotated[float | str | Mapping[str, float], Kind("AGE", repeats="either", example="months=6")]
Time = Annotated[float, TIME]
Number = Annotated[float, Kind("X", float, float)]
Chance = Annotated[float, CHANCE]
Count = Annotated[int, COUNT]
Counts = Annotated[int | Mapping[str, int], Kind("N", repeats="either", example="G1=40")]  # in all, or by group
Name = Annotated[str, NAME]
Switch = Annotated[bool, SWITCH]


class Option(NamedTuple):
    key: str
    kind: Kind
    help: str
    flag: str = ""  # if it is not the key's
    required: bool = False

    @property
    def as_flag(self) -> str:
        return self.flag or f"--{self.key.replace('_', '-')}"


def pairs(metavar: str, example: str, written: Any = Any) -> Kind:
    return Kind(metavar, str, dict[str, written], "pairs", example)


def options_of(function: Callable[..., Any]) -> list[Option]:
    """Its parameters that have a kind. The docstring explains each, as `key: help` or `key (--flag): help`."""
    lines = re.findall(r"^    (\w+)(?: \((--\S+)\))?: (.*)", inspect.getdoc(function) or "", re.MULTILINE)
    said, hints = {key: (text, flag) for key, flag, text in lines}, get_type_hints(function, include_extras=True)
    return [
        Option(key, kind, *said.get(key, ("", "")), required=parameter.default is parameter.empty)
        for key, parameter in inspect.signature(function).parameters.items()
        if (kind := _kind_in(hints[key]))
    ]


def _kind_in(hint: Any) -> Kind | None:
    return hint if isinstance(hint, Kind) else next(filter(None, map(_kind_in, get_args(hint))), None)
