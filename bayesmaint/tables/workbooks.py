"""Spreadsheet workbooks."""

import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.notices import Note
from bayesmaint.core.wording import listed
from bayesmaint.tables import limits
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import ROWS_SEARCHED, find_header
from bayesmaint.tables.limits import check_limit, check_size
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.sheet import Sheet, as_text, under_header

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, KeyError, OSError, RuntimeError)
FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})[0-9]+"[^>/]*>')
FAILED_FORMULA = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"[^>/]*(?:t="e"[^>/]*>|(?<!t="str")><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>))'
)


def read_workbook(name: str, content: bytes, options: ReadingOptions) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_limit(name, unpacked, limits.MOST_UNPACKED_BYTES, "bytes when unpacked", "Save the sheet as CSV.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names if options.sheet is None else [_title(name, book.sheet_names, options.sheet)]
        grids = {title: _grid(f"{name} (sheet {title!r})", book, archive, title) for title in titles}
    except (CalamineError, *DAMAGE):
        raise InputError(
            f"{name}: it is damaged, has a password, or is an archive and no workbook. Save it again as xlsx or CSV."
        ) from None
    title = _choose(name, grids, options)
    text, typed = as_text(grids[title])
    sheet = under_header(name if len(book.sheet_names) == 1 else f"{name} (sheet {title!r})", text, options)
    sheet.typed, sheet.point_is_usual = typed, False
    if others := [repr(other) for other, grid in grids.items() if other != title and not grid.empty]:
        message = f"Only the sheet {title!r} was read, not {listed(others)}. Choose with {setting('sheet', 'NAME')}."
        sheet.notices.append(Note("sheet_assumed", message))
    return sheet


def _title(name: str, titles: list[str], given: str | int) -> str:
    by_name = {title.strip().casefold(): title for title in titles}
    known = {str(place): title for place, title in enumerate(titles, 1)} | by_name
    if str(given).strip().casefold() not in known:
        raise InputError(f"{name}: {unknown('sheet', given, titles)}")
    return known[str(given).strip().casefold()]


def _choose(name: str, grids: dict[str, pd.DataFrame], options: ReadingOptions) -> str:
    """The only sheet that is filled, or the only one whose header is understood."""

    def names_known(grid: pd.DataFrame) -> int:
        top = [list(map(str, row)) for row in grid.head(ROWS_SEARCHED).to_numpy()]
        return find_header(top, options.columns.values())[1][0]

    filled = [title for title, grid in grids.items() if not grid.empty]
    if not filled:
        raise InputError(f"{name}: it is empty. Give a table with the names of its columns above the records.")
    likely = [title for title in filled if names_known(grids[title])] or filled
    if len(likely) > 1:
        sheets = listed(map(repr, likely), most=12)
        raise InputError(f"{name}: the records may be in {sheets}. Choose one with {setting('sheet', 'NAME')}.")
    return likely[0]


def _grid(name: str, book: Any, archive: zipfile.ZipFile | None, title: str) -> pd.DataFrame:
    markup = _markup(archive, title) if archive and "xl/workbook.xml" in archive.namelist() else b""
    # A sheet is loaded as a full rectangle, so one stray cell far away could take all the memory.
    if far := set(FAR_CELL.findall(markup)):
        last_row = re.findall(rb'^<row r="([0-9]+)"', markup[markup.rfind(b"<row ") :])
        check_size(name, int(last_row[0]) if last_row else 1, max(map(_column_number, far)))
    sheet = book.get_sheet_by_name(title)
    check_size(name, sheet.total_height, sheet.total_width)
    grid = pd.DataFrame(sheet.to_python(skip_empty_area=False), dtype=object)
    grid.index += 1
    # These would come back empty, and an empty cell may stand for a default.
    for letters, row in FAILED_FORMULA.findall(markup) if b't="e"' in markup or b"<f>" in markup else []:
        grid.loc[int(row), _column_number(letters) - 1] = "#FORMULA WITHOUT A VALUE"
    return grid.sort_index().fillna("")


def _markup(archive: zipfile.ZipFile, title: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = [link for sheet in sheets if sheet.get("name") == title for link in sheet.attrib.values()]
    targets = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = [target.attrib["Target"] for target in targets if target.get("Id") in links]
    return archive.read("xl/" + paths[0].removeprefix("/xl/")) if paths else b""


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
