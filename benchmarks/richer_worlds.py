"""The worlds of the richer models. As in `worlds`, the simulators and likelihoods use none of the package's laws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

import bayesmaint as bm
from bayesmaint.core.arrays import Array
from bayesmaint.laws.bent import KNOTS
from bayesmaint.models.families.flexible import WALK
from benchmarks.worlds import Values, World

LOG_AGES = np.union1d(np.linspace(-25, 0, 1500), np.log(KNOTS[KNOTS <= 1]))


class _Watched(World):
    """Thirty parts, watched to age one. Data sets in which none lasts that long are rejected."""

    def cumulative(self, values: Values) -> Array:
        """At LOG_AGES, a row each."""
        hazard = self.hazard(values, np.exp(LOG_AGES)[:, None]) * np.exp(LOG_AGES)[:, None]
        return cumulative_trapezoid(hazard, LOG_AGES, axis=0, initial=0)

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

    @property
    def model(self) -> Any:
        return self.kind(**self.priors, memory=self.memory, overhaul_effect="uniform(0, 1)")

    def truth(self, rng: np.random.Generator) -> Values:
        return super().truth(rng) | {"repair_effect": rng.random(), "overhaul_effect": rng.random()}

    def _after(self, values: Values, event: str, age: Any, gap: float) -> Any:
        if event == "pm":
            return (1 - values["overhaul_effect"]) * (age + gap)
        kept = 1 - values["repair_effect"]
        return age + kept * gap if self.memory == 1 else kept * (age + gap)

    def simulate(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        rows, shape, scale = [], truth["shape"], truth["scale"]
        for unit in range(3):
            age, time, failures, due = 0.0, 0.0, 0, np.inf
            while failures < 6:
                gap = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape) - age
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
            for gap, event in zip(np.diff(rows["time"], prepend=0), rows["event"], strict=True):
                total = total - ((age + gap) / scale) ** shape + (age / scale) ** shape
                total = total + (event == "failure") * np.log(_weibull_hazard(shape, scale, age + gap))
                age = self._after(values, event, age, gap)
        return total


_WEAR = {"shape": (1.5, 4.0), "scale": (0.8, 2.0)}
RICHER_WORLDS: dict[str, World] = {
    "Flexible": Bent(bm.Flexible, _WEAR),
    "TwoHazards": Bathtub(bm.TwoHazards, _WEAR | {"early_shape": (0.5, 0.9), "early_scale": (2.0, 30.0)}),
    "LimitedFailure": Limited(bm.LimitedFailure, {"shape": (0.8, 3.0), "scale": (0.2, 1.0)}),
    **{f"ImperfectRepair, memory {memory}": Repaired(bm.ImperfectRepair, _WEAR, memory) for memory in (1, "all")},
}
