"""A short cut for a DataFrame of lives that is already as the reader would leave it.

The whole reader takes some 15 ms however short the table, which is a third of a fit and a decision.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesmaint.tables import limits

WORDS = pa.array(["running", "failed"], pa.large_string())
MODES = pa.array(["", "failure"], pa.large_string())
NUMBERS = ("float64", "int64")


def tidy_lives(frame: pd.DataFrame) -> pd.DataFrame | None:
    """Its rows, if it has only `time`, `status` and perhaps `entry`, and the reader would find nothing to remark on."""
    names = frame.columns.tolist()
    if sorted(map(str, names)) not in (["status", "time"], ["entry", "status", "time"]):
        return None
    if not 0 < len(frame) <= limits.MOST_ROWS or any(name is not None for name in frame.index.names):
        return None
    columns = {name: frame[name].array for name in names}
    words = columns.pop("status")
    if words.dtype.name != "str" or any(column.dtype.name not in NUMBERS for column in columns.values()):
        return None
    codes = pc.index_in(pa.array(words, pa.large_string()), WORDS)
    time, entry = (np.array(columns.get(name, np.zeros(len(frame))), dtype=float) + 0 for name in ("time", "entry"))
    is_usable = (entry < time) & (time <= limits.LARGEST_NUMBER) & (time >= limits.SMALLEST_NUMBER)
    if codes.null_count or not (is_usable & ((entry == 0) | (entry >= limits.SMALLEST_NUMBER))).all():
        return None
    status, mode = (pd.array(texts.take(codes), dtype="str") for texts in (WORDS, MODES))
    ones = np.ones(time.size, "int64")
    rows = {"time": time, "status": status, "count": ones, "entry": entry, "upper": ones * np.nan, "mode": mode}
    return pd.DataFrame(rows, copy=False)
