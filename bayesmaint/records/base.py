"""What all kinds of record have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.core.text.wording import printable
from bayesmaint.records.immutable import Immutable, copying, derived
from bayesmaint.records.observations import GLIMPSE, VAGUE, Observations, Points, Spans
from bayesmaint.records.service import InService

UNNAMED_TIME_UNIT = "time units"
MOST_POOLED = 2000
ROW_NAMES = "Row"  # in a saved fit, where no column has a capital


@copying("rows", "row_names")
@dataclass(frozen=True, eq=False, repr=False)
class Records(Immutable, ABC):
    """A validated table. Everything else is derived from it, so saving the fields saves the records."""

    kind: ClassVar[str]

    rows: pd.DataFrame
    source: str
    time_unit: str
    simulated: bool
    warnings: tuple[Notice, ...]
    row_names: pd.Index | None = field(default=None, kw_only=True)  # in the source; -1 for a row that it lacks

    def to_frame(self) -> pd.DataFrame:
        """A copy of the rows as they were read."""
        return self.rows

    @property
    def in_service(self) -> InService:
        """The units that exist now. Records that do not follow units to the present have none."""
        return InService.stated({})

    @property
    def counts_units(self) -> bool:
        """False if a row stands for one unit only for want of a number."""
        return True

    @abstractmethod
    def contents(self) -> str:
        """What the records hold, as a phrase."""

    @abstractmethod
    def totals(self) -> dict[str, Any]:
        """The same in numbers."""

    def figures(self) -> dict[str, Any]:
        origin = {"kind": self.kind, "source": self.source, "simulated": self.simulated, "time_unit": self.time_unit}
        return origin | self.totals()

    def to_dict(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name not in ("rows", "row_names", "inherited_labels")]
        return {name: getattr(self, name) for name in names} | {"kind": self.kind}

    def to_dataset(self) -> xr.Dataset:
        """A column whose name NetCDF cannot hold goes under its number, with the name as an attribute."""
        rows = xr.Dataset()
        for number, (name, column) in enumerate(self.rows.items()):
            is_plain = name.isidentifier() and name not in ("row", "chain", "draw")
            key, attributes = (name, {}) if is_plain else (f"Column{number}", {"column": name})
            rows[key] = "row", column.to_numpy(copy=True), attributes
        if self.row_names is None:
            return rows
        names = self.row_names[self.rows.index]
        return rows.assign_coords({ROW_NAMES: ("row", np.array(names if names.dtype.kind == "i" else names.map(str)))})

    @classmethod
    def restore(cls, rows: xr.Dataset, saved: dict[str, Any]) -> Self:
        """Saved records are not validated again: a later, stricter reader must not lock them out."""
        details = {name: value for name, value in saved.items() if name != "kind"}
        details["warnings"] = tuple(Note(*notice) for notice in saved["warnings"])
        details["row_names"] = pd.Index(rows[ROW_NAMES].to_numpy()) if ROW_NAMES in rows.coords else None
        columns = {name: column for name, column in rows.variables.items() if name != ROW_NAMES}
        return cls(
            pd.DataFrame({column.attrs.get("column", name): column.to_numpy() for name, column in columns.items()}),
            **details,
        )

    def __repr__(self) -> str:
        return printable(f"{'Simulated data' if self.simulated else 'Data'} from {self.source}: {self.contents()}.")


@dataclass(frozen=True, eq=False, repr=False)
class HazardRecords(Records):
    """Records that reduce to failures and exposure, for each failure mode."""

    mode_name: ClassVar[str]  # what a kind of failure is called, and the dimension of the draws
    inherited_labels: tuple[str, ...] = field(default=(), kw_only=True)  # of the records that these are part of

    @property
    def oldest(self) -> float:
        """The largest age observed."""
        return max(data.oldest for data in self.by_mode.values())

    @derived
    def reach(self) -> float:
        """The oldest age that the records speak for. A glimpse of an old unit, or a vague bound, does not extend it."""
        return max(data.reach for data in self.by_mode.values())

    @property
    def weights(self) -> Array:
        """The number of units that each row stands for in a mean over the fleet. One that tells nothing counts none."""
        episodes = self.episodes.assign(span=lambda rows: (rows["stop"] - rows["start"]) * rows["weight"])
        watched = episodes[episodes["label"] == ""].groupby("row")["span"].sum()
        failed = episodes[(episodes["role"] != "exposure") & (episodes["stop"] <= VAGUE * self.reach)]
        telling = np.union1d(failed["row"], watched.index[watched >= GLIMPSE * watched.median()])
        weights = np.zeros(len(self.rows))
        weights[telling] = episodes.groupby("row")["copies"].first()[telling]
        return weights

    @derived
    def labels(self) -> tuple[str, ...]:
        """The kinds of failure, in alphabetical order."""
        occurring = self._occurring_labels()
        is_part = self.inherited_labels and occurring <= set(self.inherited_labels)
        return self.inherited_labels if is_part else tuple(sorted(occurring)) or ("failure",)

    def _occurring_labels(self) -> set[str]:
        return set()

    @derived
    def episodes(self) -> pd.DataFrame:
        """Each failure and each stretch of exposure.

        `role` names a field of `Observations`. `label` is a kind of failure, or empty for all kinds. `start` and `stop`
        are ages, and `weight` counts failures or units. `row` is a position in the rows, and `subject` numbers the
        independent units, each of which stands for some `copies` of itself.
        """
        raise InputError(f"{self.source}: this needs records of single units.")

    @derived
    def by_mode(self) -> Mapping[str, Observations]:
        episodes = self.episodes
        start, stop, weight, copies = (episodes[name].to_numpy(float) for name in ("start", "stop", "weight", "copies"))
        (roles, role_names), (kinds, kind_names) = (episodes[name].factorize() for name in ("role", "label"))

        def spans(role: str, *labels: str) -> tuple[Array, Array, Array]:
            wanted = np.array([name in labels for name in kind_names], dtype=bool)
            rows = (role_names == role)[roles] & wanted[kinds]
            return start[rows], stop[rows], weight[rows] * copies[rows]

        common = Spans.merged(*spans("exposure", ""))
        return {
            label: Observations(
                Points.merged(*spans("exact", label)[1:]),
                Spans.merged(*spans("exposure", label, "")) if len(spans("exposure", label)[0]) else common,
                Spans.merged(*spans("bracketed", label)),
                Spans.merged(*spans("counted", label)),
            )
            for label in self.labels
        }

    @derived
    def by_group(self) -> Mapping[str, Self]:
        rows = self.rows
        if "group" not in rows or (groups := rows["group"].nunique()) < 2:
            raise InputError(f"{self.source}: pooling needs a column 'group' with two or more groups. Add it.")
        if groups > MOST_POOLED:
            raise InputError(f"{self.source}: {groups:,} groups are too many to pool; the limit is {MOST_POOLED:,}.")
        return {str(name): self.with_rows(part) for name, part in rows.groupby("group")}

    @derived
    def group_numbers(self) -> Array:
        return pd.Index(list(self.by_group)).get_indexer(self.rows["group"])

    def _row_named(self, position: int, content: str) -> str:
        """A row as its source numbers it, with what it says."""
        name = -1 if self.row_names is None or position < 0 else self.row_names[self.rows.index[position]]
        return content if str(name) == "-1" else f"row {name} ({content})"

    def of_group(self, name: str) -> Self:
        return self.by_group.get(name) or self.with_rows(self.rows[:0])

    def with_rows(self, rows: pd.DataFrame) -> Self:
        """Other rows, with the same kinds of failure even if some of them do not occur."""
        return replace(self, rows=rows, inherited_labels=self.labels)


def per(time_unit: str) -> str:
    """'per hour' for 'hours'."""
    if time_unit.casefold() in ("meses", "mês", "mes"):
        return "per month"  # whose singular differs between Portuguese and Spanish
    counted_in_bulk = time_unit[:1].isdigit() or len(time_unit) <= 2
    return f"per {time_unit if counted_in_bulk else time_unit.removesuffix('s')}"
