"""What a fit says at each age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmaint.checks.roc import empirical_roc
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import exp
from bayesmaint.core.numerics.draws import flat
from bayesmaint.laws.life import Life
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import LIVES
from bayesmaint.models.repairs import RepairFit
from bayesmaint.records.inspections import Inspections
from bayesmaint.report.curves.bands import POINTS, band, curve, thinned, up_to
from bayesmaint.report.curves.records import MOST_STEPS

MOST_LAWS = 4
DRAWS_OF_A_GROUP = 200  # enough for a median
INSPECTED_AGES = 30
CELLS = 250_000  # units times draws, in a plot that simulates
FEWEST_DRAWS = 400


def ages_of(fit: Fit) -> Array:
    """A little beyond the records, and further if few parts have failed by then."""
    last = 1.15 * fit.posterior.horizon
    if fit.posterior.kind == LIVES and not fit.posterior.groups:
        last = np.clip(np.median(fit.posterior.life.landmarks(np.zeros(1))), last, 2 * last)
    return up_to(last)


def cumulative_failures(fit: Fit, level: float) -> pd.DataFrame:
    ages = np.append(0.0, up_to(fit.posterior.horizon))
    return curve(ages, lambda age: -fit.posterior.life.log_survival(age), level)


def reliability(fit: Fit, level: float) -> pd.DataFrame:
    ages = np.append(0.0, ages_of(fit))
    return curve(ages, lambda age: exp(fit.posterior.life.log_survival(age)), level)


def share_failed(fit: Fit, first: float, level: float) -> pd.DataFrame:
    """From a little before the `first` failure, at ages evenly spaced on a log scale."""
    ages = np.geomspace(first / 1.5, 1.5 * fit.posterior.horizon, POINTS)
    return curve(ages, fit.posterior.life.failed_by, level)


def hazards(fit: Fit, level: float) -> dict[str, pd.DataFrame]:
    """The hazard of each kind of failure, or of all together if there are too many to tell apart."""
    ages, whole = ages_of(fit), fit.posterior.life
    each = {label: Life((law,), whole.location) for label, law in fit.posterior.laws.items()}
    lives = each if 1 < len(each) <= MOST_LAWS else {"": whole}
    return {label: curve(ages, life.hazard, level) for label, life in lives.items()}


def group_curves(fit: HazardFit) -> pd.DataFrame:
    """A column for each group: its median reliability, or for repairable units its median cumulative failures."""
    ages, step = np.append(0.0, ages_of(fit)[1::2]), max(fit.size // DRAWS_OF_A_GROUP, 1)
    life = replace(fit, samples=fit.samples.isel(draw=slice(None, None, step))).posterior.life
    hazard = np.median(-life.log_survival(ages[:, None, None]), axis=-1)
    return pd.DataFrame(np.exp(-hazard) if fit.posterior.kind == LIVES else hazard, ages, fit.groups)


def thinning(draws: int, rows: int) -> int:
    """The step between the draws kept, so that a simulation of so many rows stays quick."""
    return max(min(draws * rows // CELLS, draws // FEWEST_DRAWS), 1)


def predictions(fit: HazardFit, level: float, prior: bool) -> pd.DataFrame:
    """The predictive check, on fewer draws for a large fleet."""
    step = thinning(fit.size, len(fit.records.episodes))
    if step > 1 and fit.part_of is None:
        fit = replace(fit, samples=fit.samples.isel(draw=slice(None, None, step)), statistics=None)
    return fit.predictive_check(level, prior=prior)


def fleet_failures(fit: RepairFit, level: float) -> tuple[pd.DataFrame, pd.Series]:
    """By machine-days: the failures expected, and those recorded."""
    steps = fit.records.pooled.rows.sort_values("time")
    seen, last = steps["count"].where(steps["event"] != "end", 0).cumsum(), steps["time"].max()
    recorded = thinned(pd.DataFrame({"seen": [0, *seen]}, [0.0, *steps["time"]]), MOST_STEPS)["seen"]
    return band([0.0, last], np.outer([0.0, last], flat(fit.samples["rate"])), level), recorded


def stages(fit: Fit, level: float) -> dict[str, pd.DataFrame]:
    """The chances of a defect and of a failure by each age."""
    (law,) = fit.posterior.laws.values()
    last = 1.15 * fit.records.oldest if isinstance(fit.records, Inspections) else 2 * np.median(law.time_to_failure)
    ages = np.append(0.0, up_to(last))
    return {name: curve(ages, getattr(law, name), level) for name in ("defect", "failure")}


def inspected_stages(records: Inspections) -> pd.DataFrame:
    """The same chances with no model."""
    return thinned(empirical_roc(records, draws=40).summary()[["defect", "failure"]], INSPECTED_AGES)
