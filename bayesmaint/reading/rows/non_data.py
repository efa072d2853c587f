"""Rows that are no records: ruled lines, repeated headers, units, footnotes, totals, and those the user names."""

import re
from collections.abc import Sequence

import pandas as pd

from bayesmaint.core.text.spelling import phrases, plain, unit_named
from bayesmaint.core.text.wording import counted
from bayesmaint.reading.rows.totals import summary_rows
from bayesmaint.tables.cells import Cells
from bayesmaint.tables.contents import is_amount
from bayesmaint.tables.dates import is_date
from bayesmaint.tables.flags import choices
from bayesmaint.tables.headers import unit_in

HIDDEN = "hidden"
STROKES = "-=_~`\u2014\u2500-\u257f"
RULE = f"[{STROKES}*+|: ]*[{STROKES}]{{3}}[{STROKES}*+|: ]*"
REMARK = (
    r"(?i)(?:[*#†‡]+|//|\(\w\)|\[\w\]).*[a-z]{2}.* .*|[*#†‡]+ .*[a-z]{2}.*"
    r"|(?:notes?|notas?|nb|obs|source|fonte|fuente|legend|legenda|leyenda|key)[.:].*"
    r"|(?:page|p[aá]gina) [0-9].*|(?:printed|exported|generated|prepared|end of report)\b.*"
    r"|\(?[0-9,.]+ (?:rows?|records?|items?)\b.*"
)
FORMATS = phrases("usd, eur, brl, r, f s, y n, 0 1, 1 0, text, date, dd mm yyyy, mm dd yyyy, yyyy mm dd, dd mm aaaa")
LONGEST_FOOTER = 30  # rows


def leave_out_non_data(table: Cells, hidden: Sequence[int], prefix: str) -> set[str]:
    """`prefix` comes before a row's number where an option names it. The rows named that were found are returned."""
    ignored, found = _rows_named(table, table.options.ignore_rows, hidden, prefix)
    kept, more = _rows_named(table, table.options.keep_rows, hidden, prefix)

    def leave_out(rows: pd.Index, what: str) -> None:
        if len(rows := rows.difference(kept)):
            table.note("rows_skipped", f"Not read, being {what}: {table.rows_listed(rows)}.")
            table.cells = table.cells.drop(rows)

    if len(ignored := ignored.difference(kept)):
        table.note("rows_skipped", f"Left out {counted(len(ignored), 'row')}, as asked: {table.rows_listed(ignored)}.")
        table.cells = table.cells.drop(ignored)
    if len(unseen := table.cells.index.intersection(hidden).difference(kept)):
        remedy = choices({"they are no records": {"ignore_rows": HIDDEN}})
        table.note("hidden_rows", f"Read, though hidden in the sheet: {table.rows_listed(unseen)}. {remedy}")
    for find, what in (
        (_ruled_lines, "a ruled line"),
        (_headers_again, "the header again"),
        (_units, "the units of the columns"),
        (_remarks, "a remark"),
    ):
        if not table.cells.empty:
            leave_out(find(table), what)
    leave_out(summary_rows(table, kept, prefix), "a total or another summary")
    return found | more


def _rows_named(table: Cells, names: Sequence[str], hidden: Sequence[int], prefix: str) -> tuple[pd.Index, set[str]]:
    rows = table.cells.index[:0]
    found: set[str] = set()
    labels = prefix + table.row_names() if names else pd.Series(dtype=str)
    for name in names:
        span = re.fullmatch(rf"{re.escape(prefix)}([0-9]+)-([0-9]+)", name)
        if name.casefold() == HIDDEN:
            meant = table.cells.index.intersection(hidden)
        elif span:
            meant = labels.index[pd.to_numeric(table.row_names(), errors="coerce").between(int(span[1]), int(span[2]))]
        else:
            meant = labels.index[labels == name]
        rows, found = rows.union(meant), found | ({name} if len(meant) or name.casefold() == HIDDEN else set())
    return rows, found


def _ruled_lines(table: Cells) -> pd.Index:
    rows = table.cells
    for column in rows:
        if len(rows):
            rows = rows[rows[column].str.fullmatch(f"{RULE}|-?")]
    return rows.index


def _headers_again(table: Cells) -> pd.Index:
    """Reports repeat it on each page."""
    rows, named = table.cells, [column for column in table.cells if column not in table.nameless]
    for column in named:
        if len(rows):
            rows = rows[rows[column].str.lower() == table.header(column).lower()]
    return rows.index if named else rows.index[:0]


def _units(table: Cells) -> pd.Index:
    """A row under the header, such as '(h)' and '(F/S)'. A unit of time in it joins its header."""
    first = table.cells.iloc[0].to_dict()
    filled = {column: cell for column, cell in first.items() if cell not in ("", "-")}

    def is_unit(cell: str) -> bool:
        return bool(re.fullmatch(r"[(\[].*[)\]]|[$€£#%]", cell) or unit_named(cell) or plain(cell) in FORMATS)

    if len(table.cells) < 2 or any(is_amount(cell.strip("([])")) or is_date(cell) for cell in filled.values()):
        return table.cells.index[:0]
    units = {column: cell for column, cell in filled.items() if is_unit(cell)}
    over_numbers = [column for column in units if is_amount(cell := table.cells[column].iloc[1]) or is_date(cell)]
    if not over_numbers or any(re.search(r"\d.*[,;]", cell) for cell in units.values()):
        return table.cells.index[:0]
    for column in over_numbers:
        if (unit := unit_named(units[column])) and not unit_in(header := table.header(column)):
            table.headers[column] = f"{header} ({unit})"
            table.typed = {**table.typed, f"{header} ({unit})".casefold(): table.typed.get(header.casefold())}
    return table.cells.index[:1]


def _remarks(table: Cells) -> pd.Index:
    """Those marked as such, wherever they stand, and any prose at the foot."""
    cells = table.cells

    def is_prose(row: list[str]) -> bool:
        filled = [cell for cell in row if cell]
        return len(filled) == 1 or not any(is_amount(cell) or is_date(cell) for cell in filled)

    marked = cells[cells.iloc[:, 0].str.fullmatch(REMARK)]
    rows = [row for row, texts in zip(marked.index, marked.to_numpy().tolist(), strict=True) if is_prose(texts)]
    last = cells.tail(LONGEST_FOOTER)
    footer: list[int] = []
    for row, texts in zip(last.index[::-1], last.to_numpy().tolist()[::-1], strict=True):
        text, *rest = filter(None, texts)
        if not (row in rows or (is_prose(texts) and not is_amount(text) and not is_date(text))):
            break
        footer.append(row)
        is_apart = row - 1 not in cells.index and row > cells.index[0] and bool(re.search(r"\w.*[\s:=].*\w", text))
        is_sentence = not rest and len(texts) > 1 and (len(text.split()) > 3 or ": " in text)
        if is_apart or re.fullmatch(REMARK, text) or (is_sentence and {*footer[:-1]} <= {*rows}):
            rows += footer
    return cells.index.intersection(rows) if len(set(rows)) < len(cells) else cells.index[:0]
