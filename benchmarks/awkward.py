"""Small simulated fleets with the faults of real records, for the sweep of interactions.

Each has three sites in the column `group`, a covariate `load`, and times in days.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import named_generator

SCALES = {"north": 500.0, "south": 800.0, "west": 650.0}
SHAPE, UNITS, WATCHED = 2.5, 3, 900.0
FIRST_DAY = pd.Timestamp("2020-01-01")


def lives(name: str) -> pd.DataFrame:
    """Positions whose part is renewed at each failure."""
    rng, rows = named_generator(0, name), []
    for site, scale in SCALES.items():
        for number in range(UNITS):
            load, left = float(rng.integers(1, 4)), WATCHED * rng.uniform(0.7, 1.3)
            while (life := np.ceil(scale * rng.weibull(SHAPE))) < left:
                rows.append((f"{site}-{number}", life, "failed", site, load))
                left -= life
            rows.append((f"{site}-{number}", np.ceil(left), "running", site, load))
    return pd.DataFrame(rows, columns=["unit", "time", "status", "group", "load"])


def log(name: str) -> pd.DataFrame:
    """Units under minimal repair."""
    rng, rows = named_generator(0, name), []
    for site, scale in SCALES.items():
        for number in range(UNITS):
            load, end = float(rng.integers(1, 4)), np.ceil(WATCHED * rng.uniform(0.7, 1.3))
            ages = np.ceil(end * np.sort(rng.random(rng.poisson((end / scale) ** SHAPE))) ** (1 / SHAPE))
            rows += [(f"{site}-{number}", age, "failure", site, load) for age in ages]
            rows.append((f"{site}-{number}", end, "end", site, load))
    return pd.DataFrame(rows, columns=["unit", "time", "event", "group", "load"])


def inspections(name: str) -> pd.DataFrame:
    """Units that were each looked at once, and found sound, defective or failed."""
    rng, rows = named_generator(0, name), []
    for site, scale in SCALES.items():
        for age in np.repeat([100.0, 300.0, 700.0], UNITS):
            onset, delay = rng.exponential([scale / 2, 2 * scale])
            rows.append((age, "sound" if age < onset else "defective" if age < onset + delay else "failed", site))
    return pd.DataFrame(rows, columns=["time", "found", "group"])


def failures_in(table: pd.DataFrame) -> int:
    return int(table.isin(["failed", "failure"]).any(axis=1).sum())


def _quiet_site(table: pd.DataFrame) -> pd.DataFrame:
    table = table[(table["group"] != "west") | ~table.isin(["failed", "failure"]).any(axis=1)]
    return table.assign(time=table["time"].mask(table["group"] == "west", table["time"].clip(200, 450)))


def _ties(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(time=np.ceil(table["time"] / 250) * 250)


def _removed_part(table: pd.DataFrame) -> pd.DataFrame:
    """The first running part came off unfailed; the first unit of a log was overhauled."""
    if "status" in table:
        return table.assign(
            status=table["status"].mask(table.index == table["status"].eq("running").idxmax(), "removed")
        )
    end = table[table["event"] == "end"].head(1)
    return pd.concat([table, end.assign(event="pm", time=end["time"] // 2 + 0.5)]).sort_values(["unit", "time"])


def _bad_unit(table: pd.DataFrame) -> pd.DataFrame:
    first, ages = table.iloc[0], np.arange(1, 13) * 7.0
    failures = pd.DataFrame(first.to_dict() | {"time": ages + (np.arange(12) % 3)})
    failures = failures.assign(**({"status": "failed"} if "status" in table else {"event": "failure"}))
    both = pd.concat([failures, table])
    return both if "status" in table else both.sort_values(["unit", "time"], kind="stable")


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    """Nothing says when each unit was new."""
    dates = (FIRST_DAY + pd.to_timedelta(table["time"], "D")).dt.date
    return table.assign(date=dates).drop(columns="time")


FAULTS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "a site with no failures": _quiet_site,
    "a removed part": _removed_part,
    "ties": _ties,
    "one very bad unit": _bad_unit,
    "dates alone": _dated,
}
KINDS = {
    "lives": (lives, list(FAULTS)[:4]),
    "log": (log, list(FAULTS)),
    "inspections": (inspections, ["a site with no failures", "ties"]),
}


def fleet(kind: str, fault: str) -> pd.DataFrame:
    return FAULTS[fault](KINDS[kind][0](fault)).reset_index(drop=True)
