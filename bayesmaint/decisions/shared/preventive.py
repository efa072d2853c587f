"""What overhaul and replacement share: grids, limits on risk, availability, and what the answer rests on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.uncertain import Domain, as_number
from bayesmaint.core.wording import listed, number
from bayesmaint.decisions.shared.interval import IntervalDecision, PolicyMaker
from bayesmaint.decisions.shared.mechanism import Choice, Policy, decide, near_optimal
from bayesmaint.decisions.shared.restrictions import on_grid, within
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.records.base import UNNAMED_TIME_UNIT

FIRMEST_FIRST = ("longest", "max_failure_chance", "min_availability", "step")
REVIEW = 1.5  # times the oldest age covered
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

    @property
    def given(self) -> list[str]:
        return [name for name in FIRMEST_FIRST if getattr(self, name) is not None]

    def hours_in(self, time_unit: str) -> float | None:
        name = re.sub(r"^(operating|running|calendar) ", "", time_unit.casefold()).removesuffix("s")
        return self.hours_per_unit or (1.0 if time_unit == UNNAMED_TIME_UNIT else HOURS_IN.get(name))

    def only(self, names: list[str]) -> "Limits":
        return Limits(hours_per_unit=self.hours_per_unit, **{name: getattr(self, name) for name in names})

    def in_words(self, time_unit: str) -> list[str]:
        """All but the step."""
        phrases = {
            "a chance of failure in an interval of at most {:.4g}%": self.max_failure_chance,
            "an availability of at least {:.6g}%": self.min_availability,
        }
        longest = [f"at most {number(self.longest)} {time_unit}"] if self.longest else []
        return [text.format(100 * value) for text, value in phrases.items() if value is not None] + longest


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
        """False if no setting meets all the limits. The recommendation then keeps all but those in `limits_failed`."""
        return not self.limits_failed

    @property
    def limits_failed(self) -> tuple[str, ...]:
        """The limits that had to be set aside, by the names of their arguments. A limit on age never is."""
        return tuple(name for name in self._limits.given if name not in self._kept.given)

    @property
    def too_early(self) -> bool:
        """Whether the shape rests on the default prior alone. Only a limit can then call for a renewal."""
        return self.fit._is_too_early

    @property
    def review_age(self) -> float | None:
        """If it is too early to say, the age of the oldest units at which to look again."""
        if not self.too_early:
            return None
        return min(REVIEW * self.fit.reach or self.fit._first_tenth, self.recommended)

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
        from bayesmaint.decisions.shared.information import value_of_information

        return value_of_information(self, watch, units)

    def sensitivity(self) -> pd.DataFrame:
        """The recommendation under priors twice and half as wide, and what keeping this one would cost there."""
        if self.fit.is_plug_in or self.fit.engine == "external":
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
        return self._limits.hours_in(self.fit.records.time_unit)

    def _available(self, downtime_rate: Array) -> Array:
        return 1 / (1 + downtime_rate / (self._hours_per_unit or np.nan))

    def _failure_chance(self, settings: Array) -> Array:
        ages = np.where(np.isfinite(settings), settings, 1.0)[:, None]
        return np.where(np.isfinite(settings), -np.expm1(self.fit._log_survival(ages)).mean(axis=1), 1.0)

    def _margin(self, limits: Limits, settings: Array) -> Array:
        margins = [np.ones(settings.shape)]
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
    def _free(self) -> Choice:
        choice = decide(self._policy)
        return self._held_off(choice) if self.too_early else choice

    def _held_off(self, choice: Choice) -> Choice:
        return replace(choice, recommended=np.inf, cost=self._policy.cost_of_never, near_optimal=None)

    def _on_grid(self, step: float | None) -> Choice:
        choice = on_grid(self._policy, self._free, step)
        if step is None or choice.recommended == np.inf:
            return choice
        low, high = near_optimal(self._policy, choice.optimum, choice.recommended)
        return replace(
            choice, near_optimal=(step * max(float(np.ceil(low / step)), 1), step * float(np.floor(high / step)))
        )

    def _meeting(self, limits: Limits) -> Choice | None:
        choice, typical = self._on_grid(limits.step), min(self.fit._horizon, limits.longest or np.inf)
        if not limits.in_words(""):
            return choice
        return within(self._policy, choice, partial(self._margin, limits), typical, limits.step, self.too_early)

    @cached_property
    def _restricted(self) -> tuple[Limits, Choice]:
        """The limits that can be kept, and the choice within them. Each gives way only to firmer ones."""
        if choice := self._meeting(self._limits):
            return self._limits, choice
        kept, choice = self._limits.only([]), self._free
        for name in self._limits.given:
            if found := self._meeting(tried := self._limits.only([*kept.given, name])):
                kept, choice = tried, found
        return kept, choice

    @property
    def _kept(self) -> Limits:
        return self._restricted[0]

    @cached_property
    def _unrestricted(self) -> Choice:
        return self._on_grid(self._kept.step) if self._kept.in_words("") else self._restricted[1]

    @property
    def _is_held_back(self) -> bool:
        return self.recommended != self._unrestricted.recommended

    @property
    def _is_on_grid(self) -> bool:
        return self._kept.step is not None

    @cached_property
    def _choice(self) -> Choice:
        return self._policy.reported(self._restricted[1])

    def _saving(self, other: float) -> Saving:
        return Saving(*self._against(other), supported=False) if self.too_early else super()._saving(other)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {} if self.availability is None else {"availability": credible(self.availability, level)}

    def _notices(self) -> Iterator[Notice]:
        if failed := self.limits_failed:
            yield Notice("limits_not_met", f"No setting meets all the limits, so {listed(failed)} had to give way.")
        yield from super()._notices()

    def _on_waiting(self, level: float) -> Iterator[str]:
        plan = (
            "run on"
            if self.recommended == np.inf
            else f"renew only as the limits require, at {self._time(self.recommended)}"
        )
        bound = self.fit._life_bound(level)
        why = "the records cannot show wear-out" if self.fit.reach else "nothing is known of wear-out"
        yield (
            f"Too early to say: {why}, so {plan}. Look again at the {'first' if bound else 'next'} failure, or when "
            f"the oldest units reach {self._time(self.review_age or np.nan)}."
        )
        if bound:
            yield bound.in_words(self.fit.records.time_unit, level)
        if self.current is not None and self.current < np.inf:
            yield f"Whether the present {self._time(self.current)} pays cannot be told yet."

    def _on_failed_limits(self) -> Iterator[str]:
        unit, firmer = self.fit.records.time_unit, []
        for name in self._limits.given:
            if name in self._kept.given:
                firmer.append(name)
            elif name == "step":
                others = listed(self._limits.only(firmer).in_words(unit))
                step = number(self._limits.step or np.nan)
                yield f"No multiple of {step} keeps to the limit of {others}, so the step is set aside."
            else:
                others = f" with {listed(self._limits.only(firmer).in_words(unit))}" * bool(firmer)
                (own,) = self._limits.only([name]).in_words(unit)
                yield f"No interval gives {own}{others}, so that limit is set aside."

    def _answer(self, level: float) -> list[str]:
        sentences = list(self._on_waiting(level)) if self.too_early else self._advice(level)
        limits = listed(self._kept.in_words(self.fit.records.time_unit))
        if limits and self._is_held_back and not self.too_early:
            otherwise = self._time(free) if (free := self._unrestricted.recommended) < np.inf else "never"
            sentences.insert(1, f"That is the best choice with {limits}. Without the limit it would be {otherwise}.")
        elif limits:
            sentences.insert(1, f"That meets the limit of {limits}.")
        return [*self._on_failed_limits(), *sentences]

    def _advice(self, level: float) -> list[str]:
        sentences = super()._answer(level)
        if self.recommended < np.inf and (bound := self.fit._life_bound(level)):
            sentences.append(bound.in_words(self.fit.records.time_unit, level))
        return sentences

    def gist(self, level: float) -> str:
        return " ".join(self._answer(level)[: len(self.limits_failed) + 1 + bool(self._kept.in_words(""))])

    def _decision_figures(self, level: float) -> dict[str, Any]:
        names = ("failure_chance", "limits_met", "limits_failed", "too_early", "review_age")
        further = {"availability": None} | {name: getattr(self, name) for name in names}
        horizon = {"cost_rate_horizon": None if self.recommended < np.inf else self._policy.span_of_never}
        return super()._decision_figures(level) | further | horizon | self._further_rows(level)
