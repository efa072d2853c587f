"""What the models of a part that is replaced when it fails have in common. Each is in `families`."""

from dataclasses import replace
from typing import Any, ClassVar

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_number
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import listed, number
from bayesmaint.inference.failures.problem import Measure
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import DRAWS, model_class
from bayesmaint.models.failures.description import structure_in_words
from bayesmaint.models.failures.hazard import HazardModel
from bayesmaint.models.failures.lifetime_fit import LifetimeFit
from bayesmaint.models.failures.processes import ProcessFit
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.lifetimes import read_lifetimes
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords, Records
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes


@model_class
class LifetimeModel(HazardModel[LifetimeFit]):
    law: ClassVar[type[LifeFamily]]
    fit_kind = LifetimeFit
    takes: ClassVar[tuple[type[Records], ...]] = (Lifetimes, NoLifetimes)
    needs = "a table of lifetimes (time, status)"
    reader: ClassVar[Any] = read_lifetimes
    _measures: ClassVar = {"b10": Measure(failed=0.1), "b50": Measure(failed=0.5)}
    trend_is_a_life: ClassVar[bool] = True  # so that its b10 and b50 mean what they say

    b10: Uncertain = None
    b50: Uncertain = None
    location: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "location", as_number(self.location, "location", Domain.NON_NEGATIVE))
        if self.location and (self.b10 or self.b50):
            raise InputError(f"location: with one, state the prior by the {self.law.scale_name}, not by b10 or b50.")
        if (self.b10 or self.b50) and not self.trend_is_a_life:
            raise InputError(f"priors: in the {self.name} model, b10 and b50 fix no one scale. State the scale.")

    def from_priors(
        self, *, time_unit: str = UNNAMED_TIME_UNIT, draws: int = DRAWS, seed: int | None = 0
    ) -> LifetimeFit:
        """A fit that rests on the priors alone. Every decision accepts it."""
        return self.fit(NoLifetimes.of(time_unit), draws=draws, seed=seed)

    def _accept(self, records: Any) -> Records:
        if (records is None or isinstance(records, NoRecords)) and not self.baseline.curve_coords:
            if not self.states_scale:
                scales = listed(self.baseline.scale_names) + (" or b10" if self.trend_is_a_life else "")
                raise InputError(f"priors: with no records, say how long parts last by {scales}.")
            return NoLifetimes.of(*(records.time_unit, records.simulated) if records else ())
        return super()._accept(records)

    def _on_own_clock(self, records: HazardRecords) -> HazardRecords:
        return records.after(self.location) if self.location and isinstance(records, Lifetimes) else records

    def formula_in_words(self, records: HazardRecords) -> str:
        each = " for each mode" if len(records.labels) > 1 else ""
        after = f" less {number(self.location)}" if self.location else ""
        return (
            f"Model: {type(self).__name__} lives, with reliability exp(-H) and H = {self.law.formula}{each}, "
            f"where t is the age in {records.time_unit}{after}.{structure_in_words(self, records)}"
        )


@model_class
class UnlabelledLives(LifetimeModel):
    """Of a mixture that stands in for modes which the records do not name."""

    trend_is_a_life = False

    shape: Uncertain = None
    scale: Uncertain = None

    def _accept(self, records: Any) -> Records:
        records = super()._accept(records)
        if not (isinstance(records, Lifetimes) and len(records.modes) > 1):
            return records
        message = f"The {self.name} model takes the modes {listed(records.modes)} as one. To use them, fit a Weibull."
        rows = records.rows.assign(mode=records.rows["mode"].where(records.rows["mode"] == "", "failure"))
        return replace(records, rows=rows, warnings=(*records.warnings, Notice("modes_unused", message)))

    def _lives_in_words(self, records: HazardRecords, formula: str) -> str:
        after = f" less {number(self.location)}" if self.location else ""
        age = f"t is the age in {records.time_unit}{after}"
        return f"Model: lives with {formula}, where {age}.{structure_in_words(self, records)}"


@model_class
class LivesOrEvents(LifetimeModel):
    """Of a law that is the hazard of a part, or the intensity of a repaired unit, as the records have it."""

    takes: ClassVar[tuple[type[Records], ...]] = (Lifetimes, EventLog)
    needs, reader = "a table of lifetimes or an event log", read_records

    unit_effects: bool = False

    def fit_kind_for(self, records: Records) -> Any:
        return ProcessFit if isinstance(records, EventLog) else LifetimeFit

    def _accept(self, records: Any) -> Records:
        records = super()._accept(records)
        if not isinstance(records, EventLog) and self.unit_effects:
            raise InputError("unit_effects: a part fails once, so only an event log can show them. Leave it out.")
        if isinstance(records, EventLog) and self.location:
            raise InputError("location: it is for lifetimes. Leave it out.")
        return records

    def _hazard_in_words(self, records: HazardRecords, hazard: str, where: str = "", more: str = "") -> str:
        what = "a Poisson process with intensity" if isinstance(records, EventLog) else "lives with hazard"
        each = f" for each {records.mode_name}" if len(records.labels) > 1 else ""
        after = f" less {number(self.location)}" if self.location else ""
        age = f"t is the age in {records.time_unit}{after}"
        return f"Model: {what} {hazard}{each}, where {age}{where}.{more}{structure_in_words(self, records)}"
