"""The result of any decision whose setting is one interval or age."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import wald
from bayesmaint.core.arrays import Array
from bayesmaint.core.draws import labelled
from bayesmaint.core.intervals import LEVEL, Credible, Wald, credible
from bayesmaint.core.notices import Notice, extrapolated
from bayesmaint.core.result import Account, Result
from bayesmaint.core.wording import level_percent, number, percent, span
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.mechanism import NEAR_OPTIMAL, Choice, Policy, decide, own_optima
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.models.fit import NO_ESTIMATE, SUMMARY_COLUMNS, Fit
from bayesmaint.records.base import per

ALIKE = 0.03  # a recommendation this near the median of the optimum needs no explaining

PolicyMaker = Callable[[Any, Inputs], Policy]  # from a fit, drawing its costs from the inputs


@dataclass(frozen=True, eq=False, repr=False)
class IntervalDecision(Result):
    fit: Fit
    _make_policy: PolicyMaker
    current: float | None

    def __post_init__(self) -> None:
        self._choice  # noqa: B018  Decide now, so that bad input is refused where it was given.

    @property
    def recommended(self) -> float:
        """The setting of least posterior mean cost. It is `math.inf` for never."""
        return self._choice.recommended

    @property
    def optimum(self) -> xr.DataArray:
        """Each draw's own best setting, infinite where acting never pays. Summarise it by quantiles, not by a mean."""
        return self._labelled(self._choice.optimum, "optimum")

    @property
    def probability_never(self) -> float:
        return self._choice.probability_never

    @property
    def cost_rate(self) -> xr.DataArray:
        """Draws of the cost per unit of time under the recommendation."""
        return self._labelled(self._choice.cost, "cost_rate")

    @property
    def near_optimal(self) -> tuple[float, float] | None:
        """The settings whose posterior mean cost is within 5% of the least. None if the recommendation is never."""
        return self._choice.near_optimal

    @property
    def expected_regret(self) -> float:
        """The mean excess of the cost rate over each draw's least: what perfect information would be worth."""
        return float(self._choice.regret.mean())

    @property
    def saving(self) -> xr.DataArray | None:
        """Draws of the cost rate of the `current` setting, less that of the recommendation."""
        return None if self.current is None else self._labelled(self._saving(self.current).draws, "saving")

    def cost_rate_at(self, setting: float) -> xr.DataArray:
        """Draws of the cost rate at any setting."""
        return self._labelled(self._policy.reported_cost(as_setting(setting, "setting") or np.inf), "cost_rate")

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the optimum and the cost rate, each beside its classical estimate."""
        optimum, cost = self._classical(level)
        rows = {
            "optimum": (*credible(self._choice.optimum, level), *optimum),
            self._objective_name: (*credible(self._choice.cost, level), *cost),
            **{name: (*figures, *NO_ESTIMATE) for name, figures in self._further_rows(level).items()},
        }
        if self.current is not None and (saving := self._saving(self.current)).supported:
            rows["saving"] = (*credible(saving.draws, level), *NO_ESTIMATE)
        own = pd.DataFrame.from_dict(rows, orient="index", columns=SUMMARY_COLUMNS)
        return pd.concat([self.fit.summary(level), own]).rename_axis("quantity")

    @abstractmethod
    def _verdict(self, level: float) -> list[str]:
        """The recommendation in words, with its cost."""

    @property
    def _objective_name(self) -> str:
        return "cost_rate"

    @property
    def _is_held_back(self) -> bool:
        """Whether a limit keeps the recommendation from the least expected cost."""
        return False

    @property
    def _is_on_grid(self) -> bool:
        return False

    def _further_rows(self, level: float) -> dict[str, Credible]:
        return {}

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs.beside(self.fit)

    @cached_property
    def _policy(self) -> Policy:
        return self._make_policy(self.fit, self._inputs).for_deciding()

    @cached_property
    def _choice(self) -> Choice:
        return self._policy.reported(decide(self._policy))

    @cached_property
    def _classical_points(self) -> tuple[Array, Array] | None:
        if not self.fit.estimate.exists:
            return None
        classical = self.fit._classical
        policy = self._make_policy(classical, Inputs.beside(classical)).for_deciding()
        optimum, cost = own_optima(policy)
        return optimum, cost if np.isfinite(optimum[0]) else policy.reported_cost(np.inf)

    def _classical(self, level: float) -> tuple[Wald, Wald]:
        """The optimum and its cost at the maximum-likelihood estimate, with delta-method intervals."""
        if self._classical_points is None:
            return NO_ESTIMATE, NO_ESTIMATE
        optimum, cost = self._classical_points
        return wald(optimum, level, floor=0.0), wald(cost, level, floor=0.0 if cost[0] >= 0 else -np.inf)

    def _labelled(self, values: Array, name: str) -> xr.DataArray:
        return labelled(values, self.fit._draws, name)

    def _against(self, other: float) -> tuple[Array, Array]:
        """The costs of another setting and of the recommendation, on one footing."""
        policy = self._policy
        return policy.reported_cost(other, self.recommended), policy.reported_cost(self.recommended, other)

    def _saving(self, other: float) -> Saving:
        saving, policy = Saving(*self._against(other)), self._policy
        priced_apart = policy.span_of_never < np.inf == max(other, self.recommended)
        if priced_apart and saving.is_loss and not self._is_held_back:  # the gain lies beyond the observed ages
            return Saving(policy.cost_at(other), policy.cost_at(self.recommended), supported=False)
        return saving

    def remarks(self) -> Iterator[Notice]:
        yield from self.fit.remarks()
        yield from self._notices()

    def _notices(self) -> Iterator[Notice]:
        yield from extrapolated(self.fit.reach, self.fit.records.time_unit, self._settings, self._estimates)

    @property
    def _settings(self) -> dict[str, float | None]:
        """The ages at which costs are quoted."""
        return {"the recommendation": self.recommended, "the present setting": self.current}

    @property
    def _estimates(self) -> dict[str, float]:
        """Other ages in the answer, unless the recommendation is as far out already."""
        if self.near_optimal is None or self.recommended > self.fit.reach:
            return {}
        median = credible(self._choice.optimum).median
        return {"the median of the optimum": median, "the end of the near-optimal range": self.near_optimal[1]}

    def _time(self, value: float) -> str:
        return f"{number(value)} {self.fit.records.time_unit}"

    def _rate(self, draws: Any, level: float) -> str:
        median, lower, upper = credible(draws, level)
        interval = "" if lower == upper else f" ({level_percent(level)} credible interval {span(lower, upper)})"
        return f"{number(median)} {per(self.fit.records.time_unit)}{interval}"

    def _certainty(self, level: float) -> Iterator[str]:
        """How sure the optimum is, and how much that matters."""
        if self.near_optimal is None:
            return
        (low, high), what = self.near_optimal, self._objective_name.removesuffix("_rate")
        if number(low) != number(high):
            reach = f"to {self._time(high)}" if high < np.inf else f"{self.fit.records.time_unit} up, never included,"
            allowed = " that the limits allow" * self._is_held_back
            least = f"the least expected {what}{allowed}"
            yield f"Anything from {number(low)} {reach} comes within {NEAR_OPTIMAL:.0%} of {least}."
        if doubt := self._on_optimum("interval", level):
            never = f" The probability that never is best is {percent(self.probability_never)}."
            regret = self.expected_regret / abs(self._choice.cost.mean())
            worth = f" Perfect information would save {percent(regret)} of the {what}."
            yield doubt + never * (self.probability_never >= 0.005) + worth * (not self._is_held_back)

    def _on_optimum(self, noun: str, level: float) -> str:
        """Where the best setting may lie, and why the advice is not simply its median."""
        median, lower, upper = credible(self._choice.optimum, level)
        if lower == upper:
            return ""
        centre = self._time(median) if 0 < median < np.inf else "never" if median else "now"
        estimate = f"the estimate is {centre} ({level_percent(level)} credible interval {span(lower, upper)})"
        doubt = f"The records leave the best {noun} uncertain" if self.fit.reach else f"The best {noun} is uncertain"
        if self._is_held_back:
            return f"{doubt}; without the limits, {estimate}."
        if (
            self._is_on_grid
            or not 0 < self.recommended < np.inf
            or abs(self.recommended / (median or 1e-300) - 1) < ALIKE
        ):
            return f"{doubt}: {estimate}."
        side, worse, other = ("sooner", "late", "early") if self.recommended < median else ("later", "early", "late")
        why = f"because being too {worse} would cost more than being too {other}"
        return f"{doubt}: {estimate}. The advice is to act {side}, {why}."

    def _comparison(self, other: float, name: str, level: float) -> str:
        if other == self.recommended:
            return f"That is no change from {name}."
        saving, ages = self._saving(other), self._policy.span_of_never
        if not saving.supported:
            chance = f" Granted that, its probability is {percent(saving.probability)}." * (not self.fit.is_plug_in)
            return (
                f"Against {name}, no saving can be shown over the first {self._time(ages)}, which is all that the "
                f"records cover. A gain can come only later, if the model's form holds that far.{chance}"
            )
        ruled_out = ", which the limits rule out" * saving.is_loss
        over = (
            f" Never is priced over the first {self._time(ages)}."
            if ages < np.inf == max(other, self.recommended)
            else ""
        )
        return f"Against {name}{ruled_out}, it {saving.in_words(lambda draws: self._rate(draws, level))}.{over}"

    def _baseline(self) -> tuple[float, str] | None:
        """The one course that the answer is compared with, and its name."""
        if self.current is None:
            return None
        return self.current, f"the present {self._time(self.current) if self.current < np.inf else 'practice of never'}"

    def _answer(self, level: float) -> list[str]:
        baseline = self._baseline()
        compared = [self._comparison(*baseline, level)] if baseline else []
        return [*self._verdict(level), *compared, *self._certainty(level)]

    def headline(self, level: float) -> dict[str, Any]:
        optimum, cost = credible(self._choice.optimum, level), credible(self._choice.cost, level)
        uncertain = optimum.columns("optimum") | {"probability_never": self.probability_never}
        return (
            {"recommended": self.recommended}
            | ({} if self.fit.is_plug_in else uncertain)
            | ({} if self.saving is None else credible(self.saving, level).columns("saving"))
            | cost.columns(self._objective_name)
        )

    def fits(self) -> dict[str, Any]:
        return self.fit.fits()

    def account(self, level: float) -> Account:
        tables = {"summary": self.fit._table(self.summary(level))}
        return Account(self._answer(level), tables, [*self.fit._basis(level), str(self._inputs)])

    def _decision_figures(self, level: float) -> dict[str, Any]:
        optimum, cost = self._classical(level)
        return {
            "recommended": self.recommended,
            "optimum": credible(self._choice.optimum, level),
            "probability_never": self.probability_never,
            self._objective_name: credible(self._choice.cost, level),
            f"expected_{self._objective_name}": self._choice.cost.mean(),
            "near_optimal": self.near_optimal and dict(zip(("lower", "upper"), self.near_optimal, strict=True)),
            "expected_regret": self.expected_regret,
            "current": self.current,
            "saving": None if self.current is None else self._saving(self.current).figures(level),
            "classical": self._classical_points and {"optimum": optimum, self._objective_name: cost},
            "inputs": self._inputs.labels,
        }

    def figures(self, level: float) -> dict[str, Any]:
        decision = self._decision_figures(level) | {"answer": " ".join([*self.opening(level), *self._answer(level)])}
        return self.fit.figures(level) | {"decision": decision}
