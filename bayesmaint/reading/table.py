"""The one way in for every table: a file or DataFrame becomes cells under the names that a reader asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.spelling import plain, unit_named
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.rows.sheets import joined
from bayesmaint.records.base import UNNAMED_TIME_UNIT, Records
from bayesmaint.tables.cells import Cells
from bayesmaint.tables.files import read_file
from bayesmaint.tables.files import read_text as read_text
from bayesmaint.tables.flags import as_flags, choices, setting
from bayesmaint.tables.headers import ON_THE_CLOCK, SYNONYMS, candidates, is_known, unit_in
from bayesmaint.tables.options import FLEET, ReadingOptions, texts
from bayesmaint.tables.sheet import Sheet, as_text, from_frame
from bayesmaint.tables.words import IGNORE, are_codes, word_key

One: TypeAlias = str | PathLike[str] | pd.DataFrame
Source: TypeAlias = One | list[Any] | tuple[Any, ...]  # several make one table
Kind = TypeVar("Kind", bound=Records)

FRAME = "the DataFrame"  # in the place of a file's name
OUTCOME = ("status", "event")  # one column may pass for either
ORIGIN = ("sheet", "file")  # as a header: the name of the one that each row came from
WINDOW = ("observed_from", "observed_until")


@dataclass(eq=False)
class Table(Cells):
    origins: pd.Series | None = None  # each row's sheet or file, if there are several
    aside: frozenset[str] = frozenset()  # columns that are not to be read
    kept: tuple[str, ...] = ()  # columns with a part of their own, such as covariates
    outcome: str | None = None  # the column whose contents make it the status or the event
    made: frozenset[str] = frozenset()  # columns that a layout has written
    sources: Mapping[str, str] = field(default_factory=dict)  # the headers that it read, by their parts
    kind: str | None = None  # of record, if the layout says
    is_arranged: bool = False
    first_dates: pd.Series | None = None  # of each unit, in a larger table that this is a part of

    def __contains__(self, column: str) -> bool:
        """Until `require` has settled the names, a column's other names count too."""
        return bool(self.candidates(column))

    @property
    def has_outcome(self) -> bool:
        return any(role in self for role in OUTCOME)

    def free(self) -> list[str]:
        """The columns that have been given no part."""
        taken = {*self.options.columns, *self.aside, *self.kept, *self.made, "order_state"}
        return [column for column in self.cells if column not in taken]

    def unused_columns(self) -> list[str]:
        return [column for column in self.free() if column not in self.in_use]

    def candidates(self, column: str, known: Sequence[str] = ()) -> list[str]:
        """The columns that could play this part. Those `known` play their own."""
        if column in self.cells or self.in_use:
            return [column] if column in self.cells else []
        if column in OUTCOME and (named := self.outcome or next(filter(self.made.__contains__, OUTCOME), None)):
            return [named] if named in self.cells and named not in known else []
        return candidates(column, [other for other in self.free() if other not in known])

    def find(self, column: str, known: Sequence[str] = ()) -> str | None:
        """The one that plays this part, if any does. Two that differ are asked about."""
        found = self.candidates(column, known)
        if not all(self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
            self.ask(
                f"{listed(repr(self.header(other)) for other in found)} could each be the {column}.",
                {f"it is {self.header(other)!r}": {"columns": {column: self.header(other)}} for other in found[:4]},
            )
        return found[0] if found else None

    def assign(self, role: str, column: str) -> None:
        """Give a column its part."""
        if column != role:
            if role in self.cells:
                self.set_aside(role)
            if column not in candidates(role, [column]):
                self.note("read_as", f"By its contents, read {self.header(column)!r} as {role}.")
            self.rename({column: role})

    def choose_outcome(self, column: str) -> None:
        for role in OUTCOME:
            if role in self.cells and role != column:
                self.set_aside(role)
        if not candidates("status", [column]):
            self.note("read_as", f"By its contents, read {self.header(column)!r} as what happened.")
        self.outcome = column

    def set_aside(self, column: str) -> None:
        name = f"{column} (set aside)" if column in SYNONYMS or column in WINDOW else column
        self.rename({column: name})
        self.aside |= {name}

    def use_origins(self, role: str) -> None:
        if role in self.cells:
            self.set_aside(role)
        self.cells, self.headers = self.cells.assign(**{role: self.origins}), self.headers | {role: ORIGIN[0]}
        self.note("read_as", f"The name of each sheet or file was read as the {role} of its rows.")

    def rebuild(
        self,
        rows: pd.DataFrame,
        used: Mapping[str, str],
        how: str,
        other_readings: Mapping[str, Mapping[str, Any]] | None = None,
        **named_after: str,
    ) -> None:
        """Put `rows` in the place of the columns `used`, which are given by their parts.

        Each new row has the number of the one that it came from, and takes that one's other cells.
        """
        self.note("layout", f"{how} {choices(other_readings or {})}".strip())
        self.sources = {**self.sources, **{role: self.header(column) for role, column in used.items()}}
        headers = {role: self.header(named_after[role]) if role in named_after else role for role in rows}
        self.cells = self.cells.drop(columns=list(used.values()))
        for role in (role for role in rows if role in self.cells):
            self.set_aside(role)
        old, new = rows.index, rows.index if rows.index.is_unique else pd.RangeIndex(len(rows))
        text, numeric = (frame.set_axis(rows.columns, axis="columns") for frame in as_text(rows.set_axis(new)))
        self.cells = text.join(self.cells.loc[old].set_axis(new))
        self.typed = {
            header: column.loc[old].set_axis(new) for header, column in self.typed.items() if column is not None
        }
        self.typed |= {headers[role].casefold(): numeric[role] for role in rows if numeric[role].any()}
        self.origins = None if self.origins is None else self.origins.loc[old].set_axis(new)
        self.row_labels = self.row_labels if rows.index.is_unique else self.labels_of(old)
        self.headers = headers | {
            name: header for name, header in self.headers.items() if name not in {*headers, *used.values()}
        }
        self.made, is_told = self.made | set(rows), not set(OUTCOME).isdisjoint(rows)
        columns = {role: header for role, header in self.options.columns.items() if role not in used.values()}
        self.options = replace(self.options, columns=columns, values={} if is_told else self.options.values)
        self.outcome = None if is_told else self.outcome

    def require(
        self, kind: str, needed: Sequence[str], optional: Sequence[str], dated: bool = False, takes: Sequence[str] = ()
    ) -> list[Notice]:
        """Find the columns by any of their names, and insist on the needed ones.

        `takes` names options that few kinds of table can use. It returns the table's own list of notices, to which
        later assumptions are added.
        """
        known = list(dict.fromkeys([*needed, *optional]))
        for name in [] if dated else sorted(set(self.options.dated) - set(takes)):
            raise InputError(f"{self.name}: {setting(name)} is for work orders and dated lifetimes. Leave it out.")
        for name in (name for name in ("time_basis", *FLEET) if getattr(self.options, name) and name not in takes):
            raise InputError(f"{self.name}: {kind.lower()} cannot take {setting(name)}. Leave it out.")
        for told, meant in (OUTCOME, OUTCOME[::-1]):
            if told in self.options.columns and told not in known and meant in known and meant not in self.cells:
                self.rename({told: meant})
                columns = {meant if role == told else role: name for role, name in self.options.columns.items()}
                self.options = replace(self.options, columns=columns)
        for column in self.options.columns.keys() - set(known):
            raise InputError(f"{self.name}: in {setting('columns')}, {unknown('column', column, known)}")
        if self.cells.empty:
            raise InputError(f"{self.name}: there are no rows under the header. Add the records.")
        self._match(known)
        others = [column for column in self.cells if column not in known]
        if missing := [column for column in needed if column not in self.cells]:
            likely = self._likely(missing[0], others)
            guess = f" It may be {as_flags({'columns': {missing[0]: self.header(likely)}})}." if likely else ""
            raise InputError(
                f"{self.name}: there is no column {' or '.join(map(repr, missing))}. {kind} needs the columns "
                f"{listed(needed)}, but this has {listed(map(repr, self.headers.values()), most=8) or 'none'}. "
                f"Rename yours, or say which is meant with {setting('columns', f'{missing[0]}=NAME')}.{guess}"
            )
        self.in_use = known
        self._select_rows()
        ignored = set(map(plain, self.options.ignore_columns))
        if unused := [repr(self.header(column)) for column in others if plain(self.header(column)) not in ignored]:
            used = ", ".join(column for column in known if column in self.cells)
            self.note("unused_columns", f"Not read from {self.name}: {listed(unused)}. The columns in use are {used}.")
        if ("count" in self and "count" not in self.made) or "exposure" in self:
            self.note_repeats()
        return self.notices

    def _likely(self, role: str, others: list[str]) -> str | None:
        """The column that a missing one may be, by its name or as the only one that holds such things."""
        others = [column for column in others if column not in self.aside]
        is_amount = role in ON_THE_CLOCK or role in ("failures", "defects")
        fitting = [name for name in others if not is_known(name) and self.contents(name).is_numeric == is_amount]
        fitting = [name for name in fitting if not are_codes(self.contents(name).words)] or fitting
        return next(iter(get_close_matches(role, others, n=1) or (fitting if len(fitting) == 1 else [])), None)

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
        found = (found for column in columns for found in self.candidates(column, columns))
        named = {unit: self.header(column) for column in found if (unit := unit_in(self.header(column)))}
        named |= {self.cell_unit: self.header(columns[0])} if self.cell_unit and self.cell_unit not in named else {}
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
        return self.cells[self.candidates(column)[0]]

    def _match(self, known: Sequence[str]) -> None:
        matched = []
        for column in known:
            if (found := self.find(column, known)) and found != column:
                self.rename({found: column})
                matched.append(f"{self.header(column)!r} as {column}")
        if matched and not set(self.cells) <= set(known):  # with no column left over, there was no other choice
            self.note("read_as", f"Among the columns, read {listed(matched, most=8)}.")

    def rename(self, names: dict[str, str]) -> None:
        self.cells = self.cells.rename(columns=names)
        self.headers = {names.get(column, column): header for column, header in self.headers.items()}
        self.outcome = self.outcome and names.get(self.outcome, self.outcome)
        self.made = frozenset(names.get(column, column) for column in self.made)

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
            self.note_left_out("rows_filtered", (~chosen).sum(), "row", "of assets that were not chosen")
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
    sources = [*(source if isinstance(source, list | tuple) else [source]), *options.more_files]
    if not sources:
        raise InputError("cannot read records from an empty list. Give a file's path or a DataFrame.")
    sheets = [sheet for place, one in enumerate(sources, 1) for sheet in _sheets(one, place, options)]
    cells, origins = joined(sheets, options)
    table = Table(**cells.fields(), origins=origins)
    for name in ("encoding", "delimiter") if all(sheet.typed is not None for sheet in sheets) else ():
        if getattr(options, name) is not None:
            table.note("option_unused", f"{setting(name)} is for text files, so it changes nothing here.")
    for name in ("sheet", "header_row") if isinstance(source, pd.DataFrame) else ():
        if getattr(options, name):
            table.note("option_unused", f"{name} is for files, so it changes nothing here.")
    _name_as_told(table)
    _ignore_words(table)
    return table


def column_names(names: str | Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name.casefold() for name in texts(names)))


def _sheets(source: One, place: int, options: ReadingOptions) -> list[Sheet]:
    if isinstance(source, pd.DataFrame):
        return [replace(from_frame(FRAME, source), title=f"DataFrame {place}")]
    if isinstance(source, str | PathLike):
        return read_file(Path(source), options)
    raise InputError(f"cannot read records from a {type(source).__name__}. Give a file's path or a DataFrame.")


def _name_as_told(table: Table) -> None:
    spellings = {
        form(name): column for form in (plain, str) for column in table.cells for name in (table.header(column), column)
    }

    def column_of(header: str, option: str) -> str:
        if (column := spellings.get(header.casefold(), spellings.get(plain(header)))) is None:
            raise InputError(f"{table.name}: in {option}, {unknown('header', header, table.headers.values())}")
        return column

    names: dict[str, str] = {}
    by_origin = []
    for ours, theirs in table.options.columns.items():
        if table.origins is not None and theirs.casefold() in set(ORIGIN) - spellings.keys():
            by_origin.append(ours)
        elif names.setdefault(column := column_of(theirs, setting("columns", f"{ours}={theirs}")), ours) != ours:
            raise InputError(f"{table.name}: {theirs!r} is given as both {names[column]} and {ours}. Keep one.")
    ignored = {column_of(header, setting("ignore_columns")) for header in table.options.ignore_columns}
    for column in ignored & names.keys():
        raise InputError(f"{table.name}: {table.header(column)!r} is both given a part and ignored. Keep one.")
    displaced = {column for column in names.values() if column in table.cells and column not in names}
    aside = {column: f"{column} (set aside)" for column in displaced | ignored}
    table.rename(aside | names)
    table.aside = frozenset(aside.values())
    table.outcome = next((role for role in OUTCOME if role in table.options.columns), None)
    for role in by_origin:
        table.use_origins(role)


def _ignore_words(table: Table) -> None:
    """Such a word is looked for where a row says what happened, and failing that anywhere."""
    for word in (word for word, meaning in table.options.values.items() if meaning.casefold() == IGNORE):
        usual = [column for role in (*OUTCOME, "mode", "found") for column in table.candidates(role)]
        for column in [*usual, *(column for column in table.cells if not table.contents(column).is_numeric)]:
            cells = table.cells[column]
            if len(rows := cells.index[cells.isin([cell for cell in cells.unique() if word_key(cell) == word])]):
                table.note(
                    "rows_filtered",
                    f"Left out {counted(len(rows), 'row')}, as asked, for holding {word!r}: {table.rows_listed(rows)}.",
                )
                table.cells = table.cells.drop(rows)
                break
        else:
            table.note("unused_values", f"No cell holds {word!r}.")
