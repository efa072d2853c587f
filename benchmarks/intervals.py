"""How often 90% intervals cover fixed true values. Run as `python -m benchmarks.intervals`."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri

from bayesmaint.checks.estimate import NUDGE
from bayesmaint.checks.prior_influence import trend_quantities
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.inference.failures.problem import Problem
from bayesmaint.laws.weibull import PowerLawHazard
from benchmarks.harness import SEED, main
from benchmarks.weibull_samples import DRAWS, Design, Samples, optimum, posterior

LEVEL = 0.9
RESAMPLES = 200
SHAPES = (0.7, 1.5, 3.0, 6.0)
FAILURES = (3, 5, 10, 30)
KINDS = ("lives light", "lives heavy", "fleet light", "fleet heavy")
QUANTITIES = ("shape", "b10", "optimum", "forecast")
METHODS = ("bayes", "wald", "log_wald", "bootstrap")


class Cell(NamedTuple):
    kind: str
    shape: float
    failures: int  # expected

    @property
    def design(self) -> Design:
        return {
            "lives light": Design(np.ones(1), int(np.ceil(self.failures / 0.8)), repairable=False),
            "lives heavy": Design(np.ones(1), 10 * self.failures, repairable=False),
            "fleet light": Design(np.ones(1), 2, repairable=True),
            "fleet heavy": Design(np.linspace(0.25, 1, 4), 10, repairable=True),
        }[self.kind]

    def truth(self, copies: int) -> PowerLawHazard:
        design = self.design

        def surplus(level: float) -> float:
            hazard = level * design.ends**self.shape
            return design.units * (hazard if design.repairable else -np.expm1(-hazard)).sum() - self.failures

        return PowerLawHazard(
            np.full(copies, self.shape), np.full(copies, -np.log(brentq(surplus, 0, 99)) / self.shape)
        )


CELLS = {
    f"{kind} / shape {shape:g} / {failures} failures": Cell(kind, shape, failures)
    for failures, kind, shape in itertools.product(FAILURES, KINDS, SHAPES)
}


def quantities(law: PowerLawHazard, repairable: bool) -> Array:
    """The shape, the age by which a tenth have had a failure, and the optimum."""
    with np.errstate(over="ignore"):
        return np.array([law.shape, np.exp(law.log_age(np.log(-np.log(0.9)))), optimum(law, repairable)])


def future(law: PowerLawHazard, sample: Samples, horizon: float, rng: np.random.Generator) -> Array:
    """For each draw, the fleet's failures within the horizon, or how many of the parts still running fail in it."""
    ends, running = sample.design.ends[:, None], sample.running.T
    hazard = np.exp(law.log_increment(ends, ends + horizon).clip(max=30))
    if sample.design.repairable:
        return rng.poisson((running * hazard).sum(axis=0))
    return rng.binomial(running, -np.expm1(-hazard)).sum(axis=0)


def wald_intervals(data: Samples, estimate: PowerLawHazard) -> Array:
    """Delta-method intervals on the natural scale and on the log scale: scales by samples by quantities by ends.

    At the mean log age of exposure, the log shape and the log cumulative hazard are uncorrelated.
    """
    (exits, weights), failures, shape = data.exits, data.failed.sum(axis=1), estimate.shape
    with np.errstate(all="ignore"):
        mass = np.where(weights > 0, weights * np.exp(shape[:, None] * (exits - estimate.log_scale[:, None])), 0.0)
        centre = (mass * exits).sum(axis=1) / failures
        information = failures + shape**2 * (mass * (exits - centre[:, None]) ** 2).sum(axis=1)
        log_level = shape * (centre - estimate.log_scale)

        def logs(along: float, across: float) -> Array:
            form, level = shape * np.exp(along / information**0.5), log_level + across / failures**0.5
            return np.log(quantities(PowerLawHazard(form, centre - level / form), data.design.repairable)).T

        error = np.hypot(logs(NUDGE, 0) - logs(-NUDGE, 0), logs(0, NUDGE) - logs(0, -NUDGE)) / (2 * NUDGE)
        value, margin = np.exp(logs(0, 0))[..., None], error[..., None] * ndtri([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
        return np.array([np.maximum(value * (1 + margin), 0.0), value * np.exp(margin)])


def interval(draws: Array) -> Array:
    """The ends of each row's interval. The same as the package's `quantiles`, with one sort."""
    places = np.array([1 - LEVEL, 1 + LEVEL]) / 2 * (draws.shape[-1] - 1)
    return np.sort(draws)[..., np.array([np.floor(places), np.ceil(places)], dtype=int)].mean(axis=-2)


def prior_warning(problem: Problem, law: PowerLawHazard) -> bool:
    return any(quantity.is_led for quantity in trend_quantities(problem, [law], [False], None, are_related=False))


def study(name: str, samples: int) -> pd.DataFrame:
    cell, rng = CELLS[name], named_generator(SEED, name)
    design, truth = cell.design, cell.truth(samples)
    horizon = 2 ** (1 / cell.shape) - 1  # the true cumulative hazard of the oldest units doubles
    data = design.simulate(truth, rng)
    true_values = np.vstack([quantities(truth, design.repairable), future(truth, data, horizon, rng)]).T
    estimates = data.estimate()

    ends = np.full((len(METHODS), samples, len(QUANTITIES), 2), np.nan)
    ends[1:3, :, :3] = wald_intervals(data, estimates)
    warned, never = np.zeros(samples, bool), np.zeros(samples)
    for row in range(samples):
        sample = data[row]
        problem = sample.problem()
        law = posterior(problem, seed=row)
        draws = np.vstack([quantities(law, design.repairable), future(law, sample, horizon, rng)])
        ends[0, row] = interval(draws)
        warned[row], never[row] = prior_warning(problem, law), np.isinf(draws[2]).mean()
        if np.isfinite(estimates.shape[row]):
            ends[1, row, 3] = interval(future(estimates[np.full(DRAWS, row)], sample, horizon, rng))
            refits = design.simulate(estimates[np.full(RESAMPLES, row)], rng).estimate()
            draws = quantities(refits[np.isfinite(refits.shape)], design.repairable)
            ends[3, row, :3] = interval(draws)

    rows = []
    for (number, method), (column, quantity) in itertools.product(enumerate(METHODS), enumerate(QUANTITIES)):
        (lower, upper), true = ends[number, :, column].T, true_values[:, column]
        answered = ~np.isnan(lower)
        if answered.any():
            with np.errstate(invalid="ignore"):
                width = np.where(np.isinf(upper), np.inf, upper - lower) / true.mean()
            rows.append(
                {
                    "quantity": quantity,
                    "method": method,
                    "answered": answered.mean(),
                    "covered": ((lower <= true) & (true <= upper))[answered].mean(),
                    "width": np.quantile(width[answered], 0.5, method="lower"),
                }
            )
    return pd.DataFrame(rows).assign(
        no_failures=(~data.failed.any(axis=1)).mean(), prior_warning=warned.mean(), never_likely=(never > 0.5).mean()
    )


if __name__ == "__main__":
    main(study, CELLS, 1000, __doc__)
