"""The [defer] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.result import Result
from bayesmaint.decisions.deferral.question import defer
from bayesmaint.models.delay_time import DelayTime
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.study.section import Question

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class DeferQuestion(Question):
    losses: Any
    current: Any = None
    proposed: Any = None
    horizon: Any = None
    rule: str = "auto"
    defect_weight: Any = None
    failure_weight: Any = None

    def answer(self, run: "Run") -> Result:
        data = run.case.data
        records = None if data.file is None else read_inspections(run.file(data.file), **data.given("file"))
        return defer(run.fit(records, DelayTime.name), **self.given())
