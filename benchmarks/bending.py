"""Coverage and regret when the hazard is not a Weibull's, and when it is. Run as `python -m benchmarks.bending`.

Parts are watched to the age by which 40% have failed. The forecast is of the survivors' failures over half as long
again. The policy is age replacement, with prevention at a tenth of the cost of a failure. Intervals are of 90%.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array, named_generator
from benchmarks.backtest import score
from benchmarks.harness import SEED, main
from benchmarks.regret import regret
from benchmarks.weibull_samples import DRAWS, PREVENTIVE

FAILED, AHEAD = 0.4, 1.5
AGES = np.geomspace(1e-14, 1e3, 6001)


@dataclass(frozen=True)
class Truth:
    """Enough of a SciPy distribution, from a cumulative hazard."""

    cumulative: Callable[[Array], Array]

    def sf(self, age: Array) -> Array:
        return np.exp(-self.cumulative(age))

    def ppf(self, failed: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.exp(
                np.interp(np.log(-np.log1p(-failed)), np.log(self.cumulative(AGES).clip(1e-300)), np.log(AGES))
            )


def _lognormal(age: Array) -> Array:
    return -log_ndtr(-np.log(np.maximum(age, 1e-300)) / 0.6)


TRUTHS = {
    "Weibull 2.5": Truth(lambda t: t**2.5),
    "Weibull 1": Truth(lambda t: t),
    "bathtub": Truth(lambda t: 0.25 * t**0.5 + t**5),
    "plateau": Truth(lambda t: (t**4 + 0.3**4) ** 0.25 - 0.3 + 1e-9 * t),  # the hazard rises as t^3, then levels off
    "lognormal": Truth(_lognormal),
}
CELLS = {f"{name} / {n} failures": (TRUTHS[name], n) for name, n in itertools.product(TRUTHS, (8, 60))}


def study(name: str, samples: int) -> pd.DataFrame:
    (truth, failures), rng, rows = CELLS[name], named_generator(SEED, name), []
    stop = truth.ppf(np.array(FAILED))
    for seed, lives in enumerate(truth.ppf(rng.random((samples, round(failures / FAILED))))):
        table = pd.DataFrame({"time": lives.clip(max=stop), "status": np.where(lives < stop, "failed", "running")})
        records, seen = bm.read_lifetimes(table, simulated=True), ((stop < lives) & (lives < AHEAD * stop)).sum()
        plain = bm.replacement(bm.Weibull().fit(records, draws=DRAWS, seed=seed), preventive=PREVENTIVE, corrective=1)
        for method, plan in {"weibull": plain, "flexible": plain.if_form_bends or plain}.items():
            life = plan.posterior.life
            chance = -np.expm1(life.log_survival(AHEAD * stop) - life.log_survival(stop))
            counts = rng.binomial((lives >= stop).sum(), np.nan_to_num(chance, nan=1.0))
            lower, upper = np.quantile(counts, [0.05, 0.95], method="inverted_cdf")
            b10 = np.quantile(life.quantile(0.1), [0.05, 0.95])
            rows.append(
                {
                    "method": method,
                    "forecast": lower <= seen <= upper,
                    "width": upper - lower,
                    "score": score(*np.quantile(counts, [0.025, 0.975], method="inverted_cdf"), seen),
                    "b10": b10[0] <= truth.ppf(np.array(0.1)) <= b10[1],
                    "regret": regret(truth, np.array([plan.recommended]))[0],
                    "form_matters": any(one.code == "form_matters" for one in plan.words(plan, 0.9).on_terms()),
                }
            )
    return pd.DataFrame(rows).groupby("method", sort=False, as_index=False).mean()


if __name__ == "__main__":
    main(study, CELLS, 200, __doc__)
