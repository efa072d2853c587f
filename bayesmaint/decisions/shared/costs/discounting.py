"""The cost of money. A sum paid a time t from now is worth exp(-discount_rate * t) of itself today."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.special import exprel

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Fixed
from bayesmaint.core.inputs.options import Kind
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.quadrature import crowded_rule
from bayesmaint.core.text.spelling import PER_DAY, unit_named
from bayesmaint.decisions.shared.costs.inputs import Inputs

Rate = Annotated[Any, Kind("RATE")]

IN_A_YEAR = {unit: round(365.25 * daily, 9) for unit, daily in PER_DAY.items()}
RUNNING_CLOCKS = ("minutes", "hours")  # which mostly count use, and so are not taken for calendar time
FORGOTTEN = 60.0  # the discount rate times time, beyond which nothing is worth anything today
NODES, WEIGHTS = crowded_rule(24)


@dataclass(frozen=True)
class Discount:
    rate: Distribution  # a year
    yearly_use: float

    @classmethod
    def of(cls, rate: Uncertain, yearly_use: float) -> "Discount":
        try:
            stated = as_distribution(rate, "discount", Domain.PROBABILITY)
        except InputError as error:
            raise InputError(f"{error} The rate is a share: for 7% a year give 0.07.") from None
        if stated.quantile(0.5) == 1:
            raise InputError("discount: 1 would be 100% a year. The rate is a share: for 1% give 0.01.")
        return cls(stated, yearly_use)

    def continuous_rate(self, inputs: Inputs) -> Array | None:
        """The force of interest, per unit of the records' time.

        None at a rate of zero, so that the plain formulas serve.
        """
        rate = inputs.draw(self.rate, "discount", Domain.PROBABILITY)
        return None if self.is_zero else np.log1p(rate.clip(1e-12)) / self.yearly_use

    @property
    def is_zero(self) -> bool:
        return isinstance(self.rate, Fixed) and self.rate.value == 0


def read_discount(
    rate: Uncertain, yearly_use: Any, time_unit: str, clocks: Mapping[str, float] | None = None, has_costs: bool = True
) -> Discount | None:
    if rate is not None and not has_costs:
        raise InputError("discount: no costs are given, and downtime is not discounted. Give them, or leave it out.")
    if rate is None and yearly_use is not None:
        raise InputError("yearly_use: it serves the discount. Give that too, or leave it out.")
    return None if rate is None else Discount.of(rate, use_in_a_year(yearly_use, time_unit, "discount", clocks))


def use_in_a_year(given: Any, time_unit: str, purpose: str, clocks: Mapping[str, float] | None = None) -> float:
    """How far a unit ages in a year: as given, or by a calendar among its `clocks`."""
    if given is not None:
        use, most = as_number(given, "yearly_use"), IN_A_YEAR.get(unit_named(time_unit) or "", np.inf)
        if use > most * 1.003:
            raise InputError(f"yearly_use: a year does not hold {use:,g} {time_unit}. Give at most {most:,g}.")
        return use
    for clock, use in (clocks or {time_unit: 1.0}).items():
        unit = unit_named(clock.casefold().removeprefix("calendar ")) or ""
        if unit in IN_A_YEAR and (unit not in RUNNING_CLOCKS or clock.casefold().startswith("calendar ")):
            return use * IN_A_YEAR[unit]
    whole = IN_A_YEAR.get(unit_named(time_unit) or "")
    raise InputError(
        f"yearly_use: {purpose} needs calendar time, but the ages are in {time_unit}. Say how many {time_unit} a unit "
        f"runs in a year{f' ({whole:g} if it never stops)' if whole else ''}."
    )


def annuity(discount_rate: Array | None, time: Any) -> Any:
    """The present value of 1 per unit of time, paid for so long."""
    return time if discount_rate is None else -np.expm1(-discount_rate * time) / discount_rate


def equivalent_rate(amount: Any, discount_rate: Array | None, time: Any) -> Array:
    """The steady rate that is worth as much as an amount paid at the end of every such time."""
    return amount / time if discount_rate is None else amount / time / exprel(np.minimum(discount_rate * time, 700.0))


def present_value(spent: Callable[[Array], Array], discount_rate: Array | None, time: Any) -> Array:
    """Of outlays that add up to S(t) by each t. By parts it is  exp(-d T) S(T) + d * integral of exp(-d t) S(t)."""
    if discount_rate is None:
        return spent(time)
    end = np.minimum(time, FORGOTTEN / discount_rate)
    with np.errstate(over="ignore"):
        each = (
            weight * np.exp(-discount_rate * end * node) * spent(end * node)
            for node, weight in zip(NODES, WEIGHTS, strict=True)
        )
        return np.exp(-discount_rate * end) * spent(end) + discount_rate * end * sum(each)
