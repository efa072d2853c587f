"""The answers for many parts, as one ranked table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.results.collection import Collection, named_apart, stacked
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import Notice, left_out, one_of_each
from bayesmaint.core.results.result import Account, Result
from bayesmaint.core.text.wording import counted, listed, number
from bayesmaint.decisions.parts.overviews import BY_NAME, Order, Overview, overview_of
from bayesmaint.decisions.shared.answers.advice import Advice
from bayesmaint.models.priors.shapes import ALL_PARTS, ShapePopulation

LEADERS, ROWS_SHOWN = 5, 20


@dataclass(frozen=True)
class Row:
    """All that is kept of a part's answer, so that thousands cost little to hold or to send."""

    name: str
    figures: Mapping[float, dict[str, Any]] = field(default_factory=dict)  # by level
    warnings: tuple[Notice, ...] = ()
    error: str = ""
    borrowed: Mapping[str, Any] = field(default_factory=dict)  # how far pooling moved it
    mcse: Mapping[str, Any] | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of the checks that were asked for
    overview: Overview = field(default_factory=Overview)

    @classmethod
    def of(cls, name: str, result: Result, levels: Sequence[float]) -> "Row":
        return cls(
            name,
            {level: _figures(result, level) for level in levels},
            result.warnings,
            mcse=result.mcse if isinstance(result, Advice) else None,
            tables=dict(result.further_tables),
            overview=overview_of(result),
        )


def _figures(result: Result, level: float) -> dict[str, Any]:
    figures = overview_of(result).row(result, level)
    if (failures := _failures_in(getattr(result, "fit", result))) is not None:
        figures["failures_recorded"] = int(failures)
    return figures


def _failures_in(fit: Any) -> float | None:
    if by_mode := getattr(fit.records, "by_mode", None):
        return sum(data.failures for data in by_mode.values())
    totals = fit.records.totals()
    return totals.get("failures", totals.get("failed"))


def _order_of(rows: Sequence[Row]) -> Order:
    """Of parts that have an answer."""
    columns = {column for row in rows for column in row.figures[LEVEL]}
    return next((order for order in rows[0].overview.orders if order.column in columns), BY_NAME)


def _ranked(rows: Sequence[Row]) -> list[Row]:
    order = _order_of(rows)

    def place(row: Row) -> tuple[float, bool]:
        figures = row.figures[LEVEL]
        value = figures.get(order.column, np.nan) * (1 if order.least_first else -1)
        return np.inf if np.isnan(value) else value, figures.get("recommended") == np.inf  # of equals, a task is first

    return sorted(rows, key=place)


def _stacked_tables(rows: Sequence[Row]) -> dict[str, pd.DataFrame]:
    tables = {}
    for title, first in rows[0].tables.items():
        tables[title] = stacked({row.name: row.tables[title] for row in rows})
        tables[title].attrs = first.attrs | {"rows_shown": max(ROWS_SHOWN // len(first), 1) * len(first)}
    return tables


class OnDemand(FrozenMapping[Any]):
    """It holds a function for each name, until its result is first wanted."""

    def __getitem__(self, name: str) -> Result:
        if callable(self._items[name]):
            self._items[name] = self._items[name](name)
        return self._items[name]


@dataclass(frozen=True, eq=False, repr=False)
class Parts(Collection[Any]):
    """The answer of `for_each_part`. `summary` has every part. As a mapping, it holds the five leading ones in full."""

    rows: Sequence[Row]  # ranked
    _answer: Callable[[str], Result]
    _notices: tuple[Notice, ...]
    populations: Mapping[str, ShapePopulation]  # what pooled parts learnt, by their group

    @classmethod
    def of(
        cls,
        rows: Sequence[Row],
        answer: Callable[[str], Result],
        notices: Sequence[Notice],
        populations: Mapping[str, ShapePopulation],
    ) -> "Parts":
        sound = [row for row in rows if not row.error]
        if not sound:
            raise InputError(f"no part has an answer. The first, {rows[0].name}: {rows[0].error}")
        sound = _ranked(sound)
        leaders = OnDemand({row.name: answer for row in sound[:LEADERS]})
        ranked = [*sound, *(row for row in rows if row.error)]
        parts = cls("leading part", leaders, ranked, answer, tuple(notices), FrozenMapping(populations))
        return parts.extended(_stacked_tables(sound))

    @property
    def errors(self) -> Mapping[str, str]:
        """The parts that have no answer, and why."""
        return {row.name: row.error for row in self.rows if row.error}

    def part(self, name: str) -> Any:
        """Any part's whole answer, worked out again."""
        if name not in (names := [row.name for row in self.rows]):
            raise InputError(unknown("part", name, names).partition(" Choose")[0])
        return self._answer(name)

    def remarks(self) -> Iterator[Notice]:
        if errors := self.errors:
            first = next(iter(errors.values()))
            message = f"No answer for {counted(len(errors), 'part')} ({listed(errors)}). The first: {first}"
            yield Notice("parts_failed", message)
        yield from self._notices
        yield from one_of_each({row.name: row.warnings for row in self.rows}, "part")

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each part, in order of rank. A level other than the run's makes every part be fitted again."""
        table = pd.DataFrame(
            [self._at(row, level) for row in self.rows], pd.Index([row.name for row in self.rows], name="part")
        )
        if "failures_recorded" in table:
            table["failures_recorded"] = table.pop("failures_recorded").astype("Int64")
        codes = [", ".join(dict.fromkeys(notice.code for notice in row.warnings)) for row in self.rows]
        return table.assign(warnings=codes, error=[row.error for row in self.rows])

    def _at(self, row: Row, level: float) -> dict[str, Any]:
        if row.error:
            return {}
        figures = row.figures[level] if level in row.figures else _figures(self._answer(row.name), level)
        return {**figures, **row.borrowed}

    def kept(self) -> dict[str, Any]:
        each = {group: {"population": one} for group, one in self.populations.items()}
        return self.fits() | (each.get(ALL_PARTS) or named_apart(each))

    def headline(self, level: float) -> dict[str, Any]:
        return {"parts": len(self.rows), "parts_failed": len(self.errors)}

    @property
    def _answered(self) -> list[Row]:
        return [row for row in self.rows if not row.error]

    def _sentences(self, level: float) -> list[str]:
        rows = self._answered
        first, leader = rows[0], self[rows[0].name]
        parts = counted(len(rows), "part") + (f" of {len(self.rows):,}" if self.errors else "")
        table = pd.DataFrame([row.figures[LEVEL] for row in rows], [row.name for row in rows])
        return [
            f"Answers for {parts}, in order of {_order_of(rows).words}.",
            *first.overview.tally(table, leader),
            *(f"{first.name}: {sentence}" for sentence in leader.account(level).answer[:1]),
            *self._on_pooling(level),
        ]

    def _on_pooling(self, level: float) -> Iterator[str]:
        populations = list(self.populations.values())
        yield from (population.said(level) for population in populations[:LEADERS])
        for name in {population.parameter for population in populations}:
            moves = {
                row.name: (row.borrowed[f"{name}_alone"], row.borrowed[f"{name}_pooled"])
                for row in self.rows
                if row.borrowed
            }
            part = max(moves, key=lambda part: abs(np.log(np.divide(*moves[part]))))
            before, after = (number(value, 2) for value in moves[part])
            yield f"Borrowing moved the {name} of {part} the furthest, from {before} to {after}."

    def account(self, level: float) -> Account:
        table = self.summary(level)
        table.attrs = {"rows_shown": ROWS_SHOWN, "interval": "predictive" if "failures" in table else "credible"}
        name = self.rows[0].name
        how = "with what the others say of its shape" if self.populations else "alone"
        basis = [f"Each part was fitted {how}, in the same way as {name}:", *self[name].account(level).basis]
        return Account(self._sentences(level), {"summary": table}, basis)

    def figures(self, level: float) -> dict[str, Any]:
        parts = [
            {"part": row.name, **self._at(row, level), "mcse": row.mcse}
            | {"warnings": row.warnings, "error": row.error or None}
            for row in self.rows
        ]
        leader = self[self.rows[0].name]
        records = getattr(leader, "fit", leader).records
        return {
            "answer": " ".join([*left_out(self.warnings), *self._sentences(level)]),
            "ranked_by": _order_of(self._answered).column,
            "time_unit": records.time_unit,
            "simulated": records.simulated,
            "parts": parts,
            "populations": {group: population.figures(level) for group, population in self.populations.items()},
        }
