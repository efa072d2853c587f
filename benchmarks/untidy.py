"""Coverage, false claims of wear-out and regret on untidy records. Run as `python -m benchmarks.untidy`.

Every sample goes through the public reader, model and decision, under the default priors. The true scale is one.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.models.evidence import B10_HAZARD
from benchmarks.harness import SEED, main
from benchmarks.intervals import LEVEL, interval
from benchmarks.regret import regret
from benchmarks.weibull_samples import DRAWS, PREVENTIVE

SHAPES, FAILURES = (1.0, 1.5, 3.0), (5, 10)
SITE_AGES, PARTS = np.array([1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.02, 0.01]), 20
INSPECTIONS = 4
COLUMNS = ["shape", "b10", "established", "regret", "regret_plug_in", "regret_run_to_failure"]


@dataclass(frozen=True)
class Design:
    """Each unit is watched from an entry to an end, both stretched until the first site expects so many failures."""

    ends: Array
    entries: Array | float = 0.0
    sites: Array | int = 0
    pool: str = "full"
    repairable: bool = False
    inspected: bool = False
    modes: int = 1  # the second has the same shape, and as many failures again

    @property
    def model(self) -> Any:
        return (bm.PowerLaw if self.repairable else bm.Weibull)(pool=self.pool)

    def stretched(self, shape: float, failures: int) -> "Design":
        first = np.broadcast_to(self.sites, self.ends.shape) == 0

        def surplus(factor: float) -> float:
            hazard = (factor**shape * (self.ends**shape - self.entries**shape))[first]
            return (hazard if self.repairable else -np.expm1(-hazard)).sum() - failures * self.modes

        factor = brentq(surplus, 0, 99)
        return replace(self, ends=factor * self.ends, entries=factor * self.entries)

    def records(self, shape: float, rng: np.random.Generator) -> Any:
        rows = self._log(shape, rng) if self.repairable else self._lives(shape, rng)
        rows = rows if np.any(self.sites) else rows.drop(columns="group")
        return (bm.read_events if self.repairable else bm.read_lifetimes)(rows, simulated=True)

    def fits(self, shape: float, failures: int, samples: int, rng: np.random.Generator) -> Iterator[Any]:
        design = self.stretched(shape, failures)
        return (self.model.fit(design.records(shape, rng), draws=DRAWS, seed=seed) for seed in range(samples))

    def _lives(self, shape: float, rng: np.random.Generator) -> pd.DataFrame:
        life = (self.entries**shape + rng.exponential(size=self.ends.size)) ** (1 / shape)
        failed = life < self.ends
        mode = np.where(failed, rng.choice(["first", "second"][: self.modes], life.size), "")
        rows = pd.DataFrame({"time": np.minimum(life, self.ends), "entry": self.entries, "group": self.sites})
        if not self.inspected:
            return rows.assign(status=np.where(failed, "failed", "running"), mode=mode)
        period = self.ends / INSPECTIONS
        last_sound = np.where(failed, period * (life // period), self.ends)
        upper = np.where(failed, last_sound + period, np.nan)
        return rows.assign(time=last_sound, upper=upper, status=np.where(failed, "interval", "running"))

    def _log(self, shape: float, rng: np.random.Generator) -> pd.DataFrame:
        units = np.arange(self.ends.size)
        failing = np.repeat(units, rng.poisson(self.ends**shape))
        times = np.append(self.ends[failing] * (1 - rng.random(failing.size)) ** (1 / shape), self.ends)
        unit, events = np.append(failing, units), ["failure"] * failing.size + ["end"] * units.size
        group = np.broadcast_to(self.sites, units.shape)[unit]
        return pd.DataFrame({"unit": unit, "time": times, "event": events, "group": group})


class StoppedAtFailure(Design):
    def fits(self, shape: float, failures: int, samples: int, rng: np.random.Generator) -> Iterator[Any]:
        for seed, lives in enumerate(np.sort(rng.weibull(shape, (samples, self.ends.size)))):
            status = np.where(lives <= lives[failures - 1], "failed", "running")
            rows = pd.DataFrame({"time": lives.clip(max=lives[failures - 1]), "status": status})
            yield self.model.fit(bm.read_lifetimes(rows, simulated=True), draws=DRAWS, seed=seed)


class AllFailed(Design):
    """Each site has so many lives, and none is censored."""

    def fits(self, shape: float, failures: int, samples: int, rng: np.random.Generator) -> Iterator[Any]:
        for seed, lives in enumerate(SITE_AGES[:, None] * rng.weibull(shape, (samples, SITE_AGES.size, failures))):
            rows = pd.DataFrame({"time": lives.ravel(), "status": "failed", "group": np.arange(lives.size) // failures})
            yield self.model.fit(bm.read_lifetimes(rows, simulated=True), draws=DRAWS, seed=seed)


_AT_SITES = {"ends": np.repeat(SITE_AGES, PARTS), "sites": np.repeat(np.arange(SITE_AGES.size), PARTS)}
_ONE_OLD, _STAGGERED = np.append(np.ones(200), 20.0), np.linspace(0.05, 1, 40)
DESIGNS: dict[str, Design] = {
    "staggered ages": Design(_STAGGERED),
    "late entry": Design(_STAGGERED + 0.2, _STAGGERED - 0.05),
    "inspection intervals": Design(np.repeat([0.4, 0.7, 1.0], 12), inspected=True),
    "one very old part": Design(_ONE_OLD),
    "one very old repairable unit": Design(_ONE_OLD, repairable=True),
    "stopped at a failure": StoppedAtFailure(np.ones(PARTS)),
    "two modes": Design(np.linspace(0.05, 1, 80), modes=2),
    **{f"sites, pool {pool}": Design(**_AT_SITES, pool=pool) for pool in ("full", "none", "shape")},
    "repairable sites, pool shape": Design(**_AT_SITES, pool="shape", repairable=True),
    "complete sites, pool shape": AllFailed(SITE_AGES, pool="shape"),
    "sites, pool partial": Design(**_AT_SITES, pool="partial"),
}
CELLS = {
    f"{name} / shape {shape:g} / {failures} failures": (design, shape, failures)
    for (name, design), shape, failures in itertools.product(DESIGNS.items(), SHAPES, FAILURES)
}


def judged(whole: Any, shape: float, repairable: bool) -> dict[str, float]:
    """Of the oldest site, and of the first mode's shape."""
    fit = whole.group(whole.groups[0]) if whole.groups else whole
    law, *others = fit.laws.values()
    b10 = fit.posterior.life.quantile(0.1) if others else np.exp(law.log_age(np.log(B10_HAZARD)))
    ends = interval(np.array([law.shape, b10]))
    truths = np.array([shape, B10_HAZARD ** (1 / shape)])
    covered = (ends[:, 0] <= truths) & (truths <= ends[:, 1])
    doubted = any(
        notice.code in ("too_early", "wear_out_not_established") for notice in fit.words(fit, LEVEL).on_evidence()
    )
    row = {"shape": covered[0], "b10": covered[1], "established": fit.wear_out > 0 and not doubted}
    if not repairable:
        ages = [_recommended(lambda: fit), _recommended(fit.plug_in), np.inf]
        costs = regret(stats.weibull_min(shape), np.array(ages))
        row |= dict(zip(COLUMNS[3:], costs, strict=True))
    return row


def _recommended(fit: Callable[[], Any]) -> float:
    with suppress(bm.InputError):  # with no estimate there is no case for replacing early
        return bm.replacement(fit(), preventive=PREVENTIVE, corrective=1).recommended
    return np.inf


def study(name: str, samples: int) -> pd.DataFrame:
    design, shape, failures = CELLS[name]
    fits = design.fits(shape, failures, samples, named_generator(SEED, name))
    rows = pd.DataFrame([judged(fit, shape, design.repairable) for fit in fits], columns=COLUMNS, dtype=float)
    return rows.mean().to_frame().T


if __name__ == "__main__":
    main(study, CELLS, 300, __doc__)
