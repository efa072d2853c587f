"""The answer of `proof_test`."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, Context
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import NORMAL_SCORES, error_of_quantile
from bayesmaint.core.results.intervals import Credible, credible
from bayesmaint.core.text.wording import DIGITS
from bayesmaint.decisions.proof_test.bound import Bound, Needs, needs
from bayesmaint.decisions.proof_test.mathematics import ProofTesting, Protection
from bayesmaint.decisions.proof_test.terms import Terms
from bayesmaint.decisions.proof_test.words import ProofTestWords
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import LossTable
from bayesmaint.decisions.shared.costs.inputs import as_setting
from bayesmaint.decisions.shared.other_fits import weibull_wear_out
from bayesmaint.decisions.shared.periodic_inspection import MOST_DRAWS, PeriodicInspection
from bayesmaint.records.lifetimes import Lifetimes

FEWEST_BEYOND = 2  # draws on the far side of the bound, to place it by


@dataclass(frozen=True, eq=False, repr=False)
class ProofTestPlan(PeriodicInspection):
    """The answer of `proof_test`. With a bound and no costs, a draw's `optimum` is its longest interval within it.

    If no interval meets the bound, `recommended` is zero, and the figures are the least that testing can bring.
    """

    words = ProofTestWords
    tolerance = 0.03  # less than for a cost, which is flat about its best interval

    make_policy: Terms
    bound: Bound | None

    def __post_init__(self) -> None:
        chance, size = self.bound.probability if self.bound else 0.5, self.posterior.size
        fewest = round(FEWEST_BEYOND / min(chance, 1 - chance), 3)
        if not self.posterior.is_point and size < fewest:
            remedy = f"Ask for {min(1000 * np.ceil(fewest / 100), MOST_DRAWS):,.0f} draws."
            if fewest > MOST_DRAWS:
                edge = FEWEST_BEYOND / MOST_DRAWS
                remedy = f"Even {MOST_DRAWS:,}, the most, show only {edge:.5f} to {1 - edge:g}. Give one of those."
            raise InputError(f"probability: {size:,} draws cannot show {chance}. {remedy}")
        super().__post_init__()

    @property
    def unavailability(self) -> xr.DataArray:
        """Draws of the share of the time for which the protection is failed (PFDavg), under the recommendation."""
        return self.posterior.labelled(self.down_at(self.recommended), "unavailability")

    def unavailability_at(self, interval: float) -> xr.DataArray:
        """The same at any interval."""
        return self.posterior.labelled(self.down_at(as_setting(interval, "interval") or np.inf), "unavailability")

    @property
    def failure_rate(self) -> xr.DataArray:
        """Draws of one unit's whole rate of failure, found by tests or not. If units age, its mean over their ages."""
        channel, age = self.protection.channel, self.oldest_age
        rate = channel.cumulative(np.array(age)) / age if 0 < age < np.inf else 1 / channel.life.mean
        return self.posterior.labelled((channel.found + channel.missed) * rate, "failure_rate")

    @property
    def oldest_age(self) -> float:
        """That a unit reaches before it is renewed, unless it fails."""
        channel = self.protection.channel
        return self.recommended if channel.renews and channel.renewal == np.inf else channel.renewal

    @property
    def is_attainable(self) -> bool:
        """False if no interval meets the bound."""
        return self.within_bound > 0

    @cached_property
    def needs(self) -> Needs | None:
        return None if self.is_attainable or self.bound is None else needs(self.protection, self.bound)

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
        """Whether costs bear on the answer."""
        return self.make_policy.test is not None and self.is_attainable

    @property
    def objective_name(self) -> str:
        return "cost_rate" if self.has_costs else "unavailability"

    @property
    def protection(self) -> Protection:
        return cast(ProofTesting, self.pricing).protection

    @memoised
    def down_at(self, interval: float) -> Array:
        return self.protection.unavailability_of(interval)

    @property
    def first_interval(self) -> Array:
        """The unavailability of new units, up to their first test."""
        return self.protection.with_channel(renews=True).unavailability_of(self.recommended)

    @cached_property
    def wear_out_unmodelled(self) -> float | None:
        """If the fit holds the rate constant, the probability of wear-out that a Weibull finds in its lives."""
        records = self.posterior.records
        if self.posterior.can_wear or not isinstance(records, Lifetimes) or records.totals()["failures"] < 2:
            return None
        return weibull_wear_out(self.posterior)

    def probability_met_at(self, interval: float) -> float:
        assert self.bound is not None
        return float((self.down_at(interval) <= self.bound.unavailability * (1 + 1e-9)).mean())

    @cached_property
    def within_bound(self) -> float:
        """The longest interval that meets the bound with its probability, cut so that no display rounds it up."""
        if self.bound is None:
            return np.inf
        if (longest := self.bound.assured(self._longest_within)) >= self.make_policy.renewal_interval:
            return np.inf
        return float(Context(DIGITS, ROUND_DOWN).create_decimal(longest))

    @cached_property
    def relative_error(self) -> float:
        """An interval that the bound sets is a quantile of the draws' own."""
        if self.bound is None or (self.has_costs and not self.is_held_back):
            return super().relative_error
        if self.within_bound >= (self.limits.longest or np.inf):
            return 0.0
        error = error_of_quantile(self._longest_within, 1 - self.bound.probability, self.effective_draws)
        return error / self.within_bound

    @property
    def error_of_recommended(self) -> float:
        if self.bound is None or (self.has_costs and not self.is_held_back):
            return super().error_of_recommended
        if not (error := self.sampling_error[0]):
            return 0.0
        others = [self._kept_to(longest) for longest in self.within_bound * np.exp(error * NORMAL_SCORES)]
        return float(np.sqrt(np.mean((np.minimum(others, self.make_policy.renewal_interval) - self.recommended) ** 2)))

    @property
    def longest(self) -> float:
        return self._kept_to(self.within_bound)

    def _kept_to(self, within_bound: float) -> float:
        longest, renewal = self.limits.up_to(within_bound), self.make_policy.renewal_interval
        if longest >= renewal:
            return np.inf if self.has_costs else renewal
        if renewal < np.inf and self.has_costs and not self.limits.step:  # as many tests, better spaced
            return renewal / float(np.ceil(renewal / longest - 1e-9))
        return longest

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
    def loss_table(self) -> LossTable:
        if not self.is_attainable:
            raise InputError("value of information: no interval meets the bound. Leave out one of the two.")
        if not self.has_costs:
            raise InputError("value of information: it is a fall in cost, so give test, demand_rate and loss too.")
        return super().loss_table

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
        return longest, policy.protection.unavailability_of(self.recommended)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {name: credible(getattr(self, name), level) for name in ("unavailability", "failure_rate")}

    def headline(self, level: float) -> dict[str, Any]:
        figures = super().headline(level) | credible(self.unavailability, level).columns("unavailability")
        return {name: value for name, value in figures.items() if self.has_costs or name != "probability_never"}

    def decision_figures(self, level: float) -> dict[str, Any]:
        terms, current, figures = self.make_policy, self.current, super().decision_figures(level)
        present = current and {
            **dict.fromkeys(("unavailability", "pfd_avg"), credible(self.down_at(current), level)),
            "probability_met": self.bound and self.probability_met_at(current),
        }
        return (figures if self.has_costs else figures | {"cost_rate": None, "saving": None}) | {
            **{name: getattr(terms, name) for name in ("renews", "units", "needed", "staggered", "renewal_interval")},
            **dict.fromkeys(("unavailability", "pfd_avg"), credible(self.unavailability, level)),
            "failure_rate": credible(self.failure_rate, level),
            "bound": self.bound,
            "attainable": self.is_attainable,
            "needs": self.needs,
            "probability_met": self.probability_met,
            "at_current": present,
        }
