"""Tables as the page lays them out."""

from typing import Any, NamedTuple

import pandas as pd

from bayesmaint.core.text.wording import for_reading, in_words

OUR_LABELS = ("quantity", "policy")  # tables whose rows bear our names, not the user's
PHONE_CHARACTERS, PAPER_CHARACTERS = 48, 96
LABEL_CHARACTERS = 12
LONGEST_FIGURE = 24


class Grid(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[str]]  # the first cell of each is its label
    is_prose: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether it is too wide for a phone, so that its rows must be stacked there."""
        return not self.is_prose and sum(self._widths) > PHONE_CHARACTERS

    @property
    def parts(self) -> list["Grid"]:
        """The table cut into as few as fit a sheet of paper, each with the labels."""
        widths, chosen = self._widths, [[0]]
        for column in range(1, len(widths)):
            if sum(widths[taken] for taken in chosen[-1]) + widths[column] > PAPER_CHARACTERS:
                chosen.append([0])
            chosen[-1].append(column)
        if len(chosen) == 1:
            return [self]
        cut = [[[row[column] for column in columns] for row in (self.headings, *self.rows)] for columns in chosen]
        return [
            Grid("" if place else self.caption, headings, [row for row in rows if any(row[1:]) or not place])
            for place, (headings, *rows) in enumerate(cut)
        ]

    @property
    def _widths(self) -> list[int]:
        """The least width of each column in characters, with intervals below their values and long texts broken."""

        def width(heading: str, *cells: str) -> int:
            figures = [part for cell in cells for part in cell.split(" (")]
            return min(max(map(len, [*heading.split(), *figures]), default=0), LONGEST_FIGURE) + 2

        label, *others = (width(*column) for column in zip(self.headings, *self.rows, strict=True))
        return [min(label, LABEL_CHARACTERS), *others]


def of_figures(name: str, table: pd.DataFrame, level: float) -> Grid:
    cells = for_reading(table, level)
    cells = cells.rename(index=in_words) if cells.index.name in OUR_LABELS else cells
    caption = "" if name == "summary" else in_words(name).capitalize()
    return Grid(caption, [str(cells.index.name or ""), *cells], [list(row) for row in cells.itertuples()])


def of_records(rows: pd.DataFrame) -> Grid:
    """Rows of data, with all their digits."""

    def text(value: Any) -> str:
        if pd.isna(value):
            return ""
        return f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")

    return Grid("", list(map(str, rows)), [list(map(text, row)) for row in rows.itertuples(index=False)])
