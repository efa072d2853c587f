"""What the models of a part that is replaced when it fails have in common. Each is in `families`."""

from dataclasses import dataclass
from typing import Any, ClassVar

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, Uncertain, as_number
from bayesmaint.core.wording import number
from bayesmaint.inference.problem import Measure
from bayesmaint.inference.structure import Effect
from bayesmaint.laws.family import LifeFamily
from bayesmaint.models.base import DRAWS
from bayesmaint.models.hazard import HazardModel
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.reading.lifetimes import read_lifetimes
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords, Records
from bayesmaint.records.lifetimes import Lifetimes


@dataclass(frozen=True, kw_only=True, repr=False)
class LifetimeModel(HazardModel[LifetimeFit]):
    law: ClassVar[type[LifeFamily]]
    fit_kind = LifetimeFit
    effect = Effect.LIFE
    takes: ClassVar[tuple[type[Records], ...]] = (Lifetimes, NoLifetimes)
    needs = "a table of lifetimes (time, status)"
    reader: ClassVar[Any] = read_lifetimes
    _measures: ClassVar = {"b10": Measure(failed=0.1), "b50": Measure(failed=0.5)}
    further: ClassVar[dict[str, Domain]] = {}  # any parameters besides the family's

    b10: Uncertain = None
    b50: Uncertain = None
    location: float = 0.0

    def __init_subclass__(cls) -> None:
        names = filter(None, [cls.law.form_name, cls.law.size_name, *cls._measures])
        cls.domains = dict.fromkeys(names, Domain.POSITIVE) | cls.further

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "location", as_number(self.location, "location", Domain.NON_NEGATIVE))
        if self.location and (self.b10 or self.b50):
            raise InputError(f"location: with one, state the prior by the {self.law.size_name}, not by b10 or b50.")

    def from_priors(
        self, *, time_unit: str = UNNAMED_TIME_UNIT, draws: int = DRAWS, seed: int | None = 0
    ) -> LifetimeFit:
        """A fit that rests on the priors alone. Every decision accepts it."""
        return self.fit(NoLifetimes.of(time_unit), draws=draws, seed=seed)

    def _accept(self, records: Any) -> Records:
        if (records is None or isinstance(records, NoRecords)) and self.is_plain:
            if not (self.given_sizes or self.prior_fit):
                raise InputError(f"priors: with no records, say how long parts last by {self.law.size_name} or b10.")
            return NoLifetimes.of(*(records.time_unit, records.simulated) if records else ())
        return super()._accept(records)

    def _on_own_clock(self, records: HazardRecords) -> HazardRecords:
        return records.after(self.location) if self.location and isinstance(records, Lifetimes) else records

    def formula_in_words(self, records: HazardRecords) -> str:
        each = " for each mode" if len(records.labels) > 1 else ""
        after = f" less {number(self.location)}" if self.location else ""
        return (
            f"Model: {type(self).__name__} lives, with reliability exp(-H) and H = {self.law.formula}{each}, "
            f"where t is the age in {records.time_unit}{after}.{self._structure_in_words()}"
        )
