"""What overhaul and replacement share: grids, limits on risk, availability, and what the answer rests on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.decisions.shared.decision import PolicyMaker
from bayesmaint.decisions.shared.information import value_of_information
from bayesmaint.decisions.shared.interval import IntervalDecision
from bayesmaint.decisions.shared.limits import Limited, Limits
from bayesmaint.decisions.shared.mechanism import Choice
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.laws.base import B10_HAZARD
from bayesmaint.models.evidence import age_at_hazard
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.richer.bending import bent

REVIEW = 1.5  # times the oldest age covered


@dataclass(frozen=True, eq=False, repr=False)
class PreventiveDecision(IntervalDecision):
    limits: Limits = field(default_factory=Limits, kw_only=True)
    make_downtime: PolicyMaker | None = field(default=None, kw_only=True)  # the policy with hours for costs
    bends: bool = field(default=False, kw_only=True)  # whether to ask what holds if the form bends

    @cached_property
    def if_form_bends(self) -> Self | None:
        """The same decision under `Flexible`. None if that is off, or if it is too early for any advice."""
        other = bent(self.fit) if self.bends and not self.too_early else None
        return None if other is None or other.posterior.too_early else replace(self, fit=other, bends=False)

    def extra_cost_share(self, setting: float) -> float:
        """How far another setting's expected cost exceeds the recommendation's, as a share of that."""
        kept, best = self.against(setting)
        with np.errstate(over="ignore", invalid="ignore"):
            return max(float(np.nan_to_num(kept.mean() / best.mean() - 1, posinf=np.inf)), 0.0) if best.any() else 0.0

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
        """Whether the shape rests on the default prior alone. Only a limit can then call for a renewal."""
        return self.posterior.too_early

    @property
    def review_age(self) -> float | None:
        """If it is too early to say, the age of the oldest units at which to look again."""
        if not self.too_early:
            return None
        return min(REVIEW * self.posterior.reach or age_at_hazard(self.posterior, B10_HAZARD, 0.5), self.recommended)

    @property
    def failure_chance(self) -> float:
        """The predictive chance that a new unit fails before its recommended renewal."""
        return float(self.limited.failure_chance(np.array([self.recommended]))[0])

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
        return float(self.pricing.reported(self.limited.unrestricted).regret.mean())

    def value_of_information(self, watch: float | None = None, units: int | None = None) -> pd.DataFrame:
        """What perfect knowledge of each parameter or cost is worth, as a fall in the expected cost rate.

        With `watch`, also the worth of watching the fleet, or so many new `units`, for that much longer.
        """
        return value_of_information(self, watch, units)

    def sensitivity(self) -> pd.DataFrame:
        """The recommendation under priors twice and half as wide, and what keeping this one would cost there."""
        if not isinstance(self.fit, HazardFit) or self.fit.is_plug_in or self.fit.engine == "external":
            raise InputError("sensitivity: this needs a posterior that bayesmaint drew. Leave out --plug-in.")
        plans = {"weaker": replace(self, fit=self.fit.widened(2.0)), "stated": self}
        plans["stronger"] = replace(self, fit=self.fit.widened(0.5))
        rows = {}
        for name, plan in plans.items():
            rows[name] = {"recommended": plan.recommended, "probability_never": plan.probability_never}
            rows[name]["extra_cost_share"] = plan.extra_cost_share(self.recommended)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("priors")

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
        return Limited(pricing, downtime, self.posterior, limits)

    @property
    def is_held_back(self) -> bool:
        return self.recommended != self.limited.unrestricted.recommended

    @cached_property
    def choice(self) -> Choice:
        return self.pricing.reported(self.limited.choice)

    def saving_over(self, other: float) -> Saving:
        return Saving(*self.against(other), supported=False) if self.too_early else super().saving_over(other)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {} if self.availability is None else {"availability": credible(self.availability, level)}

    def decision_figures(self, level: float) -> dict[str, Any]:
        names = ("failure_chance", "limits_met", "limits_failed", "too_early", "review_age")
        further = {"availability": None} | {name: getattr(self, name) for name in names}
        horizon = {"cost_rate_horizon": None if self.recommended < np.inf else self.pricing.span_of_never}
        return super().decision_figures(level) | further | horizon | self._further_rows(level)

    def figures(self, level: float) -> dict[str, Any]:
        other = self.if_form_bends
        bending = other and {
            "recommended": other.recommended,
            "optimum": credible(other.choice.optimum, level),
            "probability_never": other.probability_never,
            self.objective_name: credible(other.pricing.reported_cost(self.recommended), level),
            "extra_cost_share": other.extra_cost_share(self.recommended),
            "unit_effects": other.posterior.unit_spread is not None,
        }
        return super().figures(level) | {"if_form_bends": bending}
