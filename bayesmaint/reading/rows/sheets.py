"""From sheets to the cells of one table: each is tidied and rid of what is no record, and they are put end to end."""

from collections.abc import Sequence

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.rows.non_data import leave_out_non_data
from bayesmaint.tables.cells import Cells
from bayesmaint.tables.flags import setting
from bayesmaint.tables.headers import candidates, unit_in
from bayesmaint.tables.limits import check_size
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.sheet import Sheet

BLANKS = " \t\n\r\x0b\x0c\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
ALIKE = ("unit", "time", "status", "date", "count", "group", "mode", "cost")  # these may be named differently in each


def joined(sheets: Sequence[Sheet], options: ReadingOptions) -> tuple[Cells, pd.Series | None]:
    """The cells, and if there are several sheets the title of each row's."""
    titles = [sheet.title for sheet in sheets]
    titles = titles if len(set(titles)) == len(titles) else [sheet.name for sheet in sheets]
    if len(set(titles)) < len(titles):
        raise InputError(f"{max(titles, key=titles.count)}: it is given twice. Keep one.")
    tables, named = [_tidy(sheet, options) for sheet in sheets], set()
    for table, sheet, title in zip(tables, sheets, titles, strict=True):
        named |= leave_out_non_data(table, sheet.hidden_rows, f"{title}:" if len(sheets) > 1 else "")
        empty = [column for column in table.nameless if (table.cells[column] == "").all()]
        table.cells, table.overflow = table.cells.drop(columns=empty), [x for x in table.overflow if x not in empty]
        table.headers = {column: table.headers[column] for column in table.cells}
    for row in sorted({*options.ignore_rows, *options.keep_rows} - named):
        example = f" Among several sheets or files, name one as in {titles[0]}:7." if len(sheets) > 1 else ""
        raise InputError(
            f"{sheets[0].name}: there is no row {row} among the records. Check {setting('ignore_rows')}.{example}"
        )
    return (tables[0], None) if len(tables) == 1 else _end_to_end(tables, titles)


def _tidy(sheet: Sheet, options: ReadingOptions) -> Cells:
    columns: dict[str, pd.Series] = {}
    headers, typed, overflow, nameless = {}, {}, [], []
    for position, header in enumerate(sheet.header):
        text, header = sheet.cells[position].str.strip(BLANKS), " ".join(header.strip(BLANKS).split())
        if not header and (text == "").all():
            continue
        if text.str.contains("[\u0300-\u036f]").any():  # macOS may store a letter and its accent apart
            text = text.str.normalize("NFC")
        if not header:
            nameless.append(header := f"column {position + 1}")
        if (column := header.casefold()) in columns:
            if text.equals(columns[column]):
                continue
            if not candidates("text", [column]):  # SAP has a description of the order, of the equipment, and so on
                raise InputError(f"{sheet.name}: two columns are named {header!r}. Rename or remove one.")
            column = (header := f"{header} (column {position + 1})").casefold()
        columns[column], headers[column] = text, header
        if sheet.typed is not None:
            typed[column] = sheet.typed[position]
        if sheet.width is not None and position >= sheet.width:
            overflow.append(column)
    cells = pd.DataFrame(columns, index=sheet.cells.index)
    cells = cells[(cells != "").any(axis="columns")]
    table = Cells(sheet.name, cells, sheet.row_labels, options, headers, typed, sheet.point_is_usual, sheet.notices)
    table.overflow, table.nameless, table.settled = overflow, nameless, sheet.settled
    table.serial_origin = sheet.serial_origin
    return table


def _end_to_end(tables: list[Cells], titles: list[str]) -> tuple[Cells, pd.Series]:
    first, frames, typed, labels, notices = tables[0], [], [], [], []
    for table, title in zip(tables, titles, strict=True):
        table.reject_overflow()
        frames.append(table.cells.rename(columns=_as_in(first, table)))
        rows = table.cells.index
        typed.append(
            pd.DataFrame(
                {name: table.were_numbers(before, rows) for before, name in zip(table.cells, frames[-1], strict=True)}
            )
        )
        labels.append(table.row_names().astype(str) + f" of {title}")
        notices += [notice._replace(message=f"{title}: {notice.message}") for notice in table.notices]
    check_size(first.name, sum(map(len, frames)), first.cells.shape[1])
    files = dict.fromkeys(table.name.partition(" (sheet ")[0] for table in tables)
    numeric = pd.concat(typed, ignore_index=True)
    whole = Cells(
        listed(files),
        pd.concat(frames, ignore_index=True),
        pd.Index(pd.concat(labels)),
        first.options,
        first.headers,
        {first.header(column).casefold(): is_number for column, is_number in numeric.items()},
        all(table.point_is_usual for table in tables),
        notices,
        nameless=first.nameless,
        serial_origin=_common_origin(tables),
    )
    return whole, pd.Series(titles, dtype=str).repeat(list(map(len, frames))).reset_index(drop=True)


def _common_origin(tables: list[Cells]) -> pd.Timestamp | None:
    origins = {table.serial_origin for table in tables}
    return origins.pop() if len(origins) == 1 else None


def _as_in(first: Cells, table: Cells) -> dict[str, str]:
    """What the first table calls those columns of another that it names differently."""
    ours, theirs = (
        [name for name in one.cells if name not in other.cells] for one, other in ((first, table), (table, first))
    )
    names = {}
    for role in ALIKE:
        ones, others = candidates(role, ours), candidates(role, theirs)
        if len(ones) == len(others) == 1 and role != "status":  # whose header may say what its codes mean
            names[others[0]] = ones[0]
    pairs = ((first.header(names.get(name, name)), table.header(name)) for name in table.cells)
    if len(names) < max(len(ours), len(theirs)) or any(unit_in(one) != unit_in(other) for one, other in pairs):
        columns = [listed(map(repr, one.headers.values()), most=8) for one in (first, table)]
        raise InputError(
            f"{table.name}: it has the columns {columns[1]}, but {first.name} has {columns[0]}. To be read as one "
            "table they need the same columns, in the same units."
        )
    return names
