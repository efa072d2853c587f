"""Forecasts of real fleets, beside what then happened. Run as `python -m benchmarks.backtest FOLDER`.

Each fleet of the field data is fitted on its first half and on its first two thirds, and the rest is forecast.
Lifetimes count first failures only. The score is that of the 95% interval on log(1 + count): lower is better.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import Array, named_generator
from bayesmaint.models.sensitivity.form import flexible_fit
from benchmarks.harness import SEED

SHARES = {"1/2": 1 / 2, "2/3": 2 / 3}
WINDOW = 28.5  # years over which the transformers were watched


class Trial(NamedTuple):
    records: Any
    forecast: Callable[[Any], Array]  # draws of the count, from a fit
    seen: int


def by_last_stretch(rows: pd.DataFrame, share: float) -> Trial:
    ends = rows.groupby("unit")["time"].max()
    return _of_log(rows, ends, ends - (1 - share) * ends.mean())


def by_age(rows: pd.DataFrame, share: float) -> Trial:
    """Each cycle between overhauls counts as a unit."""
    timeline = bm.read_events(rows).timeline
    rows = timeline[["cycle", "age", "event", "count"]].set_axis(["unit", "time", "event", "count"], axis=1)
    ends = rows.groupby("unit")["time"].max()
    return _of_log(rows, ends, ends.clip(upper=share * ends.max()))


def _of_log(rows: pd.DataFrame, ends: pd.Series, cuts: pd.Series) -> Trial:
    cuts = cuts[cuts > 0]
    failures = rows[~rows["event"].isin(["end", "pm"]) & rows["unit"].isin(cuts.index)].assign(event="failure")
    early = failures["time"] <= failures["unit"].map(cuts)
    stops = pd.DataFrame({"unit": cuts.index, "time": cuts.to_numpy(), "event": "end", "count": 1})
    horizon = (ends - cuts).dropna()

    def forecast(fit: Any) -> Array:
        return bm.forecast(fit, horizon=horizon, fixed_form=True).failures.to_numpy().ravel()

    return Trial(bm.read_events(pd.concat([failures[early], stops])), forecast, failures.loc[~early, "count"].sum())


def lives_by_age(lives: pd.DataFrame, share: float) -> Trial:
    """A part is followed to its own end, or if it failed to the oldest age of its plant. Inspections are cut at one."""
    known = lives["upper"].where(lives["upper"] < np.inf, lives["lower"])
    cut = share * known.max()
    if ((lives["lower"] < lives["upper"]) & (lives["upper"] < np.inf)).any():
        cut = known[known <= cut].max()
    return _of_lives(lives, pd.Series(cut, lives.index), known)


def lives_by_calendar(lives: pd.DataFrame, share: float) -> Trial:
    lives = lives[lives["entry"] > 0]
    return _of_lives(lives, lives["entry"] + share * WINDOW, lives["lower"])


def _of_lives(lives: pd.DataFrame, cuts: pd.Series, known: pd.Series) -> Trial:
    """The count is a sum of binomials, so each part needs the age to which it would have been watched."""
    failed, later = lives["upper"] < np.inf, known > cuts
    rows = lives[["time", "status", "count", "entry"]].assign(upper=lives["upper"].where(lives["status"] == "interval"))
    rows.loc[later, ["time", "status", "upper"]] = pd.DataFrame({"time": cuts, "status": "running", "upper": np.nan})
    start, stop = cuts[later].to_numpy()[:, None], known[later].to_numpy()[:, None]
    count, ended = lives.loc[later, ["count"]].to_numpy(int), failed[later].to_numpy()[:, None]
    if cuts.nunique() > 1:
        stop = np.where(ended, lives.loc[later, ["entry"]].to_numpy() + WINDOW, stop)
    else:  # a part that failed would have been watched as long as one that outlived it: Kaplan-Meier's censoring
        stop = np.where(ended, _censoring(stop[:, 0], ended[:, 0], count[:, 0])[:, None], stop)

    def forecast(fit: Any) -> Array:
        log_survival = fit.posterior.life.log_survival
        chance = -np.expm1(np.nan_to_num(log_survival(stop) - log_survival(start), nan=-np.inf).clip(max=0))
        return named_generator(SEED, "backtest").binomial(count, chance).sum(axis=0)

    return Trial(bm.read_lifetimes(rows), forecast, int(count[ended].sum()))


def _censoring(age: Array, failed: Array, count: Array) -> Array:
    """For each part, the median age at which watching stopped among the running parts that are no younger."""
    medians = []
    for own in age:
        others = ~failed & (age >= own)
        middle = np.quantile(age[others], 0.5, weights=count[others], method="inverted_cdf") if others.any() else None
        medians.append(age.max() if middle is None else middle)
    return np.array(medians)


def _log(path: Path) -> pd.DataFrame:
    return bm.read_events(path).to_frame()[["unit", "time", "event", "count"]]


def _lives(path: Path) -> pd.DataFrame:
    return bm.read_lifetimes(path).lives


def _orders(path: Path) -> pd.DataFrame:
    """Corrective orders, in days from each machine's first."""
    orders = pd.read_csv(path, escapechar="\\", parse_dates=["BscStartDate"]).drop_duplicates()
    orders = orders[orders["PMType"] == "PM01"]
    days = (orders["BscStartDate"] - orders.groupby("Asset")["BscStartDate"].transform("min")).dt.days
    return pd.DataFrame({"unit": orders["Asset"], "time": days, "event": "failure", "count": 1})[days > 0]


FLEETS = {
    **dict.fromkeys(["valve_seats", "cylinders", "braking_grids", "halfbeak"], (_log, by_last_stretch)),
    "excavator_work_orders": (_orders, by_last_stretch),
    **dict.fromkeys(["lhd_hydraulics", "offroad_engines", "transformers_with_pm"], (_log, by_age)),
    **dict.fromkeys(
        ["ball_bearings", "bearing_cage", "shock_absorbers", "turbine_part_cracks", "heat_exchanger_tubes"],
        (_lives, lives_by_age),
    ),
    "hv_transformer_lives": (_lives, lives_by_calendar),
}


def trials(folder: Path) -> Iterator[tuple[str, str, Trial]]:
    for name, (read, cut) in FLEETS.items():
        rows = read(folder / f"{name}.csv")
        yield from ((name, label, cut(rows, share)) for label, share in SHARES.items())


def score(lower: Any, upper: Any, seen: Any) -> Any:
    low, high, real = np.log1p([lower, upper, seen])
    return high - low + 40 * (np.maximum(low - real, 0) + np.maximum(real - high, 0))


def results(folder: Path, seed: int = SEED) -> pd.DataFrame:
    """The plain law, `Flexible` as it comes, and the interval that a plain forecast says to plan on."""
    rows, quantiles = [], partial(np.quantile, q=[0.5, 0.025, 0.975], method="inverted_cdf")
    for name, cut, (records, forecast, seen) in trials(folder):
        plain = (bm.PowerLaw if records.kind == "events" else bm.Weibull)().fit(records, seed=seed)
        fits = plain, bm.Flexible().fit(records, seed=seed), flexible_fit(plain)
        ours, flexible, beside = (quantiles(forecast(fit)) for fit in fits)
        planned = beside[0], min(ours[1], beside[1]), max(ours[2], beside[2])
        for method, figures in {"plain": ours, "flexible": flexible, "plan on": planned}.items():
            rows.append((name, cut, seen, method, *figures))
    table = pd.DataFrame(rows, columns=["fleet", "cut", "seen", "method", "median", "lower", "upper"])
    held = table["seen"].between(table["lower"], table["upper"])
    return table.assign(held=held, score=score(table["lower"], table["upper"], table["seen"]))


def totals(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(width=table["upper"] - table["lower"])
    table["width"] /= table.groupby(["fleet", "cut"])["width"].transform("first")
    return table.groupby("method", sort=False).agg({"held": "sum", "score": "mean", "width": "median"})


if __name__ == "__main__":
    found = results(Path(sys.argv[1]))
    found.to_csv(sys.stdout, index=False, float_format="%.4g", lineterminator="\n")
    print(totals(found).round(2), file=sys.stderr)
