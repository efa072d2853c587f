"""Named warnings. They travel with records, fits and decisions, and are shown wherever those are."""

import warnings
from typing import NamedTuple

from bayesmaint.core.wording import number


class Notice(NamedTuple):
    code: str  # for programs: it never changes
    message: str

    def __str__(self) -> str:
        return f"Warning ({self.code}): {self.message}"


class BayesmaintWarning(UserWarning):
    """Issued where a notice has no result to travel with."""


def warn(notice: Notice) -> None:
    warnings.warn(f"({notice.code}) {notice.message}", BayesmaintWarning, stacklevel=4)


def extrapolated(what: str, age: float, oldest: float, time_unit: str) -> Notice:
    return Notice(
        "extrapolation",
        f"{what} is {number(age / oldest, 3)} times the largest age observed ({number(oldest)} {time_unit}), so it "
        "rests on the model's form, not on experience.",
    )
