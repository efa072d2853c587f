"""Cells of text that know their row numbers, and what can be read from them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.core.text.spelling import PER_DAY
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.tables import decimals, durations, limits
from bayesmaint.tables.contents import Contents
from bayesmaint.tables.dates import PLACEHOLDER, SERIAL, SERIAL_ORIGIN, parse_dates
from bayesmaint.tables.flags import choices, setting
from bayesmaint.tables.headers import ON_THE_CLOCK, unit_in, words_in
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.words import BLANK, CENSORED, IGNORE, STATES, UNFAILED, are_codes, translate, word_key

NOT_GIVEN = ["", "-", "\u2013", "na", "n/a", "#n/a", "nan", "null", "none", "n/d", "nd"]
NO_AMOUNTS = ("unit", "group", "mode", "component", "scenario", "event", "text")  # though they may look like numbers


@dataclass(frozen=True)
class Problem:
    """One fault, and all the cells of a column that have it."""

    column: str
    cells: pd.Series
    text: str


class ProblemsFound(Exception):
    """Ends one pass of a check, which then goes on without the rows at fault."""


@dataclass(eq=False)
class Cells:
    name: str
    cells: pd.DataFrame  # stripped text under lower-case headers, indexed as the user's spreadsheet or DataFrame is
    row_labels: Sequence[object] | None = None  # a DataFrame's own index, which need not be unique
    options: ReadingOptions = field(default_factory=ReadingOptions)
    headers: dict[str, str] = field(default_factory=dict)  # each column as the user spelt it
    typed: Mapping[str, Any] = field(default_factory=dict)  # by header: cells that were numbers, not text
    point_is_usual: bool = True
    notices: list[Notice] = field(default_factory=list)  # grows with each assumption made
    problems: list[Problem] | None = None  # a check gathers them here, where reading would raise at the first
    in_use: Sequence[str] = ()  # the columns that a reader asked for
    overflow: Sequence[str] = ()  # the columns that lie beyond the header of a text file
    nameless: Sequence[str] = ()  # those with no header
    serial_origin: pd.Timestamp | None = SERIAL_ORIGIN  # day zero of bare serial dates. None if its sheets differ
    cell_unit: str | None = None  # of time, if the cells name one
    settled: Mapping[str, Any] = field(default_factory=dict)  # the options that say what was worked out
    _looked_at: tuple[Any, dict[str, Contents]] = field(default_factory=lambda: (None, {}), init=False, repr=False)

    def fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Cells) if each.init}

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def words_of(self, column: str) -> frozenset[str]:
        return words_in(self.header(column))

    def contents(self, column: str) -> Contents:
        if self._looked_at[0] is not self.cells:
            self._looked_at = self.cells, {}
        if column not in (known := self._looked_at[1]):
            known[column] = Contents(self.cells[column], self.options.decimal or ".")
        return known[column]

    def row_name(self, row: int) -> str:
        return f"row {row}" if self.row_labels is None else f"row {self.row_labels[row]}"

    def row_names(self) -> pd.Series:
        return self.cells.index.to_series().map(
            lambda row: str(row if self.row_labels is None else self.row_labels[row])
        )

    def labels_of(self, rows: pd.Index) -> pd.Index:
        """What the user calls these rows. A negative number stands for a row that was made up, and gives -1."""
        if self.row_labels is None:
            return rows.where(rows >= 0, -1)
        return pd.Index(pd.Series(self.row_labels).astype(object).reindex(rows, fill_value=-1).infer_objects())

    def rows_listed(self, rows: pd.Index) -> str:
        shown = [self.row_name(row) for row in rows[:5]]
        return listed(shown if len(rows) <= 5 else [*shown[:4], f"{len(rows) - 4:,} more"])

    def note(self, code: str, message: str) -> None:
        if (code, message) not in self.notices:
            self.notices.append(Note(code, message))

    def note_left_out(self, code: str, count: int, noun: str, why: str) -> None:
        self.note(code, f"Left out {counted(count, noun)} {why}." if count else f"There are no {noun}s {why}.")

    def settle(self, **options: Any) -> None:
        """Remember how something was read, as the options that would say so."""
        joined = {
            key: self.settled.get(key, {}) | by_word for key, by_word in options.items() if isinstance(by_word, dict)
        }
        self.settled = {**self.settled, **options, **joined}

    def ask(self, doubt: str, readings: Mapping[str, Any]) -> NoReturn:
        """Stop at a doubt about the whole table. Each reading is a condition, with the options that lead to it."""
        raise InputError(f"{self.name}: {doubt} {choices(readings)}")

    def refuse(self, wrong: pd.Series, column: str, problem: str) -> None:
        """Raise if any row is `wrong`, naming the first. `problem` follows the cell's content, and ends in a remedy."""
        if not self.problems:  # or else the rows at hand hold stand-ins, which would be blamed for more
            self.reject(wrong, column, problem)
        if self.problems:
            raise ProblemsFound

    def reject(self, wrong: pd.Series, column: str, problem: str) -> None:
        """As `refuse`, for a fault that a cell has by itself. A check goes on, so the caller must supply stand-ins."""
        if not wrong.to_numpy().any():
            return
        rows = wrong.index[wrong].sort_values()
        cells = self.cells[column].reindex(rows, fill_value="") if column in self.cells else pd.Series("", index=rows)
        found = Problem(self.header(column), cells, problem)
        if self.problems is None:
            others = len(rows) - 1
            more = f" The same goes for {others:,} more {'row' if others == 1 else 'rows'}." if others else ""
            raise InputError(f"{self.name}, {self.describe(found, rows[0])}{more}")
        self.problems.append(found)

    def reject_overflow(self) -> None:
        for column in self.overflow:
            problem = "lies beyond the header's last cell. Quote any text or number that holds the delimiter"
            self.reject(self.cells[column] != "", column, f"{problem}, or give {setting('delimiter', 'CHARACTER')}.")

    def describe(self, problem: Problem, row: int) -> str:
        cell = problem.cells[row]
        content = repr(cell[:60]) if cell else "the empty cell"
        return f"{self.row_name(row)}, column {problem.column!r}: {content} {problem.text}"

    def text(self, column: str) -> pd.Series:
        self.reject(self.cells[column] == "", column, f"names no {column}. Fill it in.")
        return self.labels(column)

    def labels(self, column: str) -> pd.Series:
        """Names, which may be empty. Letter case and doubled spaces make no new one: each takes its usual spelling."""
        text = self.cells[column].str.replace("\u00a0", " ")
        counts = text.value_counts(sort=False)
        keys = pd.Series(counts.index.str.lower().str.replace("  +", " ", regex=True), index=counts.index)
        if not keys.is_unique:
            spellings = pd.DataFrame({"key": keys, "rarity": -counts}).rename_axis("name").reset_index()
            spellings = spellings.sort_values(["rarity", "name"]).set_index("name", drop=False)
            usual = spellings.groupby("key")["name"].transform("first")
            changes = (f"{odd!r} as {name!r}" for odd, name in usual[usual != usual.index].items())
            self.note("read_as", f"Under {self.header(column)!r}, read {listed(changes)}.")
            text = text.map(usual)
        most = {"group": limits.MOST_GROUPS, "mode": limits.MOST_TYPES}.get(column, len(counts))
        named = keys[keys != ""].nunique()
        limits.check_limit(self.name, named, most, f"{column}s", "Merge some, or split the table.")
        return text

    def numbers(
        self, column: str, default: float | None = None, *, signed: bool = False, timed: bool = False
    ) -> pd.Series:
        """A column of finite numbers, none negative. `default` stands for empty cells, or for the whole column.

        Times may carry their unit, or be written as hours and minutes.
        """
        if column not in self.cells:
            return pd.Series(default, index=self.cells.index, dtype=float)
        values = decimals.as_floats(self._standard(column, self.cells[column]))
        if (timed or column in ON_THE_CLOCK) and values.hasnans and (self.cells[column][values.isna()] != "").any():
            values = self._with_units(column)
        if values.hasnans:
            self._reject_unread(values.isna(), column, default)
        negative, size = (values.to_numpy() < 0) & (not signed), np.abs(values.to_numpy())
        extreme = (size > limits.LARGEST_NUMBER) | ((size > 0) & (size < limits.SMALLEST_NUMBER))
        self.reject(pd.Series(negative, values.index), column, "is negative. Give zero or more.")
        bounds = f"{limits.SMALLEST_NUMBER:g} to {limits.LARGEST_NUMBER:g}"
        problem = f"is outside the sizes that can be used, {bounds}. Change the unit."
        self.reject(pd.Series(extreme, values.index), column, problem)
        return values.mask(extreme | negative, 1.0).fillna(1.0 if default is None else default) + 0  # no minus zero

    def _with_units(self, column: str) -> pd.Series:
        header = self.header(column)
        text, units = durations.without_units(self.cells[column])
        hours = durations.as_hours(text)
        usual = unit_in(header) or self.cell_unit or next(iter(units.dropna()), "hours" if hours.count() else None)
        problem = f"is not in {usual}, as other times are. Convert them to one unit."
        self.reject(units.notna() & (units != usual), column, problem)
        self.cell_unit = self.cell_unit or usual
        if hours.count() and usual in PER_DAY:
            self.note("read_as", f"Under {header!r}, read durations, written as hours:minutes, in {usual}.")
        values = decimals.as_floats(self._standard(column, text))
        return values.fillna(hours * (PER_DAY.get(usual or "", np.nan) / 24))

    def _reject_unread(self, missing: pd.Series, column: str, default: float | None) -> None:
        unread = self.cells.loc[missing, column].str.lower()
        excused = unread.isin([] if default is None else [""] if default == 1 else NOT_GIVEN)
        dated = unread.str.match(r"[0-9]+[-/]\w+[-/][0-9]+") & (column == "time")
        by_dates = choices({"the dates are the clock": {"columns": {"date": self.header(column)}}})
        self.reject(dated, column, f"is a date. {by_dates}")
        failed = unread.str.match("#[a-z]")
        self.reject(~excused & failed, column, "is a formula's error, not a number. Put the formula right.")
        self.reject(~excused & ~dated & ~failed, column, "is not a number. Write it as 1234.5 or 1234,5 throughout.")

    def counts(self, column: str = "count") -> pd.Series:
        values = self.numbers(column, default=1)
        self.reject(values % 1 != 0, column, "is not a whole number. Give how many.")
        most = limits.LARGEST_COUNT
        self.reject(values > most, column, f"is too large. A count may be at most {most:,}.")
        values = values.clip(upper=most)
        limits.check_limit(self.name, values.sum(), limits.LARGEST_TOTAL_COUNT, f"in all under {column!r}")
        return values.astype("int64")

    def quantities(self, column: str) -> pd.Series:
        """Text that may be a number, a range or a distribution, with its numbers written as Python writes them."""
        text = self.cells[column]
        ends = text[~text.str.contains("(", regex=False)].str.split("..", n=1, regex=False).explode().astype(str)
        ends = ends.str.strip()
        standard = self._standard(column, ends)
        joined = ends.where(standard == "", standard).groupby(level=0).agg("..".join)
        # Within brackets a comma parts the arguments, unless semicolons do.
        calls = text.mask(text.str.contains(r"\(.*;"), text.str.replace(",", ".").str.replace(";", ","))
        return calls.mask(text.index.isin(joined.index), joined)

    def covariates(self, names: Sequence[str], taken: Sequence[str]) -> dict[str, pd.Series]:
        """Further columns, as numbers where every cell is one and otherwise as text."""
        columns = {}
        for name in names:
            if name in taken:
                raise InputError(f"{self.name}: the column {name!r} has a meaning of its own, so it is no covariate.")
            text = self.text(name)
            numeric = decimals.fits(text, ".") | decimals.fits(text, ",")
            columns[name] = self.numbers(name, signed=True) if numeric.all() else text
            if 0.5 < numeric.mean() < 1:
                odd = f"{text[~numeric].iloc[0]!r} in {self.row_name(text.index[~numeric][0])}"
                self.note("read_as", f"The covariate {name!r} was read as text, since {odd} is not a number.")
        return columns

    def meanings(self, column: str, wanted: Sequence[str], besides: Collection[str] = ()) -> dict[str, str]:
        """What the distinct cells of a column mean, by the user's mapping or else by the usual words."""
        found, given = self.cells[column].unique().tolist(), self.options.values
        if len(found) > 10 * limits.MOST_TYPES and not given:
            raise InputError(
                f"{self.name}: the column {self.header(column)!r} has {len(found):,} different entries, too many for "
                f"a few kinds. Choose another with {setting('columns', f'{column}=NAME')}."
            )
        mapped = {cell: given[word_key(cell)] for cell in found if word_key(cell) in given}
        unexplained = [cell for cell in found if cell and cell not in mapped and cell not in besides]
        usual = translate(unexplained, self.header(column), wanted)
        if changes := [f"{cell!r} as {word}" for cell, word in sorted(usual.items()) if cell.casefold() != word]:
            self.note("read_as", f"Under {self.header(column)!r}, read {listed(changes, most=8)}.")
        self.settle(values={cell: word for cell, word in usual.items() if cell.casefold() != word})
        others = {word for word, meaning in given.items() if meaning.casefold() in (IGNORE, *STATES)}
        if idle := sorted(given.keys() - set(map(word_key, mapped)) - others):
            self.note("unused_values", f"No cell under {self.header(column)!r} holds {listed(map(repr, idle))}.")
        ours = translate([word for cell, word in mapped.items() if word.casefold() != cell.casefold()], "", wanted)
        return {**usual, **{cell: ours.get(word, word) for cell, word in mapped.items()}}

    def choice(self, column: str, words: Sequence[str]) -> pd.Series:
        """A column in which each cell means one of a few words."""
        chosen = self.cells[column].map(self.meanings(column, words))
        cells, unknown = self.cells[column], ~chosen.isin(words)
        found = sorted(cells[unknown].unique()[:20], reverse=True)
        if are_codes(found) and len(codes := sorted(cells.unique(), reverse=True)) <= 2:
            codes += {"1": ["0"], "0": ["1"]}.get(word_key(codes[0]), []) if len(codes) == 1 else []
            codes = [code or BLANK for code in codes]
            readings = {
                f"{codes[0]} means {pair[0]}": {"values": dict(zip(codes, pair, strict=False))}
                for pair in (words[:2], words[1::-1])
            }
            self.reject(unknown, column, f"could mean one thing or its opposite under this header. {choices(readings)}")
        elif found:
            example = cells[unknown].iloc[0] or BLANK
            readings = {f"{example!r} means {word}": {"values": {example: word}} for word in words[:2]}
            readings["its rows are no records"] = {"values": {example: IGNORE}}
            could_be_modes = column == "status" and "mode" not in self.cells and not (chosen == "failed").any()
            if could_be_modes and example != BLANK and not are_codes(found):
                readings["these words are modes of failure"] = {"columns": {"mode": self.header(column)}}
            self.reject(unknown, column, f"is not understood. Write one of: {', '.join(words)}. {choices(readings)}")
        return chosen.where(chosen.isin(words), words[0]).astype(str)

    def dates(self, column: str, *, optional: bool = False) -> pd.Series:
        """A column of dates, with NaT for empty cells if they are `optional`."""
        text, parsed = self.cells[column], parse_dates(self.cells[column], self.serial_origin)
        if self.serial_origin is None:
            problem = "is a serial date, but not all these files count from the same day. Format it as a date."
            self.reject(text.str.fullmatch(SERIAL), column, problem)
        values, doubtful = parsed.read(self.options.date_order)
        if doubtful.any():  # the table's other dates may settle it
            columns = [name for name in ("date", "commissioned", "installed", "removed") if name in self.cells]
            every = parse_dates(pd.concat([self.cells[name] for name in {column, *columns}], ignore_index=True))
            values, doubtful = parsed.read(every.order)
        elif parsed.order and not self.options.date_order:
            self.settle(date_order=parsed.order)
        remedy = choices({f"it is the {first}": {"date_order": f"{first}-first"} for first in ("day", "month")})
        self.reject(doubtful, column, f"could have the day or the month first, and the table leaves it open. {remedy}")
        self.reject(
            text.str.match(r"[0-9]{2}-[0-9]{2}-[0-9]{2}\b") & ~doubtful & (self.options.date_order is None),
            column,
            f"could have the year first or last. Write it in full, or if it is last give {setting('date_order')}.",
        )
        excused = (
            text.str.lower().isin([*NOT_GIVEN, *CENSORED, *UNFAILED] if column == "removed" else NOT_GIVEN) & optional
        )
        if optional and (unset := text[values.isna() | (values.dt.year == 2099)].str.fullmatch(PLACEHOLDER)).any():
            self.note("read_as", f"Under {self.header(column)!r}, read {text[unset.idxmax()]!r} as no date yet.")
            excused |= unset.reindex(text.index, fill_value=False)
            values = values.mask(excused)
        self.reject(
            values.isna() & ~excused & ~doubtful,
            column,
            "is not a date that exists, with day and month in this column's order. Write it as 2024-03-31.",
        )
        if parsed.assumptions:
            self.note("dates_assumed", f"Under {self.header(column)!r}, read {listed(parsed.assumptions)}.")
        return values.mask(values.isna() & ~excused, pd.Timestamp("2000-01-01"))

    def _standard(self, column: str, text: pd.Series) -> pd.Series:
        """The numbers among some cells of a column, as Python writes them. The others become empty."""
        typed = self.were_numbers(column, text.index)
        ordinary = text.str.fullmatch(decimals.ORDINARY) | (text == "")
        if not ordinary.all():
            priced = text[text.str.contains("[$€£]")].str.replace(r"[-0-9.,() ]+", "", regex=True)
            if len({*re.findall(decimals.CURRENCY, " ".join(priced.unique()))}) > 1:
                raise InputError(f"{self.name}: the column {self.header(column)!r} mixes currencies. Convert to one.")
            text = decimals.without_ornament(text)
        mark = self.options.decimal or self._decimal_mark(column, text[~typed] if typed.any() else text)
        if mark == ",":
            self.settle(decimal=mark)
        return text if mark == "." and ordinary.all() else decimals.standard(text, mark).mask(typed & ordinary, text)

    def were_numbers(self, column: str, rows: pd.Index) -> np.ndarray:
        typed = self.typed.get(self.header(column).casefold())
        return np.zeros(len(rows), dtype=bool) if typed is None else typed.loc[rows].to_numpy()

    def _decimal_mark(self, column: str, text: pd.Series) -> str:
        """The mark that this column's cells call for, or else the one that all other columns of numbers call for."""
        shown = decimals.evidence(text.head(1000))  # this nearly always settles it
        shown = shown if any(shown.values()) else decimals.evidence(text)
        if any(shown.values()) or not (doubtful := text.str.fullmatch(decimals.EITHER_WAY)).any():
            return max(shown, key=shown.__getitem__)
        marks = set()
        for other, cells in self.cells.items():
            cells = cells[(cells != "") & ~self.were_numbers(other, cells.index)]
            if other not in NO_AMOUNTS and other in self.in_use:
                marks |= {mark for mark, count in decimals.evidence(decimals.without_ornament(cells)).items() if count}
        if len(marks) == 1:
            return marks.pop()
        remedy = f"""Give {setting("decimal", ",")} or {setting("decimal", ".")}"""
        if self.point_is_usual and not text[doubtful].str.contains(",").any():
            example = text[doubtful].iloc[0]
            message = (
                f"Under {self.header(column)!r}, the point in {example} was taken to mark decimals, not thousands."
            )
            self.note("decimal_assumed", f"{message} {remedy} to settle it.")
        else:
            problem = f"could have decimals or thousands, and the table leaves it open. {remedy} for the decimal mark."
            self.reject(doubtful.groupby(level=0).any(), column, problem)
        return "."
