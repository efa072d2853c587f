"""What recommendations truly cost, beside the plug-in optimum and running to failure.

Run as `python -m benchmarks.regret`. The policy is age replacement, and regret is the true cost rate's excess over the
true least, as a share of it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.decisions.replacement.mathematics import AgeReplacement
from bayesmaint.decisions.shared.choice.mechanism import decide
from bayesmaint.inference.failures.problem import law_in
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from benchmarks.harness import SEED, main
from benchmarks.weibull_samples import DRAWS, PREVENTIVE, Design, Samples, optimum, posterior

GROUPS, PLANT, PARTS, FAILURES = 8, 200, 10, 4
METHODS = ("partial pooling", "bayes", "plug-in", "run to failure")
SAMPLES_A_PLANT = 15  # so many samples of another cell count as one plant


class _Tabulated(AgeReplacement):
    def optimum(self) -> Array:
        return optimum(self.life.laws[0], repairable=False)  # type: ignore[arg-type]

    def cost_at_optimum(self, optimum: Array) -> Array:
        return self.cost_at(optimum)


def recommended(law: Any) -> float:
    size = law.shape.size
    return decide(_Tabulated(Life((law,)), np.full(size, PREVENTIVE), np.ones(size))).recommended


def advised(sample: Samples, seed: int, model: Any = None) -> float:
    """As the package does, this gives no advice on the default shape alone."""
    too_early = not (sample.failed.any() or (model and model.shape))
    return np.inf if too_early else recommended(posterior(sample.problem(model), seed))


def regret(life: Any, ages: Array) -> Array:
    """Of replacing at these ages, by the trapezoid rule on a SciPy distribution."""
    knots = np.append(0.0, life.ppf(stats.norm.cdf(np.linspace(-6, 6, 2001))))
    survival = life.sf(knots)
    cycle = np.append(0.0, (np.diff(knots) * (survival[1:] + survival[:-1]) / 2).cumsum())
    costs = (1 - (1 - PREVENTIVE) * survival[1:]) / cycle[1:]
    # Below the first knot nothing fails.
    chosen = np.where(
        ages < knots[1], PREVENTIVE / ages, np.exp(np.interp(np.log(ages), np.log(knots[1:]), np.log(costs)))
    )
    return chosen / costs.min() - 1


def plug_in(sample: Samples) -> float:
    """With no estimate there is no case for replacing early."""
    estimate = sample.estimate()
    return float(optimum(estimate, repairable=False)[0]) if np.isfinite(estimate.shape[0]) else np.inf


def as_sample(lives: Array, stop: float) -> Samples:
    """In units of `stop`."""
    failed = lives[None] <= stop
    log_ages = np.log(np.minimum(lives[None], stop) / stop)
    return Samples(Design(np.ones(1), lives.size, False), log_ages, failed, (~failed).sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Single:
    """Twenty parts, watched until so many `failures` are expected."""

    life: Any
    failures: int
    shape_prior: tuple[float, float] | None = None

    def regrets(self, samples: int, rng: np.random.Generator) -> dict[str, Array]:
        stop, model = (
            self.life.ppf(self.failures / 20),
            bm.Weibull(shape=self.shape_prior and bm.between(*self.shape_prior)),
        )
        data = [as_sample(lives, stop) for lives in self.life.rvs((samples, 20), random_state=rng)]
        ages = {
            "bayes": [advised(sample, seed, model) for seed, sample in enumerate(data)],
            "plug-in": [plug_in(sample) for sample in data],
            "run to failure": [np.inf] * samples,
        }
        return {method: regret(self.life, stop * np.array(own)) for method, own in ages.items()}


@dataclass(frozen=True)
class Related:
    """Eight groups of ten parts, each watched up to its fourth failure. The log shapes and log scales are normal."""

    shape_spread: float
    scale_spread: float

    def regrets(self, samples: int, rng: np.random.Generator) -> dict[str, Array]:
        shapes = rng.lognormal(np.log(2.5), self.shape_spread, (samples, GROUPS, 1))
        scales = rng.lognormal(0, self.scale_spread, shapes.shape)
        lives = np.sort(scales * rng.weibull(shapes, (samples, GROUPS, PARTS)))
        rows = []
        for seed, (own, shape, scale) in enumerate(zip(lives, shapes, scales, strict=True)):
            fit = bm.Weibull(pool="partial").fit(bm.read_lifetimes(_table(own), simulated=True), draws=DRAWS, seed=seed)
            pooled = law_in(fit.samples.sel(group=_names(own)), PowerLawHazard)
            rows.append(_regrets(own, shape, scale, [recommended(pooled[k]) for k in range(GROUPS)], seed))
        return dict(zip(METHODS, np.transpose(rows, (2, 0, 1)), strict=True))


@dataclass(frozen=True)
class Plant:
    """Two hundred parts watched like those groups, with unrelated scales. Each kind of part has a typical shape."""

    kinds: tuple[float, ...]
    shape_spread: float
    named: bool = False  # whether the table says which kind each part is

    def regrets(self, samples: int, rng: np.random.Generator) -> dict[str, Array]:
        typical, rows = np.resize(self.kinds, PLANT)[:, None], []
        for seed in range(samples):
            shape, scale = (
                typical * rng.lognormal(0, self.shape_spread, typical.shape),
                rng.lognormal(0, 2, typical.shape),
            )
            lives = np.sort(scale * rng.weibull(shape, (PLANT, PARTS)))
            table = _table(lives).rename(columns={"group": "part"})
            table = table.assign(group=np.repeat(typical, PARTS).astype(str)) if self.named else table
            model, costs = bm.Weibull(pool="partial"), {"preventive": PREVENTIVE, "corrective": 1}
            plans = bm.for_each_part(table, "part", bm.replacement, model=model, draws=DRAWS, seed=seed, **costs)
            rows.append(_regrets(lives, shape, scale, plans.summary()["recommended"][_names(lives)], seed))
        every = dict(zip(METHODS, np.transpose(rows, (2, 0, 1)), strict=True))
        by_kind = {
            f"{method} / shape {kind:g}": own[:, typical[:, 0] == kind]
            for kind in self.kinds
            for method, own in every.items()
        }
        return every | (by_kind if len(self.kinds) > 1 else {})


def _regrets(lives: Array, shapes: Array, scales: Array, pooled: Any, seed: int) -> list[Array]:
    """For each group, of each of the METHODS."""
    rows = []
    for own, shape, scale, age in zip(lives, shapes.ravel(), scales.ravel(), pooled, strict=True):
        sample = as_sample(own, stop := own[FAILURES - 1])
        ages = np.array([age, stop * advised(sample, seed), stop * plug_in(sample), np.inf])
        rows.append(regret(stats.weibull_min(shape, scale=scale), ages))
    return rows


def _names(lives: Array) -> list[str]:
    return [f"number {number}" for number in range(len(lives))]


def _table(lives: Array) -> pd.DataFrame:
    stop = lives[:, [FAILURES - 1]]
    columns = {
        "time": np.minimum(lives, stop).ravel(),
        "status": np.where(lives <= stop, "failed", "running").ravel(),
        "group": np.repeat(_names(lives), PARTS),
    }
    return pd.DataFrame(columns)


CELLS: dict[str, Single | Related | Plant] = {
    **{
        f"single / shape {shape:g} / {failures} failures": Single(stats.weibull_min(shape), failures)
        for failures in (5, 15)
        for shape in (1.0, 1.5, 2.5, 4.0)
    },
    "single / informed prior 1.8..3.5 / shape 2.5 / 5 failures": Single(stats.weibull_min(2.5), 5, (1.8, 3.5)),
    "single / wrong prior 0.8..1.3 / shape 2.5 / 5 failures": Single(stats.weibull_min(2.5), 5, (0.8, 1.3)),
    "single / wrong prior 3..5 / shape 1 / 5 failures": Single(stats.weibull_min(1.0), 5, (3.0, 5.0)),
    "single / wrong family lognormal 0.5 / 5 failures": Single(stats.lognorm(0.5), 5),
    "single / wrong family lognormal 0.5 / 15 failures": Single(stats.lognorm(0.5), 15),
    "single / wrong family lognormal 1 / 5 failures": Single(stats.lognorm(1.0), 5),
    "groups / alike": Related(0.15, 0.3),
    "groups / unlike": Related(0.5, 1.0),
    "plant / spread 0.3": Plant((2.5,), 0.3),
    "plant / spread 0.5": Plant((2.5,), 0.5),
    "plant / random and wearing": Plant((1.0, 3.0), 0.1),
    "plant / random and wearing, named": Plant((1.0, 3.0), 0.1, named=True),
}


def study(name: str, samples: int) -> pd.DataFrame:
    samples = max(samples // SAMPLES_A_PLANT, 2) if isinstance(CELLS[name], Plant) else samples
    regrets = CELLS[name].regrets(samples, named_generator(SEED, name))
    by_sample = {method: own.reshape(samples, -1).mean(axis=1) for method, own in regrets.items()}
    rows = []
    for method, own in by_sample.items():
        baseline, alone = (by_sample[" / ".join([one, *method.split(" / ")[1:]])] for one in ("plug-in", "bayes"))
        ratio = own.mean() / baseline.mean()
        rows.append(
            {
                "method": method,
                "mean": own.mean(),
                "mean_error": stats.sem(own),
                "percentile_95": np.quantile(regrets[method], 0.95),
                "cut": 1 - ratio,
                "cut_error": stats.sem(own - ratio * baseline) / baseline.mean(),
                "error_against_bayes": stats.sem(own - alone),
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    main(study, CELLS, 300, __doc__)
