"""Lifetimes from the dates on which parts were fitted and replaced."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.text.wording import counted
from bayesmaint.reading.columns.removals import marked
from bayesmaint.reading.columns.roles import find_count
from bayesmaint.reading.columns.unused import query_unused_columns
from bayesmaint.reading.dates.ages import daily_use, dates_given, days_between
from bayesmaint.reading.dates.work_orders import order_history
from bayesmaint.reading.table import Table
from bayesmaint.records.history import MARKERS
from bayesmaint.records.service import TAKEN_OUT
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import is_known


def lives_from_fittings(table: Table, time_unit: str, covariates: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """One row a part, with the dates when it was `installed` and, unless it is still running, `removed`."""
    find_count(table)
    _find_positions(table)
    optional = ["status", "count", "mode", "group", "unit", "cost"]
    table.require("A table of dated lifetimes", ["installed", "removed", *covariates], optional, dated=True)
    query_unused_columns(table)
    for name in {"failure_orders", "renewal_orders", "ignore_orders", "containing", "commissioned"}.intersection(
        table.options.dated
    ):
        raise InputError(f"{table.name}: {setting(name)} is for work orders. Leave it out.")
    installed, removed = table.dates("installed"), table.dates("removed", optional=True)
    units = table.text("unit") if "unit" in table else pd.Series("", index=installed.index)
    if "status" in table:
        blank = (table.cells["status"] == "") & removed.isna()
        table.cells = table.cells.assign(status=table.cells["status"].mask(blank, "running"))
        status = table.choice("status", ["failed", "running"])
    else:
        status = removed.notna().map({True: "failed", False: "running"})
        table.note("failures_assumed", "No column gives the status, so each removal was counted as a failure.")
    table.refuse((status == "failed") & removed.isna(), "removed", "gives no date for this failure. Fill it in.")
    table.refuse(removed < installed, "removed", "lies before the installation. Check both dates.")
    table.refuse(
        (status == "failed") & (removed == installed), "removed", "puts a failure at age zero. Add the hour to it."
    )

    names = pd.Index(units.unique())
    start, end = (units.map(dates_given(table, name, names)) for name in ("observed_from", "observed_until"))
    latest = max(pd.concat([installed, removed]).dropna())
    if (removed.isna() & end.isna()).any():
        table.note(
            "end_assumed",
            f"Parts not removed were taken to run until the table's last date, {latest:%Y-%m-%d}. If observation "
            f"went on, this shortens their lives: give {setting('observed_until', 'DATE')}.",
        )
    for column, dates in (("installed", installed), ("removed", removed)):
        table.refuse(dates.dt.normalize() > end, column, "lies after the end of observation. Check both dates.")
    table.refuse(removed <= start, "removed", "is not after the start of observation. Check both dates.")
    use, time_unit = daily_use(table, time_unit, names)
    time = days_between(installed, removed.fillna(end).fillna(latest)).clip(lower=0) * units.map(use)
    entry = (days_between(installed, start).fillna(0.0).clip(lower=0) * units.map(use)).clip(upper=time)
    return pd.DataFrame({"time": time, "status": status, "count": table.counts(), "entry": entry}), time_unit


def _find_positions(table: Table) -> None:
    """Under any header, names that repeat, and whose lives follow one another without overlap, are positions."""
    if "unit" in table or "count" in table:
        return
    installed, removed = (
        parse_dates(table.peek(name)).read(table.options.date_order)[0] for name in ("installed", "removed")
    )
    for column in table.free():
        names, contents = table.cells[column], table.contents(column)
        if is_known(column) or column == table.outcome or contents.is_numeric or contents.is_dated:
            continue
        following = installed.sort_values().groupby(names).shift(-1).dropna()
        if (
            (names != "").all()
            and names.nunique() > 1
            and len(following)
            and (removed[following.index] <= following).all()
        ):
            table.assign("unit", column)
            return


def in_order_of_fitting(table: Table, lives: pd.DataFrame) -> pd.DataFrame:
    """Each position keeps its places in the table, and its lives fill them by date."""
    if "unit" not in lives:
        return lives
    positions = lives.groupby([name for name in ("group", "unit") if name in lives]).ngroup().to_numpy()
    order = np.empty(len(lives), int)
    dates = (table.dates(name, optional=True).to_numpy() for name in ("removed", "installed"))
    order[np.argsort(positions, kind="stable")] = np.lexsort((*dates, positions))
    return lives.iloc[order]


def lives_from_orders(table: Table, time_unit: str, covariates: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """Each failure or renewal in a history of orders ends one part's life, and begins the next one's."""
    if "count" in table.options.columns:
        raise InputError(f"{table.name}: each order ends one life, so it takes no count. Leave that column out.")
    rows, time_unit = order_history(table, time_unit, covariates)
    watched_from = rows["time"].where(rows["event"] == "start", 0.0).groupby(rows["unit"]).transform("max")
    rows = rows.assign(rank=pd.Index(MARKERS).get_indexer(rows["event"]), entry=watched_from)
    rows = rows[rows["event"] != "start"].sort_values(["unit", "time", "rank", "event"])
    fitted, failed = rows.groupby("unit")["time"].shift(fill_value=0.0), rows["rank"] < 0
    lives = rows.drop(columns=["event", "rank", TAKEN_OUT], errors="ignore").assign(
        time=rows["time"] - fitted,
        status=failed.map({True: "failed", False: "running"}),
        entry=(rows["entry"] - fitted).clip(lower=0.0),
        mode=rows["event"].where(failed, ""),
    )
    watched = lives["time"] > lives["entry"]
    if merged := (failed & ~watched).sum():
        table.note(
            "orders_merged",
            f"Left out {counted(merged, 'failure order')}, as one replacement with another of that unit and date.",
        )
    is_out = (rows["event"] == "pm") | (~failed & rows.get(TAKEN_OUT, False))
    return marked(lives[watched], is_out[watched]), time_unit
