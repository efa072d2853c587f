"""A table's contents are weighed once, before any reader takes it."""

from collections.abc import Sequence

from bayesmaint.reading.columns import roles
from bayesmaint.reading.layouts.bounds import spells, two_ages
from bayesmaint.reading.layouts.marks import marked_times, status_among_modes, status_from_removals
from bayesmaint.reading.layouts.tallies import tallies
from bayesmaint.reading.layouts.wide import list_in_a_row, row_for_each_unit, side_by_side
from bayesmaint.reading.table import Table
from bayesmaint.tables.words import translate

ARRANGED = (None, "events", "work-orders", "lifetimes", "counts", "periods")  # the kinds that come in other layouts


def arrange(table: Table, kind: str | None, kept: Sequence[str] = ()) -> None:
    """Give columns their parts by what they hold, and rewrite any other layout. `kept` columns have a part already."""
    if table.is_arranged or kind not in ARRANGED or table.cells.empty:
        return
    table.is_arranged, table.kept = True, tuple(kept)
    problems, table.problems = table.problems, None  # rows are about to change, so a check cannot go on without some
    try:
        table.kind = _layout(table, kind)
    finally:
        table.problems = problems


def _layout(table: Table, kind: str | None) -> str | None:
    if kind in ("counts", "periods"):
        return tallies(table, kind)
    if "failures" in table and "exposure" in table and kind is None:
        return None
    list_in_a_row(table)
    roles.find_order_state(table)
    if found := row_for_each_unit(table, kind) or tallies(table, kind) or side_by_side(table, kind):
        return found
    _use_origins(table)
    roles.find_outcome(table)
    if not (found := None if kind == "work-orders" else two_ages(table, kind)):
        roles.find_times(table)
        roles.find_dates(table, kind)
    if kind == "work-orders":
        return None
    for layout in (spells, marked_times, status_among_modes, status_from_removals):
        found = layout(table, kind) or found
    return found


def _use_origins(table: Table) -> None:
    """The names of several files or sheets may be what tells failures from survivors."""
    if table.origins is not None and not table.has_outcome:
        names = table.origins.unique().tolist()
        if len(translate(names, "", ["failed", "running"])) == len(names):
            table.use_origins("status")
