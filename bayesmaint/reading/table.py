"""The one way in for every table: a file or DataFrame becomes cells under the names that a reader asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import counted, listed
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.tables.cells import Cells
from bayesmaint.tables.files import read_file
from bayesmaint.tables.files import read_text as read_text
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import ON_THE_CLOCK, candidates, unit_in, unit_named
from bayesmaint.tables.options import ReadingOptions, texts
from bayesmaint.tables.sheet import Sheet, from_frame
from bayesmaint.tables.words import plain

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
Kind = TypeVar("Kind", bound=Records)

FRAME = "the DataFrame"  # in the place of a file's name
BLANKS = " \t\n\r\x0b\x0c\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
TOTALS = ("total", "totals", "grand total", "total geral", "totais", "sum", "soma")


@dataclass(eq=False)
class Table(Cells):
    def __contains__(self, column: str) -> bool:
        """Until `require` has settled the names, a column's other names count too."""
        return column in self.cells or (not self.in_use and bool(candidates(column, self._unclaimed())))

    def require(self, kind: str, needed: Sequence[str], optional: Sequence[str], dated: bool = False) -> list[Notice]:
        """Find the columns by any of their names, and insist on the needed ones.

        It returns the table's own list of notices, to which later assumptions are added.
        """
        known = list(dict.fromkeys([*needed, *optional]))
        for name in [] if dated else self.options.dated:
            raise InputError(f"{self.name}: {setting(name)} is for work orders and dated lifetimes. Leave it out.")
        for column in self.options.columns.keys() - set(known):
            raise InputError(f"{self.name}: in {setting('columns')}, {unknown('column', column, known)}")
        self._match(known)
        others = [column for column in self.cells if column not in known]
        if missing := [column for column in needed if column not in self.cells]:
            close = get_close_matches(missing[0], others, n=1)
            remedy = setting("columns", f"{missing[0]}={self.header(close[0]) if close else 'NAME'}")
            raise InputError(
                f"{self.name}: there is no column {' or '.join(map(repr, missing))}. {kind} needs the columns "
                f"{listed(needed)}, but this has {listed(map(repr, self.headers.values()), most=8) or 'none'}. "
                f"Rename yours, or say which is meant with {remedy}."
            )
        if self.cells.empty:
            raise InputError(f"{self.name}: there are no rows under the header. Add the records.")
        self.in_use = known
        self._select_rows()
        if others:
            unread = listed(repr(self.header(column)) for column in others)
            self.note(
                "unused_columns", f"Not read from {self.name}: {unread}. The columns in use are {', '.join(known)}."
            )
        if "count" in self or "exposure" in self:
            self.note_repeats()
        return self.notices

    def note_repeats(self) -> None:
        if len(rows := self.cells.index[self.cells.duplicated()]):
            self.note(
                "repeated_rows",
                f"{counted(len(rows), 'row')} that {'repeats' if len(rows) == 1 else 'repeat'} an earlier one "
                f"{'was' if len(rows) == 1 else 'were'} kept: {self.rows_listed(rows)}. "
                f"To count each once, give {setting('drop_duplicates')}.",
            )

    def clock(self, time_unit: str, columns: Sequence[str] = ON_THE_CLOCK) -> str:
        """The unit of time: the one given, or else the one that the headers name."""
        found = (found for column in columns for found in self._found(column, columns))
        named = {unit: self.header(column) for column in found if (unit := unit_in(self.header(column)))}
        if len(named) > 1:
            raise InputError(f"{self.name}: {listed(map(repr, named.values()))} differ in unit. Convert them to one.")
        for unit, header in named.items():
            if time_unit == UNNAMED_TIME_UNIT:
                return unit
            if unit_named(time_unit) not in (unit, None):
                raise InputError(
                    f"{self.name}: the column {header!r} is in {unit}, but the time unit is given as {time_unit}. "
                    f"Times are not converted, so leave out {setting('time_unit')} or rename the column."
                )
        return time_unit

    def as_records(self, kind: type[Kind], rows: pd.DataFrame, time_unit: str, simulated: bool) -> Kind:
        """Records that remember where in this table each of their rows stood."""
        names = self.labels_of(rows.index)
        return kind(rows.reset_index(drop=True), self.name, time_unit, simulated, tuple(self.notices), row_names=names)

    def peek(self, column: str) -> pd.Series:
        """The cells that would be read as `column`, before `require` has settled the names."""
        return self.cells[self._found(column, [column])[0]]

    def _found(self, column: str, known: Sequence[str]) -> list[str]:
        if column in self.cells or self.in_use:
            return [column] if column in self.cells else []
        return candidates(column, [other for other in self._unclaimed() if other not in known])

    def _unclaimed(self) -> list[str]:
        return [column for column in self.cells if column not in self.options.columns]

    def _match(self, known: Sequence[str]) -> None:
        matched = []
        for column in known:
            found = self._found(column, known)
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: {listed(repr(self.header(other)) for other in found)} could each be the {column}. "
                    f"Say which with {setting('columns', f'{column}=NAME')}."
                )
            if found and found != [column]:
                self.rename({found[0]: column})
                matched.append(f"{self.header(column)!r} as {column}")
        if matched and not set(self.cells) <= set(known):  # with no column left over, there was no other choice
            self.note("read_as", f"Among the columns, read {listed(matched, most=8)}.")

    def rename(self, names: dict[str, str]) -> None:
        self.cells = self.cells.rename(columns=names)
        self.headers = {names.get(column, column): header for column, header in self.headers.items()}

    def _select_rows(self) -> None:
        if self.options.assets:
            if "unit" not in self:
                raise InputError(f"{self.name}: it names no units to choose from. Leave out {setting('assets')}.")
            units = self.cells["unit"].str.lower()
            names = self.cells["unit"].drop_duplicates()
            for asset in self.options.assets:
                if not (units == asset.lower()).any():
                    raise InputError(f"{self.name}: there is no asset {asset!r}. It has {listed(names, most=12)}.")
            chosen = units.isin([asset.lower() for asset in self.options.assets]) | (units == "")
            self.note("rows_filtered", f"Left out {counted((~chosen).sum(), 'row')} of assets that were not chosen.")
            self.cells = self.cells[chosen]
        if self.options.drop_duplicates and (repeats := self.cells.duplicated()).any():
            rows = self.rows_listed(self.cells.index[repeats])
            self.note("repeats_dropped", f"Left out {counted(repeats.sum(), 'repeated row')}, as asked: {rows}.")
            self.cells = self.cells[~repeats]


def read_table(source: Source | Table, **reading: Any) -> Table:
    # The command line and studies hand every reader these; a reader that can use them takes them first.
    for name in {"kind", "covariates"} & reading.keys():
        raise InputError(f"{name}: this kind of table does not take it. Leave it out.")
    options = ReadingOptions.of(reading)
    if isinstance(source, Table):
        for name in reading:
            raise InputError(f"{source.name}: it has been read already, so it cannot take {name!r}.")
        return source
    table = open_table(source, options)
    table.reject_overflow()
    return table


def open_table(source: Source, options: ReadingOptions) -> Table:
    if isinstance(source, pd.DataFrame):
        sheet = from_frame(FRAME, source)
    elif isinstance(source, str | PathLike):
        sheet = read_file(Path(source), options)
    else:
        raise InputError(f"cannot read records from a {type(source).__name__}. Give a file's path or a DataFrame.")
    table = _tidy(sheet, options)
    for name in () if sheet.typed is None else ("encoding", "delimiter"):
        if getattr(options, name) is not None:
            table.note("option_unused", f"{setting(name)} is for text files, so it changes nothing here.")
    if isinstance(source, pd.DataFrame):
        for name in ("sheet", "header_row"):
            if getattr(options, name) is not None:
                table.note("option_unused", f"{name} is for files, so it changes nothing here.")
    _leave_out_page_furniture(table)
    _rename_as_told(table)
    return table


def column_names(names: str | Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.casefold() for name in texts(names)))


def _tidy(sheet: Sheet, options: ReadingOptions) -> Table:
    columns: dict[str, pd.Series] = {}
    headers, typed, overflow = {}, {}, []
    for position, header in enumerate(sheet.header):
        text, header = sheet.cells[position].str.strip(BLANKS), " ".join(header.strip(BLANKS).split())
        if not header and (text == "").all():
            continue
        if text.str.contains("[\u0300-\u036f]").any():  # macOS may store a letter and its accent apart
            text = text.str.normalize("NFC")
        header = header or f"column {position + 1}"
        if (column := header.casefold()) in columns:
            if text.equals(columns[column]):
                continue
            raise InputError(f"{sheet.name}: two columns are named {header!r}. Rename or remove one.")
        columns[column], headers[column] = text, header
        if sheet.typed is not None:
            typed[column] = sheet.typed[position]
        if sheet.width is not None and position >= sheet.width:
            overflow.append(column)
    cells = pd.DataFrame(columns, index=sheet.cells.index)
    cells = cells[(cells != "").any(axis="columns")]
    table = Table(sheet.name, cells, sheet.row_labels, options, headers, typed, sheet.point_is_usual, sheet.notices)
    table.overflow = overflow
    return table


def _leave_out_page_furniture(table: Table) -> None:
    """Reports repeat their header on each page, and end in a total, which would count everything twice."""
    cells = table.cells
    if cells.empty or cells.shape[1] < 2:
        return
    again = cells
    for column in cells.columns.drop(table.overflow):
        again = again[again[column].str.lower() == table.header(column).lower()]
    label = next(cell for cell in cells.iloc[-1] if cell)
    total = len(cells) > 1 and plain(label) in TOTALS and (cells == label).to_numpy().sum() == 1
    for rows, what in ((again.index, "the header again"), (cells.index[-1:] if total else [], "a total")):
        if len(rows):
            table.note("rows_skipped", f"Not read, being {what}: {table.rows_listed(rows)}.")
            table.cells = table.cells.drop(rows, errors="ignore")


def _rename_as_told(table: Table) -> None:
    spellings = {plain(column): column for column in table.cells} | {column: column for column in table.cells}
    names: dict[str, str] = {}
    for ours, theirs in table.options.columns.items():
        column = spellings.get(theirs.casefold(), spellings.get(plain(theirs)))
        if column is None:
            problem = unknown("header", theirs, table.headers.values())
            raise InputError(f"{table.name}: in {setting('columns', f'{ours}={theirs}')}, {problem}")
        if names.setdefault(column, ours) != ours:
            raise InputError(f"{table.name}: {theirs!r} is given as both {names[column]} and {ours}. Keep one.")
    displaced = {column: f"{column} (set aside)" for column in names.values() if column not in names}
    table.rename(displaced | names)
