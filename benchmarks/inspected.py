"""Inspections and proof tests, simulated event by event. Nothing here uses the package."""

from collections.abc import Callable, Mapping
from math import gamma
from typing import Any

import pandas as pd
from numpy.random import Generator


def weibull(rng: Generator, mean: float, shape: float, size: int | None = None) -> Any:
    return mean / gamma(1 + 1 / shape) * rng.weibull(shape, size)


def histories(
    rng: Generator,
    truth: Mapping[str, float],
    units: int,
    until: float,
    gap: float,
    jitter: float = 0.0,
    late: float = 0.0,
) -> pd.DataFrame:
    """Each unit is inspected on its own rounds, about every `gap`. A share `late` is first seen part-way through."""
    rows = []

    def renewed(now: float) -> tuple[float, float]:
        onset = now + weibull(rng, truth["time_to_defect"], truth["onset_shape"])
        return onset, onset + weibull(rng, truth["pf_interval"], truth["delay_shape"])

    for unit in (f"U{number + 1:02}" for number in range(units)):
        now, end, (onset, failure) = 0.0, until * (1 - jitter * rng.random()), renewed(0.0)
        if rng.random() < late:
            now = end * rng.uniform(0.05, 0.3)
            if failure <= now:  # it never came under observation
                continue
            rows.append((unit, now, "start"))
        look = now + gap * (1 + jitter * rng.uniform(-1, 1))
        while (now := min(look, failure)) <= end:
            found = "failed" if failure <= look else "sound"
            if found == "sound":
                found = "defective" if onset < now and rng.random() < truth["detection"] else found
                look += gap * (1 + jitter * rng.uniform(-1, 1))
            rows.append((unit, now, found))
            if found != "sound":
                onset, failure = renewed(now)
        rows.append((unit, end, "end"))
    return pd.DataFrame(rows, columns=["unit", "time", "found"])


def proof_tests(
    rng: Generator, life: Callable[[], float], units: int, tests: int, gap: float, renews: bool
) -> pd.DataFrame:
    """`life` draws one life. Gaps vary by a fifth either way, and units are followed for different times."""
    rows = []
    for unit in range(units):
        now, failure = 0.0, life()
        for _ in range(rng.integers(tests // 2, tests + 1)):
            now += gap * rng.uniform(0.8, 1.2)
            rows.append((unit, now, "failed" if failure <= now else "working"))
            if renews or failure <= now:
                failure = now + life()
    return pd.DataFrame(rows, columns=["unit", "time", "found"])
