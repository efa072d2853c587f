"""Fit the first two thirds of an event log's time, forecast the last third, and print the real count beside it.

python benchmarks/holdout.py valve_seats.csv cylinders.csv
"""

import sys
from pathlib import Path

import pandas as pd

import bayesmaint as bm


def row(path: Path) -> str:
    """Every unit is cut at one length of time before its own end: a third of the mean time observed.

    The log must have no overhauls and no late starts.
    """
    rows = bm.read_events(path).to_frame()
    ends, failures = rows[rows["event"] == "end"], rows[rows["event"] != "end"]
    horizon = ends["time"].mean() / 3
    cut = ends.assign(time=ends["time"] - horizon)
    early = failures["time"] <= failures["unit"].map(cut.set_index("unit")["time"])
    fit = bm.PowerLaw().fit(pd.concat([failures[early], cut]))
    median, lower, upper, _ = bm.forecast(fit, horizon=horizon).summary().loc["failures"]
    seen, later = failures.loc[early, "count"].sum(), failures.loc[~early, "count"].sum()
    return f"| {path.stem} | {horizon:.0f} | {seen} | {median:,.0f} ({lower:,.0f} to {upper:,.0f}) | {later} |"


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(row(Path(name)))
