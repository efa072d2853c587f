"""The ROC curve of inspections with no model, and its band from the Bayesian bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.core.results.intervals import LEVEL, Credible, credible, quantiles
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Result, Words
from bayesmaint.core.text.wording import level_percent, number, percent, span
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.records.base import Records
from bayesmaint.records.inspections import Inspections

MOST_AGES = 500
MOST_SHOWN = 12
BAND_POINTS = np.linspace(0, 1, 101)
WELL_COVERED = 0.9  # the chance of a defect by the largest age, below which much of the area is a guess


def empirical_roc(records: Any, *, draws: int = 1000, seed: int = 0) -> "EmpiricalRoc":
    """The chance of a defect against the chance of a failure as age grows, from inspections alone.

    Each chance is the isotonic regression of the findings on age. `records` are inspections, or a path or DataFrame to
    read them from. The band comes from `draws` Bayesian bootstrap weightings of the inspections.

    >>> import bayesmaint as bm
    >>> bm.empirical_roc("data/line_inspections.csv").summary().columns[:4].tolist()  # simulated data
    ['inspected', 'defect', 'defect_lower', 'defect_upper']
    """
    records = records if isinstance(records, Records) else read_inspections(records)
    if not isinstance(records, Inspections):
        raise InputError(f"{records.source}: an empirical ROC needs the age and finding of inspections (time, found).")
    draws, seed = as_whole(draws, "draws", 40, 20_000), as_whole(seed, "seed", 0, 2**63 - 1)
    ages = records.tally.index.to_numpy(dtype=float)
    steps = np.unique(np.quantile(ages, np.linspace(0, 1, MOST_AGES + 1)[1:], method="inverted_cdf"))
    counts = records.tally.groupby(steps[np.searchsorted(steps, ages)]).sum().to_numpy()
    # A sum of n exponential weights is gamma(n). The first row holds the counts themselves, and so the estimate.
    weights = np.concatenate(
        [counts[None], named_generator(seed, "bootstrap").gamma(counts, size=(draws, *counts.shape))]
    )
    inspected = weights.sum(axis=-1)
    defect, failure = (_rising(weights[..., first:].sum(axis=-1) / inspected, inspected) for first in (1, 2))
    return EmpiricalRoc(records, steps, counts, defect, failure)


class RocWords(Words):
    result: "EmpiricalRoc"

    def answer(self) -> list[str]:
        area, lower, upper = self.result.area_interval(self.level)
        interval = f"{level_percent(self.level)} Bayesian bootstrap interval {span(lower, upper)}"
        return [f"With no model, the inspections give an ROC area of {number(area, 3)} ({interval})."]

    def tables(self) -> dict[str, pd.DataFrame]:
        table = self.result.summary(self.level)
        return {"roc": table.iloc[:: -max(len(table) // MOST_SHOWN, 1)].iloc[::-1].rename(index=number)}

    def basis(self) -> Iterator[str]:
        roc = self.result
        yield from (repr(roc.records), f"Isotonic regression on age, with {roc.draws:,} bootstrap draws.")
        if (steps := len(roc.summary())) < len(roc.records.tally):
            yield f"The ages are rounded up to {steps} steps."

    def notices(self) -> Iterator[Notice]:
        yield from self.result.records.warnings
        if len(self.result.records.groups) > 1:
            yield Notice("groups_pooled", "The empirical ROC takes all groups as one.")
        if (reached := self.result.summary()["defect"].iloc[-1]) < WELL_COVERED:
            message = f"The inspections end where the chance of a defect is {percent(reached)}."
            yield Notice("roc_incomplete", f"{message} A straight line closes the curve, and sets its area.")


@dataclass(frozen=True, eq=False, repr=False)
class EmpiricalRoc(Result):
    """The answer of `empirical_roc`."""

    words = RocWords

    records: Inspections
    _ages: Array
    _counts: Array  # ages by findings
    _defect: Array  # the estimate and then each bootstrap draw, by ages
    _failure: Array

    @property
    def area(self) -> float:
        """The area under the curve, which straight lines join to (0, 0) and (1, 1)."""
        return float(self._areas[0])

    @property
    def published_area(self) -> float | None:
        """The area by Siqueira's recipe: the chance that a unit found unsound was older than one found sound.

        It changes with the schedule of inspections, so it does not describe the equipment alone.
        """
        sound, unsound = self._counts[:, 0], self._counts[:, 1:].sum(axis=1)
        pairs = sound.sum() * unsound.sum()
        return float(unsound @ (sound.cumsum() - sound / 2) / pairs) if pairs else None

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """At each age, the estimated chances of a defect and of a failure, with their bootstrap intervals."""
        columns = {"inspected": self._counts.sum(axis=1).astype(int)}
        for name, chances in [("defect", self._defect), ("failure", self._failure)]:
            _, lower, upper = quantiles(chances[1:], level, axis=0)
            columns |= {name: chances[0], f"{name}_lower": lower, f"{name}_upper": upper}
        return pd.DataFrame(columns, index=pd.Index(self._ages, name="age"))

    def band(self, level: float = LEVEL) -> pd.DataFrame:
        """At evenly spaced chances of a failure, the chance of a defect with its pointwise bootstrap interval."""
        failure, defect = self._closed
        shift = 2 * np.arange(len(failure))[:, None]  # sets the curves end to end, so one interpolation reads them all
        curves = np.interp(BAND_POINTS + shift, (failure + shift).ravel(), defect.ravel())
        _, lower, upper = quantiles(curves[1:], level, axis=0)
        columns = {"defect": curves[0], "defect_lower": lower, "defect_upper": upper}
        return pd.DataFrame(columns, index=pd.Index(BAND_POINTS, name="failure"))

    @property
    def _closed(self) -> tuple[Array, Array]:
        failure, defect = (np.pad(y, [(0, 0), (1, 1)], constant_values=(0, 1)) for y in (self._failure, self._defect))
        return failure, defect

    @property
    def _areas(self) -> Array:
        failure, defect = self._closed
        return (np.diff(failure) * (defect[:, 1:] + defect[:, :-1]) / 2).sum(axis=1)

    def best_ages(self, for_defect: float, for_failure: float, horizon: float) -> Array:
        """Of now and the inspected ages, that of least added loss: for the estimate, and then each bootstrap draw."""
        ages = np.append(0.0, self._ages)
        failure, defect = self._closed
        return ages[(for_defect * defect + for_failure * failure)[:, :-1][:, ages <= horizon].argmin(axis=1)]

    def area_interval(self, level: float) -> Credible:
        """The estimate, in the place of the median, and its bootstrap interval."""
        return credible(self._areas[1:], level)._replace(median=self.area)

    @property
    def draws(self) -> int:
        return len(self._defect) - 1

    def headline(self, level: float) -> dict[str, Any]:
        return self.area_interval(level).columns("area")

    def figures(self, level: float) -> dict[str, Any]:
        _, lower, upper = credible(self._areas[1:], level)
        return {
            "data": self.records.figures(),
            "area": {"estimate": self.area, "lower": lower, "upper": upper},
            "published_area": self.published_area,
            "points": self.summary(level).reset_index().to_dict("records"),
            "band": self.band(level).reset_index().to_dict("records"),
        }


def _rising(shares: Array, weights: Array) -> Array:
    """The isotonic regression of each row. Each is lifted clear of the one before, so one pass fits them all."""
    lift = 2 * np.arange(len(shares))[:, None]
    fitted = isotonic_regression((shares + lift).ravel(), weights=weights.ravel()).x
    return (fitted.reshape(shares.shape) - lift).round(9).clip(0, 1)  # the lift costs the last digits
