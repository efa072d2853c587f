"""One table that holds many parts, split so that a fault in one part's rows touches no other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.results.notices import Note, Notice
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.any_kind import LABELS, kind_of, own_kind, read_records
from bayesmaint.reading.columns.lives_or_log import doubt_histories
from bayesmaint.reading.dates.work_orders import is_dated
from bayesmaint.reading.events import end_assumed, units_without_end
from bayesmaint.reading.layouts.detection import arrange
from bayesmaint.reading.lifetimes import has_fittings
from bayesmaint.reading.table import Source, Table, column_names, read_table
from bayesmaint.records.base import Records
from bayesmaint.tables import decimals
from bayesmaint.tables.cells import ProblemsFound
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.options import DATED

UNNAMED = "(no name)"
TAG, JOINT = "(its part)", "\x01"
AMOUNTS = ("time", "time_between", "entry", "upper", "exposure", "cost")
NO_ORDERS = ("repairs", "inspections", "histories", "proof-tests")  # kinds of table, even if they have dates
DATES = ("date", "commissioned", "installed", "removed")


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    rows: Records | Table  # a table is yet to be read
    labels: Mapping[str, Any]
    values: dict[str, str] = field(default_factory=dict)  # its own, by header
    fault: str = ""

    def records(self, read: Callable[..., Records] = read_records) -> Records:
        if self.fault:
            raise InputError(self.fault)
        if isinstance(self.rows, Records):
            return self.rows
        table = _narrowed(_copy(self.rows))
        records = read(table, **self.labels)
        chosen = bool(self.rows.options.assets)
        kept = [note for note in records.warnings if chosen or "assets that were not chosen" not in note.message]
        # A copy would have to work out its cycles again.
        return records if len(kept) == len(records.warnings) else replace(records, warnings=tuple(kept))


def split(
    source: Source, by: str, headers: Sequence[str], reading: dict[str, Any], in_one_pass: bool = True
) -> tuple[list[Part], list[Notice]]:
    """The parts in order of name, each with its values under `headers`, and the notices about the whole table.

    Lifetimes and event logs are read `in_one_pass`, unless the parts are to have a reader of their own.
    """
    labels = {key: reading[key] for key in LABELS if key in reading}
    whole = read_table(source, **{key: value for key, value in reading.items() if key not in LABELS})
    if whole.cells.empty:
        raise InputError(f"{whole.name}: there are no rows under the header. Add the records.")
    covariates = column_names(labels.get("covariates") or ())
    taken = [name for header in (by, *headers) if (name := _column(whole, header)) not in whole.candidates("unit")]
    arrange(whole, labels.get("kind") or own_kind(whole), [*covariates, *taken])
    whole.kept = tuple(covariates)
    column, value_columns = _column(whole, by), {header: _column(whole, header) for header in headers}
    names = whole.labels(column).replace("", UNNAMED)
    whole = _with_formats_settled(whole, list(value_columns.values()))
    values, faults = _values_by_part(whole, value_columns, names)
    if (blank := whole.cells[column] == "").any():
        where = f"{whole.rows_listed(blank.index[blank])}, column {whole.header(column)!r}"
        faults[UNNAMED] = f"{whole.name}, {where}: no part is named. Fill it in."

    table = _without(whole, column, list(value_columns.values()))
    if not (kind := labels.get("kind")) and (kind := kind_of(table)) == "lifetimes" and "unit" in table:
        doubt_histories(_units_apart(table, names))
    labels["kind"] = kind
    has_fleet = bool(table.options.fleet or table.options.fleet_size)
    read: dict[str, Records] = {}
    notices = list(whole.notices)
    if kind == "lifetimes" and (has_fittings(table) or not is_dated(table)):
        if in_one_pass:
            read, notices = _read_together(table, names, labels)
    elif kind == "events" and "unit" in table and not (is_dated(table) or table.options.assets or has_fleet):
        if in_one_pass:
            read, notices = _read_together(_units_apart(table, names), names, labels)
    elif is_dated(table) and kind not in NO_ORDERS:
        table.first_dates = _first_dates(table)
        notices.append(
            Note(
                "units_from_orders",
                "Each part is taken to be fitted only in the units that have an order for it, and unless dates are "
                "given, since the unit's first order for any part. If others hold it and never needed one, "
                "failures are overstated: give each such unit an 'end' row for that part.",
            )
        )
    _check_order_types(table)
    parts = []
    for name, places in sorted(names.groupby(names).indices.items()):
        records = read.get(name) or _of_rows(table, names.index[places], f"{table.name} ({name})")
        parts.append(Part(name, records, labels, values.get(name, {}), faults.get(name, "")))
    return parts, notices


def _first_dates(table: Table) -> pd.Series | None:
    if "unit" not in table:
        return None
    dates = parse_dates(table.peek("date"), table.serial_origin).read(table.options.date_order)[0]
    return dates.groupby(table.peek("unit").str.lower()).min()


def _column(table: Table, header: str) -> str:
    columns = {name: name for name in table.cells} | {table.header(name).casefold(): name for name in table.cells}
    if (column := columns.get(str(header).strip().casefold())) is None:
        raise InputError(f"{table.name}: {unknown('column', header, table.headers.values())}")
    return column


def _check_order_types(table: Table) -> None:
    found = table.peek("event").unique().tolist() if "event" in table else []
    for name in (*table.options.failure_orders, *table.options.renewal_orders):
        if found and name.casefold() not in map(str.casefold, found):
            raise InputError(f"{table.name}: {unknown('order type', name, sorted(filter(None, found))[:30])}")


def _copy(table: Table, **changes: Any) -> Table:
    """Reading changes a table, so each reading takes a copy."""
    return replace(table, **{"notices": list(table.notices), **changes})


def _without(table: Table, column: str, others: list[str]) -> Table:
    """The table less these columns. That of the parts stays if it is all that names the units of a history."""
    bare = _copy(table, cells=table.cells.drop(columns=[column, *others]))
    names_units = column in table.options.columns or (
        "unit" in table and "unit" not in bare and kind_of(table) != "lifetimes"
    )
    return _copy(table, cells=table.cells.drop(columns=others)) if names_units else bare


def _with_formats_settled(table: Table, columns: list[str]) -> Table:
    """The few rows of one part may leave the decimal mark or the order of dates open, where the whole does not."""
    marks = set()
    for column in [*(name for name in AMOUNTS if name in table), *columns]:
        cells = table.peek(column)
        written = cells[~table.were_numbers(str(cells.name), cells.index)]
        shown = decimals.evidence(decimals.without_ornament(written))
        marks |= {max(shown, key=shown.__getitem__)} if any(shown.values()) else set()
    dates = [table.peek(name) for name in DATES if name in table]
    order = parse_dates(pd.concat(dates, ignore_index=True)).order if dates else None
    options = table.options
    decimal = options.decimal or (marks.pop() if len(marks) == 1 else None)
    return _copy(table, options=replace(options, decimal=decimal, date_order=options.date_order or order))


def _values_by_part(
    table: Table, value_columns: dict[str, str], names: pd.Series
) -> tuple[dict[str, Any], dict[str, str]]:
    """Each part's one value in each column, which may stand in any of its rows, and the parts at fault."""
    values: dict[str, Any] = {name: {} for name in names.unique()}
    faults = {}
    for header, column in value_columns.items():
        given = pd.DataFrame({"name": names, "text": table.cells[column]}).drop_duplicates()
        given = given[given["text"] != ""]
        distinct = replace(table, cells=table.cells.loc[given.index], problems=[])
        found: dict[str, dict[Any, str]] = {name: {} for name in values}
        for name, text in zip(given["name"], distinct.quantities(column) if len(given) else [], strict=True):
            found[name][_as_written(text)] = text
        for name, texts in found.items():
            if len(texts) == 1:
                (values[name][header],) = texts.values()
            else:
                problem = f"it has both {listed(texts.values())}" if texts else "it has no value"
                faults[name] = f"{table.name} ({name}), column {table.header(column)!r}: {problem}. Give it one."
        for doubt in distinct.problems or ():
            faults |= {names[row]: f"{table.name}, {table.describe(doubt, row)}" for row in doubt.cells.index}
    return values, faults


def _as_written(text: str) -> float | str:
    """So that 5 and 5.0 count as one value."""
    with suppress(ValueError):
        return float(text)
    return text


def _units_apart(table: Table, names: pd.Series) -> Table:
    """One unit may hold several parts, and each has a history of its own there."""
    units = table.peek("unit")
    return _copy(table, cells=table.cells.assign(**{str(units.name): units.where(units == "", names + JOINT + units)}))


def _read_together(table: Table, names: pd.Series, labels: dict[str, Any]) -> tuple[dict[str, Records], list[Notice]]:
    """Units do not depend on each other, so the sound parts are read in one pass. That is many times quicker."""
    while len(names):
        # With the parts as a covariate, equal rows of different parts are not taken for repeats.
        sound = _copy(table, cells=table.cells.loc[names.index].assign(**{TAG: "#" + names}), problems=[])
        whole: Any = None
        with suppress(ProblemsFound, InputError):  # the parts that are left out here are read alone, and say why
            whole = read_records(sound, **labels | {"covariates": [*labels.get("covariates", ()), TAG]})
        if whole is not None and not sound.problems:
            notes = [Note(code, text.replace(f", {TAG}", "").replace(JOINT, ", ")) for code, text in whole.warnings]
            return dict(_each_part(whole)), [note for note in notes if note.code != "end_assumed"]
        if not (at_fault := [row for problem in sound.problems or () for row in problem.cells.index if row >= 0]):
            break
        names = names[~names.isin(names[at_fault])]
    return {}, list(table.notices)


def _each_part(whole: Any) -> Iterator[tuple[str, Records]]:
    """Those that were watched at all."""
    codes, tags = whole.rows[TAG].factorize()
    order, edges = codes.argsort(kind="stable"), np.append(0, np.bincount(codes).cumsum())
    rows, row_names = whole.rows.drop(columns=TAG).iloc[order], whole.row_names[order]
    unended: dict[str, list[str]] = {}
    if whole.kind == "events":
        rows["unit"] = rows["unit"].str.replace(f"^[^{JOINT}]*{JOINT}", "", regex=True)
        watched = codes[whole.units["row"].to_numpy()[whole.history.unit[whole.history.watched]]]
        # What a single letter means depends on the words beside it, so such a part is left to be read alone.
        watched = np.setdiff1d(watched, codes[(whole.rows["event"].str.len() == 1).to_numpy()])
        for unit in units_without_end(whole.rows):
            name, _, label = unit.partition(JOINT)
            unended.setdefault(name, []).append(label)
    else:
        lives = whole.lives
        watched = codes[lives.index[lives["upper"].where(lives["upper"] < np.inf, lives["lower"]) > lives["entry"]]]
    for k in np.unique(watched):
        name, span = tags[k][1:], slice(edges[k], edges[k + 1])
        notes = (end_assumed(unended[name]),) if name in unended else ()
        changes = {"rows": rows.iloc[span].reset_index(drop=True), "row_names": row_names[span], "warnings": notes}
        yield name, replace(whole, **changes, source=f"{whole.source} ({name})")


def _of_rows(table: Table, rows: pd.Index, name: str) -> Table:
    labels = None if table.row_labels is None else {row: table.row_labels[row] for row in rows}
    typed = {header: cells.loc[rows] for header, cells in table.typed.items() if cells is not None}
    return _copy(table, name=name, cells=table.cells.loc[rows], row_labels=labels, typed=typed, notices=[])


def _narrowed(table: Table) -> Table:
    """The options may name units and types of order that this part does not have."""
    if "unit" not in table or not (table.options.dated or table.options.assets):
        return table
    options, units = table.options, set(table.peek("unit").str.lower()) - {""}
    each = {name: value for name in DATED if isinstance(value := getattr(options, name), Mapping)}
    narrowed: dict[str, Any] = {
        name: {unit: item for unit, item in value.items() if str(unit).lower() in units} for name, value in each.items()
    }
    # Where assets are chosen, the readers accept that a type of order is absent.
    assets = tuple(asset for asset in options.assets or sorted(units) if asset.lower() in units) or options.assets
    return replace(table, options=replace(options, assets=assets, **narrowed))
