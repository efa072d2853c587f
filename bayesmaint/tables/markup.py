"""What a sheet holds besides its values: errors, merged cells, hidden rows, and the day from which its dates count."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from string import digits
from typing import IO, Any
from xml.etree import ElementTree
from xml.parsers import expat

import pandas as pd

from bayesmaint.tables.dates import MAC_ORIGIN, SERIAL_ORIGIN
from bayesmaint.tables.limits import MOST_ROWS, check_grid

NO_VALUE = "#FORMULA WITHOUT A VALUE"


@dataclass
class Markup:
    """Rows count from 1, and columns from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # the first and last rows, and the first column
    hidden_rows: list[int] = field(default_factory=list)
    serial_origin: pd.Timestamp = SERIAL_ORIGIN


def markup_of(name: str, content: bytes) -> Callable[[str], Markup]:
    """Each sheet's, by its title. A sheet is loaded as a full rectangle, so this checks its size before that."""
    if not content.startswith(b"PK"):
        return partial(_of_xls, content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in archive.namelist():
        return partial(_of_xlsx, name, archive)
    sheets = _Ods(name)
    if "content.xml" in archive.namelist():
        _parse(archive.open("content.xml"), sheets)
    return sheets.markups.__getitem__


def _parse(stream: IO[bytes], reader: Any) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.buffer_text = reader.text, True
    with stream:
        parser.ParseFile(stream)


def _of_xlsx(name: str, archive: zipfile.ZipFile, title: str) -> Markup:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheets = book.iterfind(".//{*}sheet")
    links = [link for sheet in sheets if sheet.get("name") == title for key, link in sheet.items() if "}" in key]
    targets = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = _Xlsx()
    for path in (target.attrib["Target"] for target in targets if target.get("Id") in links):
        _parse(archive.open("xl/" + path.removeprefix("/xl/")), sheet)
    check_grid(f"{name} (sheet {title!r})", sheet.height, sheet.width)
    if any(about.get("date1904") in ("1", "true") for about in book.iterfind("{*}workbookPr")):
        sheet.markup.serial_origin = MAC_ORIGIN
    return sheet.markup


class _Xlsx:
    def __init__(self) -> None:
        self.markup = Markup()
        self.row = self.column = self.height = self.width = 0
        self.kind = self.value = self.inside = ""
        self.has_formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.inside = tag = tag.rpartition(":")[2]
        if tag == "c":  # a cell or row that does not say where it is follows the last
            self.row, self.column = _place(attributes["r"]) if "r" in attributes else (self.row, self.column + 1)
            self.kind, self.value, self.has_formula = attributes.get("t", ""), "", False
        elif tag == "f":
            self.has_formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self.markup.hidden_rows.append(self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.markup.merged.append((_place(first)[0], _place(last or first)[0], _place(first)[1]))

    def text(self, text: str) -> None:
        if self.inside in ("v", "t"):
            self.value += text

    def end(self, tag: str) -> None:
        self.inside = ""
        if (tag == "c" or tag.endswith(":c")) and (self.value or self.has_formula):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column + 1)
            if self.kind == "e" or not (self.value or self.kind == "str"):
                self.markup.errors[self.row, self.column] = self.value or NO_VALUE


def _place(reference: str) -> tuple[int, int]:
    letters, column = reference.rstrip(digits), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column - 1


class _Ods:
    def __init__(self, name: str) -> None:
        self.name, self.markup = name, Markup()
        self.markups: dict[str, Markup] = defaultdict(Markup)
        self.row = self.rows = self.column = self.columns = self.width = 0
        self.cell: dict[str, str] = {}
        self.serial_origin = SERIAL_ORIGIN
        self.shown, self.is_hidden, self.is_filled = "", False, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:null-date" and "table:date-value" in attributes:  # it comes before the sheets
            self.serial_origin = pd.Timestamp(attributes["table:date-value"][:10])
        elif tag == "table:table":
            self.markup, self.row, self.rows, self.width = self.markups[attributes.get("table:name", "")], 1, 0, 0
            self.markup.serial_origin = self.serial_origin
        elif tag == "table:table-row":
            self.row, self.rows = self.row + self.rows, int(attributes.get("table:number-rows-repeated", 1))
            self.column, self.columns, self.is_filled = 0, 0, False
            self.is_hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += self.columns
            self.columns, self.cell, self.shown = (
                int(attributes.get("table:number-columns-repeated", 1)),
                attributes,
                "",
            )
            if (spanned := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                self.markup.merged.append((self.row, min(self.row + spanned - 1, MOST_ROWS), self.column))

    def text(self, text: str) -> None:
        self.shown = (self.shown + text)[:40]

    def end(self, tag: str) -> None:
        rows, cell = range(self.row, self.row + self.rows), self.cell
        if tag == "table:table-row" and self.is_hidden and self.is_filled:
            self.markup.hidden_rows += rows
        elif tag == "table:table-cell" and ("office:value-type" in cell or "table:formula" in cell):
            self.width, self.is_filled = max(self.width, self.column + self.columns), True
            check_grid(self.name, rows[-1], self.width)
            failed = "table:formula" in cell and self.shown.startswith(("#", "Err:"))
            if failed or cell.get("calcext:value-type") == "error":
                places = ((row, self.column + step) for row in rows for step in range(self.columns))
                self.markup.errors |= dict.fromkeys(places, "#" + (self.shown.lstrip("#") or "ERROR"))


def _of_xls(content: bytes, title: str) -> Markup:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        if title not in book.sheet_names():  # a chart
            return Markup()
        sheet = book.sheet_by_name(title)
    except Exception as error:  # it has no one kind of error for a damaged file
        raise ValueError(title) from error
    errors = {
        (row + 1, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
    merged = [(first + 1, last, column) for first, last, column, _ in sheet.merged_cells]
    hidden = [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
    return Markup(errors, merged, hidden, MAC_ORIGIN if book.datemode else SERIAL_ORIGIN)
