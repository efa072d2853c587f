"""The answer of `schedule`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import wald
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import CHAINS, as_dataset
from bayesmaint.core.numerics.monte_carlo import error_of_mean
from bayesmaint.core.results.intervals import LEVEL, credible, quantiles
from bayesmaint.core.results.notices import NotChecked
from bayesmaint.decisions.schedule.fleet import cohorts_of
from bayesmaint.decisions.schedule.pricing import Outlook, Pricing
from bayesmaint.decisions.schedule.stops import LEAVE, NOW
from bayesmaint.decisions.schedule.words import ScheduleWords
from bayesmaint.decisions.shared.answers.advice import Advice
from bayesmaint.decisions.shared.choice.mechanism import optima_by_draw
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.decisions.shared.choice.value_of_information import LossTable
from bayesmaint.decisions.shared.other_fits import (
    flexible_fit,
    form_not_checked,
    form_unchecked,
    groups_judged_apart,
    widened,
)
from bayesmaint.models.fit import NO_ESTIMATE, SUMMARY_COLUMNS, Fit
from bayesmaint.records.service import InService


@dataclass(frozen=True, eq=False, repr=False)
class WorkPlan(Advice):
    """The answer of `schedule`. Savings are sums of money, against leaving a unit until the `horizon` at least."""

    words = ScheduleWords

    fit: Fit
    outlook: Outlook
    _ages: InService | None
    _bends: bool

    def __post_init__(self) -> None:
        self.pricing.jobs  # noqa: B018  Decide now, so that bad input is refused where it was given.

    @property
    def horizon(self) -> float:
        """The time from now before which a unit that is left will not be renewed."""
        return self.outlook.horizon.time

    @property
    def jobs(self) -> int:
        """The number of renewals in the plan."""
        return int(self.pricing.jobs[:-1].sum())

    @property
    def saving(self) -> xr.DataArray:
        """Draws of what the whole plan saves."""
        chains = 1 if self._saving.size % CHAINS else CHAINS
        return as_dataset({"saving": self._saving.copy()}, chains)["saving"]

    @cached_property
    def expected_regret(self) -> float:
        """What perfect information would add to the saving, leaving the limits aside."""
        loss_table = self.loss_table
        return max(-float(loss_table.least(loss_table.extra).mean()), 0.0)

    @cached_property
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo errors of `jobs` and of the mean saving, and the units that other draws would treat otherwise."""
        pricing = self.pricing
        size, counts = min(self.fit.posterior.effective_draws, pricing.draws.size), pricing.units["count"].to_numpy()
        chances = pricing.chance_of_other_course(size)
        switches = np.where(pricing.free_jobs[-1] > 0, chances[:-1].max(axis=0), chances[-1])
        return {
            "jobs": float(counts @ np.sqrt(switches)),  # as if all that are in doubt moved together
            "saving": float(error_of_mean(self._saving, size)),
            "units_changed": float(counts @ chances.max(axis=0)),
        }

    def work_list(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each unit: the jobs by their saving, and then the units that are left, riskiest first.

        The figures are for one unit. A row that stands for several appears once for each action that they take.
        """
        return self._work_list(level).copy()

    @memoised
    def _work_list(self, level: float) -> pd.DataFrame:
        pricing, priced = self.pricing, self.pricing.priced
        course, row = np.nonzero(pricing.jobs)
        chances, units = pricing.at_units(priced.chances), pricing.units.iloc[row]
        ends = np.array([quantiles(priced.values[-1] - one, level, axis=1)[1:] for one in priced.values])
        lower, upper = pricing.at_units(ends)[course, :, row].T
        known = ~np.repeat([one.posterior.too_early for one in pricing.cohorts], self._rows)[row]
        table = units.filter(["group", "age"]).assign(
            count=pricing.jobs[course, row],
            action=self.actions[course],
            probability_of_failure=chances[course, row],
            saving=pricing.gains[course, row],
            saving_lower=lower,
            saving_upper=upper,
            probability_right=np.where(known, pricing.probability_right[course, row], np.nan),
            probability_if_left=chances[-1, row],
            due_in=np.where(known, pricing.intervals[row] - units["age"], np.nan),
            without_limits=self.actions[pricing.free_jobs.argmax(axis=0)[row]],
            classical_action=self._classical_actions(course, row),
        )
        by = ["saving", "probability_if_left"]  # in single precision, so that rounding breaks no tie
        table = table.sort_values(by, ascending=False, kind="stable", key=lambda column: column.astype("float32"))
        table.insert(0, "rank", np.arange(1, len(table) + 1))
        return table

    def shutdowns(self) -> pd.DataFrame:
        """For now and each shutdown: its `time`, mean `price`, `room` for jobs, `jobs`, `cost` and mean `saving`."""
        pricing, prices = self.pricing, np.mean(self.pricing.prices[:-1], axis=1)
        jobs, saved = pricing.jobs[:-1].sum(axis=1), (pricing.jobs * pricing.gains)[:-1].sum(axis=1)
        columns = {"time": [stop.time for stop in self.outlook.stops], "price": prices}
        columns |= {"room": np.where(np.isfinite(pricing.room), pricing.room, np.nan), "jobs": jobs}
        index = pd.Index(self.actions[:-1], name="shutdown")
        return pd.DataFrame(columns | {"cost": jobs * prices, "saving": saved}, index)

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the standing interval's optimum and cost rate, and the saving, beside classical estimates."""
        rows = {}
        for cohort in self.pricing.cohorts:
            if cohort.is_alike and not cohort.posterior.too_early:
                choice, label = self.pricing.standing[cohort.name].choice, cohort.subscript
                optimum, cost = self._classical_standing(cohort.name, level)
                rows[f"optimum{label}"] = (*credible(choice.optimum, level), *optimum)
                rows[f"cost_rate{label}"] = (*credible(choice.cost, level), *cost)
        other = self.classical
        whole = other is not None and len(other.cohorts) == len(self.pricing.cohorts)
        theirs = other.saving(other.jobs)[0] if other and whole else np.nan
        rows["saving"] = (*credible(self._saving, level), theirs, np.nan, np.nan)
        decided = pd.DataFrame.from_dict(rows, orient="index", columns=SUMMARY_COLUMNS)
        return pd.concat([self.fit.summary(level), decided]).rename_axis("quantity")

    @property
    def form_not_checked(self) -> list[NotChecked]:
        if not self._checks_form:
            return []
        return (
            [form_unchecked("the groups are judged apart; give --pool none")]
            if self._groups and not self.fit.groups
            else form_not_checked(self.fit)
        )

    @property
    def _checks_form(self) -> bool:
        return self._bends and not all(cohort.posterior.too_early for cohort in self.pricing.cohorts)

    @cached_property
    def if_form_bends(self) -> Self | None:
        """The same plan under `Flexible`. None if that is off, or cannot be had."""
        other = flexible_fit(self.fit) if self._checks_form and not self.form_not_checked else None
        return None if other is None or other.posterior.too_early else replace(self, fit=other, _bends=False)

    @cached_property
    def pricing(self) -> Pricing:
        groups = {name: fit.posterior for name, fit in self._groups.items()}
        return Pricing(cohorts_of(self.fit.posterior, groups, self._ages), self.outlook, self.fit.posterior)

    @cached_property
    def _groups(self) -> Mapping[str, Fit]:
        return groups_judged_apart(self.fit)

    @cached_property
    def _estimated(self) -> dict[str, Fit]:
        """The fit of each cohort that has a maximum-likelihood estimate."""
        fits = {cohort.name: self._groups.get(cohort.name, self.fit) for cohort in self.pricing.cohorts}
        return {name: fit for name, fit in fits.items() if fit.estimate.exists}

    @cached_property
    def classical(self) -> Pricing | None:
        """At the maximum-likelihood estimate, for the cohorts that have one."""
        points = {name: fit.plug_in().posterior for name, fit in self._estimated.items()}
        cohorts = [replace(one, posterior=points[one.name]) for one in self.pricing.cohorts if one.name in points]
        return Pricing(cohorts, self.outlook, cohorts[0].posterior) if cohorts else None

    @cached_property
    def classical_jobs(self) -> Array:
        """A unit with no classical answer is under no course."""
        jobs = np.zeros_like(self.pricing.jobs)
        if self.classical is not None:
            jobs[:, np.repeat([one.name in self._estimated for one in self.pricing.cohorts], self._rows)] = (
                self.classical.jobs
            )
        return jobs

    @cached_property
    def actions(self) -> Array:
        stops = self.outlook.stops
        return np.array(
            [*(one.name if one.name == NOW or one.is_dated else f"at {one.name}" for one in stops), LEAVE], object
        )

    @property
    def loss_table(self) -> LossTable:
        """Each unit chooses for itself, with the limits left aside. Gains are shares of the saving."""
        pricing, (courses, knots, draws) = self.pricing, self.pricing.priced.values.shape
        counts, values = pricing.at_knots(pricing.units[["count"]].to_numpy().T)[0], pricing.priced.values
        advised = np.where(pricing.priced.held, courses - 1, values.mean(axis=-1).argmin(axis=0))
        unknowns = {
            name + one.subscript: parameter[pricing.draws]
            for one in pricing.cohorts
            for name, parameter in one.posterior.parameters.items()
        }
        return LossTable(
            (values - values[advised, np.arange(knots)]).reshape(-1, draws),
            float(pricing.saving(pricing.free_jobs).mean()) or np.nan,
            unknowns | pricing.inputs.drawn,
            least=lambda extra: counts @ extra.reshape(courses, knots, -1).min(axis=0),
        )

    def value_of_information(self, watch: float | None = None, units: int | None = None) -> pd.DataFrame:
        """What perfect knowledge of each parameter or cost would add to the saving, leaving the limits aside."""
        return super().value_of_information(watch, units).rename(columns={"cost_share": "saving_share"})

    def under_priors(self, factor: float) -> Self:
        return replace(self, fit=widened(self.fit, factor), _bends=False)

    def set_against(self, other: Self) -> dict[str, Any]:
        changed, cost = self.differences(self.jobs_of(other))
        return {"jobs": self.jobs, "units_changed": changed, "extra_cost": cost}

    def differences(self, jobs: Array) -> tuple[int, float]:
        """How many units these other jobs treat differently, and how much less they are expected to save."""
        ours = self.pricing.jobs * jobs.any(axis=0)
        return int(np.abs(jobs - ours).sum() // 2), max(float(((ours - jobs) * self.pricing.gains).sum()), 0.0)

    def jobs_of(self, other: "WorkPlan") -> Array:
        """Its jobs, in this plan's order of the units."""
        ours, theirs = (np.argsort(plan.places, kind="stable") for plan in (self, other))
        return other.pricing.jobs[:, theirs[np.argsort(ours)]]

    @cached_property
    def places(self) -> Array:
        """Of the units in the records, whose order groups change."""
        if self._ages is not None:
            return np.arange(len(self._ages))
        return np.concatenate([one.posterior.records.rows.index[one.units["row"]] for one in self.pricing.cohorts])

    @cached_property
    def _saving(self) -> Array:
        return self.pricing.saving(self.pricing.jobs)

    @property
    def _rows(self) -> list[int]:
        return [len(cohort.units) for cohort in self.pricing.cohorts]

    def _classical_actions(self, course: Array, row: Array) -> Array:
        jobs = self.classical_jobs
        theirs = self.actions[np.where(jobs[course, row] > 0, course, jobs.argmax(axis=0)[row])]
        return np.where(jobs[:, row].any(axis=0), theirs, None)  # type: ignore[call-overload]

    def _classical_standing(self, name: str, level: float) -> tuple[Any, Any]:
        cohort = next(one for one in self.pricing.cohorts if one.name == name)
        if name not in self._estimated:
            return NO_ESTIMATE, NO_ESTIMATE
        points = replace(cohort, posterior=self._estimated[name].classical.posterior)
        policy = Pricing([points], self.outlook, points.posterior).keeping(points, None).policy.for_deciding()
        optimum, cost = optima_by_draw(policy)
        cost = cost if np.isfinite(optimum[0]) else policy.reported_cost(np.inf)
        return wald(optimum, level, floor=0.0), wald(cost, level, floor=0.0)

    def headline(self, level: float) -> dict[str, Any]:
        saving = credible(self._saving, level)._replace(median=self._saving.mean()).columns("saving")
        return {"jobs": self.jobs, "jobs_now": int(self.pricing.jobs[0].sum())} | saving

    def figures(self, level: float) -> dict[str, Any]:
        def beside(changes: tuple[int, float], jobs: Array) -> dict[str, Any]:
            return {"jobs": jobs[:-1].sum(), "units_changed": changes[0], "extra_cost": changes[1]}

        pricing, other, standing = (
            self.pricing,
            self.if_form_bends,
            self.summary(level).filter(regex=r"^(optimum|cost_rate)", axis=0),
        )
        decision = {
            "jobs": self.jobs,
            "mcse": self.mcse,
            "horizon": self.horizon,
            "saving": credible(self._saving, level)._asdict() | {"mean": self._saving.mean()},
            "expected_regret": self.expected_regret,
            "standing": standing.to_dict("index"),
            "shutdowns": self.shutdowns().reset_index().to_dict("records"),
            "work_list": self.work_list(level).reset_index().to_dict("records"),
            "classical": self.classical and beside(self.differences(self.classical_jobs), self.classical_jobs),
            "draws": pricing.draws.size,
            "inputs": pricing.inputs.labels,
            "answer": self.said(level),
        }
        bending = other and other.set_against(self)
        return self.fit.figures(level) | {"decision": decision, "if_form_bends": bending}
