"""How well the formulas of `spares` match a simulated fleet. Run as `python benchmarks/spares_simulation.py`."""

import heapq
import math
from collections import deque
from typing import Any

import numpy as np
import pandas as pd

import bayesmaint as bm

BATCHES = 20
REMOVALS = 1_000_000
LATHES = {"machines": 15, "life": 112.2, "repair_time": 2.0}
CASES: dict[str, dict[str, Any]] = {
    "lathes, no spare": {"spares": 0},
    "lathes, 1 spare": {"spares": 1},
    "lathes, 2 spares": {"spares": 2},
    "lathes, 2 spares, variation 0.33": {"spares": 2, "variation": 0.33},
    "3 machines, life 20, 1 spare": {"spares": 1, "machines": 3, "life": 20.0},
    "15 machines, life 10, 2 spares": {"spares": 2, "life": 10.0},
    "100 machines, 4 spares": {"spares": 4, "machines": 100},
    "shape 3, overhauls at 81, 2 spares": {"spares": 2, "shape": 3.0, "interval": 81.0},
    "shape 5, overhauls at 52, 2 spares": {"spares": 2, "shape": 5.0, "interval": 52.0},
    "1 crew, 2 spares": {"spares": 2, "crews": 1},
    "1 crew, 2 spares, variation 0.33": {"spares": 2, "crews": 1, "variation": 0.33},
    "1 crew, 2 spares, variation 2": {"spares": 2, "crews": 1, "variation": 2.0},
    "2 crews, 60 machines, 4 spares, variation 0.33": {"spares": 4, "crews": 2, "machines": 60, "variation": 0.33},
    "2 crews, 60 machines, 4 spares, variation 2": {"spares": 4, "crews": 2, "machines": 60, "variation": 2.0},
    "1 crew, shape 3, overhauls at 81, 2 spares": {"spares": 2, "crews": 1, "shape": 3.0, "interval": 81.0},
}


def simulate(
    *,
    machines: int,
    life: float,
    repair_time: float,
    spares: int,
    shape: float = 1.0,
    interval: float = math.inf,
    overhaul_time: float | None = None,
    variation: float = 1.0,
    crews: float = math.inf,
    removals: int = REMOVALS,
    seed: int = 0,
) -> pd.DataFrame:
    """Follow each machine through work, the queue and the shop. Each row is the time average over one batch."""
    rng = np.random.default_rng(seed)
    lives = iter((rng.weibull(shape, 2 * removals + machines) * life / math.gamma(1 + 1 / shape)).tolist())
    lengths = iter(rng.gamma(variation**-2, variation**2, 2 * removals).tolist())
    mean_length = {"failures": repair_time, "overhauls": repair_time if overhaul_time is None else overhaul_time}
    events: list[tuple[float, str]] = []
    waiting: deque[float] = deque()
    now, away, busy, rows = 0.0, 0, 0, []

    def install(share_left: float = 1.0) -> None:
        age = next(lives)
        heapq.heappush(events, (now + share_left * min(age, interval), "failures" if age < interval else "overhauls"))

    for share in rng.random(machines):
        install(share)
    for _ in range(BATCHES + 1):
        began, sums = now, dict.fromkeys(["chance", "missing", "square", "failures", "overhauls"], 0.0)
        while sums["failures"] + sums["overhauls"] < removals // BATCHES:
            time, kind = heapq.heappop(events)
            if away > spares:
                for name, power in [("chance", 0), ("missing", 1), ("square", 2)]:
                    sums[name] += (time - now) * (away - spares) ** power
            now = time
            if kind == "done":
                away, busy = away - 1, busy - 1
                if away >= spares:
                    install()
            else:
                away += 1
                sums[kind] += 1
                waiting.append(mean_length[kind] * next(lengths))
                if away <= spares:
                    install()
            if waiting and busy < crews:
                busy += 1
                heapq.heappush(events, (now + waiting.popleft(), "done"))
        rows.append({name: total / (now - began) for name, total in sums.items()})
    return pd.DataFrame(rows[1:])  # the first batch is the warm-up


def predicted(method: str, case: dict[str, Any]) -> tuple[float, float]:
    """The chance of a shortage and its mean square, as the costs of a flat table and of a unit quadratic."""
    log = bm.read_repairs(pd.DataFrame({"unit": "A", "date": ["2024-01-01", "2024-06-03"], "repair_days": [1, 2]}))
    model = bm.FailureAndRepair(rate=1 / case["life"], repair_time=case["repair_time"], shape=case.get("shape", 1))
    tiny = 1e-12
    terms = {"holding": tiny, "preventive": tiny, "per": "day", "most_spares": 0, "method": method}
    terms |= {"repair_variation": case.get("variation", 1)}
    terms |= {name: case.get(name) for name in ("machines", "crews", "overhaul_time")}
    fit, policy = model.fit(log, draws=40).plug_in(), (case["spares"], case.get("interval", math.inf))
    chance = bm.spares(fit, shortage={1: 1, 2: 1}, **terms).cost_rate_at(*policy)
    square = bm.spares(fit, shortage=1, shortage_growth="quadratic", **terms).cost_rate_at(*policy)
    return chance.item(), square.item()


def main() -> None:
    print("| Fleet | Simulated chance (s.e.) | Coherent | Finite | Error of cost, coherent | Error of cost, finite |")
    for name, changes in CASES.items():
        case = LATHES | changes
        batches = simulate(**case)
        chance, error, square = batches["chance"].mean(), batches["chance"].sem(), batches["square"].mean()
        poisson, finite = predicted("coherent", case | {"crews": None}), predicted("finite", case)
        print(
            f"| {name} | {chance:.3%} ({error:.3%}) | {poisson[0]:.3%} | {finite[0]:.3%} "
            f"| {poisson[1] / square - 1:+.0%} | {finite[1] / square - 1:+.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
