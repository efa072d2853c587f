"""The unit of time in which a machine's components are compared."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_number
from bayesmaint.core.text.spelling import PER_DAY, unit_named
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.table import Table
from bayesmaint.records.base import UNNAMED_TIME_UNIT, per
from bayesmaint.tables.headers import unit_in


@dataclass(frozen=True)
class Clock:
    unit: str
    hours: float  # of running, in one of that unit

    @classmethod
    def of(cls, named: str | None, of_lives: Mapping[str, str], hours_per_unit: Any) -> "Clock":
        """The unit that is `named`, or else the one that the lives share, or else hours."""
        units_named = {_standard(unit): unit for unit in of_lives.values() if unit != UNNAMED_TIME_UNIT}
        if named is None and len(units_named) > 1:
            raise InputError(
                f"time_unit: the lives are in {listed(units_named.values())}. Say in which to compare them."
            )
        unit = named or next(iter(units_named.values()), "hours")
        if hours_per_unit is not None:
            return cls(unit, as_number(hours_per_unit, "hours_per_unit"))
        if _standard(unit) not in PER_DAY:
            raise InputError(
                f"hours_per_unit: ages are in {unit} and durations in hours. Give the running hours {per(unit)}."
            )
        return cls(unit, 24 / PER_DAY[_standard(unit)])

    def stretch(self, unit: str) -> float:
        """How many of this clock's units make one of another."""
        ours, theirs = _standard(self.unit), _standard(unit)
        if unit == UNNAMED_TIME_UNIT or ours == theirs:
            return 1.0
        if theirs == "hours":
            return 1 / self.hours
        if not {ours, theirs} <= PER_DAY.keys():
            raise InputError(f"its life is in {unit}, but the machine is compared in {self.unit}. Convert it.")
        return PER_DAY[ours] / PER_DAY[theirs]


def unit_of_ages(table: Table, given: str | None) -> str | None:
    """As given, or as the headers of a table of components name it."""
    for header in map(table.header, ("scale", "age")):
        if given and unit_in(header) not in (None, _standard(given)):
            raise InputError(f"{table.name}: {header!r} is not in {given}. Give one unit for all scales and ages.")
        given = given or unit_in(header)
    return given


def _standard(unit: str) -> str:
    return unit_named(unit) or unit.casefold()
