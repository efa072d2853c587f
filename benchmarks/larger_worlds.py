"""The worlds of laws of more than two parameters. As in `worlds`, they use none of the package's laws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.laws.gaussian_process import KNOTS
from bayesmaint.models.families.flexible import WALK
from benchmarks.worlds import GROUPS, PooledByScale, Values, World

LOG_AGES = np.union1d(np.linspace(-25, 0, 1500), np.log(KNOTS[KNOTS <= 1]))


class _Watched(World):
    """Thirty parts, watched to age one. Data sets in which none lasts that long are rejected."""

    log_ages = LOG_AGES

    def cumulative(self, values: Values) -> Array:
        """At the `log_ages`, a row each."""
        ages = np.exp(self.log_ages)[:, None]
        return cumulative_trapezoid(self.hazard(values, ages) * ages, self.log_ages, axis=0, initial=0)

    def hazard(self, values: Values, age: Array) -> Array:
        raise NotImplementedError

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        cumulative, levels = self.cumulative(truth)[:, 0], rng.exponential(size=30)
        time, failed = np.exp(np.interp(levels, cumulative, LOG_AGES)), levels < cumulative[-1]
        return None if failed.all() else pd.DataFrame({"time": time, "status": np.where(failed, "failed", "running")})

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        time, failed = table["time"].to_numpy(), table["status"] == "failed"
        endured = [np.interp(np.log(time), LOG_AGES, column).sum() for column in self.cumulative(values).T]
        return np.log(self.hazard(values, time[failed, None]).clip(1e-300)).sum(axis=0) - endured

    def optimum(self, fit: Any) -> Array | None:
        return bm.replacement(fit, preventive=0.1, corrective=1).optimum.to_numpy().ravel()


def _weibull_hazard(shape: Any, scale: Any, age: Array) -> Array:
    return shape / scale * (age / scale) ** (shape - 1)


class Bent(_Watched):
    def truth(self, rng: np.random.Generator) -> Values:
        bend = abs(rng.normal(0, 2))
        at = bend * WALK @ rng.normal(size=WALK.shape[1])
        last, beyond = at[KNOTS == 1], KNOTS > 1
        at[beyond] = np.clip(at[beyond], last - np.log(30), last + np.log(30))
        return super().truth(rng) | {"bend": bend} | {f"bend_at[{k}]": w for k, w in zip(KNOTS, at, strict=True)}

    def ranked(self, truth: Values) -> list[str]:
        return ["shape", "scale", "bend", "bend_at[0.5]", "bend_at[1.0]", "bend_at[2.0]"]

    def hazard(self, values: Values, age: Array) -> Array:
        weights = np.array([np.interp(np.log(age[:, 0]), np.log(KNOTS), row) for row in np.eye(KNOTS.size)]).T
        bends = weights @ np.array([np.atleast_1d(values[f"bend_at[{knot}]"]) for knot in KNOTS])
        return _weibull_hazard(values["shape"], values["scale"], age) * np.exp(bends)


class Bathtub(_Watched):
    def hazard(self, values: Values, age: Array) -> Array:
        return sum(_weibull_hazard(values[f"{own}shape"], values[f"{own}scale"], age) for own in ("early_", ""))


class Limited(_Watched):
    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"share": rng.random()}

    def hazard(self, values: Values, age: Array) -> Array:
        lasting = values["share"] * np.exp(-((age / values["scale"]) ** values["shape"]))
        return _weibull_hazard(values["shape"], values["scale"], age) * lasting / (1 - values["share"] + lasting)

    def optimum(self, fit: Any) -> None:
        return None


@dataclass(frozen=True)
class Repaired(World):
    """Three units, each watched to its sixth failure and overhauled 0.2 after its third."""

    memory: int | str
    units = 3

    @property
    def model(self) -> Any:
        return self.kind(**self.priors, memory=self.memory, overhaul_effect="uniform(0, 1)")

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"repair_effect": rng.random(), "overhaul_effect": rng.random()}

    def frailty(self, truth: Values, rng: np.random.Generator) -> float:
        return 1.0

    def exposure_term(self, values: Values, expected: Array, failures: int) -> Array:
        return -expected

    def _after(self, values: Values, event: str, age: Any, gap: float) -> Any:
        if event == "pm":
            return (1 - values["overhaul_effect"]) * (age + gap)
        kept = 1 - values["repair_effect"]
        return age + kept * gap if self.memory == 1 else kept * (age + gap)

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        rows, shape, scale = [], truth["shape"], truth["scale"]
        for unit in range(self.units):
            age, time, failures, due, frailty = 0.0, 0.0, 0, np.inf, self.frailty(truth, rng)
            while failures < 6:
                gap = scale * ((age / scale) ** shape + rng.exponential() / frailty) ** (1 / shape) - age
                event, gap = ("pm", due - time) if due < time + gap else ("failure", gap)
                age, time, failures = self._after(truth, event, age, gap), time + gap, failures + (event == "failure")
                due = np.inf if event == "pm" else time + 0.2 if failures == 3 else due
                rows.append((unit, time, event))
        return pd.DataFrame(rows, columns=["unit", "time", "event"])

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_events(table, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        total, shape, scale = 0.0, values["shape"], values["scale"]
        for _, rows in table.groupby("unit"):
            age: Any = 0.0
            expected: Any = 0.0
            for gap, event in zip(np.diff(rows["time"], prepend=0), rows["event"], strict=True):
                expected = expected + ((age + gap) / scale) ** shape - (age / scale) ** shape
                total = total + (event == "failure") * np.log(_weibull_hazard(shape, scale, age + gap))
                age = self._after(values, event, age, gap)
            total = total + self.exposure_term(values, expected, (rows["event"] == "failure").sum())
        return total


class LoadedBent(Bent):
    """The same parts under loads that stretch their time."""

    loads, log_ages = np.linspace(-1, 1, 30), np.union1d(np.linspace(-25, 10, 4000), np.log(KNOTS))

    @property
    def model(self) -> Any:
        return self.kind(**self.priors, formula="load")

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"life_ratio[load]": rng.lognormal(0, 1 / self.loads.std())}

    def ranked(self, truth: Values) -> list[str]:
        return [*super().ranked(truth), "life_ratio[load]"]

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        at_baseline = np.interp(rng.exponential(size=30), self.cumulative(truth)[:, 0], self.log_ages)
        lives = np.exp(at_baseline) * truth["life_ratio[load]"] ** self.loads
        table = pd.DataFrame({"time": lives.clip(max=1), "status": np.where(lives < 1, "failed", "running")})
        return None if (lives < 1).all() else table.assign(load=self.loads)

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table, covariates=["load"], simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        ratios, failed = values["life_ratio[load]"] ** table[["load"]].to_numpy(), table["status"] == "failed"
        log_ages, log_hazards = np.log(table[["time"]].to_numpy() / ratios), self._log_hazards(values)
        each = zip(log_ages.T, log_hazards.T, self.cumulative(values).T, strict=True)
        at_baseline = [
            np.interp(ages[failed], self.log_ages, hazard).sum() - np.interp(ages, self.log_ages, cumulative).sum()
            for ages, hazard, cumulative in each
        ]
        return at_baseline - np.log(ratios[failed]).sum(axis=0)

    def _log_hazards(self, values: Values) -> Array:
        return np.log(self.hazard(values, np.exp(self.log_ages)[:, None]).clip(1e-300))


class PooledBathtubs(World):
    """Four groups from the population of partial pooling, each of twelve parts watched to age 1.5."""

    groups = GROUPS[:4]

    @property
    def model(self) -> Any:
        return _TwoHazardsByScale(**self.priors, pool="partial")

    def truth(self, rng: np.random.Generator) -> Values:
        typical, values = super().truth(rng), {}
        for part in ("early_", ""):
            shape, scale, spreads = typical[f"{part}shape"], typical[f"{part}scale"], np.abs(rng.normal(0, [0.7, 2.0]))
            values |= {f"{part}shape_spread": spreads[0], f"{part}level_spread": spreads[1]}
            factors = rng.lognormal(0, spreads[0], len(self.groups))
            odds, excess = shape / max(1 - shape, 1e-3) * factors, max(shape - 1, 1e-3) * factors
            shapes = odds / (1 + odds) if part else 1 + excess
            values |= {f"{part}shape[{group}]": each for group, each in zip(self.groups, shapes, strict=True)}
            values |= {f"{part}scale[{group}]": scale * rng.lognormal(0, spreads[1] / shape) for group in self.groups}
        return values

    def _laws(self, values: Values, groups: Any) -> list[tuple[Array, Array]]:
        """The shapes and scales of each hazard, with a row for each part."""
        names = [(f"{part}shape", f"{part}scale") for part in ("early_", "")]
        return [tuple(np.array([values[f"{name}[{g}]"] for g in groups]) for name in pair) for pair in names]

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        groups = np.repeat(self.groups, 12)
        lives = np.min([scale * rng.weibull(shape) for shape, scale in self._laws(truth, groups)], axis=0)
        table = pd.DataFrame({"time": lives.clip(max=1.5), "status": np.where(lives < 1.5, "failed", "running")})
        return table.assign(group=groups) if lives.min() > 1e-9 else None

    def read(self, table: pd.DataFrame) -> Any:
        return bm.read_lifetimes(table, simulated=True)

    def log_likelihood(self, values: Values, table: pd.DataFrame) -> Array:
        time, laws = table[["time"]].to_numpy(), self._laws(values, table["group"])
        hazard = sum(_weibull_hazard(shape, scale, time) for shape, scale in laws)
        endured = sum((time / scale) ** shape for shape, scale in laws)
        return np.log(hazard[table["status"] == "failed"]).sum(axis=0) - endured.sum(axis=0)


class _TwoHazardsByScale(PooledByScale, bm.TwoHazards):
    pass


class FrailAndRepaired(Repaired):
    """Five such units, each with its own multiple of the intensity. Logs that run past age 1000 are rejected."""

    units = 5

    @property
    def model(self) -> Any:
        return replace(super().model, unit_effects=True)

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"unit_spread": abs(rng.normal())}

    def frailty(self, truth: Values, rng: np.random.Generator) -> float:
        return max(rng.gamma(truth["unit_spread"] ** -2, truth["unit_spread"] ** 2), 1e-100)

    def simulate(self, truth: Values, rng: np.random.Generator) -> Any:
        table = super().simulate(truth, rng)
        return table if table["time"].max() < 1000 else None

    def exposure_term(self, values: Values, expected: Array, failures: int) -> Array:
        k = values["unit_spread"] ** -2
        return stats.nbinom.logpmf(failures, k, k / (k + expected)) - failures * np.log(expected)


_WEAR = {"shape": (1.5, 4.0), "scale": (0.8, 2.0)}
LARGER_WORLDS: dict[str, World] = {
    "Flexible": Bent(bm.Flexible, _WEAR),
    "TwoHazards": Bathtub(bm.TwoHazards, _WEAR | {"early_shape": (0.5, 0.9), "early_scale": (2.0, 30.0)}),
    "LimitedFailure": Limited(bm.LimitedFailure, {"shape": (0.8, 3.0), "scale": (0.2, 1.0)}),
    **{f"ImperfectRepair, memory {memory}": Repaired(bm.ImperfectRepair, _WEAR, memory) for memory in (1, "all")},
    "Flexible with a covariate": LoadedBent(bm.Flexible, _WEAR),
    "pooled TwoHazards": PooledBathtubs(bm.TwoHazards, _WEAR | {"early_shape": (0.5, 0.9), "early_scale": (2.0, 30.0)}),
    "ImperfectRepair with frailty": FrailAndRepaired(bm.ImperfectRepair, _WEAR, "all"),
}
