"""The answer of `forecast`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.core.draws import CHAINS, as_dataset
from bayesmaint.core.intervals import LEVEL, Credible, credible, tail_of
from bayesmaint.core.notices import FAR, Notice, extrapolated
from bayesmaint.core.result import Account, Result
from bayesmaint.core.wording import counted, level_percent, listed, number, percent, span
from bayesmaint.decisions.forecast.fleet import Fleet
from bayesmaint.decisions.forecast.mathematics import Schedule
from bayesmaint.decisions.shared.inputs import Inputs
from bayesmaint.models.hazard_fit import HazardFit

UNITS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    fit: HazardFit
    _plan: Schedule
    _fleet: Fleet
    _failures: Array  # these three are rows of units by draws
    _renewals: Array
    _cost: Array | None
    _inputs: Inputs

    @property
    def failures(self) -> xr.DataArray:
        """Predictive draws of the fleet's number of failures."""
        return as_dataset({"failures": self.totals["failures"].copy()}, CHAINS)["failures"]

    @property
    def cost(self) -> xr.DataArray | None:
        """Predictive draws of the fleet's cost, if costs were given."""
        return None if self._cost is None else as_dataset({"cost": self.totals["cost"].copy()}, CHAINS)["cost"]

    def remarks(self) -> Iterator[Notice]:
        fit, plan, ages = self.fit, self._plan, self._fleet.ages
        # These two are about decisions and figures that a forecast does not give.
        skipped = ("wear_out_not_established", "too_early")
        yield from (one for one in fit.remarks() if one.code not in skipped and one not in fit._far_figures)
        if fit.model.law.form_name and (reach := fit.reach):
            reached = (ages + np.minimum(plan.first_renewal(ages), plan.horizon)).max()
            outlasts = (self._fleet.chance_of_failure(Schedule(FAR * reach)) < 0.5).any()
            longest = (ages[:, 0] + next(self._fleet.remaining_life([0.5]))).max() if outlasts else 0.0
            yield from extrapolated(
                reach,
                fit.records.time_unit,
                {"the oldest age in the forecast": reached},
                {"the end of the longest remaining life": longest},
            )

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The fleet's totals, and each group's failures: median, predictive interval and mean."""
        rows = {name: (*_predictive(draws, level), _mean(draws)) for name, draws in self.totals.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=[*Credible._fields, "mean"]).rename_axis("quantity")

    def units(self, level: float = LEVEL) -> pd.DataFrame:
        """The units, riskiest first. The chance of failure and the remaining life are for one unit of a row."""
        tail, fleet = tail_of(level), self._fleet
        table = fleet.units[["age", "count"]].assign(probability_of_failure=fleet.chance_of_failure(self._plan))
        for name, draws in {"failures": self._failures, "cost": self._cost}.items():
            if draws is not None:
                table = table.assign(**{f"expected_{name}": _mean(draws)}, **_predictive(draws, level).columns(name))
        table = table.assign(**Credible(*fleet.remaining_life([0.5, tail, 1 - tail])).columns("remaining_life"))  # type: ignore[arg-type]
        return table.sort_values(["probability_of_failure", "expected_failures"], ascending=False, kind="stable")

    @cached_property
    def totals(self) -> dict[str, Array]:
        totals = {"failures": self._failures.sum(axis=0)}
        if self.fit.groups:
            groups = self.fit.records.rows["group"].to_numpy()[self._fleet.units["row"]]
            totals |= {f"failures[{name}]": self._failures[groups == name].sum(axis=0) for name in np.unique(groups)}
        if self._plan.interval < np.inf:
            totals["renewals"] = self._renewals.sum(axis=0)
        return totals if self._cost is None else totals | {"cost": self._cost.sum(axis=0)}

    def _fan(self, level: float, steps: int = 8) -> pd.DataFrame:
        """The fleet's failures by each of several times."""
        rows = {0.0: Credible(0, 0, 0), self._plan.horizon: _predictive(self.totals["failures"], level)}
        for time in np.linspace(0, self._plan.horizon, steps + 1)[1:-1]:
            failures, _ = self._fleet.simulate(replace(self._plan, horizon=time), named_generator(self.fit.seed, "fan"))
            rows[time] = _predictive(failures.sum(axis=(0, 1)), level)
        return pd.DataFrame.from_dict(rows, orient="index", columns=Credible._fields).sort_index()

    def _answer(self, level: float, units: pd.DataFrame) -> list[str]:
        plan, unit, kind = self._plan, self.fit.records.time_unit, f"{level_percent(level)} predictive interval"
        median, lower, upper = _predictive(self.totals["failures"], level)
        policy = f", with renewal {'every' if plan.block else 'at age'} {number(plan.interval)}" * (
            plan.interval < np.inf
        )
        sentences = [
            f"Over the next {number(plan.horizon)} {unit}{policy}, expect {counted(median, 'failure')} among "
            f"{counted(units['count'].sum(), 'unit')} ({kind} {lower:,.0f} to {upper:,.0f})."
        ]
        if self._cost is not None:
            median, lower, upper = _predictive(self.totals["cost"], level)
            sentences.append(f"The cost is about {number(median)} ({kind} {span(lower, upper)}).")
        return sentences + self._on_risk(units)

    def _on_risk(self, units: pd.DataFrame) -> list[str]:
        """Where the groups differ, each unit is judged by its own group."""
        chances, counts = units["probability_of_failure"], units["count"]
        if self.each_group and "row" in self._fleet.units:
            fleets = [member._fleet for member in self.each_group.values()]
            chances = pd.concat([pd.Series(one.chance_of_failure(self._plan), one.units.index) for one in fleets])
            counts = pd.concat([fleet.units["count"] for fleet in fleets])
        if len(chances) < 2:
            return []
        first = np.isclose(chances, chances.max(), rtol=1e-6, atol=0)
        chance, tied = percent(chances.max()), counts.to_numpy()[first].sum()
        judged = " when judged by group" * bool(self.each_group)
        if first.all():
            return [f"No unit stands out: each has a chance of failure of {chance}."]
        if tied == 1:
            return [f"Most at risk is {chances.index[first][0]}, whose chance of failure{judged} is {chance}."]
        return [
            f"{tied:,} units share the highest chance of failure ({chance}{judged}): {listed(chances.index[first])}."
        ]

    def headline(self, level: float) -> dict[str, Any]:
        named = [
            _predictive(self.totals[name], level).columns(name) for name in ("failures", "cost") if name in self.totals
        ]
        return {key: value for columns in named for key, value in columns.items()}

    def fits(self) -> dict[str, Any]:
        return self.fit.fits()

    def account(self, level: float) -> Account:
        units = self.units(level)
        basis = [
            *self.fit._basis(level),
            "A unit in the records goes on from the age where they end, with its own group and covariates.",
        ]
        shown = units.drop(columns=["expected_failures", "expected_cost"], errors="ignore")
        tables = {
            "summary": self.summary(level),
            "units": shown if shown["count"].max() > 1 else shown.drop(columns="count"),
        }
        for table in tables.values():
            table.attrs["interval"] = "predictive"
        tables["units"].attrs["rows_shown"] = UNITS_SHOWN
        return Account(self._answer(level, units), tables, basis + [str(self._inputs)] * bool(self._inputs.stated))

    def figures(self, level: float) -> dict[str, Any]:
        units = self.units(level)
        totals = {
            name: _predictive(draws, level)._asdict() | {"mean": _mean(draws)} for name, draws in self.totals.items()
        }
        forecast = {"horizon": self._plan.horizon, "interval": self._plan.interval, "cost": None, **totals}
        answer = " ".join([*self.opening(level), *self._answer(level, units)])
        details = {"units": units.reset_index().to_dict("records"), "answer": answer}
        return self.fit.figures(level) | {"forecast": forecast | details}


def _mean(draws: Array) -> Any:
    """NaN where a few extreme draws make most of it, as they do far beyond the observed ages."""
    ordered = np.sort(draws, axis=-1)
    extreme = ordered[..., -max(draws.shape[-1] // 200, 1) :]
    led = (2 * extreme.sum(axis=-1, dtype=float) > ordered.sum(axis=-1, dtype=float)) & (
        (draws > 0).mean(axis=-1) > 0.05
    )
    return np.where(led, np.nan, draws.mean(axis=-1))[()]


def _predictive(draws: Array, level: float) -> Credible:
    """Quantiles that are themselves possible values, so that an interval of counts holds at least its level."""
    if draws.ndim == 1 and draws.dtype.kind == "f":
        return credible(draws, level)
    return Credible(
        *np.quantile(draws, [0.5, tail_of(level), 1 - tail_of(level)], axis=-1, method="inverted_cdf").astype(float)
    )
