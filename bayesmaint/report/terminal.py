"""A result in the terminal. Nothing is read as markup, so users' text stays text."""

from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesmaint.core.result import Result
from bayesmaint.core.wording import for_reading, printable

WIDEST_TEXT = 110
PIPED_WIDTH = 160


def show(result: Result, level: float, preface: Iterable[str] = ()) -> None:
    account, console = result._shown(level), Console(highlight=False)
    if not console.is_terminal:
        console.width = PIPED_WIDTH

    def say(lines: Iterable[object], style: str = "") -> None:
        for line in lines:
            console.print(Text(printable(str(line)), style), width=WIDEST_TEXT, soft_wrap=not console.is_terminal)

    if preface:
        say([*preface, ""])
    say(account.answer[:1], "bold")
    say(account.answer[1:])
    for name, table in account.tables.items():
        console.print()
        say([name.replace("_", " ").capitalize()] * (name != "summary"), "bold")
        console.print(_rich_table(for_reading(table, level)))
    if result.warnings:
        console.print()
        say(result.warnings, "yellow")
    console.print()
    say(account.basis, "dim")


def _rich_table(cells: pd.DataFrame) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(Text(str(cells.index.name or "")), overflow="fold")
    for heading in cells:
        table.add_column(Text(heading.replace(" (", "\n(")), justify="right", overflow="fold")
    for row in cells.itertuples():
        table.add_row(*map(Text, row))
    return table
