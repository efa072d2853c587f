"""Named warnings. They travel with records, fits and decisions, and are shown wherever those are."""

from typing import NamedTuple


class Notice(NamedTuple):
    code: str  # for programs: it never changes
    message: str

    def __str__(self) -> str:
        return f"Warning ({self.code}): {self.message}"
