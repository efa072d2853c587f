"""Reading a table of counts."""

from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.reading.table import Source, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.counts import Counts


def read_counts(
    source: Source, *, time_unit: str = UNNAMED_TIME_UNIT, simulated: bool = False, **reading: Any
) -> "Counts":
    """Read a table with the columns `exposure` (of all its units together) and `failures`, and optionally `units` and
    `group`.

    >>> import pandas as pd
    >>> read_counts(pd.DataFrame({"exposure": [4000, 900], "failures": [3, 0], "units": [4, 1]}), time_unit="days")
    Data from the DataFrame: 5 units and 3 failures in 4,900 days of exposure.
    """
    table = read_table(source, **reading)
    notices = table.require("A table of counts", ["exposure", "failures"], ["units", "group"])
    table.text("failures")  # here an empty cell does not mean one
    rows = pd.DataFrame(
        {"exposure": table.numbers("exposure"), "failures": table.counts("failures"), "units": table.counts("units")}
    )
    table.refuse((rows["exposure"] == 0) & (rows["failures"] > 0), "exposure", "leaves no time to fail in. Give it.")
    table.refuse(rows["units"] == 0, "units", "leaves nothing to fail. Give one or more.")
    if "group" in table:
        rows["group"] = table.text("group")
    if not rows["exposure"].any():
        raise InputError(f"{table.name}: no row has any exposure. Give the time for which the units were watched.")
    return Counts(rows.reset_index(drop=True), table.name, time_unit, simulated, tuple(notices))
