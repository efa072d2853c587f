"""What a fit says at each age."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.checks.roc import empirical_roc
from bayesmaint.core.arrays import Array
from bayesmaint.core.backend import exp
from bayesmaint.laws.life import Life
from bayesmaint.models.delay_time import DelayTimeFit
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.models.repairs import RepairFit
from bayesmaint.records.inspections import Inspections
from bayesmaint.report.curves.bands import POINTS, band, thinned, up_to
from bayesmaint.report.curves.records import MOST_STEPS

MOST_LAWS = 4
DRAWS_OF_A_GROUP = 200  # enough for a median
INSPECTED_AGES = 30
CELLS = 250_000  # units times draws, in a plot that simulates
FEWEST_DRAWS = 400


def life_of(fit: HazardFit, draws: Any = None) -> Life:
    """All kinds of failure together. With groups, its arrays are groups by draws."""
    laws: dict[str, Any] = fit._laws_in(fit._draws if draws is None else draws)
    return Life(tuple(laws.values()), getattr(fit.model, "location", 0.0))


def ages_of(fit: HazardFit) -> Array:
    """A little beyond the records, and further if few parts have failed by then."""
    last = 1.15 * fit._horizon
    if isinstance(fit, LifetimeFit) and not fit.groups:
        last = np.clip(np.median(fit._life.landmarks(np.zeros(1))), last, 2 * last)
    return up_to(last)


def cumulative_failures(fit: HazardFit, level: float) -> pd.DataFrame:
    ages = np.append(0.0, up_to(fit._horizon))
    return band(ages, -life_of(fit).log_survival(ages[:, None]), level)


def reliability(fit: LifetimeFit, level: float) -> pd.DataFrame:
    ages = np.append(0.0, ages_of(fit))
    return band(ages, exp(fit._life.log_survival(ages[:, None])), level)


def share_failed(fit: LifetimeFit, first: float, level: float) -> pd.DataFrame:
    """From a little before the `first` failure, at ages evenly spaced on a log scale."""
    ages = np.geomspace(first / 1.5, 1.5 * fit._horizon, POINTS)
    return band(ages, fit._life.failed_by(ages[:, None]), level)


def hazards(fit: HazardFit, level: float) -> dict[str, pd.DataFrame]:
    """The hazard of each kind of failure, or of all together if there are too many to tell apart."""
    ages, whole = ages_of(fit), life_of(fit)
    each = {label: Life((law,), whole.location) for label, law in fit._laws.items()}
    lives = each if 1 < len(each) <= MOST_LAWS else {"": whole}
    return {label: band(ages, life.hazard(ages[:, None]), level) for label, life in lives.items()}


def group_curves(fit: HazardFit) -> pd.DataFrame:
    """A column for each group: its median reliability, or for repairable units its median cumulative failures."""
    ages, step = np.append(0.0, ages_of(fit)[1::2]), max(fit._size // DRAWS_OF_A_GROUP, 1)
    life = life_of(fit, fit._draws.isel(draw=slice(None, None, step)))
    hazard = np.median(-life.log_survival(ages[:, None, None]), axis=-1)
    return pd.DataFrame(np.exp(-hazard) if isinstance(fit, LifetimeFit) else hazard, ages, fit.groups)


def thinning(draws: int, rows: int) -> int:
    """The step between the draws kept, so that a simulation of so many rows stays quick."""
    return max(min(draws * rows // CELLS, draws // FEWEST_DRAWS), 1)


def predictions(fit: HazardFit, level: float, prior: bool) -> pd.DataFrame:
    """The predictive check, on fewer draws for a large fleet."""
    step = thinning(fit._size, len(fit.records.episodes))
    if step > 1 and fit._whole is None:
        fit = replace(fit, _draws=fit._draws.isel(draw=slice(None, None, step)), _statistics=None)
    return fit.predictive_check(level, prior=prior)


def fleet_failures(fit: RepairFit, level: float) -> tuple[pd.DataFrame, pd.Series]:
    """By machine-days: the failures expected, and those recorded."""
    times, seen, expected = fit._cumulative_failures()
    recorded = thinned(pd.DataFrame({"seen": [0, *seen]}, [0.0, *times]), MOST_STEPS)["seen"]
    return band([0.0, times[-1]], np.array([0 * expected[-1], expected[-1]]), level), recorded


def stages(fit: DelayTimeFit, level: float) -> dict[str, pd.DataFrame]:
    """The chances of a defect and of a failure by each age."""
    law = fit.law
    last = 1.15 * fit.records.oldest if isinstance(fit.records, Inspections) else 2 * np.median(law.time_to_failure)
    ages = np.append(0.0, up_to(last))
    return {name: band(ages, getattr(law, name)(ages[:, None]), level) for name in ("defect", "failure")}


def inspected_stages(records: Inspections) -> pd.DataFrame:
    """The same chances with no model."""
    return thinned(empirical_roc(records, draws=40).summary()[["defect", "failure"]], INSPECTED_AGES)
