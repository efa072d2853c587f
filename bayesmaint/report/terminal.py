"""A result in the terminal. Nothing is read as markup, so users' text stays text."""

import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import for_reading, printable

WIDEST_TEXT = 110
PIPED_WIDTH = 160
GAP = 3  # between columns


def show(result: Result, level: float, preface: Iterable[str] = ()) -> None:
    account, console = result.shown(level), Console(highlight=False)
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
        if name != "summary":
            say([name.replace("_", " ").capitalize()], "bold")
        for number, part in enumerate(
            _fitted(_spelt(for_reading(_brief(table), level), console.encoding), console.width)
        ):
            if number:
                say([""])
            console.print(part)
    for notices, style in zip(result.warnings_and_notes, ("yellow", ""), strict=True):
        if notices:
            console.print()
            say(notices, style)
    console.print()
    say(account.basis, "dim")


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    """A table's attrs may name the `rows` and `columns` to which a terminal keeps it. The report and CSV have more."""
    if not (brief := table.attrs.get("brief")):
        return table
    table = table[[name for name in table if name.removesuffix("_lower").removesuffix("_upper") in brief["columns"]]]
    table.attrs = table.attrs | {"rows_shown": brief["rows"]}
    return table


def _spelt(cells: pd.DataFrame, encoding: str) -> pd.DataFrame:
    """As the output will spell the letters that its encoding lacks, so that the columns still line up."""

    def spelt(text: Any) -> Any:
        return text.encode(encoding, "backslashreplace").decode(encoding) if isinstance(text, str) else text

    return cells.map(spelt).rename(index=spelt, columns=spelt).rename_axis(index=spelt)


class _Column(NamedTuple):
    heading: str
    cells: list[str]

    @property
    def width(self) -> int:
        return max(cell_len(line) for text in (self.heading, *self.cells) for line in text.split("\n"))

    def with_heading_wrapped(self) -> "_Column":
        """The heading, on as many lines as keep it within the width of the cells."""
        name, _, interval = self.heading.partition("\n")
        width = max(self._replace(heading=interval).width, *map(cell_len, name.split()), 1)
        return self._replace(heading="\n".join(filter(None, [*textwrap.wrap(name, width), interval])))

    def with_intervals_below(self) -> "_Column":
        return self._replace(cells=[cell.replace(" (", "\n(") for cell in self.cells]).with_heading_wrapped()


def _fitted(cells: pd.DataFrame, width: int) -> list[Table]:
    """A table in the plainest layout that fits the width, and failing that in parts. No figure is broken."""
    labels = _Column(str(cells.index.name or ""), list(cells.index))
    plain = [_Column(heading.replace(" (", "\n("), list(texts)) for heading, texts in cells.items()]
    wrapped = [column.with_heading_wrapped() for column in plain]
    label_width = min(labels.width, width // 3)

    def room(columns: list[_Column]) -> int:
        return width - sum(column.width + GAP for column in columns)

    for columns in (plain, wrapped):
        if room(columns) >= labels.width:
            return [_rich_table(labels, labels.width, columns)]
    if room(columns := [column.with_intervals_below() for column in plain]) >= label_width:
        return [_rich_table(labels, min(labels.width, room(columns)), columns)]
    parts: list[list[_Column]] = []
    for column in wrapped:
        if not parts or room([*parts[-1], column]) < label_width:
            parts.append([])
        parts[-1].append(column if room([column]) >= label_width else column.with_intervals_below())
    return [_rich_table(labels, min(labels.width, max(room(part), label_width)), part) for part in parts]


def _rich_table(labels: _Column, label_width: int, columns: list[_Column]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column(Text(labels.heading), overflow="fold", max_width=label_width)
    for column in columns:
        table.add_column(Text(column.heading), justify="right", overflow="fold")
    for row in zip(labels.cells, *(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
