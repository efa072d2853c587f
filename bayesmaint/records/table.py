"""The one way in for every table: a file or DataFrame becomes text cells that know their row numbers."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import listed

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

LARGEST_COUNT = 10**12


@dataclass(frozen=True)
class Table:
    name: str
    cells: pd.DataFrame  # stripped text under lower-case headers, indexed as the user's spreadsheet or DataFrame is
    row_labels: Sequence[object] | None = None  # a DataFrame's own index, which need not be unique

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def require(self, kind: str, needed: Sequence[str], optional: Sequence[str]) -> list[Notice]:
        """Insist on the needed columns, and warn of any that will not be read."""
        known = [*needed, *optional]
        others = [column for column in self.cells if column not in known]
        for column in needed:
            if column not in self:
                close = get_close_matches(column, others, n=1)
                remedy = f"Rename {close[0]!r} if that is the one." if close else "Name them in the first row."
                raise InputError(
                    f"{self.name}: there is no column {column!r}. {kind} needs the columns {listed(needed)}, "
                    f"but this has {listed(map(repr, self.cells), most=8)}. {remedy}"
                )
        if self.cells.empty:
            raise InputError(f"{self.name}: there are no rows under the header. Add the records.")
        if not others:
            return []
        message = f"Not read from {self.name}: {listed(map(repr, others))}. The columns in use are {', '.join(known)}."
        return [Notice("unused_columns", message)]

    def row_name(self, row: int) -> str:
        return f"row {row}" if self.row_labels is None else f"row {self.row_labels[row]}"

    def row_names(self) -> pd.Series:
        return self.cells.index.to_series().map(
            lambda row: str(row if self.row_labels is None else self.row_labels[row])
        )

    def refuse(self, wrong: pd.Series, column: str, problem: str) -> None:
        """Raise if any row is `wrong`, naming the first. `problem` follows the cell's content, and ends in a remedy."""
        rows = wrong.index[wrong]
        if len(rows):
            self._fail(rows.min(), column, problem, len(rows) - 1)

    def text(self, column: str) -> pd.Series:
        self.refuse(self.cells[column] == "", column, f"names no {column}. Fill it in.")
        return self.cells[column]

    def numbers(self, column: str, default: float | None = None) -> pd.Series:
        """A column of finite numbers, none negative. `default` stands for empty cells, or for the whole column."""
        if column not in self:
            return pd.Series(default, index=self.cells.index, dtype=float)
        text = self.cells[column]
        values = pd.to_numeric(text, errors="coerce").astype(float)
        excused = (text == "") & (default is not None)
        self.refuse(~np.isfinite(values) & ~excused, column, "is not a number. Write it as 1234.5, with no unit.")
        self.refuse(values < 0, column, "is negative. Give zero or more.")
        # Python's own conversion rounds correctly, so a file and a DataFrame give the very same numbers.
        return text.mask(excused, str(default)).astype(float)

    def choice(self, column: str, words: Sequence[str]) -> pd.Series:
        """A column in which each cell is one of a few words."""
        chosen = self.cells[column].str.casefold()
        self.refuse(~chosen.isin(words), column, f"is not understood. Write one of: {', '.join(words)}.")
        return chosen

    def dates(self, column: str) -> pd.Series:
        values = pd.to_datetime(self.cells[column], format="ISO8601", errors="coerce")
        self.refuse(values.isna(), column, "is not a date that exists. Write it as 2024-03-31.")
        return values

    def counts(self, column: str = "count") -> pd.Series:
        values = self.numbers(column, default=1)
        self.refuse(values % 1 != 0, column, "is not a whole number. Give how many.")
        self.refuse(values > LARGEST_COUNT, column, f"is too large. A count may be at most {LARGEST_COUNT:,}.")
        return values.astype("int64")

    def covariates(self, names: Sequence[str], taken: Sequence[str]) -> dict[str, pd.Series]:
        """Further columns, as numbers where every cell is one and otherwise as text."""
        columns = {}
        for name in names:
            if name in taken:
                raise InputError(f"{self.name}: the column {name!r} has a meaning of its own, so it is no covariate.")
            text = self.text(name)
            columns[name] = text.astype(float) if np.isfinite(pd.to_numeric(text, errors="coerce")).all() else text
        return columns

    def _fail(self, row: int, column: str, problem: str, others: int) -> NoReturn:
        cell = self.cells.loc[row, column] if column in self else ""
        content = repr(cell[:60]) if cell else "the empty cell"
        more = f" The same goes for {others:,} more {'row' if others == 1 else 'rows'}." if others else ""
        raise InputError(f"{self.name}, {self.row_name(row)}, column {column!r}: {content} {problem}{more}")


def read_table(source: Source | Table, **reading: Any) -> Table:
    for option in reading:
        raise InputError(f"unknown option {option!r} for reading a table.")
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        cells = source.astype(object).where(source.notna(), "").astype(str).reset_index(drop=True)
        return _tidy("the DataFrame", cells, source.index)
    if not isinstance(source, str | PathLike):
        raise InputError(f"cannot read records from a {type(source).__name__}. Give a file's path or a DataFrame.")
    cells = _read_csv(Path(source))
    cells.index += 1
    return _tidy(str(source), cells.iloc[1:].set_axis(cells.iloc[0], axis="columns"))


def column_names(names: str | Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.strip().casefold() for name in ([names] if isinstance(names, str) else names)))


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot open it ({error.strerror}). Check the path.") from None
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8 (in a spreadsheet, 'CSV UTF-8').")
    return text


def _read_csv(path: Path) -> pd.DataFrame:
    text = io.StringIO(read_text(path), newline=None)
    try:
        return pd.read_csv(text, header=None, dtype=str, na_filter=False, skip_blank_lines=False, skipinitialspace=True)
    except pd.errors.EmptyDataError:
        raise InputError(f"{path}: the first row is empty. Put the names of the columns there.") from None
    except pd.errors.ParserError as error:
        ragged = re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error))
        if not ragged:
            raise InputError(f"{path}: a quotation mark is never closed. Close it or remove it.") from None
        expected, row, seen = ragged.groups()
        raise InputError(
            f"{path}, row {row}: it has {seen} cells, but the first row has {expected}. Start with the header, "
            "separate cells by commas, write decimals with a point, and quote text that holds a comma."
        ) from None


def _tidy(name: str, cells: pd.DataFrame, row_labels: Sequence[object] | None = None) -> Table:
    headers = [str(header).strip().casefold() for header in cells.columns]
    columns: dict[str, pd.Series] = {}
    for position, header in enumerate(headers):
        text = cells.iloc[:, position].str.strip() if len(cells) else cells.iloc[:, position]
        if header in columns:
            raise InputError(f"{name}: two columns are named {header!r}. Rename or remove one.")
        if header or (text != "").any():
            columns[header or f"column {position + 1}"] = text
    tidy = pd.DataFrame(columns, index=cells.index)
    return Table(name, tidy[(tidy != "").any(axis="columns")], row_labels)
