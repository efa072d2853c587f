"""The [forecast] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.result import Result
from bayesmaint.decisions.forecast.question import forecast
from bayesmaint.study.section import Question

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class ForecastQuestion(Question):
    horizon: float
    repair: Any = None
    preventive: Any = None
    interval: float | None = None
    policy: str | None = None
    units: int | None = None

    def answer(self, run: "Run") -> Result:
        return run.ask(lambda fit: forecast(fit, **self.given()))
