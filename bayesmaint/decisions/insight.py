"""Further tables on what an answer rests on, to print and save with it."""

from typing import Any

import pandas as pd

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import InputError
from bayesmaint.core.result import Result


def explained(
    result: Result,
    level: float,
    *,
    predictive: bool = False,
    sensitivity: bool = False,
    value_of_information: bool = False,
    watch: float | None = None,
    watch_units: int | None = None,
) -> Result:
    def fit_of(member: Any) -> Any:
        return getattr(member, "fit", member)

    asked = {
        "prior_predictive": (predictive, "predictive_check", fit_of, {"level": level, "prior": True}),
        "posterior_predictive": (predictive, "predictive_check", fit_of, {"level": level}),
        "sensitivity": (sensitivity, "sensitivity", None, {}),
        "value_of_information": (
            value_of_information or watch is not None,
            "value_of_information",
            None,
            {"watch": watch, "units": watch_units},
        ),
    }
    tables = {}
    for name, (wanted, method, owner, arguments) in asked.items():
        if wanted:
            tables[name] = _table(result, method, owner or (lambda member: member), arguments)
    return result._with_tables(tables)


def _table(result: Any, method: str, owner: Any, arguments: dict[str, Any]) -> pd.DataFrame:
    if hasattr(owner(result), method):
        return getattr(owner(result), method)(**arguments)
    if not isinstance(result, Collection):
        raise InputError(f"{method}: it is not offered for this question. Leave it out.")
    # A group with no units of its own has nothing to watch.
    parts = {
        name: _table(member, method, owner, arguments | ({"watch": None} if _is_unwatched(member, arguments) else {}))
        for name, member in result.items()
    }
    table = pd.concat(parts)
    table.index = pd.Index([f"{name}: {row}" for name, row in table.index], name=table.index.names[-1])
    return table


def _is_unwatched(member: Any, arguments: dict[str, Any]) -> bool:
    fit = getattr(member, "fit", None)
    return bool(
        arguments.get("watch") and not arguments["units"] and fit and fit._whole and fit.records._in_service.empty
    )
