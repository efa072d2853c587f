"""Spreadsheet workbooks."""

import io
import zipfile
import zlib
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.results.notices import Note
from bayesmaint.core.text.wording import listed
from bayesmaint.tables import limits
from bayesmaint.tables.flags import choices, setting
from bayesmaint.tables.headers import candidates, find_header
from bayesmaint.tables.limits import ROWS_SEARCHED, check_grid, check_limit
from bayesmaint.tables.markup import Markup, markup_of
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.sheet import Sheet, as_text, under_header

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, ExpatError),
    *(EOFError, LookupError, OSError, RuntimeError, ValueError),
)
ADDED_UP = ("cost", "exposure", "failures", "defects")  # merged over several rows, such an amount counts once


class Grid(NamedTuple):
    cells: pd.DataFrame  # with rows numbered from 1, and columns from 0
    markup: Markup


def read_workbook(name: str, content: bytes, options: ReadingOptions) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            check_limit(name, unpacked, limits.MOST_UNPACKED_BYTES, "bytes when unpacked", "Save the sheet as CSV.")
        markup = markup_of(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        titles = _titles(name, book.sheet_names, visible, options.sheet)
        grids = {title: _grid(f"{name} (sheet {title!r})", book, title, markup(title)) for title in titles}
    except InputError:
        raise
    except (CalamineError, *DAMAGE):
        raise InputError(
            f"{name}: it is damaged, has a password, or is an archive and no workbook. Save it again as xlsx or CSV."
        ) from None
    hidden = [title for title in book.sheet_names if title not in visible]
    filled = {title: grid for title, grid in grids.items() if not grid.cells.empty}
    if not filled:
        unseen = choices({f"the hidden sheet {title!r} is meant": {"sheet": title} for title in hidden[:3]})
        raise InputError(f"{name}: it is empty. {unseen or 'Give a table with the names of its columns above it.'}")
    chosen = list(filled) if options.sheet else [_choose(name, filled, options)]
    alone = len(book.sheet_names) == 1
    sheets = [_sheet(name if alone else f"{name} (sheet {title!r})", title, grids[title], options) for title in chosen]
    others = [repr(title) for title in filled if title not in chosen] + [f"the hidden {title!r}" for title in hidden]
    if others and not options.sheet:
        message = f"Only the sheet {chosen[0]!r} was read, not {listed(others)}."
        sheets[0].notices.append(Note("sheet_assumed", f"{message} Choose with {setting('sheet', 'NAME')}."))
        sheets[0].settled["sheet"] = chosen[0]
    return sheets


def _titles(name: str, titles: list[str], visible: list[str], given: tuple[str, ...]) -> list[str]:
    """A hidden sheet is read only if it is named."""
    known = {"all": visible} | {str(place): [title] for place, title in enumerate(titles, 1)}
    known |= {title.strip().casefold(): [title] for title in titles}
    for wanted in given:
        if wanted.casefold() not in known:
            raise InputError(f"{name}: {unknown('sheet', wanted, titles)}")
    return list(dict.fromkeys(title for wanted in given for title in known[wanted.casefold()])) or visible


def _choose(name: str, grids: dict[str, Grid], options: ReadingOptions) -> str:
    """The only sheet that is filled, or the only one whose header is understood."""

    def names_known(grid: pd.DataFrame) -> int:
        top = [list(map(str, row)) for row in grid.head(ROWS_SEARCHED).to_numpy()]
        return find_header(top, options.columns.values())[1][0]

    likely = [title for title, grid in grids.items() if names_known(grid.cells)] or list(grids)
    if len(likely) > 1:
        readings = {
            f"only {likely[0]!r} is meant": {"sheet": likely[0]},
            "they make one table": {"sheet": "all" if len(likely) == len(grids) else likely},
        }
        raise InputError(f"{name}: the records may be in {listed(map(repr, likely), most=12)}. {choices(readings)}")
    return likely[0]


def _grid(name: str, book: Any, title: str, markup: Markup) -> Grid:
    sheet = book.get_sheet_by_name(title)
    check_grid(name, sheet.total_height, sheet.total_width)
    cells = pd.DataFrame(sheet.to_python(skip_empty_area=False), dtype=object)
    cells.index += 1
    if markup.errors:  # these would come back empty, and an empty cell may stand for a default
        last_row, last_column = map(max, zip(*markup.errors, (len(cells), cells.shape[1] - 1), strict=True))
        values = cells.reindex(index=range(1, last_row + 1), columns=range(last_column + 1)).to_numpy(object, copy=True)
        for (row, column), error in markup.errors.items():
            values[row - 1, column] = error
        cells = pd.DataFrame(values, index=range(1, last_row + 1), dtype=object)
    return Grid(cells.fillna(""), markup)


def _sheet(name: str, title: str, grid: Grid, options: ReadingOptions) -> Sheet:
    text, typed = as_text(grid.cells)
    sheet = under_header(name, text, options)
    cells, numeric = sheet.cells.to_numpy(copy=True), typed.loc[sheet.cells.index].to_numpy(copy=True)
    top, filled = len(text) - len(cells) + 1, False
    for first, last, column in grid.markup.merged:
        if (top <= first < last and first - top < len(cells) and column < cells.shape[1]) and not any(
            candidates(role, [sheet.header[column]]) for role in ADDED_UP
        ):
            for values in (cells, numeric):
                values[first - top : last - top + 1, column] = values[first - top, column]
            filled = True
    if filled:
        sheet.cells, typed = (pd.DataFrame(values, sheet.cells.index) for values in (cells, numeric))
        sheet.notices.append(Note("read_as", "A cell that is merged over several rows was read in each of them."))
    sheet.typed, sheet.point_is_usual, sheet.title, sheet.hidden_rows = typed, False, title, grid.markup.hidden_rows
    sheet.serial_origin = grid.markup.serial_origin
    return sheet
