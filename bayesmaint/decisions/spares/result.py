"""The answer of `spares`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import wald
from bayesmaint.core.arrays import Array
from bayesmaint.core.draws import flat, labelled
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL, Credible, Wald, credible, quantiles
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Account, Result
from bayesmaint.core.uncertain import as_whole
from bayesmaint.core.wording import counted, level_percent, number, percent, span
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.decisions.shared.mechanism import NEAR_OPTIMAL
from bayesmaint.decisions.shared.savings import Saving
from bayesmaint.decisions.spares.mathematics import MOST_SPARES, Option, Standby, options
from bayesmaint.decisions.spares.words import strained_assumptions
from bayesmaint.models.fit import NO_ESTIMATE, SUMMARY_COLUMNS, Fit
from bayesmaint.models.repairs import RepairFit
from bayesmaint.records.base import per
from bayesmaint.records.calendar import Calendar, singular

PARTS = ("holding", "repairs", "overhauls", "shortages")
SHOWN_EITHER_SIDE = 5
METHOD_WORDS = {
    "coherent": "The number of machines away is Poisson, with a crew for every job",
    "finite": "The number of machines away follows the machine-repair queue",
    "published": "Overhauls follow the published model of Lopes and Leitão",
}


@dataclass(frozen=True, eq=False, repr=False)
class Spares(Result):
    """A number of spares and an overhaul interval. Cost rates are for the whole fleet, `per` period."""

    fit: Fit
    _make_policy: Callable[[Any, Inputs], Standby]
    method: str
    per: str
    _calendar: Calendar | None
    service_level: float
    _most_spares: int | None
    _present: tuple[int, float] | None

    def __post_init__(self) -> None:
        self._options  # noqa: B018  Decide now, so that bad input is refused where it was given.

    @property
    def spares(self) -> int:
        """The number of spares that, with the `recommended` interval, has the least posterior mean cost."""
        return self._chosen.policy.spares

    @property
    def recommended(self) -> float:
        """The age at which to overhaul. It is `math.inf` for never."""
        return self._chosen.choice.recommended

    @property
    def optimum(self) -> xr.DataArray:
        """Each draw's own best interval, infinite where overhauls do not pay."""
        return labelled(self._own[1], self.fit._draws, "optimum")

    @property
    def optimum_spares(self) -> xr.DataArray:
        """Each draw's own best number of spares."""
        return labelled(self._own[0], self.fit._draws, "optimum_spares")

    @property
    def probability_never(self) -> float:
        return float(np.isinf(self._own[1]).mean())

    @property
    def cost_rate(self) -> xr.DataArray:
        """Draws of the cost per period under the recommendation."""
        return labelled(self._chosen.choice.cost, self.fit._draws, "cost_rate")

    @property
    def probability_shortage(self) -> float:
        """The predictive chance that a machine is missing from work at a given moment, under the recommendation."""
        return float(self._chosen.outcome.chance.mean())

    @property
    def service_spares(self) -> int | None:
        """The fewest spares that keep the fleet full with probability `service_level`. None if out of reach."""
        enough = (one for one in self._options if one.outcome.chance.mean() <= 1 - self.service_level)
        return next((one.policy.spares for one in enough), None)

    @property
    def expected_regret(self) -> float:
        """The mean excess of the cost rate over each draw's least: what perfect information would be worth."""
        return float(np.maximum(self._chosen.choice.cost - self._own[2], 0.0).mean())

    @property
    def saving(self) -> xr.DataArray | None:
        """Draws of the cost rate of the present practice, less that of the recommendation."""
        return None if self._saving is None else labelled(self._saving.draws, self.fit._draws, "saving")

    @cached_property
    def _saving(self) -> Saving | None:
        if self._present is None:
            return None
        supported = not (self._is_too_early and self._present[1] < np.inf)
        return Saving(flat(self.cost_rate_at(*self._present)), self._chosen.choice.cost, supported)

    @property
    def _is_too_early(self) -> bool:
        return getattr(self.fit, "_is_too_early", False)

    def cost_rate_at(self, spares: int, interval: float | str = "never") -> xr.DataArray:
        """Draws of the cost per period with any number of spares and any overhaul interval."""
        policy = self._chosen.policy.with_spares(as_whole(spares, "spares", 0, MOST_SPARES))
        setting = as_setting(interval, "interval") or np.inf
        if setting < np.inf and policy.preventive is None:
            raise InputError("interval: overhauls have no cost in this plan. Give preventive to spares().")
        return labelled(policy.cost(setting), self.fit._draws, "cost_rate")

    def table(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each number of spares, at its best interval: the cost and its parts, and the probabilities."""
        rows = {}
        for figures in self._by_spares(level):
            spares, parts = figures.pop("spares"), figures.pop("parts")
            intervals = {"cost_rate": figures.pop("cost_rate"), **parts}
            rows[spares] = figures | {key: x for name, q in intervals.items() for key, x in q.columns(name).items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("spares")

    def remarks(self) -> tuple[Notice, ...]:
        return (*self.fit.remarks(), *strained_assumptions(self.fit, self._chosen), *self._cap_notices())

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the best number of spares, the best interval and the cost, beside classical estimates."""
        spares, optimum, cost = self._classical(level)
        rows = {"optimum_spares": (*self._spares_interval(level), spares, np.nan, np.nan)}
        if self._overhauls:
            rows["optimum"] = (*credible(self._own[1], level), *optimum)
        rows["cost_rate"] = (*credible(self._chosen.choice.cost, level), *cost)
        own = pd.DataFrame.from_dict(rows, orient="index", columns=SUMMARY_COLUMNS)
        return pd.concat([self.fit.summary(level), own]).rename_axis("quantity")

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs.beside(self.fit)

    @cached_property
    def _options(self) -> list[Option]:
        return options(self._make_policy(self.fit, self._inputs), self._most_spares, self.service_level)

    @cached_property
    def _chosen(self) -> Option:
        return min(self._options, key=lambda one: one.choice.cost.mean())

    @cached_property
    def _own(self) -> tuple[Array, Array, Array]:
        return _own_best(self._options)

    @property
    def _overhauls(self) -> bool:
        return self._chosen.policy.preventive is not None

    @cached_property
    def _classical_points(self) -> tuple[Array, Array, Array] | None:
        if not self.fit.estimate.exists:
            return None
        policy = self._make_policy(self.fit._classical, Inputs.beside(self.fit._classical))
        return _own_best(options(policy, self._most_spares, 0.0))

    def _classical(self, level: float) -> tuple[float, Wald, Wald]:
        """The spares, interval and cost at the maximum-likelihood estimate, with delta-method intervals."""
        if self._classical_points is None:
            return np.nan, NO_ESTIMATE, NO_ESTIMATE
        spares, optimum, cost = self._classical_points
        return int(spares[0]), wald(optimum, level, floor=0.0), wald(cost, level, floor=0.0)

    def _spares_interval(self, level: float) -> Credible:
        median, lower, upper = credible(self._own[0], level)
        return Credible(np.ceil(median), np.floor(lower), np.ceil(upper))

    def _by_spares(self, level: float) -> Iterator[dict[str, Any]]:
        for policy, choice, outcome in self._options:
            yield {
                "spares": policy.spares,
                "interval": choice.recommended,
                "expected_cost_rate": choice.cost.mean(),
                "probability_best": (self._own[0] == policy.spares).mean(),
                "probability_shortage": outcome.chance.mean(),
                "expected_missing": outcome.missing.mean(),
                "cost_rate": credible(choice.cost, level),
                "parts": {part: credible(getattr(outcome, part), level) for part in PARTS},
            }

    def _interval_curve(self, level: float, points: int = 80) -> tuple[Array, Array, Array]:
        """Intervals, and at each the mean cost and its median, lower and upper ends, with the recommended spares."""
        policy = self._chosen.policy
        centre = self.recommended if self.recommended < np.inf else np.median(policy.life.mean)
        intervals = centre * np.geomspace(0.25, 4, points)
        costs = policy.cost(intervals[:, None])
        return intervals, costs.mean(axis=1), quantiles(costs, level, axis=1)

    def _cap_notices(self) -> Iterator[Notice]:
        if self.spares == self._most_spares:
            yield Notice("most_spares", f"The answer is the limit of {counted(self.spares, 'spare')}: more may pay.")

    def _amount(self, draws: Any, level: float) -> str:
        median, lower, upper = credible(draws, level)
        if lower == upper:
            return f"{number(median, 6)} {per(self.per)}"
        interval = f"{level_percent(level)} credible interval {span(lower, upper)}"
        return f"{number(median)} {per(self.per)} ({interval}; mean {number(float(np.mean(draws)))})"

    def _policy_words(self, spares: int, interval: float) -> str:
        held = counted(spares, "spare") if spares else "no spares"
        if interval < np.inf:
            return f"{held} and an overhaul after {number(interval)} {self.fit.records.time_unit} without a failure"
        return f"{held} and no overhauls" if self._overhauls else held

    def _answer(self, level: float) -> Iterator[str]:
        choice, uncertain = self._chosen.choice, np.ptp(self._chosen.choice.cost) > 0
        cost = self._amount(choice.cost, level)
        yield f"Plan for {self._policy_words(self.spares, self.recommended)}. The fleet then costs {cost}."
        if uncertain:
            best, regret = (self._own[0] == self.spares).mean(), self.expected_regret / (choice.cost.mean() or 1)
            yield (
                f"The probability that {self.spares:,} is the best number is {percent(best)}. Perfect information "
                f"would save {percent(regret)} of the cost."
            )
        if choice.near_optimal and number(choice.near_optimal[0]) != number(choice.near_optimal[1]):
            low, high = choice.near_optimal
            reach = f"to {number(high)}" if high < np.inf else "up, never included,"
            yield f"Any interval from {number(low)} {reach} comes within {NEAR_OPTIMAL:.0%} of the least expected cost."
        elif self._overhauls and self._is_too_early:
            yield "It is too early to say whether overhauls pay: the records cannot show wear-out."
        elif self._overhauls and self.method != "published" and self.probability_never == 1:
            yield "Overhauls do not pay: they prevent too few failures, and under a constant rate none at all."
        most, fewest = self._options[-1].policy.spares, self.service_spares
        needed = (
            f"more than {counted(most, 'spare')}, if any number will do" if fewest is None else counted(fewest, "spare")
        )
        yield (
            f"The fleet is short of a machine {number(100 * self.probability_shortage, 3)}% of the time. To be full "
            f"{level_percent(self.service_level)} of the time it needs {needed}."
        )
        if self._present == (self.spares, self.recommended):
            yield "That is no change from the present practice."
        elif self._present and (saving := self._saving):
            present = self._policy_words(*self._present) + ", which the limits rule out" * saving.is_loss
            words = saving.in_words(lambda draws: self._amount(draws, level))
            yield (
                f"Against {present}, it {words}."
                if saving.supported
                else f"Whether {present} would do better cannot be told yet."
            )
        if isinstance(self.fit, RepairFit):
            yield from self.fit._findings(level)

    def account(self, level: float) -> Account:
        shown = self.table(level).loc[self.spares - SHOWN_EITHER_SIDE : self.spares + SHOWN_EITHER_SIDE]
        idle = [] if self._overhauls else ["interval", "overhauls"]
        certain = ["expected_cost_rate", "probability_best"] if self.fit.is_plug_in else []
        shown["percent_of_time_short"] = [float(f"{100 * chance:.3g}") for chance in shown["probability_shortage"]]
        shown = shown.drop(columns=[*idle, *certain, "expected_missing", "probability_shortage"])
        parts = shown.columns[shown.columns.str.startswith(PARTS)]
        tables = {
            "spares": shown.drop(columns=parts),
            "cost_parts": shown[parts],
            "summary": self.fit._table(self.summary(level)),
        }
        return Account(list(self._answer(level)), tables, [*self.fit._basis(level), *self._basis()])

    def _basis(self) -> Iterator[str]:
        policy = self._chosen.policy
        crews = f", with {counted(policy.crews, 'crew')}" if policy.crews else ""
        shift = " Overhauls are done off shift." if not policy.overhaul_time.any() else ""
        growth = " It grows as the square of the number missing." if np.any(policy.shortage.quadratic) else ""
        yield f"{METHOD_WORDS[self.method]}{crews}. The fleet has {counted(policy.machines, 'machine')}.{shift}"
        if isinstance(self.fit, RepairFit) and "repair_time" in self._inputs.labels:
            yield "The costs use the stated repair time, not the one learnt from the log."
        if self._calendar:
            yield str(self._calendar)
        yield f"{self._inputs} Holding is {per(self.per)}, and shortage {per(self.fit.records.time_unit)}.{growth}"

    def headline(self, level: float) -> dict[str, Any]:
        cost = credible(self._chosen.choice.cost, level).columns("cost_rate")
        return {"spares": self.spares, "recommended": self.recommended} | cost

    def fits(self) -> dict[str, Any]:
        return self.fit.fits()

    def figures(self, level: float) -> dict[str, Any]:
        choice = self._chosen.choice
        classical = dict(zip(("spares", "optimum", "cost_rate"), self._classical(level), strict=True))
        decision = {
            "spares": self.spares,
            "recommended": self.recommended,
            "optimum": credible(self._own[1], level),
            "optimum_spares": self._spares_interval(level),
            "probability_never": self.probability_never,
            "cost_rate": credible(choice.cost, level),
            "expected_cost_rate": choice.cost.mean(),
            "per": singular(self.per),
            "near_optimal": choice.near_optimal and dict(zip(("lower", "upper"), choice.near_optimal, strict=True)),
            "expected_regret": self.expected_regret,
            "probability_shortage": self.probability_shortage,
            "service_level": self.service_level,
            "service_spares": self.service_spares,
            "by_spares": list(self._by_spares(level)),
            "current": self._present and dict(zip(("spares", "interval"), self._present, strict=True)),
            "saving": self._saving and self._saving.figures(level),
            "classical": self._classical_points and classical,
            "method": self.method,
            "inputs": self._inputs.labels,
            "answer": " ".join([*self.opening(level), *self._answer(level)]),
        }
        return self.fit.figures(level) | {"decision": decision}


def _own_best(found: list[Option]) -> tuple[Array, Array, Array]:
    """Each draw's best number of spares, its best interval with them, and that cost."""
    costs, intervals = (np.array([getattr(one.choice, name) for one in found]) for name in ("least_cost", "optimum"))
    best, draws = costs.argmin(axis=0), np.arange(costs.shape[1])
    return found[0].policy.spares + best, intervals[best, draws], costs[best, draws]
