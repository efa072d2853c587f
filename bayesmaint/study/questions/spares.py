"""The [spares] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.result import Result
from bayesmaint.decisions.spares.question import spares
from bayesmaint.reading.fleet import CALENDAR_KEYS, LOG_KEYS, for_decision, read_fleet
from bayesmaint.records.events import EventLog
from bayesmaint.study.section import Question

if TYPE_CHECKING:
    from bayesmaint.study.run import Run

FLEET_KEYS = ("machines", *LOG_KEYS, *CALENDAR_KEYS)


class SparesQuestion(Question):
    machines: Any = None
    start: Any = None
    end: Any = None
    replaced: bool = False
    round_clock: bool = False

    weekmask: str | None = None
    holidays: list[Any] | None = None
    shifts: Any = None
    shift_hours: Any = None
    days_per_month: Any = None

    holding: Any
    shortage: Any
    shortage_growth: str | None = None
    repair: Any = None
    preventive: Any = None
    repair_time: Any = None
    repair_variation: Any = None
    overhaul_time: Any = None
    off_shift: bool = False
    crews: Any = None
    service_level: Any = None
    most_spares: Any = None
    current_spares: Any = None
    current: Any = None
    per: str | None = None
    method: str | None = None

    def answer(self, run: "Run") -> Result:
        data, fleet = run.case.data, {key: value for key, value in self.given().items() if key in FLEET_KEYS}
        if data.file is not None:
            records, rest = read_fleet(run.file(data.file), fleet, **data.given("file"))
        elif run.case.model.name:
            records, rest = run.records(), for_decision(fleet, "there is no file")
        else:
            raise InputError("in [data], the key 'file' is missing. Add it, or name a [model] and give its [priors].")
        fit = run.fit(records, "constant" if isinstance(records, EventLog) else None)
        return spares(fit, **rest, **self.given(*FLEET_KEYS))
