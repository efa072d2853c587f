"""The answers for many parts, as one ranked table."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.collection import Collection, named_apart
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.intervals import LEVEL, credible
from bayesmaint.core.notices import Notice, left_out, one_of_each
from bayesmaint.core.result import Account, Result
from bayesmaint.core.wording import counted, listed, number
from bayesmaint.decisions.replacement.result import Replacement
from bayesmaint.decisions.shared.advice import Advice
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.decisions.shared.withholding import Withheld
from bayesmaint.models.shapes import ALL_PARTS, ShapePopulation
from bayesmaint.records.base import per

LEADERS, ROWS_SHOWN = 5, 20
RANKINGS = {
    "saving": "the median saving on one unit",
    "cost": "the forecast cost",
    "failures": "the forecast failures",
    "probability_wear_out": "the probability of wear-out",
}
WITHHELD = {
    Withheld.SLIGHT_GAIN: "the gain would be too slight for a task",
    Withheld.BEYOND_RECORDS: "any gain lies far beyond the ages in the records",
    Withheld.TOO_UNCERTAIN: "the best interval is too uncertain to name",
    Withheld.SHAPE_UNKNOWN: "the records cannot yet show wear-out",
}


@dataclass(frozen=True)
class Row:
    """All that is kept of a part's answer, so that thousands cost little to hold or to send."""

    name: str
    figures: Mapping[float, dict[str, Any]] = field(default_factory=dict)  # by level
    warnings: tuple[Notice, ...] = ()
    error: str = ""
    borrowed: Mapping[str, Any] = field(default_factory=dict)  # how far pooling moved it
    mcse: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, name: str, result: Result, levels: Sequence[float]) -> "Row":
        figures = {level: _figures(result, level) for level in levels}
        return cls(name, figures, result.warnings, mcse=result.mcse if isinstance(result, Advice) else None)


def _figures(result: Any, level: float) -> dict[str, Any]:
    fit = getattr(result, "fit", result)
    figures = result.headline(level)
    if isinstance(result, PreventiveDecision):
        figures = {"recommended": result.recommended} | credible(_saving(result), level).columns("saving") | figures
    elif result is fit and hasattr(fit, "wear_out") and not fit.is_plug_in:
        figures = {"probability_wear_out": fit.wear_out} | figures
    if streams := getattr(fit.records, "streams", None):
        figures["failures_recorded"] = int(sum(stream.failures for stream in streams.values()))
    return figures


def _saving(plan: PreventiveDecision) -> Any:
    if plan.current is not None:
        return plan.saving
    # Never to overhaul a unit that wears out costs without bound, so it is no yardstick.
    return plan.saving_over(np.inf if _renews(plan) or plan.recommended == np.inf else plan.posterior.horizon).draws


def _renews(plan: PreventiveDecision) -> bool:
    return isinstance(plan, Replacement) and not plan.repairs


def _yardstick(plan: PreventiveDecision) -> str:
    if plan.current is not None:
        return "the present practice"
    return "replacing only at failure" if _renews(plan) else "an overhaul at the part's oldest age seen"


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
        key = _ranked_by(sound[0])
        sound.sort(key=lambda row: row.figures[LEVEL].get("recommended") == np.inf)  # of equals, a task comes first
        sound.sort(key=lambda row: -np.nan_to_num(row.figures[LEVEL].get(key, 0.0), nan=-np.inf))
        leaders = OnDemand({row.name: answer for row in sound[:LEADERS]})
        ranked = [*sound, *(row for row in rows if row.error)]
        return cls("leading part", leaders, ranked, answer, tuple(notices), FrozenMapping(populations))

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

    def _sentences(self, level: float) -> list[str]:
        first, count = self.rows[0], len(self.rows) - len(self.errors)
        key, leader = _ranked_by(first), self[first.name]
        parts = counted(count, "part") + (f" of {len(self.rows):,}" if self.errors else "")
        order = "the expected saving" if "jobs" in first.figures[LEVEL] else RANKINGS.get(key, "name")
        sentences = [f"Answers for {parts}, in order of {order}."]
        if "jobs" in first.figures[LEVEL]:
            jobs = counted(sum(row.figures[LEVEL]["jobs"] for row in self.rows[:count]), "job")
            sentences.append(f"They come to {jobs}. Each part was planned alone, with any limits to itself.")
        elif key == "saving":
            advice = np.array([row.figures[LEVEL]["recommended"] for row in self.rows[:count]])
            hours = "hours of downtime " * (leader.objective_name != "cost_rate")
            sentences.append(f"Planned renewal is recommended for {np.isfinite(advice).sum():,} of them.")
            reasons = Counter(row.figures[LEVEL]["withheld"] for row in compress(self.rows, np.isinf(advice)))
            sentences += [f"For {reasons[reason]:,}, {why}." for reason, why in WITHHELD.items() if reasons[reason]]
            if (largest := first.figures[LEVEL]["saving"]) > 0:
                sentences.append(
                    f"Savings are {hours}{per(leader.fit.records.time_unit)}, against {_yardstick(leader)}. "
                    f"The largest is {number(largest)}, for {first.name}."
                )
        sentences += [f"{first.name}: {sentence}" for sentence in leader.account(level).answer[:1]]
        return sentences + list(self._on_pooling(level))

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
            "ranked_by": _ranked_by(self.rows[0]),
            "time_unit": records.time_unit,
            "simulated": records.simulated,
            "parts": parts,
            "populations": {group: population.figures(level) for group, population in self.populations.items()},
        }


def _ranked_by(row: Row) -> str:
    return next((key for key in RANKINGS if key in row.figures[LEVEL]), "part")
