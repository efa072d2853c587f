"""Short ways to write lifetimes, and SciPy's versions of the families."""

import re

import numpy as np
import pandas as pd
from scipy import stats

import bayesmaint as bm

STATUSES = {"F": "failed", "R": "running", "L": "left", "I": "interval"}
ITEM = re.compile(r"([FRLI])(-?[\d.]+)(?:-([\d.]+))?(?:@([\d.]+))?(?:x(\d+))?(?::(\w+))?")

# Each family at known parameters, with the same law from SciPy.
FAMILIES = {
    "weibull": (bm.Weibull(shape=2.5, scale=1000), stats.weibull_min(2.5, scale=1000)),
    "exponential": (bm.Exponential(scale=1000), stats.expon(scale=1000)),
    "lognormal": (bm.LogNormal(sigma=0.5, median=900), stats.lognorm(0.5, scale=900)),
    "normal": (bm.Normal(cv=0.4, mean=900), stats.truncnorm(-2.5, float("inf"), 900, 360)),
    "log-logistic": (bm.LogLogistic(shape=6, median=900), stats.fisk(6, scale=900)),
    "gompertz": (bm.Gompertz(shape=2, scale=1500), stats.gompertz(1 / np.expm1(2), scale=750)),
    "located": (bm.Weibull(shape=1.5, scale=700, location=300), stats.weibull_min(1.5, 300, 700)),
}


def table(text, factor=1):
    """A row for each item. F14@10 entered late, R25x2 are two running, L8 is left, I8-16 a span, F3:leak a mode."""
    items = [ITEM.fullmatch(item).groups() for item in text.split()]
    rows = pd.DataFrame(items, columns=["status", "time", "upper", "entry", "count", "mode"])
    ages = {name: rows[name].astype(float) * factor for name in ("time", "upper", "entry")}
    rows = rows.assign(**ages, status=rows["status"].map(STATUSES), count=[int(item[4] or 1) for item in items])
    return rows.dropna(axis="columns", how="all")


def lives(text, factor=1, **options):
    return bm.read_lifetimes(table(text, factor), **options)


def known(model, time_unit="hours"):
    """A fit with one draw, at the model's fixed parameters."""
    return model.from_priors(time_unit=time_unit, draws=40).plug_in()
