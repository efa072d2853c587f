"""The answer of `proof_test`."""

from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.core.wording import DIGITS
from bayesmaint.decisions.proof_test.mathematics import ProofTesting, Protection
from bayesmaint.decisions.proof_test.words import ProofTestWords
from bayesmaint.decisions.shared.information import Stakes
from bayesmaint.decisions.shared.inputs import as_setting
from bayesmaint.decisions.shared.looking import LookingDecision
from bayesmaint.decisions.shared.mechanism import Choice
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.records.lifetimes import Lifetimes

if TYPE_CHECKING:
    from bayesmaint.decisions.proof_test.question import Terms

FEWEST_BEYOND = 2  # draws on the far side of the bound, to place it by


class Bound(NamedTuple):
    unavailability: float
    probability: float


@dataclass(frozen=True, eq=False, repr=False)
class ProofTestPlan(LookingDecision):
    """The answer of `proof_test`. With a bound and no costs, a draw's `optimum` is its longest interval within it."""

    words = ProofTestWords

    make_policy: "Terms"
    bound: Bound | None

    def __post_init__(self) -> None:
        chance, size = self.bound.probability if self.bound else 0.5, self.posterior.size
        if not self.posterior.is_point and min(chance, 1 - chance) * size + 1e-9 < FEWEST_BEYOND:
            wanted = np.ceil(10 * FEWEST_BEYOND / min(chance, 1 - chance))
            raise InputError(f"probability: {size:,} draws cannot show {chance}. Ask for about {wanted:,.0f} draws.")
        super().__post_init__()

    @property
    def unavailability(self) -> xr.DataArray:
        """Draws of the share of the time for which the protection is failed, under the recommendation."""
        return self.unavailability_at(self.recommended)

    def unavailability_at(self, interval: float) -> xr.DataArray:
        """The same at any interval."""
        return self.posterior.labelled(self.down_at(as_setting(interval, "interval") or np.inf), "unavailability")

    @property
    def probability_met(self) -> float | None:
        """The probability that the recommendation keeps within the bound. None if there is no bound."""
        return self.probability_met_at(self.recommended) if self.bound else None

    @property
    def cost_rate(self) -> xr.DataArray | None:  # type: ignore[override]
        """Draws of the cost per unit of time under the recommendation. None if no costs were given."""
        return super().cost_rate if self.has_costs else None

    def cost_rate_at(self, setting: float) -> xr.DataArray | None:  # type: ignore[override]
        """Draws of the cost rate at any interval. None if no costs were given."""
        return super().cost_rate_at(setting) if self.has_costs else None

    @property
    def saving(self) -> xr.DataArray | None:
        """Draws of the cost rate of the `current` interval, less that of the recommendation."""
        return super().saving if self.has_costs else None

    @property
    def expected_regret(self) -> float:
        """What perfect information would be worth, leaving the bound aside. NaN if no costs were given."""
        return super().expected_regret if self.has_costs else np.nan

    @property
    def has_costs(self) -> bool:
        return self.make_policy.test is not None

    @property
    def objective_name(self) -> str:
        return "cost_rate" if self.has_costs else "unavailability"

    @property
    def protection(self) -> Protection:
        return cast(ProofTesting, self.pricing).protection

    def down_at(self, interval: float) -> Array:
        size = self.posterior.size
        return self.protection.unavailability(np.full(size, interval)) if interval < np.inf else np.ones(size)

    @property
    def first_interval(self) -> Array:
        """The unavailability of new units, up to their first test."""
        return replace(self.protection, renews=True).unavailability(np.full(self.posterior.size, self.recommended))

    @cached_property
    def wear_out_unmodelled(self) -> float | None:
        """If the fit holds the rate constant, the probability of wear-out that a Weibull finds in its lives."""
        records = self.fit.records
        if self.posterior.can_wear or not isinstance(records, Lifetimes) or records.totals()["failures"] < 2:
            return None
        return Weibull().fit(records, draws=1000, seed=self.fit.seed).wear_out

    def probability_met_at(self, interval: float) -> float:
        assert self.bound is not None
        return float((self.down_at(interval) <= self.bound.unavailability * (1 + 1e-9)).mean())

    @cached_property
    def within_bound(self) -> float:
        """The longest interval that meets the bound with its probability, cut so that no display rounds it up."""
        if self.bound is None:
            return np.inf
        longest = np.sort(self._longest_within)[int((1 - self.bound.probability) * self.posterior.size)]
        return float(Context(DIGITS, ROUND_DOWN).create_decimal(float(longest)))

    @property
    def longest(self) -> float:
        return self.allowed.up_to(self.within_bound)

    @cached_property
    def unrestricted(self) -> Choice:
        if self.has_costs:
            return super().unrestricted
        down = self.down_at(self.longest)
        return Choice(self.longest, self._longest_within, down, down, None)

    @cached_property
    def choice(self) -> Choice:
        return super().choice if self.has_costs else self.unrestricted

    @property
    def stakes(self) -> Stakes:
        if not self.has_costs:
            raise InputError("value of information: it is a fall in cost, so give test, demand_rate and loss too.")
        return super().stakes

    def set_against(self, other: Self) -> dict[str, Any]:
        figures = super().set_against(other) if self.has_costs else {"recommended": self.recommended}
        return figures | ({"probability_met": self.probability_met_at(other.recommended)} if self.bound else {})

    def saving_over(self, other: float) -> Saving:
        return super().saving_over(other) if self.has_costs else Saving(*self.against(other), supported=False)

    @cached_property
    def classical_interval(self) -> float | None:
        """What the same question gives at the maximum-likelihood estimate, with no step or limit."""
        if self._classical_points is None:
            return None
        within = (
            self._classical_policy().protection.longest_within(self.bound.unavailability) if self.bound else [np.inf]
        )
        return float(min(self._classical_points[0][0], within[0]))

    @cached_property
    def _longest_within(self) -> Array:
        assert self.bound is not None
        return self.protection.longest_within(self.bound.unavailability)

    @cached_property
    def _classical_points(self) -> tuple[Array, Array] | None:
        if self.has_costs or not self.bound or (policy := self._classical_policy()) is None:
            return super()._classical_points
        longest = policy.protection.longest_within(self.bound.unavailability)
        return longest, policy.reported_cost(self.recommended)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {"unavailability": credible(self.unavailability, level)}

    def headline(self, level: float) -> dict[str, Any]:
        figures = super().headline(level) | credible(self.unavailability, level).columns("unavailability")
        return {name: value for name, value in figures.items() if self.has_costs or name != "probability_never"}

    def decision_figures(self, level: float) -> dict[str, Any]:
        terms, current, figures = self.make_policy, self.current, super().decision_figures(level)
        present = current and {
            "unavailability": credible(self.down_at(current), level),
            "probability_met": self.bound and self.probability_met_at(current),
        }
        return (figures if self.has_costs else figures | {"cost_rate": None, "saving": None}) | {
            **{name: getattr(terms, name) for name in ("renews", "units", "needed")},
            "unavailability": credible(self.unavailability, level),
            "bound": self.bound,
            "probability_met": self.probability_met,
            "at_current": present,
        }
