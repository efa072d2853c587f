"""The same decision under other costs, from one fit."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.reading.table import Source, read_table
from bayesmaint.tables.words import plain

Scenarios: TypeAlias = Mapping[str, Mapping[str, Any]] | Source
Decision = TypeVar("Decision", bound=IntervalDecision)

COLUMNS = [
    "recommended",
    *(f"{name}{end}" for name in ("optimum", "classical", "cost_rate") for end in ("", "_lower", "_upper")),
    "probability_never",
]


def varied(
    costs: Any, scenarios: Scenarios | None, labels: Iterable[str], decide: Callable[[Any], Decision]
) -> Mapping[str, Decision]:
    """Decide again for each scenario. It names fields of the dataclass `costs`, whole or as `field[label]`."""
    if not isinstance(scenarios, Mapping | None):
        scenarios = _read_scenarios(scenarios)
    decisions = {}
    for name, changes in (scenarios or {}).items():
        with prefixed(f"scenario {name!r}"):
            decisions[str(name)] = decide(_changed(costs, changes, labels))
    return FrozenMapping(decisions)


def scenario_table(decisions: Mapping[str, IntervalDecision], level: float) -> pd.DataFrame:
    rows = {
        name: (
            plan.recommended,
            *credible(plan.optimum, level),
            *plan.classical(level)[0],
            *credible(plan.choice.cost, level),
            plan.probability_never,
        )
        for name, plan in decisions.items()
    }
    objective = next((plan.objective_name for plan in decisions.values()), "cost_rate")
    columns = [name.replace("cost_rate", objective) for name in COLUMNS]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("scenario")
    reasons = [str(getattr(plan, "withheld", None) or "") for plan in decisions.values()]
    return table.assign(withheld=reasons) if any(reasons) else table


def scenario_figures(decisions: Mapping[str, IntervalDecision], level: float) -> list[dict[str, Any]]:
    return [
        {"name": name, "withheld": getattr(plan, "withheld", None)} | IntervalDecision.decision_figures(plan, level)
        for name, plan in decisions.items()
    ]


def _read_scenarios(source: Source) -> dict[str, dict[str, str]]:
    """Rows are named by the column `scenario`, or else by a DataFrame's index. An empty cell keeps the main cost."""
    table = read_table(source)
    if "scenario" in table:  # its other columns are checked as the names of costs
        table.require("A table of scenarios", ["scenario"], [name for name in table.cells if plain(name) != "cenario"])
    names = table.text("scenario") if "scenario" in table else table.row_names()
    table.refuse(names.duplicated(), "scenario", "names an earlier scenario. Give each its own name.")
    costs = {column: table.quantities(column) for column in list(table.cells) if column != "scenario"}
    rows = pd.DataFrame(costs, index=names.index).to_dict("records")
    return {name: {key: cell for key, cell in row.items() if cell} for name, row in zip(names, rows, strict=True)}


def _changed(costs: Any, changes: Mapping[str, Any], labels: Iterable[str]) -> Any:
    if not isinstance(changes, Mapping):
        raise InputError(f"{changes!r} names no cost. Give a mapping such as {{'preventive': 2}}.")
    names = [field.name for field in fields(costs)]
    for key, value in changes.items():
        name, _, label = str(key).removesuffix("]").partition("[")
        if name not in names:
            raise InputError(unknown("cost", name, names))
        value, before = {label: value} if label else value, getattr(costs, name)
        if isinstance(value, Mapping) and before is not None:
            before = before if isinstance(before, Mapping) else dict.fromkeys(labels, before)
            changed = {str(label).casefold() for label in value}
            value = {label: cost for label, cost in before.items() if str(label).casefold() not in changed} | {**value}
        costs = replace(costs, **{name: value})
    return costs
