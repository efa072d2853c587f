"""What overhaul and replacement share: grids, limits on risk, availability, and what the answer rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import flat
from bayesmaint.core.results.intervals import Credible, credible
from bayesmaint.decisions.shared.answers.decision import PolicyMaker
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.shared.choice.bounded_loss import BayesAction
from bayesmaint.decisions.shared.choice.limits import Limited, Limits
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.decisions.shared.choice.withholding import Withheld, Withholding
from bayesmaint.decisions.shared.costs.discounting import Discount
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.other_fits import flexible_fit
from bayesmaint.laws.base import B10_HAZARD
from bayesmaint.models.evidence import age_at_hazard
from bayesmaint.models.posterior import ESTABLISHED, Posterior

OBJECTIVES = ("cost", "availability")
REVIEW = 1.5  # times the oldest age covered


@dataclass(frozen=True, eq=False, repr=False)
class PreventiveDecision(IntervalDecision):
    can_watch = True

    limits: Limits = field(default_factory=Limits, kw_only=True)
    make_downtime: PolicyMaker | None = field(default=None, kw_only=True)  # the policy with hours for costs
    bends: bool = field(default=False, kw_only=True)  # whether to ask what holds if the form bends
    objective: str = field(default="cost", kw_only=True)
    make_cost: PolicyMaker | None = field(default=None, kw_only=True)  # if costs are given beside another objective
    discount: Discount | None = field(default=None, kw_only=True)
    needs_clear_gain: bool = field(default=False, kw_only=True)  # as one of a list of tasks

    def __post_init__(self) -> None:
        if self.objective != "cost" and self.limited.downtime is None:
            raise InputError(f"hours_per_unit: availability needs the hours in one of the {self.posterior.time_unit}.")
        self.in_money  # noqa: B018  Its costs are checked now, and listed among the inputs.
        super().__post_init__()

    @property
    def cost_rate(self) -> xr.DataArray | None:  # type: ignore[override]
        """Draws of the cost per unit of time under the recommendation. None if no costs were given."""
        return self.cost_rate_at(self.recommended)

    def cost_rate_at(self, setting: float) -> xr.DataArray | None:  # type: ignore[override]
        """Draws of the cost rate at any age or interval. None if no costs were given."""
        if self.in_money is None:
            return None
        cost = self.in_money.reported_cost(as_setting(setting, "setting") or np.inf)
        return self.posterior.labelled(cost, "cost_rate")

    @property
    def annual_cost(self) -> xr.DataArray | None:
        """Draws of one unit's equivalent annual cost under the recommendation. None without a discount."""
        if self.discount is None or (rate := self.cost_rate) is None:
            return None
        return (rate * self.discount.yearly_use).rename("annual_cost")

    @property
    def present_value(self) -> xr.DataArray | None:
        """Draws of what all the costs to come of a unit that is new today are worth now. None without a discount."""
        if self.discount is None or self.discount.is_zero or (rate := self.cost_rate) is None:
            return None
        return self.posterior.labelled(flat(rate) / self.discount.continuous_rate(self.inputs), "present_value")

    @cached_property
    def undiscounted(self) -> Self:
        """The same decision with no discount."""
        return self if self.discount is None else replace(self, discount=None, bends=False)

    @property
    def objective_name(self) -> str:
        return "cost_rate" if self.objective == "cost" else "downtime_rate"

    def policy_for(self, posterior: Posterior, inputs: Inputs) -> Any:
        policy = self.make_policy(posterior, inputs)
        return self.discounted(policy, inputs) if self.objective == "cost" else policy

    def discounted(self, policy: Any, inputs: Inputs) -> Any:
        return policy if self.discount is None else policy.discounted(self.discount.continuous_rate(inputs))

    @cached_property
    def bayes_action(self) -> BayesAction:
        return BayesAction.of(self.policy_for(self.posterior, self.inputs))

    @property
    def pricing(self) -> Policy:
        return self.bayes_action.policy

    @cached_property
    def withholding(self) -> Withholding:
        has_task = self.current not in (None, np.inf)
        must_renew = self.limits.longest is not None or self.limits.max_failure_chance is not None
        return Withholding(self.bayes_action, self.posterior, self.needs_clear_gain, has_task, must_renew)

    @property
    def withheld(self) -> Withheld | None:
        """Why no renewal is advised although some setting has the least mean cost, as a string, or else None."""
        return self.withholding.withheld

    @property
    def is_borderline(self) -> bool:
        return self.withholding.is_borderline

    @property
    def relative_error(self) -> float:
        is_best = self.recommended == self.bayes_action.choice.recommended and not self.is_held_back
        return self.withholding.error_of_best if is_best else self._error_of_setting()

    @property
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo standard errors, and whether other draws might well turn the advice to none, or none to some."""
        return {**super().mcse, "borderline": self.is_borderline}

    def as_task(self) -> Self:
        """As one of a list of tasks, which has none whose gain is slight or lies far beyond the records."""
        if not self.bayes_action.may_run_away:
            return self
        withholding, limited, choice = replace(self.withholding, needs_clear_gain=True), self.limited, self.choice
        if withholding.withheld and not self.withheld:
            limited = replace(limited, free=self.bayes_action.run_on, runs_on=True)
            choice = self.pricing.reported(limited.choice)
        return self._changed(needs_clear_gain=True, withholding=withholding, limited=limited, choice=choice)

    @cached_property
    def in_money(self) -> Policy | None:
        if self.objective == "cost":
            return self.pricing
        return self.make_cost and self.discounted(self.make_cost(self.posterior, self.inputs), self.inputs)

    @cached_property
    def if_form_bends(self) -> Self | None:
        """The same decision under `Flexible`. None if that is off, or if it is too early for any advice."""
        other = flexible_fit(self.fit) if self.bends and not self.too_early else None
        return None if other is None or other.posterior.too_early else replace(self, fit=other, bends=False)

    @property
    def limits_met(self) -> bool:
        """False if no setting meets all the limits. The recommendation then keeps all but those in `limits_failed`."""
        return not self.limits_failed

    @property
    def limits_failed(self) -> tuple[str, ...]:
        """The limits that had to be set aside, by the names of their arguments. A limit on age never is."""
        return tuple(name for name in self.limits.given if name not in self.limited.kept.given)

    @property
    def too_early(self) -> bool:
        """Whether the records cannot yet carry any advice. Only a limit can then call for a renewal."""
        return self.withheld not in (None, Withheld.SLIGHT_GAIN)

    @property
    def review_age(self) -> float | None:
        """If it is too early to say, the age of the oldest units at which to look again."""
        if not self.too_early:
            return None
        reach = getattr(self.posterior.records, "reach", 0.0)  # a new group has none of its own
        return min(REVIEW * reach or age_at_hazard(self.posterior, B10_HAZARD, 0.5), self.recommended)

    @property
    def failure_chance(self) -> float:
        """The predictive chance that a new unit fails before its recommended renewal."""
        return float(self.limited.failure_chance(np.array([self.recommended])).mean())

    @property
    def availability(self) -> xr.DataArray | None:
        """Draws of the share of time in service under the recommendation, if downtimes were given."""
        if self.limited.downtime is None:
            return None
        return self.posterior.labelled(
            self.limited.availability(self.limited.downtime.reported_cost(self.recommended)), "availability"
        )

    @property
    def expected_regret(self) -> float:
        """What perfect information would be worth, leaving limits on risk aside."""
        return float(self.pricing.reported(self._weighed).regret.mean())

    @property
    def loss_table(self) -> LossTable:
        """Limits on risk are left aside."""
        free = self._weighed
        return self.loss_table_of(
            self.pricing.reported(free), settings_among(free.optimum, bool(self.limited.kept.step))
        )

    @property
    def _weighed(self) -> Choice:
        """Against which knowledge is valued. Withheld advice is still the best guess, which it would improve on."""
        is_guess = self.withheld not in (None, Withheld.SHAPE_UNKNOWN)
        return self.bayes_action.choice if is_guess else self.limited.unrestricted

    @cached_property
    def limited(self) -> Limited:
        limits = self.limits
        if self.make_downtime is None and limits.hours_per_unit is not None:
            raise InputError("hours_per_unit: it serves the availability, which needs both downtimes. Give them.")
        make_downtime = self.make_downtime if limits.hours_in(self.posterior.time_unit) else None
        if make_downtime is None and limits.min_availability is not None:
            raise InputError(
                "min_availability: give both downtimes, and hours_per_unit unless time is in hours or days."
            )
        pricing, downtime = self.pricing, make_downtime(self.posterior, self.inputs) if make_downtime else None
        free = self.bayes_action.run_on if self.withheld else self.bayes_action.choice
        return Limited(pricing, downtime, self.posterior, limits, free, runs_on=bool(self.withheld))

    @property
    def step(self) -> float | None:
        return self.limited.kept.step

    def margins(self, setting: float) -> list[Array]:
        return self.limited.margins(setting)

    @property
    def is_held_back(self) -> bool:
        return self.recommended != self.limited.unrestricted.recommended

    @cached_property
    def choice(self) -> Choice:
        return self.pricing.reported(self.limited.choice)

    def saving_over(self, other: float) -> Saving:
        if not self.withheld:
            return super().saving_over(other)
        saving, is_unknown = Saving(*self.against(other)), self.withheld == Withheld.SHAPE_UNKNOWN
        if other == self.recommended and not is_unknown:  # what the model says of the long run
            return Saving(self.pricing.cost_at(other), self.bayes_action.choice.cost, supported=False)
        is_clear = not is_unknown and not saving.is_loss and saving.probability >= ESTABLISHED
        return replace(saving, supported=is_clear)

    def set_against(self, other: Self) -> dict[str, Any]:
        return super().set_against(other) | ({"withheld": str(self.withheld)} if self.withheld else {})

    def headline(self, level: float) -> dict[str, Any]:
        return super().headline(level) | {"withheld": str(self.withheld or "")}

    def _further_rows(self, level: float) -> dict[str, Credible]:
        names = ["annual_cost", "present_value", "availability"]
        if self.objective != "cost":
            names.insert(0, "cost_rate")
        return {name: credible(draws, level) for name in names if (draws := getattr(self, name)) is not None}

    def decision_figures(self, level: float) -> dict[str, Any]:
        names = ("failure_chance", "limits_met", "limits_failed", "too_early", "review_age", "objective", "withheld")
        further = dict.fromkeys(["availability", "annual_cost", "present_value"])
        further |= {name: getattr(self, name) for name in names}
        further["bounded_loss"] = self.bayes_action.is_bounded
        horizon = {"cost_rate_horizon": None if self.recommended < np.inf else self.pricing.span_of_never}
        return {"cost_rate": None} | super().decision_figures(level) | further | horizon | self._further_rows(level)

    def figures(self, level: float) -> dict[str, Any]:
        other = self.if_form_bends
        bending = other and {
            "recommended": other.recommended,
            "mcse": other.mcse,
            "too_early": other.too_early,
            "optimum": credible(other.choice.optimum, level),
            "probability_never": other.probability_never,
            self.objective_name: credible(other.pricing.reported_cost(self.recommended), level),
            "extra_cost_share": other.extra_cost_share(self.recommended),
            "unit_effects": other.posterior.unit_spread is not None,
        }
        return super().figures(level) | {"if_form_bends": bending}
