"""The [overhaul] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.result import Result
from bayesmaint.decisions.overhaul.question import overhaul
from bayesmaint.study.section import LimitedQuestion, Section

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class Costs(Section):
    preventive: Any = None
    repair: Any = None
    preventive_downtime: Any = None
    repair_downtime: Any = None
    downtime_price: Any = None


class OverhaulQuestion(Costs, LimitedQuestion):
    preventive: Any
    repair: Any
    current: Any = None
    scenarios: dict[str, Costs] | None = None

    def answer(self, run: "Run") -> Result:
        return run.ask(lambda fit: overhaul(fit, **self.given()))
