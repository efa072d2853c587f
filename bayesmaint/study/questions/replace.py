"""The [replace] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.result import Result
from bayesmaint.decisions.replacement.question import replacement
from bayesmaint.study.section import LimitedQuestion

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class ReplaceQuestion(LimitedQuestion):
    preventive: Any = None
    corrective: Any = None
    policy: str | None = None
    objective: str | None = None
    current: Any = None
    limit: Any = None
    usage: dict[str, float] | None = None
    preventive_downtime: Any = None
    corrective_downtime: Any = None
    downtime_price: Any = None

    def answer(self, run: "Run") -> Result:
        return run.ask(lambda fit: replacement(fit, **self.given()))
