"""What all kinds of record have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import pandas as pd
import xarray as xr

from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import printable
from bayesmaint.records.observations import Observations

UNNAMED_TIME_UNIT = "time units"


@dataclass(frozen=True, eq=False, repr=False)
class Records(ABC):
    """A validated table. Everything else is derived from it, so saving the fields saves the records."""

    kind: ClassVar[str]

    _rows: pd.DataFrame
    source: str
    time_unit: str
    simulated: bool
    warnings: tuple[Notice, ...]

    def to_frame(self) -> pd.DataFrame:
        """A copy of the rows as they were read."""
        return self._rows.copy()

    @abstractmethod
    def _contents(self) -> str:
        """What the records hold, as a phrase."""

    @abstractmethod
    def _totals(self) -> dict[str, Any]:
        """The same in numbers."""

    def _figures(self) -> dict[str, Any]:
        origin = {"kind": self.kind, "source": self.source, "simulated": self.simulated, "time_unit": self.time_unit}
        return origin | self._totals()

    def _to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]} | {"kind": self.kind}

    def _to_dataset(self) -> xr.Dataset:
        columns = {name: column.to_numpy(copy=True) for name, column in self._rows.items()}
        return xr.Dataset({name: ("row", values) for name, values in columns.items()})

    @classmethod
    def _restore(cls, rows: xr.Dataset, saved: dict[str, Any]) -> Self:
        """Saved records are not validated again: a later, stricter reader must not lock them out."""
        details = {name: value for name, value in saved.items() if name != "kind"}
        details["warnings"] = tuple(Notice(*notice) for notice in saved["warnings"])
        return cls(pd.DataFrame({name: values.to_numpy() for name, values in rows.items()}), **details)

    def __repr__(self) -> str:
        return printable(f"{'Simulated data' if self.simulated else 'Data'} from {self.source}: {self._contents()}.")


class HazardRecords(Records):
    """Records that reduce to failures and exposure, in one stream for each kind of failure."""

    stream_name: ClassVar[str]  # what a kind of failure is called, and the dimension of the draws

    @property
    @abstractmethod
    def _streams(self) -> dict[str, Observations]: ...

    @property
    def oldest(self) -> float:
        """The largest age observed."""
        return max(stream.oldest for stream in self._streams.values())


def per(time_unit: str) -> str:
    """'per hour' for 'hours'."""
    counted_in_bulk = time_unit[:1].isdigit() or len(time_unit) <= 2
    return f"per {time_unit if counted_in_bulk else time_unit.removesuffix('s')}"
