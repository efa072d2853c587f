"""The Laplace and MIL-HDBK-189 tests of a constant failure rate, for one unit or many."""

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from bayesmaint.checks.mcf import as_event_log
from bayesmaint.reading.table import Source
from bayesmaint.records.events import EventLog


def trend_tests(log: EventLog | Source, failure_type: str | None = None) -> pd.DataFrame:
    """Test all failures, or one type, for a trend with age. The p-values are two-sided.

    Each cycle between overhauls is compared with its own window of observation, so units may differ in their rates.
    A failure that ends its window is left out. A rising rate makes the Laplace statistic positive, and the
    MIL-HDBK-189 statistic smaller than its degrees of freedom. With no failure to test, the figures are NaN.

    >>> import pandas as pd, bayesmaint as bm
    >>> log = bm.read_events(pd.DataFrame({"unit": "A", "time": [30, 70, 90, 200], "event": [*"fff", "end"]}))
    >>> bm.trend_tests(log)["statistic"].round(2).to_dict()
    {'laplace': -1.1, 'mil_hdbk_189': 7.49}
    """
    log = as_event_log(log)
    rows = log.failures_of(failure_type).join(log.cycles[["entry", "exit"]], on="cycle")
    at_end = rows["age"] == rows["exit"]
    count = (rows["count"] - (at_end & ~rows["cycle"].where(at_end).duplicated())).to_numpy()
    since, window = (rows["age"] - rows["entry"]).to_numpy(), (rows["exit"] - rows["entry"]).to_numpy()

    tested = count.sum()
    laplace = count @ (since - window / 2) / np.sqrt(count @ window**2 / 12) if tested else np.nan
    handbook = 2 * count @ np.log(window / since) if tested else np.nan
    return pd.DataFrame(
        {
            "statistic": [laplace, handbook],
            "degrees_of_freedom": [np.nan, 2 * tested],
            "p_value": [2 * ndtr(-abs(laplace)), 2 * min(chdtr(2 * tested, handbook), chdtrc(2 * tested, handbook))],
        },
        index=pd.Index(["laplace", "mil_hdbk_189"], name="test"),
    )
