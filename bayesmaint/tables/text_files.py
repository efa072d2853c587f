"""Delimited text, in any usual encoding."""

import codecs
import csv
import io
import re
import unicodedata
from contextlib import suppress
from itertools import islice

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import find_header
from bayesmaint.tables.limits import ROWS_SEARCHED, check_grid
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.sheet import Sheet, under_header

DELIMITERS = ",;\t|"
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "cp932", "gb18030", "cp949"]
WESTERN = set("áàâãäçéèêëíìîïñóòôõöúùûüßºª°µ€£\u00a0\u2013\u2014\u2018\u2019\u201c\u201d")
SAMPLE = 100_000  # characters, within the csv module's limit on a cell


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, list[Notice]]:
    marked = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content[:200])
    notices: list[Notice] = []
    try:
        text = content.decode(stated or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding: {encoding!r} is not known. Give one such as utf-8 or cp1252.") from None
    except ValueError as error:
        lenient = content.decode(errors="replace")
        if (stated or "utf-8") == "utf-8" and len(content) - len(lenient) > lenient.count("\ufffd"):
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, line {line}: a letter here is not UTF-8, though the rest is. Retype it."
            ) from None
        text, notices = ("\0", []) if stated else _guess_code_page(content)
    if "\0" in text:
        raise InputError(
            f"{name}: this is not {stated or 'readable'} text, a workbook or Parquet. Unpack it if it is compressed, "
            f"remove any NUL characters, save it as 'CSV UTF-8', or give {setting('encoding', 'NAME')}."
        )
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notices


def read_delimited(name: str, content: bytes, options: ReadingOptions) -> Sheet:
    text, notices = decode(name, content, options.encoding)
    check_grid(name, lines := text.count("\n"), 1)
    # Some exporters write a quotation mark within quotes as \" where spreadsheets double it.
    if '\\"' in text and re.search(r'\\"(?:[^,;\t|\n"]|"[,;\t|\n])', text):
        text = text.replace('\\"', '""')
    samples = {mark: _first_rows(text, mark) for mark in options.delimiter or DELIMITERS}
    headers = {mark: find_header(rows, options.columns.values()) for mark, rows in samples.items()}
    delimiter = max(headers, key=lambda mark: headers[mark][1])
    if options.delimiter == " " or (not options.delimiter and _is_spaced(text, headers[delimiter][1])):
        text, delimiter = _with_tabs(text), "\t"
        samples[delimiter] = _first_rows(text, delimiter)
        headers[delimiter] = find_header(samples[delimiter], options.columns.values())
    elif not options.delimiter and _is_one_column(samples[";"]):
        delimiter = ";"
    widths = [len(row) for row in samples[delimiter]]
    grid = _parse(name, text, delimiter, lines, max([2, *widths]))
    if len(grid) < lines:
        _refuse_swallowed_rows(name, grid, delimiter, widths[headers[delimiter][0]])
    if '="' in text:  # how exporters keep a spreadsheet from turning an identifier into a number
        grid = grid.replace(r'^="(.*)"$', r"\1", regex=True)
    sheet = under_header(name, grid, options)
    sheet.point_is_usual, sheet.notices = delimiter == ",", notices + sheet.notices
    for notice in notices:
        sheet.settled["encoding"] = next(page for page in CODE_PAGES if f" {page}," in notice.message)
    header = options.header_row - 1 if options.header_row else headers[delimiter][0]
    sheet.width = widths[header] if header < len(widths) else None
    if sheet.width and _has_row_names(sheet.cells, sheet.width):
        sheet.header, sheet.width = ["", *sheet.header[:-1]], sheet.width + 1
    return sheet


def _is_spaced(text: str, merit: tuple[int, int]) -> bool:
    """Whether spaces part the columns, as in the print of a statistical package."""
    if merit[1] > 1 or merit[0]:
        return False
    rows = [row for row in _first_rows(_with_tabs(text[:SAMPLE]), "\t") if row]
    at, (known, width) = find_header(rows, ())
    return known > 0 and width > 1 and {len(row) for row in rows[at + 1 : -1]} in ({width}, {width + 1})


def _with_tabs(text: str) -> str:
    return re.sub(r'("[^"\n]*")|^ +| +$|( +)', lambda found: found[1] or ("\t" if found[2] else ""), text, flags=re.M)


def _is_one_column(rows: list[list[str]]) -> bool:
    """Whether the only commas lie within the numbers under a single name."""
    cells = [";".join(row) for row in rows if row]
    numbers = r"[0-9.]+(,[0-9]+)?\+?|[0-9]{1,3}(,[0-9]{3})+(\.[0-9]+)?\+?"
    return len(cells) > 1 and not re.search(r"[,;\t|]", cells[0]) and all(re.fullmatch(numbers, x) for x in cells[1:])


def _has_row_names(cells: pd.DataFrame, width: int) -> bool:
    """R numbers its rows in a first column, for which the header has no cell."""
    if cells.shape[1] != width + 1 or len(cells) < 3 or (cells[width] == "").any():
        return False
    return cells[0].tolist() == list(map(str, range(1, len(cells) + 1)))


def _unmarked_utf16(start: bytes) -> str | None:
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return codec
    return None


def _guess_code_page(content: bytes) -> tuple[str, list[Notice]]:
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(line[:1000] for line in islice(lines, 200))
    guesses = from_bytes(sample, cp_isolation=CODE_PAGES)
    chaos = {page: guess.chaos for guess in guesses for page in guess.could_be_from_charset}
    # A few accents cannot tell the Latin code pages apart, so the commonest wins wherever it gives usual letters.
    accents = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", errors="replace").lower())
    if all(len(run) <= 3 and set(run) <= WESTERN for run in accents):
        chaos["cp1252"] = -1
    for page in sorted(CODE_PAGES, key=lambda page: round(chaos.get(page, 1), 1)):
        try:
            text = content.decode(page)
        except UnicodeDecodeError:
            continue
        word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(page, errors="replace"))[:1]
        message = (
            f"The file is not UTF-8, and was read as {page}, which gives {''.join(word)!r}. "
            f"If that is misspelt, give {setting('encoding', 'NAME')}."
        )
        return text, [Note("encoding_assumed", message)]
    return "\0", []


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text[:SAMPLE]), delimiter=delimiter, skipinitialspace=True)
    return list(islice(rows, ROWS_SEARCHED))


def _parse(name: str, text: str, delimiter: str, lines: int, width: int) -> pd.DataFrame:
    check_grid(name, lines, width)
    # A row 0 as wide as any lets titles and records differ in length, and numbers the rest as a spreadsheet does.
    padded = io.BytesIO((delimiter.join("x" * width) + "\n" + text).encode(errors="replace"))
    if '"' not in text:
        with suppress(pa.ArrowInvalid):  # Arrow is several times faster, but takes only rows of equal length
            return (
                arrow_csv.read_csv(
                    pa.BufferReader(padded.getvalue()),
                    arrow_csv.ReadOptions(autogenerate_column_names=True, use_threads=False),
                    arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                    arrow_csv.ConvertOptions(column_types={f"f{place}": pa.string() for place in range(width)}),
                )
                .to_pandas()
                .set_axis(range(width), axis="columns")
                .iloc[1:]
            )
    try:
        grid = pd.read_csv(
            padded,
            sep=delimiter,
            header=None,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if wider := re.search(r"Expected \d+ fields in line \d+, saw (\d+)", str(error)):
            return _parse(name, text, delimiter, lines, max(int(wider[1]), width + width // 2))
        row = "".join(f", row {row}" for row in re.findall(r"starting at row (\d+)", str(error)))
        raise InputError(f"{name}{row}: a quotation mark is never closed. Close it or remove it.") from None
    return grid.iloc[1:].fillna("")


def _refuse_swallowed_rows(name: str, grid: pd.DataFrame, delimiter: str, width: int) -> None:
    """Two stray quotation marks would make one cell of all the records between them."""
    for _, column in grid.items():
        for row, cell in column[column.str.contains("\n", regex=False)].items():
            if cell.count(delimiter) >= max(width - 1, 1) * cell.count("\n"):
                raise InputError(
                    f"{name}, row {row}: a quotation mark opens here and closes only in a later row, which hides the "
                    "records between. Close it or remove it."
                )
