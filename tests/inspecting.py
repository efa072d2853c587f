"""Simulated inspections and the paper's equipment, for the tests of deferral."""

import numpy as np
import pandas as pd

import bayesmaint as bm
from tests.support import ROOT

EQUIPMENT = pd.read_csv(ROOT / "data/chesf.csv", index_col="equipment")
LINE_DEFECT, LINE_MARGIN = 225.009950249, 923.0


def known(equipment="Line"):
    coefficient, margin = EQUIPMENT.loc[equipment]
    return bm.DelayTime(coefficient=coefficient, margin=margin).fit(time_unit="hours").plug_in()


def inspect(ages, seed, onset=LINE_DEFECT, margin=LINE_MARGIN):
    rng = np.random.default_rng(seed)
    defect = rng.exponential(onset, len(ages))
    failure = defect + rng.exponential(margin, len(ages))
    return pd.DataFrame(
        {"time": ages, "found": np.select([ages < defect, ages < failure], ["sound", "defective"], "failed")}
    )


def tally(ages, sound, defective, failed):
    rows = [
        (age, found, count)
        for found, counts in [("sound", sound), ("defective", defective), ("failed", failed)]
        for age, count in zip(ages, counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["time", "found", "count"])
