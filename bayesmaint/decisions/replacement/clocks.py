"""Ages on several clocks, such as miles and months, at a steady rate of use."""

from collections.abc import Mapping
from typing import Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.uncertain import as_number
from bayesmaint.core.text.spelling import unit_named
from bayesmaint.decisions.shared.costs.inputs import as_setting


def read_usage(usage: Mapping[str, Any] | None, time_unit: str) -> Mapping[str, float]:
    """How much of the fit's own clock passes in one unit of each clock."""
    if not isinstance(usage, Mapping | None):
        raise InputError(f"usage: name each clock, as in {{'months': 400}} for 400 {time_unit} a month.")
    rates = {str(clock): as_number(rate, f"usage[{clock}]") for clock, rate in (usage or {}).items()}
    if any(rate != 1 for clock, rate in rates.items() if _same(clock, time_unit)):
        raise InputError(f"usage: the records are in {time_unit} already. Name only the other clocks.")
    return FrozenMapping({time_unit: 1.0} | rates)


def first_reached(ages: Any, usage: Mapping[str, float], name: str) -> float | None:
    """One age, or whichever of the ages on several clocks comes first, on the fit's own clock."""
    if not isinstance(ages, Mapping):
        return as_setting(ages, name)
    rates = {clock: next((usage[known] for known in usage if _same(str(clock), known)), 0.0) for clock in ages}
    for clock in ages:
        if not rates[clock]:
            raise InputError(f"{name}: {unknown('clock', clock, usage)} Give the rate of use of any other by `usage`.")
    return min((as_number(age, f"{name}[{clock}]") * rates[clock] for clock, age in ages.items()), default=None)


def _same(clock: str, other: str) -> bool:
    return (unit_named(clock) or clock) == (unit_named(other) or other)
