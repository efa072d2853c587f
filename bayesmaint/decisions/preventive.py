"""What overhaul and replacement share: grids, limits on risk, availability, and what the answer rests on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.core.notices import Notice, extrapolated
from bayesmaint.core.uncertain import Domain, as_number
from bayesmaint.core.wording import listed, number
from bayesmaint.decisions.interval import IntervalDecision, PolicyMaker
from bayesmaint.decisions.mechanism import Choice, Policy, decide, near_optimal
from bayesmaint.decisions.restrictions import on_grid, within
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.records.base import UNNAMED_TIME_UNIT

HOURS_IN = {"hour": 1.0, "h": 1.0, "hora": 1.0, "day": 24.0, "dia": 24.0, "week": 168.0, "month": 730.5, "year": 8766.0}


@dataclass(frozen=True)
class Limits:
    step: float | None = None
    max_failure_chance: float | None = None
    min_availability: float | None = None
    hours_per_unit: float | None = None
    longest: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                domain = Domain.PROBABILITY if name in ("max_failure_chance", "min_availability") else Domain.POSITIVE
                object.__setattr__(self, name, as_number(value, name, domain))

    def in_words(self, time_unit: str) -> list[str]:
        phrases = {
            "a chance of failure in an interval of at most {:.4g}%": self.max_failure_chance
            and 100 * self.max_failure_chance,
            "an availability of at least {:.6g}%": self.min_availability and 100 * self.min_availability,
        }
        longest = [f"at most {number(self.longest)} {time_unit}"] if self.longest else []
        return [text.format(value) for text, value in phrases.items() if value is not None] + longest


@dataclass(frozen=True, eq=False, repr=False)
class PreventiveDecision(IntervalDecision):
    fit: HazardFit
    _limits: Limits = field(default_factory=Limits, kw_only=True)
    _make_downtime: PolicyMaker | None = field(default=None, kw_only=True)  # the policy with hours for costs

    def __post_init__(self) -> None:
        super().__post_init__()
        self._downtime  # noqa: B018  So that bad downtimes, too, are refused at once.

    @property
    def limits_met(self) -> bool:
        """False if no setting meets the limits on risk. The recommendation then ignores them."""
        return self._restricted is not None

    @property
    def failure_chance(self) -> float:
        """The predictive chance that a new unit fails before its recommended renewal."""
        return float(self._failure_chance(np.array([self.recommended]))[0])

    @property
    def availability(self) -> xr.DataArray | None:
        """Draws of the share of time in service under the recommendation, if downtimes were given."""
        if self._downtime is None:
            return None
        return self._labelled(self._available(self._downtime.reported_cost(self.recommended)), "availability")

    @property
    def expected_regret(self) -> float:
        """What perfect information would be worth, leaving limits on risk aside."""
        return float(self._policy.reported(self._unrestricted).regret.mean())

    def value_of_information(self, watch: float | None = None, units: int | None = None) -> pd.DataFrame:
        """What perfect knowledge of each parameter or cost is worth, as a fall in the expected cost rate.

        With `watch`, also the worth of watching the fleet, or so many new `units`, for that much longer.
        """
        from bayesmaint.decisions.information import value_of_information

        return value_of_information(self, watch, units)

    def sensitivity(self) -> pd.DataFrame:
        """The recommendation under priors twice and half as wide, and what keeping this one would cost there."""
        if self.fit._is_plug_in or self.fit.engine == "external":
            raise InputError("sensitivity: this needs a posterior that bayesmaint drew. Leave out --plug-in.")
        plans = {"weaker": replace(self, fit=self.fit._widened(2.0)), "stated": self}
        plans["stronger"] = replace(self, fit=self.fit._widened(0.5))
        rows = {}
        for name, plan in plans.items():
            kept, best = plan._against(self.recommended)
            rows[name] = {"recommended": plan.recommended, "probability_never": plan.probability_never}
            rows[name]["extra_cost_share"] = max(float(kept.mean() / best.mean() - 1), 0.0) if best.any() else 0.0
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("priors")

    @cached_property
    def _downtime(self) -> Policy | None:
        if self._make_downtime is None and self._limits.hours_per_unit is not None:
            raise InputError("hours_per_unit: it serves the availability, which needs both downtimes. Give them.")
        if self._make_downtime is None or self._hours_per_unit is None:
            if self._limits.min_availability is not None:
                raise InputError(
                    "min_availability: give both downtimes, and hours_per_unit unless time is in hours or days."
                )
            return None
        return self._make_downtime(self.fit, self._inputs)

    @property
    def _hours_per_unit(self) -> float | None:
        unit = self.fit.records.time_unit.casefold()
        name = re.sub(r"^(operating|running|calendar) ", "", unit).removesuffix("s")
        return self._limits.hours_per_unit or (1.0 if unit == UNNAMED_TIME_UNIT else HOURS_IN.get(name))

    def _available(self, downtime_rate: Array) -> Array:
        return 1 / (1 + downtime_rate / (self._hours_per_unit or np.nan))

    def _failure_chance(self, settings: Array) -> Array:
        ages = np.where(np.isfinite(settings), settings, 1.0)[:, None]
        return np.where(np.isfinite(settings), -np.expm1(self.fit._log_survival(ages)).mean(axis=1), 1.0)

    def _margin(self, settings: Array) -> Array:
        limits, margins = self._limits, [np.ones(settings.shape)]
        if limits.longest is not None:
            margins.append(1 - settings / limits.longest)
        if limits.max_failure_chance is not None:
            margins.append(limits.max_failure_chance - self._failure_chance(settings))
        if self._downtime is not None and limits.min_availability is not None:
            rates = self._downtime.cost_at(settings[:, None])
            rates = np.where(np.isfinite(settings)[:, None], rates, self._downtime.reported_cost(np.inf))
            margins.append(self._available(rates).mean(axis=1) - limits.min_availability)
        return np.min(margins, axis=0)

    @cached_property
    def _unrestricted(self) -> Choice:
        choice, step = on_grid(self._policy, decide(self._policy), self._limits.step), self._limits.step
        if step is None or choice.recommended == np.inf:
            return choice
        low, high = near_optimal(self._policy, choice.optimum, choice.recommended)
        return replace(
            choice, near_optimal=(step * max(float(np.ceil(low / step)), 1), step * float(np.floor(high / step)))
        )

    @property
    def _is_held_back(self) -> bool:
        return self.recommended != self._unrestricted.recommended

    @cached_property
    def _restricted(self) -> Choice | None:
        if not self._limits.in_words(""):
            return self._unrestricted
        return within(self._policy, self._unrestricted, self._margin, self.fit._horizon, self._limits.step)

    @cached_property
    def _choice(self) -> Choice:
        return self._policy.reported(self._restricted or self._unrestricted)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {} if self.availability is None else {"availability": credible(self.availability, level)}

    def _notices(self) -> Iterator[Notice]:
        oldest = self.fit.records.oldest or self.fit._root.records.oldest
        if 0 < oldest < self.recommended < np.inf:
            yield extrapolated("The recommendation", self.recommended, oldest, self.fit.records.time_unit)
        if not self.limits_met:
            yield Notice("limits_not_met", "No setting meets the limits, so the recommendation ignores them.")

    def _answer(self, level: float) -> list[str]:
        sentences, limits = super()._answer(level), listed(self._limits.in_words(self.fit.records.time_unit))
        if not self.limits_met:
            none = f"multiple of {number(self._limits.step)}" if self._limits.step else "interval"
            return [f"No {none} gives {limits}. Without that limit, the answer is as follows.", *sentences]
        if limits and (free := self._unrestricted.recommended) != self.recommended:
            otherwise = self._time(free) if free < np.inf else "never"
            sentences.insert(1, f"That is the best choice with {limits}. Without the limit it would be {otherwise}.")
        elif limits:
            sentences.insert(1, f"That meets the limit of {limits}.")
        return sentences

    def _gist(self, level: float) -> str:
        return " ".join(self._answer(level)[: 2 if self._limits.in_words("") else 1])

    def _decision_figures(self, level: float) -> dict[str, Any]:
        further = {"availability": None, "failure_chance": self.failure_chance, "limits_met": self.limits_met}
        return super()._decision_figures(level) | further | self._further_rows(level)
