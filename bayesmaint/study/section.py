"""What the sections of a study have in common. Costs and priors are left for the library to check."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from bayesmaint.core.result import Result

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    def given(self, *left_out: str) -> dict[str, Any]:
        """The keys that the file sets, as keyword arguments."""
        return self.model_dump(exclude_unset=True, exclude=set(left_out))


class Question(Section):
    @abstractmethod
    def answer(self, run: "Run") -> Result: ...


class LimitedQuestion(Question):
    step: float | None = None
    hours_per_unit: float | None = None
    max_failure_chance: float | None = None
    min_availability: float | None = None
