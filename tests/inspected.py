"""Units with defects, simulated event by event. Nothing here uses the package."""

from math import gamma

import pandas as pd


def weibull(rng, mean, shape, size=None):
    return mean / gamma(1 + 1 / shape) * rng.weibull(shape, size)


def histories(rng, truth, units, until, gap, jitter=0.0, late=0.0):
    """Each unit is inspected on its own rounds, about every `gap`. A share `late` is first seen part-way through."""
    rows = []

    def renewed(now):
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
