"""Finding all of a table's problems, where reading stops at the first."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, as_distribution
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.reading.any_kind import LABELS, read_records, understand
from bayesmaint.reading.checking.duplicates import note_copies
from bayesmaint.reading.checking.resolved_options import resolved_options, roles_read
from bayesmaint.reading.components import COLUMNS, read_components
from bayesmaint.reading.table import Source, Table, open_table
from bayesmaint.tables.cells import Problem, ProblemsFound
from bayesmaint.tables.options import ReadingOptions

MOST_SPELT_OUT = 20  # different cells with the same problem; the rest are named by row alone
ROWS_SHOWN = 5
MOST_RUNS = 30  # of rows in one line; JSON has them all
DOMAINS = dict.fromkeys(("shape", "scale"), Domain.POSITIVE) | dict.fromkeys(
    ("false_negative", "false_positive", "duty"), Domain.PROBABILITY
)


@dataclass(frozen=True)
class Audit:
    table: Table
    problems: list[Problem]
    obstacle: str | None  # a problem of the whole table
    warnings: list[Notice]
    contents: str | None = None
    figures: dict[str, Any] | None = None
    first_rows: pd.DataFrame | None = None  # as records
    options: dict[str, Any] | None = None  # those that pin this reading

    @property
    def problem_count(self) -> int:
        return sum(len(problem.cells) for problem in self.problems) + bool(self.obstacle)

    @property
    def columns(self) -> dict[str, str]:
        return roles_read(self.table)

    def problem_lines(self) -> list[str]:
        def lines(problem: Problem) -> Iterator[tuple[int, str]]:
            spelt_out = problem.cells.isin(problem.cells.unique()[:MOST_SPELT_OUT])
            for _, cells in problem.cells[spelt_out].groupby(problem.cells):
                first, again = cells.index[0], cells.index[1:]
                yield first, self.table.describe(problem, first) + (f" Also {self._runs(again)}." if len(again) else "")
            if len(rest := problem.cells.index[~spelt_out]):
                same = f"column {problem.column!r}: the problem of {self.table.row_name(problem.cells.index[0])} recurs"
                yield rest[0], f"{same} in {self._runs(rest)}."

        by_row = sorted((line for problem in self.problems for line in lines(problem)), key=lambda line: line[0])
        return [*filter(None, [self.obstacle]), *(text for _, text in by_row)]

    def to_dict(self) -> dict[str, Any]:
        problems = [
            {"row": row, "column": problem.column, "cell": cell, "message": problem.text}
            for problem in self.problems
            for row, cell in problem.cells.items()
        ]
        problems.sort(key=lambda problem: problem["row"])
        if self.table.row_labels is not None:
            problems = [problem | {"row": self.table.row_labels[problem["row"]]} for problem in problems]
        whole = [{"row": None, "column": None, "cell": None, "message": self.obstacle}] if self.obstacle else []
        warnings = [notice._asdict() for notice in self.warnings]
        rows = None if self.first_rows is None else json.loads(self.first_rows.to_json(orient="records"))
        understood = {"columns": self.columns, "records": rows, "options": self.options}
        return {"data": self.figures, **understood, "problems": whole + problems, "warnings": warnings}

    def _runs(self, rows: Any) -> str:
        """As in 'rows 4, 7-12 and 15'."""
        runs = rows.to_series().groupby(rows - np.arange(len(rows))).agg(["min", "max"]).to_numpy()
        spans = ("-".join(self.table.row_name(row).removeprefix("row ") for row in sorted({*run})) for run in runs)
        return f"{'row' if len(rows) == 1 else 'rows'} {listed(spans, MOST_RUNS)}"


def audit(source: Source, **reading: Any) -> Audit:
    """Read a table again and again, each time without the rows found at fault, until it reads cleanly."""
    given = dict(reading)
    labels = {key: reading.pop(key) for key in LABELS if key in reading}
    whole = replace(open_table(source, ReadingOptions.of(reading)), problems=[])
    whole.reject_overflow()
    problems = whole.problems or []
    try:
        labels["kind"] = understand(whole, labels.get("kind"), labels.get("covariates") or ())
    except InputError as error:
        return Audit(whole, problems, str(error).removeprefix(whole.name).lstrip(":, "), whole.notices)
    cells = whole.cells
    first = whole  # the first reading that found its columns
    while True:
        faulty = [row for problem in problems for row in problem.cells.index]
        table = replace(whole, cells=cells.drop(faulty, errors="ignore"), problems=[], notices=list(whole.notices))
        obstacle = None
        try:
            contents, figures, notices, rows = _read(table, labels)
        except ProblemsFound:
            pass
        except InputError as error:
            obstacle = str(error).removeprefix(f"{table.name}: ")
        if table.in_use and not first.in_use:
            note_copies(table)
            first = table
        if table.problems and {*faulty}.issuperset(row for one in table.problems for row in one.cells.index):
            return Audit(first, problems, None, first.notices)  # rows that were made up cannot be left out
        if table.problems:
            problems = problems + table.problems
        elif problems:  # what then goes wrong with the whole may come of the missing rows
            return Audit(first, problems, None if first.in_use or table.cells.empty else obstacle, first.notices)
        elif obstacle:
            return Audit(first, [], obstacle, first.notices)
        else:
            repeats = [notice for notice in table.notices if notice.code not in dict(notices)]
            options = resolved_options(table, labels["kind"], figures.get("time_unit"), given)
            return Audit(table, [], None, [*notices, *repeats], contents, figures, rows.head(ROWS_SHOWN), options)


def _read(table: Table, labels: dict[str, Any]) -> tuple[str, dict[str, Any], list[Notice], pd.DataFrame]:
    if labels["kind"] != "components":
        records = read_records(table, **labels)
        return repr(records), records.figures(), list(records.warnings), records.rows
    components, _, notices = read_components(table)
    for column in (column for column in COLUMNS if column in table):
        domain, text = DOMAINS.get(column, Domain.NON_NEGATIVE), table.quantities(column)
        unusable = [cell for cell in text.unique() if cell and not _is_usable(cell, domain)]
        table.reject(text.isin(unusable), column, f"is no number, range or distribution that is {domain.value}.")
    rows = pd.DataFrame(components).T.rename_axis("component").reset_index()
    figures = {"kind": "components", "source": table.name, "components": len(components)}
    return f"Data from {table.name}: {counted(len(components), 'component')}.", figures, notices, rows


def _is_usable(cell: str, domain: Domain) -> bool:
    try:
        as_distribution(cell, "", domain)
    except InputError:
        return False
    return True
