"""Named warnings. They travel with records, fits and decisions, and are shown wherever those are."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from bayesmaint.core.text.wording import counted, listed, number

FAR = 2.0  # times the largest age covered


class Notice(NamedTuple):
    code: str  # for programs: it never changes
    message: str

    def __str__(self) -> str:
        return f"Warning ({self.code}): {self.message}"


class Note(Notice):
    """On how a file was read. Notes come after the warnings about the answer, and stand apart from them.

    One that says "Left out" is about rows that may hold failures, so it also opens the answer.
    """

    def __str__(self) -> str:
        return f"Note on the file ({self.code}): {self.message}"


class NotChecked(NamedTuple):
    """A check that could not be made, so that its silence is not taken for a pass."""

    code: str  # of the warning that it would give
    what: str
    reason: str


def not_checked_in_words(checks: Iterable[NotChecked]) -> list[str]:
    phrases = [f"{check.what} ({check.reason})" for check in checks]
    return [f"Not checked: {'; '.join(phrases)}."] if phrases else []


def left_out(notices: Iterable[Notice]) -> list[str]:
    """The sentence that opens an answer from fewer failures than its file holds. The rows stay in the notes."""
    found = (re.match(r"(.*?\bLeft out \d.*?)(: row .*|\.)$", one.message) for one in notices if isinstance(one, Note))
    sentences = [f"{match[1]}." for match in found if match]
    return [" ".join(["Not all of the file is in this answer.", *sentences])] if sentences else []


class BayesmaintWarning(UserWarning):
    """Issued where a notice has no result to travel with."""


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        warnings.warn(f"({notice.code}) {notice.message}", BayesmaintWarning, stacklevel=4)


def unused(message: str) -> Notice:
    return Notice("option_unused", message)


def extrapolated(
    reach: float, time_unit: str, settings: Mapping[str, float | None], estimates: Mapping[str, float] | None = None
) -> Iterator[Notice]:
    """One warning for the settings that lie beyond the ages that the records cover, and the estimates far beyond."""
    far = {name: age for name, age in settings.items() if age and 0 < reach * 1.005 < age < math.inf}
    far |= {name: age for name, age in (estimates or {}).items() if 0 < reach * FAR < age < math.inf}
    if far:
        first, *others = ((name, number(age / reach, 3)) for name, age in far.items())
        factors = listed([f"{first[0]} is {first[1]} times", *(f"{name} {factor} times" for name, factor in others)])
        yield Notice(
            "extrapolation",
            f"{factors[0].upper()}{factors[1:]} the largest age that the records cover ({number(reach)} {time_unit}), "
            f"so {'they rest' if others else 'it rests'} on the model's form, not on experience.",
        )


def one_of_each(notices: Mapping[str, Iterable[Notice]], noun: str) -> Iterator[Notice]:
    """For each code, the message of the first of many owners, and how many others have one like it."""
    by_code: dict[str, dict[str, Notice]] = {}
    for name, of_one in notices.items():
        for notice in of_one:
            by_code.setdefault(notice.code, {}).setdefault(name, notice)
    for owners in by_code.values():
        name, notice = next(iter(owners.items()))
        others = f" (and {counted(len(owners) - 1, f'other {noun}')})" if len(owners) > 1 else ""
        yield notice._replace(message=f"{name}{others}: {notice.message}")
