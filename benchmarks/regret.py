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
from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.decisions.replacement.mathematics import AgeReplacement
from bayesmaint.decisions.shared.mechanism import decide
from bayesmaint.inference.problem import law_in
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from benchmarks.compiled_once import sample_each
from benchmarks.harness import SEED, main
from benchmarks.weibull_samples import DRAWS, PREVENTIVE, Design, Samples, optimum, posterior

GROUPS, PARTS, FAILURES = 8, 10, 4


class _Tabulated(AgeReplacement):
    def optimum(self) -> Array:
        return optimum(self.life.laws[0], repairable=False)  # type: ignore[arg-type]


def recommended(law: Any) -> float:
    size = law.form.size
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
    return float(optimum(estimate, repairable=False)[0]) if np.isfinite(estimate.form[0]) else np.inf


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
        chains = sample_each(bm.Weibull(pool="partial"), map(grouped_records, lives), DRAWS // 2)
        rows = []
        for row, (draws, _) in enumerate(chains):
            pooled = law_in(draws, PowerLawHazard)
            for group, own in enumerate(lives[row]):
                stop = own[FAILURES - 1]
                sample = as_sample(own, stop)
                alone = stop * advised(sample, row)
                ages = np.array([recommended(pooled[group]), alone, stop * plug_in(sample), np.inf])
                rows.append(regret(stats.weibull_min(shapes[row, group, 0], scale=scales[row, group, 0]), ages))
        table = np.reshape(rows, (samples, GROUPS, -1)).transpose(2, 0, 1)
        return dict(zip(["partial pooling", "bayes", "plug-in", "run to failure"], table, strict=True))


def grouped_records(lives: Array) -> Any:
    stop = lives[:, [FAILURES - 1]]
    columns = {
        "time": np.minimum(lives, stop).ravel(),
        "status": np.where(lives <= stop, "failed", "running").ravel(),
        "group": np.repeat([f"group {number}" for number in range(GROUPS)], PARTS),
    }
    return bm.read_lifetimes(pd.DataFrame(columns), simulated=True)


CELLS: dict[str, Single | Related] = {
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
}


def study(name: str, samples: int) -> pd.DataFrame:
    regrets = CELLS[name].regrets(samples, named_generator(SEED, name))
    by_sample = {method: own.reshape(samples, -1).mean(axis=1) for method, own in regrets.items()}
    baseline = by_sample["plug-in"]
    rows = []
    for method, own in by_sample.items():
        ratio = own.mean() / baseline.mean()
        rows.append(
            {
                "method": method,
                "mean": own.mean(),
                "mean_error": stats.sem(own),
                "percentile_95": np.quantile(regrets[method], 0.95),
                "cut": 1 - ratio,
                "cut_error": stats.sem(own - ratio * baseline) / baseline.mean(),
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    main(study, CELLS, 300, __doc__)
