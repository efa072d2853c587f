"""The answer of `forecast`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import CHAINS, as_dataset
from bayesmaint.core.results.intervals import LEVEL, Credible, tail_of
from bayesmaint.core.results.result import Result
from bayesmaint.decisions.forecast.fleet import Fleet
from bayesmaint.decisions.forecast.mathematics import Schedule
from bayesmaint.decisions.forecast.words import ForecastWords
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.decisions.shared.other_fits import flexible_fit
from bayesmaint.models.fit import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The answer of `forecast`."""

    words = ForecastWords

    fit: Fit
    schedule: Schedule
    fleet: Fleet
    _failures: Array  # these three are rows of units by draws
    _renewals: Array
    _cost: Array | None
    inputs: Inputs
    _of_fit: Callable[[Fit], "Forecast"] | None

    @property
    def checks_form(self) -> bool:
        return self._of_fit is not None

    @cached_property
    def if_form_bends(self) -> "Forecast | None":
        """The same forecast under `Flexible`, with unit effects if the units plainly differ. None if it is off."""
        if self._of_fit is None or (other := flexible_fit(self.fit)) is None:
            return None
        try:
            return self._of_fit(other)
        except InputError:  # it expects too many failures to count
            return None

    def plan_on(self, name: str, level: float) -> tuple[float, float]:
        """The limits of a total that hold whether or not the form bends."""
        each = [predictive(one.totals[name], level) for one in (self, self.if_form_bends) if one]
        return min(one.lower for one in each), max(one.upper for one in each)

    @property
    def failures(self) -> xr.DataArray:
        """Predictive draws of the fleet's number of failures."""
        return as_dataset({"failures": self.totals["failures"].copy()}, CHAINS)["failures"]

    @property
    def cost(self) -> xr.DataArray | None:
        """Predictive draws of the fleet's cost, if costs were given."""
        return None if self._cost is None else as_dataset({"cost": self.totals["cost"].copy()}, CHAINS)["cost"]

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The fleet's totals, and each group's failures: median, predictive interval and mean."""
        rows = {name: (*predictive(draws, level), _mean(draws)) for name, draws in self.totals.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=[*Credible._fields, "mean"]).rename_axis("quantity")

    def units(self, level: float = LEVEL) -> pd.DataFrame:
        """The units, riskiest first. The chance of failure and the remaining life are for one unit of a row."""
        return self._ranked(level).copy()

    @cached_property
    def chances(self) -> Array:
        """Of a failure within the horizon, for each row of the fleet's units."""
        return self.fleet.chance_of_failure(self.schedule)

    @memoised
    def _ranked(self, level: float) -> pd.DataFrame:
        tail, fleet = tail_of(level), self.fleet
        table = fleet.units[["age", "count"]].assign(probability_of_failure=self.chances)
        if np.ndim(self.schedule.horizon):
            table.insert(2, "horizon", self.schedule.horizon[:, 0])
        for name, draws in {"failures": self._failures, "cost": self._cost}.items():
            if draws is not None:
                table = table.assign(**{f"expected_{name}": _mean(draws)}, **predictive(draws, level).columns(name))
        table = table.assign(**Credible(*fleet.remaining_life([0.5, tail, 1 - tail])).columns("remaining_life"))  # type: ignore[arg-type]
        by = ["probability_of_failure", "expected_failures"]  # in single precision, so that rounding breaks no tie
        return table.sort_values(by, ascending=False, kind="stable", key=lambda column: column.astype("float32"))

    @cached_property
    def totals(self) -> dict[str, Array]:
        totals = {"failures": self._failures.sum(axis=0)}
        if self.fit.posterior.groups:
            groups = self.fleet.units["group"].to_numpy()
            totals |= {f"failures[{name}]": self._failures[groups == name].sum(axis=0) for name in np.unique(groups)}
        if self.schedule.interval < np.inf:
            totals["renewals"] = self._renewals.sum(axis=0)
        return totals if self._cost is None else totals | {"cost": self._cost.sum(axis=0)}

    def headline(self, level: float) -> dict[str, Any]:
        named = [
            predictive(self.totals[name], level).columns(name) for name in ("failures", "cost") if name in self.totals
        ]
        return {key: value for columns in named for key, value in columns.items()}

    def figures(self, level: float) -> dict[str, Any]:
        units = self.units(level)
        plan = {"horizon": self.schedule.longest, "interval": self.schedule.interval}
        forecast = plan | self.total_figures(level)
        details = {"units": units.reset_index().to_dict("records"), "answer": self.said(level)}
        return self.fit.figures(level) | {
            "forecast": forecast | details,
            "if_form_bends": self._flexible_figures(level),
        }

    def total_figures(self, level: float) -> dict[str, Any]:
        each = {
            name: predictive(draws, level)._asdict() | {"mean": _mean(draws)} for name, draws in self.totals.items()
        }
        return {"cost": None} | each

    def _flexible_figures(self, level: float) -> dict[str, Any] | None:
        if (other := self.if_form_bends) is None:
            return None
        limits = {name: dict(zip(("lower", "upper"), self.plan_on(name, level), strict=True)) for name in self.totals}
        return other.total_figures(level) | {"unit_effects": other.units_differ, "plan_on": limits}

    @property
    def units_differ(self) -> bool:
        return self.fit.posterior.unit_spread is not None


def _mean(draws: Array) -> Any:
    """NaN where a few extreme draws make most of it, as they do far beyond the observed ages."""
    ordered = np.sort(draws, axis=-1)
    extreme = ordered[..., -max(draws.shape[-1] // 200, 1) :]
    led = (2 * extreme.sum(axis=-1, dtype=float) > ordered.sum(axis=-1, dtype=float)) & (
        (draws > 0).mean(axis=-1) > 0.05
    )
    return np.where(led, np.nan, draws.mean(axis=-1))[()]


def predictive(draws: Array, level: float) -> Credible:
    """Quantiles that are themselves possible values, so that an interval of counts holds at least its level."""
    return Credible(
        *np.quantile(draws, [0.5, tail_of(level), 1 - tail_of(level)], axis=-1, method="inverted_cdf").astype(float)
    )
