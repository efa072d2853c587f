"""For each model: a proper prior, simulated records, and a log likelihood, all written without the package's laws.

Watching stops at a set number of failures, which leaves the likelihood as it is and gives all data sets one layout.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.inference.pooling.hazards import RelatedGroups
from bayesmaint.inference.structure.design import Design

Values = dict[str, Any]  # by the names of the fit's draws
Range = tuple[float, float]  # holds 90% of a lognormal prior
GROUPS = tuple("abcdefgh")
MODES = ("crack", "leak")


def lognormal(ends: Range, rng: np.random.Generator) -> float:
    return rng.lognormal(np.log(ends).mean(), np.ptp(np.log(ends)) / (2 * special.ndtri(0.95)))


@dataclass(frozen=True)
class World(ABC):
    kind: Any
    ranges: dict[str, Range]

    @property
    def model(self) -> Any:
        return self.kind(**self.priors)

    @property
    def priors(self) -> dict[str, Any]:
        return {name: bm.between(*ends) for name, ends in self.ranges.items()}

    def truth(self, rng: np.random.Generator) -> Values:
        return {name: lognormal(ends, rng) for name, ends in self.ranges.items()}

    @abstractmethod
    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame | None:
        """None rejects the data set. A choice that looks only at the data leaves the posterior as it is."""

    @abstractmethod
    def read(self, table: pd.DataFrame) -> Any: ...

    @abstractmethod
    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        """Of draws on the last axis."""

    def optimum(self, fit: Any) -> Array | None:
        return None

    def ranked(self, truth: Values) -> list[str]:
        return list(truth)


@dataclass(frozen=True)
class Lives(World):
    """Twelve parts, watched up to the sixth failure."""

    life: Callable[[Values, Any], Any]  # a SciPy distribution, given the parameters and the parts' loads
    wears: bool = True

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        load = np.linspace(-1, 1, 12)
        lives = self.life(truth, load).rvs(load.size, random_state=rng)
        stop = np.sort(lives)[5]
        status = np.where(lives <= stop, "failed", "running")
        return pd.DataFrame({"time": np.minimum(lives, stop), "status": status, "load": load})

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table.drop(columns="load"), simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        life, time = self.life(values, table[["load"]].to_numpy()), table[["time"]].to_numpy()
        return np.where(table[["status"]] == "failed", life.logpdf(time), life.logsf(time)).sum(axis=0)

    def optimum(self, fit: Any) -> Array | None:
        return bm.replacement(fit, preventive=0.1, corrective=1).optimum.to_numpy().ravel() if self.wears else None


class CensoringIgnored(Lives):
    """Broken on purpose: the model's likelihood loses the term of the parts that are still running."""

    @property
    def model(self) -> Any:
        return _Forgetful(**self.priors)


class _Forgetful(bm.Weibull):
    def modelled(self, records: Any) -> Any:
        return records.with_rows(records.rows[records.rows["status"] == "failed"])


class LateLives(Lives):
    """Twelve parts that come under observation together, at different ages."""

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        life, entry = self.life(truth, 0), np.linspace(0.05, 0.6, 12)
        further = life.isf(life.sf(entry) * (1 - rng.random(entry.size))) - entry
        stop = np.sort(further)[5]
        status = np.where(further <= stop, "failed", "running")
        return pd.DataFrame({"time": entry + np.minimum(further, stop), "status": status, "entry": entry, "load": 0})

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        return super().log_likelihood(values, table) - self.life(values, 0).logsf(table[["entry"]].to_numpy()).sum(
            axis=0
        )


class InspectedLives(Lives):
    """Twenty parts inspected three times. Data sets that lack one of the four findings are rejected."""

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        edges = np.array([0, 0.5, 0.9, 1.4, np.inf])
        counts = np.histogram(self.life(truth, 0).rvs(20, random_state=rng), edges)[0]
        status = ["interval"] * 3 + ["running"]
        table = pd.DataFrame({"time": edges[:-1], "upper": [*edges[1:-1], np.nan], "status": status, "count": counts})
        return table.assign(load=0) if counts.all() else None

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        survival = self.life(values, 0).sf(np.append(table["time"], np.inf)[:, None])
        return table["count"].to_numpy() @ np.log(-np.diff(survival, axis=0))


class TwoModes(Lives):
    """Twelve parts, watched up to the sixth failure. Data sets are rejected unless each mode has three."""

    def truth(self, rng: np.random.Generator) -> Values:
        return {f"{name}[{mode}]": lognormal(ends, rng) for name, ends in self.ranges.items() for mode in MODES}

    def _of(self, values: Values, mode: str) -> Any:
        return self.life({name: values[f"{name}[{mode}]"] for name in self.ranges}, 0)

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        lives = np.array([self._of(truth, mode).rvs(12, random_state=rng) for mode in MODES])
        first, stop = lives.min(axis=0), np.sort(lives.min(axis=0))[5]
        modes = np.where(first <= stop, np.take(MODES, lives.argmin(axis=0)), "")
        status = np.where(first <= stop, "failed", "running")
        table = pd.DataFrame({"time": np.minimum(first, stop), "status": status, "mode": modes, "load": 0})
        return table if (modes == MODES[0]).sum() == 3 else None

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        time, lives = table[["time"]].to_numpy(), {mode: self._of(values, mode) for mode in MODES}
        terms = [np.where(table[["mode"]] == mode, life.logpdf(time), life.logsf(time)) for mode, life in lives.items()]
        return np.sum(terms, axis=(0, 1))


class LoadedLives(Lives):
    @property
    def model(self) -> Any:
        return self.kind(**self.priors, formula="load")

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"life_ratio[load]": rng.lognormal(0, 1 / np.linspace(-1, 1, 12).std())}

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table, covariates=["load"], simulated=True)


class GroupedLives(Lives):
    """Eight groups from the population of partial pooling, each of six parts watched up to the third failure."""

    @property
    def model(self) -> Any:
        return _WeibullByScale(**self.priors, pool="partial")

    def truth(self, rng: np.random.Generator) -> Values:
        typical, spreads = super().truth(rng), np.abs(rng.normal(0, [0.7, 2.0]))
        shapes = typical["shape"] * rng.lognormal(0, spreads[0], len(GROUPS))
        scales = typical["scale"] * rng.lognormal(0, spreads[1] / typical["shape"], len(GROUPS))
        each = {"shape": shapes, "scale": scales}
        values = {f"{name}[{group}]": own[k] for name, own in each.items() for k, group in enumerate(GROUPS)}
        return values | {"shape_spread": spreads[0], "level_spread": spreads[1]}

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        lives = np.sort([truth[f"scale[{name}]"] * rng.weibull(truth[f"shape[{name}]"], 6) for name in GROUPS])
        if not 1e-6 < lives.min() <= lives[:, 2].max() < 1e6:
            return None
        status, times = ["failed"] * 3 + ["running"] * 3, np.minimum(lives, lives[:, [2]]).ravel()
        return pd.DataFrame({"time": times, "status": status * len(GROUPS), "group": np.repeat(GROUPS, 6), "load": 0})

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        each = {name: np.array([values[f"{name}[{group}]"] for group in table["group"]]) for name in self.ranges}
        return super().log_likelihood(each, table)

    def optimum(self, fit: Any) -> Array | None:
        return super().optimum(fit.group(GROUPS[0]))


class PooledByScale:
    """The package takes the level at which it pools, and the units' weights, from the records.

    Ranks need a prior that precedes them.
    """

    def related(self, records: Any, family: Any) -> RelatedGroups:
        return replace(super().related(records, family), pivots=((1.0, 0.0),))

    def design(self, records: Any) -> Design:
        return Design(self.formula, records.rows)


class _WeibullByScale(PooledByScale, bm.Weibull):
    pass


class LoadedGroups(GroupedLives):
    """The same parts under loads that differ within and between the groups."""

    loads = np.tile(np.linspace(-1, 1, 6), len(GROUPS)) + np.repeat(np.linspace(-1, 1, len(GROUPS)), 6)

    @property
    def model(self) -> Any:
        return replace(super().model, formula="load")

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"life_ratio[load]": rng.lognormal(0, 1 / self.loads.std())}

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        lives = np.array([truth[f"scale[{name}]"] * rng.weibull(truth[f"shape[{name}]"], 6) for name in GROUPS])
        lives = lives * truth["life_ratio[load]"] ** self.loads.reshape(lives.shape)
        stops = np.sort(lives)[:, [2]]
        if not 1e-3 < stops.min() <= stops.max() < 1e3 or lives.min() < 1e-9:
            return None
        status, times = np.where(lives <= stops, "failed", "running").ravel(), np.minimum(lives, stops).ravel()
        return pd.DataFrame({"time": times, "status": status, "group": np.repeat(GROUPS, 6), "load": self.loads})

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table, covariates=["load"], simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        each = {name: np.array([values[f"{name}[{group}]"] for group in table["group"]]) for name in self.ranges}
        return Lives.log_likelihood(self, each | {"life_ratio[load]": values["life_ratio[load]"]}, table)


@dataclass(frozen=True)
class Fleet(World):
    """Four units, watched up to the fleet's eighth failure."""

    intensity: Callable[[Values, Any], Any]
    cumulative: Callable[[Values, Any], Any]
    age_at: Callable[[Values, Any], Any]
    wears: bool = True

    def multiples(self, truth: Values, rng: np.random.Generator) -> Array:
        return np.ones(4)

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        multiples = self.multiples(truth, rng)
        ages = self.age_at(truth, rng.exponential(size=8).cumsum() / multiples.sum())
        units = rng.choice(4, ages.size, p=multiples / multiples.sum())
        events = ["failure"] * ages.size + ["end"] * 4
        return pd.DataFrame({"unit": [*units, *range(4)], "time": [*ages, *[ages[-1]] * 4], "event": events})

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_events(table, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        ages = table.loc[table["event"] == "failure", ["time"]].to_numpy()
        return np.log(self.intensity(values, ages)).sum(axis=0) + self.exposure_term(values, table)

    def exposure_term(self, values: Values, table: pd.DataFrame) -> Array:
        return -4 * self.cumulative(values, table["time"].max())

    def optimum(self, fit: Any) -> Array | None:
        return bm.overhaul(fit, preventive=1, repair=1).optimum.to_numpy().ravel() if self.wears else None


class UnlikeUnits(Fleet):
    @property
    def model(self) -> Any:
        return self.kind(**self.priors, unit_effects=True)

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"unit_spread": abs(rng.normal())}

    def multiples(self, truth: Values, rng: np.random.Generator) -> Array:
        return rng.gamma(truth["unit_spread"] ** -2, truth["unit_spread"] ** 2, 4)

    def exposure_term(self, values: Values, table: pd.DataFrame) -> Array:
        counts, k = np.bincount(table["unit"])[:, None] - 1, values["unit_spread"] ** -2
        expected = self.cumulative(values, table["time"].max())
        return (stats.nbinom.logpmf(counts, k, k / (k + expected)) - counts * np.log(expected)).sum(axis=0)


class Inspected(World):
    """Fifteen units inspected at each of two ages. Data sets that lack a finding at an age are rejected."""

    coefficient = stats.beta(4, 6)

    @property
    def model(self) -> Any:
        return self.kind(**self.priors, coefficient=self.coefficient)

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"coefficient": self.coefficient.rvs(random_state=rng)}

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame | None:
        ages = np.repeat([0.7, 1.4], 15)
        table = pd.DataFrame({"time": ages, "found": self.findings(truth, ages, rng)})
        return table if len(table.drop_duplicates()) == 6 else None

    def findings(self, truth: Values, ages: Array, rng: np.random.Generator) -> Array:
        defect = rng.exponential(truth["margin"] * truth["coefficient"] / (1 - truth["coefficient"]), ages.size)
        failure = defect + rng.exponential(truth["margin"], ages.size)
        return np.select([failure < ages, defect < ages], ["failed", "defective"], "sound")

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_inspections(table, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        age, found, delay = table[["time"]].to_numpy(), table[["found"]].to_numpy(), values["margin"]
        onset = delay * values["coefficient"] / (1 - values["coefficient"])
        sound = np.exp(-age / onset)
        defective = delay * (np.exp(-age / delay) - sound) / (delay - onset)
        chance = np.select([found == "sound", found == "defective"], [sound, defective], 1 - sound - defective)
        return np.log(chance).sum(axis=0)

    def optimum(self, fit: Any) -> Array:
        return bm.defer(fit, losses=[1, -4, 1, 11]).optimum.to_numpy().ravel()


class InspectedGroups(Inspected):
    """Eight groups from the population of partial pooling, each of six units inspected at each of two ages."""

    @property
    def model(self) -> Any:
        return self.kind(**self.priors, coefficient=self.coefficient, pool="partial")

    def truth(self, rng: np.random.Generator) -> Values:
        typical, spreads = super().truth(rng), np.abs(rng.normal(size=2))
        each = {
            "coefficient": special.expit(rng.normal(special.logit(typical["coefficient"]), spreads[0], len(GROUPS))),
            "margin": typical["margin"] * rng.lognormal(0, spreads[1], len(GROUPS)),
        }
        values = {f"{name}[{group}]": own[k] for name, own in each.items() for k, group in enumerate(GROUPS)}
        return values | {"coefficient_spread": spreads[0], "margin_spread": spreads[1]}

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        table = pd.DataFrame({"group": np.repeat(GROUPS, 12), "time": [0.7, 1.4] * 6 * len(GROUPS)})
        return table.assign(found=self.findings(self._of_rows(truth, table), table["time"].to_numpy(), rng))

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        return super().log_likelihood(self._of_rows(values, table), table)

    def optimum(self, fit: Any) -> Array:
        return super().optimum(fit.groups[GROUPS[0]])

    def _of_rows(self, values: Values, table: pd.DataFrame) -> Values:
        names = ("coefficient", "margin")
        return {name: np.array([values[f"{name}[{group}]"] for group in table["group"]]) for name in names}


class Workshop(World):
    """A hundred machines for ten working days. The dates say nothing of a constant rate, so all are one day."""

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame | None:
        failures, shape = rng.poisson(1000 * truth["rate"]), truth["repair_variation"] ** -2
        days = rng.gamma(shape, truth["repair_time"] / shape, failures)
        table = pd.DataFrame({"unit": range(failures), "date": "2001-01-03", "repair_days": days})
        return table if 3 <= failures <= 100 else None

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_repairs(table, machines=100, start="2001-01-01", end="2001-01-15", replaced=True, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        shape = values["repair_variation"] ** -2
        repairs = stats.gamma.logpdf(table[["repair_days"]].to_numpy(), shape, scale=values["repair_time"] / shape)
        return repairs.sum(axis=0) + stats.poisson.logpmf(len(table), 1000 * values["rate"])


def _weibull(v: Values, load: Any) -> Any:
    return stats.weibull_min(v["shape"], scale=v["scale"] * v.get("life_ratio[load]", 1.0) ** load)


SHAPE_AND_SCALE = {"shape": (1.0, 4.0), "scale": (0.5, 2.0)}
POWER_LAW = (
    lambda v, t: v["shape"] / t * (t / v["scale"]) ** v["shape"],
    lambda v, t: (t / v["scale"]) ** v["shape"],
    lambda v, h: v["scale"] * h ** (1 / v["shape"]),
)
WORLDS: dict[str, World] = {
    "Weibull": Lives(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "broken Weibull": CensoringIgnored(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "late entry": LateLives(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "interval censoring": InspectedLives(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "two modes": TwoModes(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "PowerLaw": Fleet(bm.PowerLaw, SHAPE_AND_SCALE, *POWER_LAW),
    "LogLinear": Fleet(
        bm.LogLinear,
        {"growth": (0.2, 2.0), "rate": (0.5, 2.0)},
        lambda v, t: v["rate"] * np.exp(v["growth"] * t),
        lambda v, t: v["rate"] * np.expm1(v["growth"] * t) / v["growth"],
        lambda v, h: np.log1p(v["growth"] * h / v["rate"]) / v["growth"],
    ),
    "ConstantRate": Fleet(
        bm.ConstantRate,
        {"rate": (0.5, 2.0)},
        lambda v, t: v["rate"] * np.ones_like(t),
        lambda v, t: v["rate"] * t,
        lambda v, h: h / v["rate"],
        wears=False,
    ),
    "Exponential": Lives(bm.Exponential, {"scale": (0.5, 2.0)}, lambda v, _: stats.expon(0, v["scale"]), wears=False),
    "LogNormal": Lives(
        bm.LogNormal,
        {"sigma": (0.2, 0.8), "median": (0.5, 2.0)},
        lambda v, _: stats.lognorm(v["sigma"], 0, v["median"]),
    ),
    "Normal": Lives(
        bm.Normal,
        {"cv": (0.15, 0.6), "mean": (0.5, 2.0)},
        lambda v, _: stats.truncnorm(-1 / v["cv"], np.inf, v["mean"], v["cv"] * v["mean"]),
    ),
    "LogLogistic": Lives(
        bm.LogLogistic, {"shape": (2.0, 8.0), "median": (0.5, 2.0)}, lambda v, _: stats.fisk(v["shape"], 0, v["median"])
    ),
    "Gompertz": Lives(
        bm.Gompertz,
        {"shape": (1.0, 6.0), "scale": (0.5, 2.0)},
        lambda v, _: stats.gompertz(1 / np.expm1(v["shape"]), 0, v["scale"] / v["shape"]),
    ),
    "DelayTime": Inspected(bm.DelayTime, {"margin": (0.5, 2.0)}),
    "FailureAndRepair": Workshop(
        bm.FailureAndRepair, {"rate": (0.004, 0.016), "repair_time": (1.0, 3.0), "repair_variation": (0.3, 1.0)}
    ),
    "partial pooling": GroupedLives(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "pooling with a covariate": LoadedGroups(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "pooled deferral": InspectedGroups(bm.DelayTime, {"margin": (0.5, 2.0)}),
    "covariate": LoadedLives(bm.Weibull, SHAPE_AND_SCALE, _weibull),
    "unit effects": UnlikeUnits(bm.PowerLaw, SHAPE_AND_SCALE, *POWER_LAW),
}
