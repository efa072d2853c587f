"""The kinds of failure and the groups of a model, and where each stands among the draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import xarray as xr

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import flat
from bayesmaint.inference.failures.problem import FailureMode

Place = tuple[str, str | None]  # a kind of failure and a group. None is the whole fleet, or its typical group


@dataclass(frozen=True, eq=False)
class Layout:
    kind: str  # what a kind of failure is called: a mode or a type
    labels: tuple[str, ...]
    pool: str
    groups: tuple[str, ...]  # none under full pooling. Partial pooling adds one with no records
    reference_ages: Mapping[str | None, float]  # the oldest age covered, in each group and in all

    @property
    def coords(self) -> dict[str, tuple[str, ...]]:
        return {dim: keys for dim, keys in {self.kind: self.labels, "group": self.groups}.items() if len(keys) > 1}

    @property
    def places(self) -> list[Place]:
        return [(label, group) for label in self.labels for group in self.groups or [None]]

    def place_of(self, mode: FailureMode) -> Place:
        return mode.place.get(self.kind, self.labels[0]), mode.place.get("group")

    def number(self, group: str | None) -> int | None:
        return None if group is None else self.groups.index(group)

    def suffix(self, label: str, group: str | None) -> str:
        """Of a variable's name. It has numbers, not labels: PyMC restricts the characters of a name."""
        numbers = [self.labels.index(label) if len(self.labels) > 1 else None, self.number(group)]
        return "".join(f"_{number}" for number in numbers if number is not None)

    def selection(self, label: str, group: str | None) -> dict[str, str]:
        keys = {self.kind: label, "group": group}
        return {dim: key for dim, key in keys.items() if key is not None and dim in self.coords}

    def known(self, label: str, group: str | None, name: str, draws: xr.Dataset) -> Array:
        """A parameter's flat draws at one place."""
        return flat(draws[name].sel(self.selection(label, group)))

    def only(self, label: str, group: str | None) -> Self:
        return replace(self, labels=(label,), pool="full", groups=(), reference_ages={None: self.reference_ages[group]})
