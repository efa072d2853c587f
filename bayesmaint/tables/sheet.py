"""What every format is first turned into: cells of text under a header."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import pandas as pd
import pyarrow as pa

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.tables import durations
from bayesmaint.tables.contents import is_amount
from bayesmaint.tables.dates import SERIAL_ORIGIN, is_date
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import find_header, is_known
from bayesmaint.tables.limits import ROWS_SEARCHED, check_size
from bayesmaint.tables.options import ReadingOptions


@dataclass
class Sheet:
    name: str
    header: list[str]
    cells: pd.DataFrame  # text, with columns by position and rows as the user's spreadsheet numbers them
    typed: pd.DataFrame | None = None  # the cells that were numbers already, and so have no doubtful decimal mark
    row_labels: Sequence[object] | None = None
    width: int | None = None  # of the header in a text file, beyond which no cell may be filled
    point_is_usual: bool = True  # semicolons and tabs come from spreadsheets in any language
    notices: list[Notice] = field(default_factory=list)
    title: str = ""  # of the sheet or the file, which may be the name of a unit
    hidden_rows: Sequence[int] = ()
    serial_origin: pd.Timestamp = SERIAL_ORIGIN
    settled: dict[str, Any] = field(default_factory=dict)  # the options that say how it was read


def from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    check_size(name, *frame.shape)
    labels = frame.index
    named = [level for level in labels.names if level is not None and level not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    return Sheet(name, list(map(str, frame.columns)), *as_text(frame), row_labels=labels)


def as_text(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each cell as text, and whether it was a number."""
    text, typed = {}, {}
    for position, (_, column) in enumerate(frame.items()):
        numeric = pd.Series(column.dtype.kind in "iuf", index=frame.index)
        if column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
            numeric, written = column.map(_is_number).astype(bool), column.map(_written).astype(str)
        elif column.dtype.kind == "m":
            written = column.map(_written, na_action="ignore").astype(str)
        elif column.dtype in ("float64", "int64") and column.abs().max() < 1e10:  # the same text, several times faster
            written = pa.array(column).cast(pa.string()).to_pandas().set_axis(frame.index)
        else:
            written = column.astype(str)
        written = written.where(column.notna(), "")
        text[position], typed[position] = written.mask(numeric, written.str.removesuffix(".0")), numeric
    return pd.DataFrame(text, index=frame.index), pd.DataFrame(typed, index=frame.index)


def under_header(name: str, grid: pd.DataFrame, options: ReadingOptions) -> Sheet:
    """Find the header in a grid of text whose rows are numbered from 1."""
    top = grid.head(ROWS_SEARCHED).to_numpy().tolist()
    row = options.header_row or find_header(top, options.columns.values())[0] + 1
    if row > len(grid):
        where = f"there is no row {row}" if options.header_row else "it is empty"
        raise InputError(f"{name}: {where}. Give a table with the names of its columns above the records.")
    sheet = Sheet(name, list(grid.loc[row]), grid.loc[row + 1 :])
    if not options.header_row and _is_record(sheet.header, options):
        sheet.header, sheet.cells = [""] * grid.shape[1], grid.loc[row:]
        sheet.notices.append(Note("no_header", f"Row {row} holds no names, so it was read as the first record."))
    elif row > 1:
        sheet.settled["header_row"] = row
    check_size(name, *sheet.cells.shape)
    if not options.header_row and any(cell.strip() for cells in top[: row - 1] for cell in cells):
        message = f"Row {row} is the header, so the text above it was not read. If not, give {setting('header_row')}."
        sheet.notices.append(Note("title_skipped", message))
    return sheet


def _is_record(row: list[str], options: ReadingOptions) -> bool:
    """Whether what would be the header is the first row of a table that has none."""
    cells = [cell.strip() for cell in row if cell.strip()]
    amounts = [cell for cell in cells if is_amount(cell) or is_date(cell)]
    named = any(cell in options.columns.values() for cell in cells)
    return bool(amounts) and not named and (len(cells) <= 3 or not any(map(is_known, cells)))


def _is_number(value: Any) -> bool:
    return pd.api.types.is_number(value) and not isinstance(value, bool)


def _written(value: Any) -> str:
    if isinstance(value, timedelta):
        return durations.written(value)
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text if text.isascii() else text.encode(errors="replace").decode()
