"""Reading the results of proof tests. A failure that a test finds lies somewhere since the last test."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.reading.inspection_records import read_inspection_records
from bayesmaint.reading.table import Source, Table, read_table
from bayesmaint.records.base import UNNAMED_TIME_UNIT
from bayesmaint.records.findings import FAILED, RENEWED, START, WORKING, with_ages
from bayesmaint.records.lifetimes import Lifetimes

IN_ORDER = (START, WORKING, FAILED, RENEWED)  # of what happens at one time


def read_proof_tests(
    source: Source | Table,
    *,
    renews: bool | str,
    time_unit: str = UNNAMED_TIME_UNIT,
    simulated: bool = False,
    **reading: Any,
) -> Lifetimes:
    """Read what proof tests found, as lifetimes that any lifetime model can fit. Say whether a test `renews` a unit.

    The columns are `unit`, `time` (the unit's running total) or `date`, and `found`: `working` or `failed`, or else
    `renewed` with no test, or `start` for a unit that was known to work when its record began. A unit that is found
    failed is renewed. With no `unit`, `time` is the time since the test before, and each row has `found` and perhaps
    `count`, or else the numbers of `tests` and of `failures`. Any of these may have `group`.

    >>> import pandas as pd
    >>> read_proof_tests(pd.DataFrame({"time": [12], "tests": [40], "failures": [0]}), renews=True, time_unit="months")
    Data from the DataFrame: 40 units and 0 failures in 480 months of known exposure, at ages up to 12.
    """
    table, is_renewed = read_table(source, **reading), does_renew(renews)
    if "unit" in table and "tests" not in table:
        inspections, time_unit = read_inspection_records(table, "A table of proof tests", IN_ORDER, time_unit)
        lives = _lives(with_ages(inspections, IN_ORDER if is_renewed else (FAILED, RENEWED)))
    else:
        lives, time_unit = _single_tests(table), table.clock(time_unit, ["time"])
        if not is_renewed:
            table.note(
                "ages_unknown",
                "These rows give no unit's age, only the time since its last test. That suits a constant rate.",
            )
    failed = lives["upper"].notna()
    lives = lives.assign(status=np.where(failed, "interval", "running"), mode=np.where(failed, "failure", ""))
    lives = lives[(lives["count"] > 0) & (failed | (lives["time"] > lives["entry"]))]
    if lives.empty:
        raise InputError(f"{table.name}: no test came after any length of time. Give times above zero.")
    columns = ["time", "status", "count", "entry", "upper", "mode", *lives.columns.intersection(["group", "unit"])]
    return table.as_records(Lifetimes, lives[columns], time_unit, simulated)


def read_unasked(table: Table, **labels: Any) -> Lifetimes:
    """For a command that does not ask whether a test renews."""
    table.note("renewal_assumed", "A unit that passed a test was taken to stay as old as it was.")
    return read_proof_tests(table, renews=False, **labels)


def does_renew(renews: bool | str) -> bool:
    answers = {"yes": True, "true": True, "no": False, "false": False}
    if (answer := answers.get(str(renews).strip().casefold())) is None:
        raise InputError(
            f"renews: {renews!r} will not do. Give yes if a test leaves a unit as new, or no if one that passes stays "
            "as old as it was."
        )
    return answer


def _lives(inspections: pd.DataFrame) -> pd.DataFrame:
    """Each surely lasted to its `time`. One that was found failed has an `upper` bound."""

    def oldest(*found: str) -> pd.Series:
        return inspections["age"].where(inspections["found"].isin(found)).groupby(inspections["life"]).transform("max")

    ages = {"time": oldest(START, WORKING).fillna(0.0), "entry": oldest(START).fillna(0.0), "upper": oldest(FAILED)}
    return inspections.assign(**ages, count=1).drop_duplicates("life", keep="last")


def _single_tests(table: Table) -> pd.DataFrame:
    if "tests" in table:
        table.require("A table of counts of tests", ["time", "tests", "failures"], ["group"])
        for column in ("tests", "failures"):
            table.numbers(column)  # refuses an empty cell, which would otherwise count as one
        tests, failed = table.counts("tests"), table.counts("failures")
        table.refuse(failed > tests, "failures", "is more than this row's tests. Check both.")
    else:
        table.require("A table of proof tests", ["time", "found"], ["count", "group"])
        tests = table.counts()
        failed = tests * (table.choice("found", [WORKING, FAILED]) == FAILED)
    rows = pd.DataFrame({"time": table.numbers("time"), "entry": 0.0})
    rows = rows.assign(group=table.text("group")) if "group" in table else rows
    table.refuse((rows["time"] == 0) & (failed > 0), "time", "leaves no time to fail. Give that since the last test.")
    both = [rows.assign(count=tests - failed, upper=np.nan), rows.assign(count=failed, upper=rows["time"], time=0.0)]
    return pd.concat(both).sort_index(kind="stable")
