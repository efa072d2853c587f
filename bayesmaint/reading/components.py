"""The components of a machine: their lives, costs and durations."""

from typing import Any

from bayesmaint.reading.table import Source, Table, read_table

COSTS = ("labour", "material", "opportunity")
COLUMNS = (
    "shape",
    "scale",
    *(f"{action}_{item}" for action in ("corrective", "preventive") for item in ("hours", *COSTS)),
    "false_negative",
    "false_positive",
    "monitoring",
    "duty",
    "age",
)


def read_components(
    source: Source | Table, **reading: Any
) -> tuple[dict[str, dict[str, str]], dict[str, str], list[Any]]:
    """Each component's filled cells as text, since any may be a range; where each row is; and the warnings."""
    table = read_table(source, **reading)
    notices = table.require("A table of components", ["component"], COLUMNS)
    names = table.text("component")
    quantities = {column: table.quantities(column) for column in COLUMNS if column in table}
    table.refuse(names.duplicated(), "component", "names an earlier component. Give each its own name.")
    cells = {
        name: {column: text[row] for column, text in quantities.items() if text[row]} for row, name in names.items()
    }
    return cells, {name: f"{table.name}, {table.row_name(row)}" for row, name in names.items()}, notices
