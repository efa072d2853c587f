"""Tables as the page lays them out."""

from typing import Any, NamedTuple

import pandas as pd

from bayesmaint.core.wording import for_reading, in_words

OUR_LABELS = ("quantity", "policy")  # tables whose rows bear our names, not the user's
PHONE_CHARACTERS = 46
LONGEST_FIGURE = 24


class Grid(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[str]]  # the first cell of each is its label
    is_prose: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether it is too wide for a phone even with each interval below its value, and so must be stacked."""

        def width(heading: str, *cells: str) -> int:
            figures = [part for cell in cells for part in cell.split(" (") if len(part) <= LONGEST_FIGURE]
            return max(map(len, [*heading.split(), *figures]), default=0) + 2

        label, *others = (width(*column) for column in zip(self.headings, *self.rows, strict=True))
        return min(label, 12) + sum(others) > PHONE_CHARACTERS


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
