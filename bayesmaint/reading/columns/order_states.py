"""Orders that were cancelled, or are still open, tell of nothing that was done."""

import pandas as pd

from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.columns.roles import order_state
from bayesmaint.reading.table import Table
from bayesmaint.tables.flags import choices
from bayesmaint.tables.words import BLANK, translate


def undone(table: Table, counts: pd.Series | None = None) -> pd.Series:
    """Which rows are such, among those that would otherwise count."""
    if "order_state" not in table:
        return pd.Series(False, table.cells.index)
    cells, header = table.cells["order_state"], table.header("order_state")
    cells = cells if counts is None else cells[counts]
    states = {word: order_state(table, word) for word in cells.unique()}
    for word in (word or BLANK for word, state in states.items() if state is None):
        readings: dict[str, object] = {
            "it was done": {"values": {word: "done"}},
            "not": {"values": {word: "cancelled"}},
        }
        readings["the column does not matter"] = {"ignore_columns": header}
        problem = f"leaves it open whether the work was done. {choices(readings)}"
        table.reject(cells == word.replace(BLANK, ""), "order_state", problem)
    left = sorted(word for word, state in states.items() if state in ("open", "cancelled"))
    if left and len(left) == len(states):
        table.ask(
            f"by {header!r}, no order was done: it holds only {listed(map(repr, left))}.",
            {
                "they were": {"values": dict.fromkeys(left, "done")},
                "the column does not matter": {"ignore_columns": header},
            },
        )
    rows = cells.index[cells.isin(left)]
    if left:
        example = min(left, key=lambda word: states[word] != "open")
        table.note(
            "orders_not_done",
            f"Left out {counted(len(rows), 'order')} whose {header!r} is {listed(map(repr, left))}: "
            f"{table.rows_listed(rows)}. {choices({f'{example!r} is to count': {'values': {example: 'done'}}})}",
        )
    return pd.Series(table.cells.index.isin(rows), table.cells.index)


def leave_out_undone(table: Table) -> None:
    if "order_state" in table:
        role = next((role for role in ("event", "status") if role in table.cells), None)
        ends = translate(table.contents(role).words, table.header(role), ["failure", "start", "end"]) if role else {}
        is_work = ~table.cells[role].isin([word for word in ends if ends[word] != "failure"]) if role else None
        table.cells = table.cells[~undone(table, is_work)]
