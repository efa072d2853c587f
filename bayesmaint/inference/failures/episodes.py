"""The likelihood of lifetimes, event logs and counts, episode by episode, where each unit may have a law of its own.

    log h(stop)                               for a failure at a known age
    -(H(stop) - H(start))                     for a stretch of exposure
    log(1 - exp(-(H(stop) - H(start))))       for a first failure within a span
    log(H(stop) - H(start))                   for a repaired unit's failure that was counted in a span

The engines, the checks and ArviZ all read it here. Quadrature has the same terms as sufficient statistics, in `Sums`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log_chance_of_failure, logsumexp, product, totals
from bayesmaint.inference.failures.frailty import log_mean_over_frailty
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.laws.base import Law
from bayesmaint.laws.regression import Effect
from bayesmaint.laws.virtual_age import BetweenJobs
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.gaps import Gaps

SLICES = 256  # of age, into which units that share a law are gathered
ROLES = ("exact", "exposure", "bracketed", "counted")


class Episodes(NamedTuple):
    """Of one kind of failure and one role. The ages and weights are columns."""

    start: Array
    stop: Array
    weight: Array
    group: Array
    covariates: Array  # a row of the design
    cell: Array  # what its term is added to: its subject or its group
    gap: Array  # under imperfect repair, its place among the gaps between jobs

    @classmethod
    def of(cls, table: Mapping[str, Any], settings: Array | None = None) -> "Episodes":
        """Any `setting` in the table is a row of the `settings`."""
        size = len(table["stop"])
        start, stop, weight = (np.broadcast_to(table[name], size).astype(float)[:, None] for name in cls._fields[:3])
        group, setting, cell, gap = (
            np.broadcast_to(table.get(name, 0), size).astype(int) for name in ("group", "setting", "cell", "gap")
        )
        return cls(
            start, stop, weight, group, np.empty((size, 0)) if settings is None else settings[setting], cell, gap
        )

    def where(self, chosen: Array) -> "Episodes":
        return Episodes(*(values[chosen] for values in self))


def log_terms(law: Law, role: str, start: Array, stop: Array) -> Tensor:
    if role == "exact":
        return law.log_hazard(stop)
    log_increment = law.log_increment(start, stop)
    if role == "counted":
        return log_increment
    return -exp(log_increment) if role == "exposure" else log_chance_of_failure(log_increment)


@dataclass(frozen=True, eq=False)
class HazardLikelihood:
    """Terms are summed into *cells*: groups, or else subjects, each for one of its copies."""

    hazard: Callable[[Parameters], Any]
    records: Any
    labels: tuple[str, ...]
    effect: Effect
    groups: Array | None = None  # the number of each row's
    design: Array | None = None  # each row's centred covariates
    subjects: pd.DataFrame | None = None  # each one's first `row` and its `copies`
    leaves_out_unfailed: bool = False  # a group's exposure to a kind of failure that it never had

    def by_subject(self, records: HazardRecords | None = None) -> Self:
        """Of its records, or of the same before they were put on the law's clock, when some may have lost all age."""
        episodes = (records or self.records).episodes
        return replace(self, subjects=episodes.groupby("subject")[["row", "copies"]].first())

    def by_cell(self, laws: Mapping[str, Parameters], log_ratios: Tensor, unit_spread: Tensor) -> Tensor:
        """The log likelihood of each subject or group, a row each."""
        failed, expected = self.parts(laws, log_ratios)
        return failed + (
            -expected if unit_spread is None else log_mean_over_frailty(expected, self.failures, unit_spread)
        )

    def by_group(self, laws: Mapping[str, Parameters], log_ratios: Tensor, unit_spread: Tensor, size: int) -> Tensor:
        return _summed(self.by_cell(laws, log_ratios, unit_spread), self._group_of_cell, size)

    def parts(self, laws: Mapping[str, Parameters], log_ratios: Tensor) -> tuple[Tensor, Tensor]:
        """For each cell: the sum of the terms of its failures, and the failures expected over its exposure."""
        sums: dict[bool, Tensor] = dict.fromkeys([False, True], np.zeros((self.cells, 1)))
        for label in self.labels:
            for role, episodes, law in self.each_role(label, self.hazard(laws[label]), log_ratios):
                terms = episodes.weight * log_terms(law, role, episodes.start, episodes.stop)
                is_exposure = role == "exposure"
                sums[is_exposure] = sums[is_exposure] + _summed(terms, episodes.cell, self.cells)
        return sums[False], -sums[True]

    def log_expected(self, label: str, group: int | None, law: Parameters | Law, log_ratios: Tensor) -> Tensor:
        """Of one law of one row, over the exposure of one group or of all, with each unit at its own covariates."""
        episodes = self.episodes[label, "exposure"]
        episodes = episodes if group is None else episodes.where(episodes.group == group)
        hazard = law if isinstance(law, Law) else self.hazard(law)
        ((_, _, each),) = self._with_laws(label, hazard, log_ratios, {"exposure": episodes}, has_groups=False)
        return logsumexp(np.log(episodes.weight) + each.log_increment(episodes.start, episodes.stop))

    def each_role(self, label: str, hazard: Any, log_ratios: Tensor) -> Iterator[tuple[str, Episodes, Law]]:
        """The episodes of one kind of failure, with the law of each. `hazard` has a row for each group."""
        roles = {role: episodes for (kind, role), episodes in self.episodes.items() if kind == label}
        return self._with_laws(label, hazard, log_ratios, roles, has_groups=self.groups is not None)

    def of_rows(self, law: Any, rows: Array, log_ratios: Tensor) -> Any:
        """At the group and the covariates of each of these rows of the records."""
        places = pd.DataFrame({"row": rows, "subject": -1, "start": 0.0, "stop": 0.0, "weight": 0.0})
        return self._of_units(
            law, Episodes.of(self._placed(places), self._settings[0]), log_ratios, self.groups is not None
        )

    def _with_laws(
        self, label: str, hazard: Any, log_ratios: Tensor, roles: Mapping[str, Episodes], has_groups: bool
    ) -> Iterator[tuple[str, Episodes, Law]]:
        for role, episodes in roles.items():
            yield role, episodes, self._of_units(hazard, episodes, log_ratios, has_groups)

    def _of_units(self, hazard: Any, episodes: Episodes, log_ratios: Tensor, has_groups: bool) -> Any:
        law = hazard.mapped(lambda values: values[episodes.group]) if has_groups else hazard
        if log_ratios is None:
            return law
        return self.effect.on(law, product(episodes.covariates, log_ratios))

    @property
    def work(self) -> int:
        return sum(len(episodes.stop) for episodes in self.episodes.values())

    @property
    def cells(self) -> int:
        return self._group_of_cell.size

    @cached_property
    def failures(self) -> Array:
        """Of each cell."""
        failed = (episodes for (_, role), episodes in self.episodes.items() if role != "exposure")
        return sum((np.bincount(one.cell, one.weight[:, 0], self.cells) for one in failed), np.zeros(self.cells))

    @cached_property
    def episodes(self) -> dict[tuple[str, str], Episodes]:
        """By kind of failure and role."""
        each: dict[tuple[str, str], Episodes] = {}
        for label in self.labels:
            roles = self._episodes_of(label)
            if self.leaves_out_unfailed:
                failing = np.concatenate([roles[role].group for role in roles if role != "exposure"] or [np.empty(0)])
                roles = {role: episodes.where(np.isin(episodes.group, failing)) for role, episodes in roles.items()}
            each |= {(label, role): episodes for role, episodes in roles.items() if len(episodes.stop)}
        return each

    def _episodes_of(self, label: str) -> dict[str, Episodes]:
        if self.design is None and self.subjects is None:
            return _gathered(label, [self.records] if self.groups is None else list(self.records.by_group.values()))
        table = self.records.episodes
        table = self._placed(table[table["label"].isin([label, ""])])
        if self.subjects is None:
            table = table.assign(weight=table["weight"] * table["copies"])
        merged = table.groupby(["role", "cell", "group", "setting", "start", "stop"], as_index=False)["weight"].sum()
        return {str(role): Episodes.of(rows, self._settings[0]) for role, rows in merged.groupby("role")}

    def _placed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Episodes that name their `row` and `subject`, with the `group`, `setting` and `cell` of each."""
        rows = table["row"].to_numpy(int)
        group = 0 if self.groups is None else self.groups[rows]
        cell = group if self.subjects is None else self.subjects.index.get_indexer(table["subject"])
        return table.assign(group=group, setting=self._settings[1][rows], cell=cell)

    @cached_property
    def _settings(self) -> tuple[Array, Array]:
        """The distinct rows of the design, and which is each row's."""
        if self.design is None:
            return np.empty((1, 0)), np.zeros(len(self.records.rows), int)
        settings, which = np.unique(self.design, axis=0, return_inverse=True)
        return settings, which.ravel()

    @cached_property
    def _group_of_cell(self) -> Array:
        if self.subjects is None:
            return np.arange(1 if self.groups is None else self.groups.max() + 1)
        rows = self.subjects["row"].to_numpy(int)
        return np.zeros(rows.size, int) if self.groups is None else self.groups[rows]


class VirtualAgeLikelihood(HazardLikelihood):
    """Under imperfect repair an episode is the gap between two jobs, whose law follows from the jobs before it."""

    def _with_laws(
        self, label: str, hazard: Any, log_ratios: Tensor, roles: Mapping[str, Episodes], has_groups: bool
    ) -> Iterator[tuple[str, Episodes, Law]]:
        gaps, every = self.gaps[label]
        virtual_ages = self._of_units(hazard, every, None, has_groups).before_gaps(*gaps.history)
        for role, episodes in roles.items():
            unrepaired = self._of_units(hazard, episodes, log_ratios, has_groups).unrepaired
            yield role, episodes, BetweenJobs(unrepaired, episodes.start, virtual_ages[episodes.gap])

    @cached_property
    def gaps(self) -> dict[str, tuple[Gaps, Episodes]]:
        """All of each kind of failure, watched or not."""
        each = {}
        for label in self.labels:
            gaps = Gaps.of(self.records, label)
            ends = {"start": gaps.age - gaps.length, "stop": gaps.age, "weight": 1.0, "gap": range(gaps.age.size)}
            units = {"subject": gaps.unit, "row": self.records.units["row"].to_numpy()[gaps.unit]}
            each[label] = gaps, Episodes.of(self._placed(pd.DataFrame(ends | units)), self._settings[0])
        return each

    def _episodes_of(self, label: str) -> dict[str, Episodes]:
        gaps, every = self.gaps[label]
        return {
            "exact": every._replace(weight=gaps.failures[:, None]).where(gaps.watched & (gaps.failures > 0)),
            "exposure": every.where(gaps.watched & (gaps.length > 0)),
        }


def _gathered(label: str, groups: list[HazardRecords]) -> dict[str, Episodes]:
    """Where all of a group's units have one law, like episodes are taken together."""
    tables: dict[str, list[Episodes]] = {role: [] for role in ROLES}
    for number, records in enumerate(groups):
        data = records.by_mode[label]
        ages, failures = data.exact.condensed(SLICES)
        spans = [(ages, ages, failures), data.exposure.condensed(SLICES), data.bracketed, data.counted]
        for role, (start, stop, weight) in zip(ROLES, spans, strict=True):
            table = {"start": start, "stop": stop, "weight": weight, "group": number, "cell": number}
            tables[role].append(Episodes.of(table))
    return {role: Episodes(*map(np.concatenate, zip(*each, strict=True))) for role, each in tables.items()}


def _summed(rows: Tensor, index: Array, size: int) -> Tensor:
    return rows.sum(axis=0, keepdims=True) if size == 1 else totals(rows, index, size)
