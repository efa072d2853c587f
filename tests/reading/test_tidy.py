"""The short cut for a tidy DataFrame gives what the whole reader gives."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.reading import lifetimes

TIDY = pd.DataFrame({"time": [0.1 + 0.2, 1250.0, 7e12], "status": ["failed", "running", "failed"]})
FRAMES = [
    TIDY,
    TIDY.assign(time=[3, 3, 1234]).set_axis([*"xyx"]),
    TIDY.assign(entry=[-0.0, 5, 9])[["entry", "status", "time"]].set_axis([7, 3, 5]),
    TIDY.assign(status="running"),
    TIDY.rename_axis("unit"),
    TIDY[:0],
    *(TIDY.assign(time=[cell, 2, 3]) for cell in (0, -1, np.nan, np.inf, 1e-40, 1e40)),
    *(TIDY.assign(status=[cell, "failed", "failed"]) for cell in ("Failed", "left", "", None, "total")),
    *(TIDY.assign(entry=[0, cell, 0]) for cell in (1250, 2000, -1, np.nan, 1e-40)),
]


def outcome(frame):
    try:
        records = bm.read_lifetimes(frame, time_unit="hours")
    except bm.InputError as error:
        return str(error)
    return records.to_dict(), records.to_frame().to_csv(), records.to_frame().dtypes.to_dict(), list(records.row_names)


@pytest.mark.parametrize("frame", FRAMES)
def test_it_changes_nothing(frame, monkeypatch):
    quick = outcome(frame)
    monkeypatch.setattr(lifetimes, "tidy_lives", lambda _: None)
    assert quick == outcome(frame)


def test_later_changes_to_the_frame_do_not_reach_the_records():
    frame = TIDY.copy()
    records = bm.read_lifetimes(frame)
    frame.loc[1, ["time", "status"]] = 1.0, "failed"
    assert records.to_frame().loc[1, ["time", "status"]].tolist() == [1250, "running"]
