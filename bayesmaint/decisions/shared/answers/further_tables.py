"""Further tables on what an answer rests on, to print and save with it."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.collection import Collection, stacked
from bayesmaint.core.results.result import Result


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
    tables = {}
    if predictive:
        tables["prior_predictive"] = _table(result, "predictive_check", level=level, prior=True)
        tables["posterior_predictive"] = _table(result, "predictive_check", level=level)
    if sensitivity:
        tables["sensitivity"] = _table(result, "sensitivity")
    if watch_units is not None and watch is None:
        raise InputError("watch_units: say for how long to watch them, by watch.")
    if value_of_information or watch is not None:
        tables["value_of_information"] = _table(result, "value_of_information", watch=watch, units=watch_units)
    return result.extended(tables) if tables else result


def _table(result: Any, method: str, **arguments: Any) -> pd.DataFrame:
    """Ask the result, or its fit, or else each of its members."""
    fit: Any = getattr(result, "fit", None)
    if (
        arguments.get("watch")
        and not arguments["units"]
        and fit is not None
        and fit.posterior.is_part
        and not fit.posterior.in_service
    ):
        arguments["watch"] = None  # a group with no units in service has nothing to watch
    for owner in (result, fit):
        if hasattr(owner, method):
            return getattr(owner, method)(**arguments)
    if not isinstance(result, Collection):
        raise InputError(f"{method.replace('_', ' ')}: it is not offered for this question. Leave it out.")
    return stacked({name: _table(member, method, **arguments) for name, member in result.items()})
