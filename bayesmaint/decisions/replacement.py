"""Whether to replace a part before it fails, and when."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesmaint.core.draws import labelled
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.intervals import Credible, credible
from bayesmaint.core.uncertain import Uncertain, as_ages
from bayesmaint.core.wording import listed, number, percent, with_interval
from bayesmaint.decisions.clocks import first_reached, read_usage
from bayesmaint.decisions.groups import for_groups
from bayesmaint.decisions.inputs import Inputs
from bayesmaint.decisions.mechanism import Policy
from bayesmaint.decisions.minimal_repair import MinimalRepair
from bayesmaint.decisions.preventive import Limits, PreventiveDecision
from bayesmaint.decisions.recorded import PLANNED, or_recorded
from bayesmaint.decisions.renewal_policies import AgeReplacement, BlockPart, BlockReplacement
from bayesmaint.laws.renewal import Renewal
from bayesmaint.models.lifetime_fit import LifetimeFit

ACTIONS = {
    "age": "Replace at age {}, or at failure",
    "block": "Replace every {} whatever the age, and at failure",
    "minimal-repair": "Replace every {}, and repair failures minimally",
}
OBJECTIVES = ("cost", "availability")


def replacement(
    fit: LifetimeFit,
    *,
    preventive: Uncertain = None,
    corrective: Uncertain = None,
    policy: str = "age",
    objective: str = "cost",
    step: float | None = None,
    current: Any = None,
    limit: Any = None,
    usage: Mapping[str, float] | None = None,
    preventive_downtime: Uncertain = None,
    corrective_downtime: Uncertain = None,
    downtime_price: Uncertain = None,
    hours_per_unit: float | None = None,
    max_failure_chance: float | None = None,
    min_availability: float | None = None,
) -> Any:
    """Choose when to replace a part, under the `policy` "age", "block" or "minimal-repair".

    `preventive` and `corrective` are the costs of a planned replacement and of a failure. Their downtimes, in hours,
    give the availability, which may be the `objective`. The choice may be held to multiples of `step`, to a longest
    age `limit`, and to limits on risk. `current` and `limit` may name several clocks, whichever comes first, given
    `usage`: {"months": 400} says that a month adds 400 to the age. A fit with groups gives a decision for each.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull(shape=1.25, scale=6918).from_priors(time_unit="miles")
    >>> round(bm.replacement(fit, preventive=0.14, corrective=1).recommended)
    5564
    """
    if not isinstance(fit, LifetimeFit):
        raise InputError(
            "replacement needs the fit of a lifetime model, such as Weibull. For an event log use overhaul."
        )
    for kind, chosen, known in [("policy", policy, ACTIONS), ("objective", objective, OBJECTIVES)]:
        if chosen not in known:
            raise InputError(unknown(kind, chosen, known))
    if (preventive_downtime is None) != (corrective_downtime is None):
        raise InputError("downtime: give both preventive_downtime and corrective_downtime. Either may be 0.")
    if downtime_price is not None and preventive_downtime is None:
        raise InputError("downtime_price: no downtime is given to charge it on. Give them, or leave the price out.")
    hours = (
        None if preventive_downtime is None else _Terms(policy, preventive_downtime, corrective_downtime, "_downtime")
    )
    priced = None if downtime_price is None else hours
    money = (
        None
        if preventive is None or corrective is None
        else _Terms(policy, preventive, corrective, "", priced, downtime_price)
    )
    minimised = money if objective == "cost" else hours
    if minimised is None or (preventive is None) != (corrective is None):
        needed = "costs" if objective == "cost" or hours else "downtimes"
        raise InputError(f"{objective}: give both the preventive and the corrective {needed}.")
    clocks = read_usage(usage, fit.records.time_unit)
    longest, present = first_reached(limit, clocks, "limit"), first_reached(current, clocks, "current")
    limits = Limits(step, max_failure_chance, min_availability, hours_per_unit, None if longest == np.inf else longest)
    return for_groups(
        fit,
        lambda part: Replacement(
            part, minimised, present, policy, objective, money, clocks, _limits=limits, _make_downtime=hours
        ),
    )


@dataclass(frozen=True)
class _Terms:
    """A policy with its two costs, or with its two downtimes."""

    policy: str
    preventive: Uncertain
    corrective: Uncertain
    suffix: str
    hours: "_Terms | None" = None
    price: Uncertain = None

    def __call__(self, fit: LifetimeFit, inputs: Inputs) -> Policy:
        (preventive, corrective), life = self.drawn(fit, inputs), fit._life
        if self.policy == "age":
            return AgeReplacement(life, preventive, corrective)
        if self.policy == "block":
            return BlockReplacement([BlockPart(Renewal(life), corrective)], preventive)
        return MinimalRepair(preventive, [(corrective, law) for law in life.laws], fit._horizon, life.location)

    def drawn(self, fit: LifetimeFit, inputs: Inputs) -> list[Any]:
        return [
            inputs.cost(
                or_recorded(getattr(self, name), fit, kinds),
                name + self.suffix,
                getattr(self.hours, name, None),
                self.price,
            )
            for name, kinds in {"preventive": PLANNED, "corrective": list(fit._laws)}.items()
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(PreventiveDecision):
    """The answer of `replacement`. With availability as the objective, regret and savings are in hours of downtime."""

    fit: LifetimeFit
    _make_policy: _Terms
    policy: str
    objective: str
    _money: _Terms | None
    _usage: Mapping[str, float]

    def __post_init__(self) -> None:
        if not (self._make_policy.drawn(self.fit, self._inputs)[0] > 0).all():
            name = f"preventive{self._make_policy.suffix}"
            raise InputError(f"{name}: at zero, the part would be replaced without end. Give a value above zero.")
        if self.objective != "cost" and self._downtime is None:
            raise InputError(
                f"hours_per_unit: availability needs the hours in one of the {self.fit.records.time_unit}."
            )
        super().__post_init__()

    @property
    def cost_rate(self) -> Any:
        """Draws of the cost per unit of time under the recommendation. None if no costs were given."""
        if self.objective == "cost":
            return super().cost_rate
        policy = self._money and self._money(self.fit, self._inputs)
        return policy and self._labelled(policy.reported_cost(self.recommended), "cost_rate")

    @property
    def probability_prevention_pays(self) -> float:
        """The probability that some planned replacement does better than running to failure."""
        return float(self._pays.mean())

    @property
    def probability_cox(self) -> float:
        """The probability of Cox's inequality, which ensures that some block interval beats running to failure."""
        preventive, corrective = self._make_policy.drawn(self.fit, self._inputs)
        return float((preventive < corrective * (1 - self.fit._life.squared_variation) / 2).mean())

    @property
    def saving_over_run_to_failure(self) -> xr.DataArray:
        """Draws of the rate of replacing only at failure, less that of the recommendation."""
        return self._labelled(self._run_to_failure.cost_of_never - self._choice.cost, "saving")

    @property
    def recommended_on(self) -> Mapping[str, float]:
        """The recommendation on each clock."""
        return {clock: self.recommended / rate for clock, rate in self._usage.items()}

    def reliability(self, time: ArrayLike) -> xr.DataArray:
        """R_M(t): draws of the probability of no failure by `time`, with the part renewed at the recommended interval."""
        times, life = as_ages(time, "time"), self.fit._life
        renewals, age = np.divmod(times[..., None], self.recommended)
        whole = np.maximum(life.log_survival(self.recommended), -1e300) if self.recommended < np.inf else 0.0
        draws = np.exp(renewals * whole + life.log_survival(age))
        return labelled(draws, self.fit._draws, "reliability", "time").assign_coords(time=times)

    @property
    def _objective_name(self) -> str:
        return "cost_rate" if self.objective == "cost" else "downtime_rate"

    @cached_property
    def _run_to_failure(self) -> Policy:
        return replace(self._make_policy, policy="age")(self.fit, self._inputs)

    @property
    def _pays(self) -> Any:
        finite = np.isfinite(self._choice.optimum)
        return finite & (self._choice.least_cost < self._run_to_failure.cost_of_never)

    def _further_rows(self, level: float) -> dict[str, Credible]:
        money = {} if self.objective == "cost" or not self._money else {"cost_rate": credible(self.cost_rate, level)}
        return money | super()._further_rows(level)

    def _verdict(self, level: float) -> list[str]:
        outcome = f"The part then costs {self._rate(self._choice.cost, level)}."
        if self.objective != "cost":
            outcome = f"The availability is then {with_interval(*(100 * np.array(self._further_rows(level)['availability'])))}%."
        if self.recommended == np.inf:
            wear = self.fit.wear_out > 0.5
            reason = (
                "planned replacement would save less than it costs" if wear else "the part does not appear to wear out"
            )
            over = f" That is its mean over the first {self._time(self.fit._horizon)}." * (
                self.policy == "minimal-repair"
            )
            return [f"Run to failure: {reason}. {outcome}{over}", *self._odds()]
        others = [f"{number(age)} {clock}" for clock, age in self.recommended_on.items()][1:]
        when = self._time(self.recommended) + (f" (at this rate of use, {listed(others)})" if others else "")
        saving = self._run_to_failure.cost_of_never - self._choice.cost
        share = np.median(saving / np.maximum(self._run_to_failure.cost_of_never, 1e-300))
        return [
            f"{ACTIONS[self.policy].format(when)}. {outcome}",
            f"Against replacing only at failure, it saves {self._rate(saving, level)}, or {share:.1%}.",
            *self._odds(),
        ]

    def _odds(self) -> Iterator[str]:
        if self.fit._is_plug_in:
            yield f"Cox's inequality {'holds' if self.probability_cox else 'does not hold'}."
        else:
            yield (
                f"The probability that prevention pays is {percent(self.probability_prevention_pays)}, and that Cox's "
                f"inequality holds {percent(self.probability_cox)}."
            )

    def _headline(self, level: float) -> dict[str, Any]:
        return super()._headline(level) | ({} if self.fit._is_plug_in else {"probability_wear_out": self.fit.wear_out})

    def _decision_figures(self, level: float) -> dict[str, Any]:
        times = np.arange(1, 6) * (self.recommended if self.recommended < np.inf else self.fit._horizon / 5)
        curve = [{"time": time} | credible(self.reliability(time), level)._asdict() for time in times]
        return (
            {"cost_rate": None}
            | super()._decision_figures(level)
            | {
                "policy": self.policy,
                "objective": self.objective,
                "recommended_on": self.recommended_on,
                "probability_prevention_pays": self.probability_prevention_pays,
                "probability_cox": self.probability_cox,
                "run_to_failure": credible(self._run_to_failure.cost_of_never, level),
                "saving_over_run_to_failure": credible(self.saving_over_run_to_failure, level),
                "reliability_with_renewal": curve,
            }
        )
