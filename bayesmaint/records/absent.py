"""The stand-in for records when a posterior rests on its priors alone."""

from collections.abc import Mapping
from typing import Any, Self

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.records.base import UNNAMED_TIME_UNIT, HazardRecords, Records
from bayesmaint.records.immutable import derived
from bayesmaint.records.observations import Observations


class NoRecords(Records):
    kind = "none"

    @classmethod
    def of(cls, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any) -> Self:
        for option in reading:
            raise InputError(f"{option}: there is no file for it to apply to. Give one, or leave it out.")
        return cls(pd.DataFrame(), "the priors", time_unit, simulated, ())

    def contents(self) -> str:
        return "no records"

    def totals(self) -> dict[str, Any]:
        return {}

    def __repr__(self) -> str:
        return "No records: the answer rests on the priors alone."


class NoLifetimes(NoRecords, HazardRecords):
    kind = "no lifetimes"
    mode_name = "mode"

    @derived
    def by_mode(self) -> Mapping[str, Observations]:
        return {"failure": Observations()}
