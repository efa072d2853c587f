"""A small fit of each kind of model, on untidy records."""

from functools import cache

import pandas as pd
from scipy import stats

import bayesmaint as bm
from bayesmaint.reading.counts import read_periods
from tests.inspecting import tally
from tests.lives import table
from tests.support import ROOT, events, uncompiled

LIVES = table("F40 F70@20 F95x2 R60x3 R120@30 F30 F55 F110 R100x2 R15").assign(
    group=list("AAAAABBBBB"), load=[3, 2, 1, 2, 1, 4, 3, 1, 2, 2]
)
MODES = table("F40:a F70@20:b I80-95x2:a R60x3 L50:b F30:b F55:a R100x2 R90").assign(group=list("AAAABBBBC"))
LOG = events(
    A="a@30 b@70 a@90 end@100",
    B="start@20 a@85 b@110 b@115 pm@120 a@150 end@200",
    C="end@60",
    D="b@20 a@45 a@50 end@80",
).assign(group=lambda rows: rows["unit"].map({"A": "x", "B": "x", "C": "y", "D": "y"}))
COUNTS = pd.DataFrame({"units": [3, 1, 5], "exposure": [300, 80, 900], "failures": [4, 0, 7], "group": list("xyz")})
PERIODS = pd.DataFrame({"time": [100, 200, 300], "failures": [6, 0, 2], "units": [4, 4, 3]})
FOUND = tally([100, 400, 900], [5, 2, 0], [2, 4, 3], [0, 1, 4])
FOUND = pd.concat([FOUND.assign(group="north"), FOUND[:7].assign(group="east")])
DEFECTS = pd.DataFrame({"exposure": [9000, 4000], "defects": [30, 9], "failures": [6, 0], "group": ["b", "a"]})

HISTORIES = pd.DataFrame(
    [
        (unit, float(item.partition("@")[2]), item.partition("@")[0])
        for unit, history in {
            "A": "sound@30 sound@60 defective@90 sound@120 failed@140 sound@170 end@180",
            "B": "start@40 sound@60 defective@95 sound@125 sound@155 end@160",
            "C": "sound@30 defective@60 failed@85 end@100",
        }.items()
        for item in history.split()
    ],
    columns=["unit", "time", "found"],
)

SCALE = bm.between(40, 300)
RECORDS = {
    "lives": lambda: bm.read_lifetimes(LIVES, covariates=["load"]),
    "modes": lambda: bm.read_lifetimes(MODES),
    "log": lambda: bm.read_events(LOG),
    "one type": lambda: bm.read_events(LOG.replace({"a": "failure", "b": "failure"})),
    "counts": lambda: bm.read_counts(COUNTS),
    "periods": lambda: read_periods(PERIODS),
    "found": lambda: bm.read_inspections(FOUND),
    "defects": lambda: bm.read_inspections(DEFECTS),
    "histories": lambda: bm.read_inspection_histories(HISTORIES),
    "repairs": lambda: bm.read_repairs(ROOT / "data/lathes.csv", machines=15, start="2000-01-03", end="2000-03-31"),
}
# Those whose names end in "stated" have no default prior of a size.
MODELS = {
    "weibull": (bm.Weibull(), "lives"),
    "weibull, stated": (bm.Weibull(shape=stats.uniform(0.5, 4), b10=bm.between(10, 80)), "lives"),
    "located": (bm.Gompertz(location=20), "lives"),
    "modes": (bm.LogNormal(pool="shape"), "modes"),
    "covariates, stated": (bm.Weibull(formula="load", scale=SCALE), "lives"),
    "normal": (bm.Normal(formula="load", pool="none"), "lives"),
    "pooled": (bm.Weibull(pool="partial"), "modes"),
    "pooled, stated": (bm.Weibull(pool="partial", shape={"A": "1..3"}, scale={"*": SCALE, "B": "50..150"}), "lives"),
    "types": (bm.PowerLaw(shared_shape=True), "log"),
    "units": (bm.LogLinear(unit_effects=True), "log"),
    "counts": (bm.ConstantRate(pool="partial"), "counts"),
    "periods": (bm.PowerLaw(), "periods"),
    "flexible": (bm.Flexible(pool="none", shape="1..3"), "lives"),
    "flexible units, stated": (bm.Flexible(unit_effects=True, scale=SCALE), "one type"),
    "two hazards": (bm.TwoHazards(), "lives"),
    "two hazards, one scale": (bm.TwoHazards(scale=SCALE), "lives"),
    "limited": (bm.LimitedFailure(), "lives"),
    "imperfect": (bm.ImperfectRepair(pool="none"), "log"),
    "delay, stated": (bm.DelayTime(), "found"),
    "pooled delay, stated": (bm.DelayTime(pool="partial", margin={"a": "500..2000"}), "defects"),
    "histories, stated": (bm.OnsetAndDelay(), "histories"),
    "repairs": (bm.FailureAndRepair(shape="1..3"), "repairs"),
}


@cache
def fitted(name):
    model, records = MODELS[name]
    return model.fit(RECORDS[records](), draws=400, engine=uncompiled(model, RECORDS[records]()))
