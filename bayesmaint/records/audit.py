"""Finding all of a table's problems, where reading stops at the first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice
from bayesmaint.core.uncertain import Domain, as_distribution
from bayesmaint.core.wording import counted
from bayesmaint.records.any_kind import LABELS, kind_of, read_records
from bayesmaint.records.cells import Problem, ProblemsFound
from bayesmaint.records.components import COLUMNS, read_components
from bayesmaint.records.options import ReadingOptions
from bayesmaint.records.table import Source, Table, open_table

MOST_SPELT_OUT = 10  # cells with the same problem; the rest are named by row alone
DOMAINS = dict.fromkeys(("shape", "scale"), Domain.POSITIVE) | dict.fromkeys(
    ("false_negative", "false_positive", "duty"), Domain.PROBABILITY
)


@dataclass(frozen=True)
class Audit:
    table: Table  # as last read
    problems: list[Problem]
    obstacle: str | None  # a problem of the whole table
    warnings: list[Notice]
    contents: str | None = None
    figures: dict[str, Any] | None = None

    @property
    def problem_count(self) -> int:
        return sum(len(problem.cells) for problem in self.problems) + bool(self.obstacle)

    @property
    def columns(self) -> dict[str, str]:
        return {name: header for name, header in self.table.headers.items() if name in self.table.in_use}

    def problem_lines(self) -> list[str]:
        def lines(problem: Problem) -> Iterator[tuple[float, str]]:
            rows = problem.cells.index
            yield from ((row, self.table.describe(problem, row)) for row in rows[:MOST_SPELT_OUT])
            if len(rest := rows[MOST_SPELT_OUT:]):
                same = f"column {problem.column!r}: the problem of {self.table.row_name(rows[0])} recurs"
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
        return {"data": self.figures, "columns": self.columns, "problems": whole + problems, "warnings": warnings}

    def _runs(self, rows: Any) -> str:
        runs = rows.to_series().groupby(rows - range(len(rows))).agg(["min", "max"]).to_numpy()
        name = self.table.row_name
        return ", ".join(name(first) + ("" if first == last else f" to {name(last)}") for first, last in runs)


def audit(source: Source, **reading: Any) -> Audit:
    """Read a table again and again, each time without the rows found at fault, until it reads cleanly."""
    labels = {key: reading.pop(key) for key in LABELS if key in reading}
    whole = replace(open_table(source, ReadingOptions.of(reading)), problems=[])
    whole.reject_overflow()
    problems, cells = whole.problems or [], whole.cells
    labels["kind"] = labels.get("kind") or kind_of(whole)
    warnings: list[Notice] = []
    while True:
        faulty = [row for problem in problems for row in problem.cells.index]
        table = replace(whole, cells=cells.drop(faulty), problems=[], notices=list(whole.notices))
        obstacle, contents, figures = None, None, None
        try:
            contents, figures, notices = _read(table, labels)
        except ProblemsFound:
            pass
        except InputError as error:
            obstacle = str(error).removeprefix(f"{table.name}: ")
        if table.in_use and not warnings:
            table.note_repeats()
            warnings = table.notices
        if table.problems:
            problems = problems + table.problems
        elif problems:  # what then goes wrong with the whole may come of the missing rows
            return Audit(table, problems, None if table.in_use or table.cells.empty else obstacle, warnings)
        elif obstacle:
            return Audit(table, [], obstacle, warnings)
        else:
            by_code = {notice.code for notice in notices}
            repeats = [notice for notice in warnings if notice.code not in by_code]
            return Audit(table, [], None, [*notices, *repeats], contents, figures)


def _read(table: Table, labels: dict[str, Any]) -> tuple[str, dict[str, Any], list[Notice]]:
    if labels["kind"] != "components":
        records = read_records(table, **labels)
        return repr(records), records._figures(), list(records.warnings)
    components, _, notices = read_components(table)
    for column in (column for column in COLUMNS if column in table):
        domain, text = DOMAINS.get(column, Domain.NON_NEGATIVE), table.quantities(column)
        unusable = [cell for cell in text.unique() if cell and not _is_usable(cell, domain)]
        table.reject(text.isin(unusable), column, f"is no number, range or distribution that is {domain.value}.")
    figures = {"kind": "components", "source": table.name, "components": len(components)}
    return f"Data from {table.name}: {counted(len(components), 'component')}.", figures, notices


def _is_usable(cell: str, domain: Domain) -> bool:
    try:
        as_distribution(cell, "", domain)
    except InputError:
        return False
    return True
