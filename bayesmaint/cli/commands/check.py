"""The check command."""

from pathlib import Path
from typing import Annotated

import typer

from bayesmaint.cli.options import option, repeats
from bayesmaint.cli.reading import Reading


def check(
    file: Annotated[Path, typer.Argument(help="A table of any kind.", metavar="FILE", show_default=False)],
    reading: Reading,
    json: Annotated[bool, option("Print one JSON object and nothing else.", "Output", None, "--json")] = False,
) -> None:
    """Say how a table is read, and list all its problems at once. Nothing is fitted."""
    from json import dumps

    from bayesmaint.core.errors import InputError
    from bayesmaint.core.notices import unused
    from bayesmaint.core.wording import counted, printable
    from bayesmaint.reading.audit import audit

    found = audit(file, **reading.keywords())
    found.warnings[:0] = map(unused, repeats.get())
    if json:
        typer.echo(dumps(found.to_dict(), indent=2, allow_nan=False, default=lambda number: number.item()))
    else:
        columns = ", ".join(name if name == header else f"{name} ({header})" for name, header in found.columns.items())
        verdict = [line[0].upper() + line[1:] for line in found.problem_lines()] or ["No problems found."]
        for line in filter(None, [found.contents, columns and f"Columns read: {columns}.", *found.warnings, *verdict]):
            typer.echo(printable(str(line)))
    if found.problem_count:
        raise InputError(f"{found.table.name}: {counted(found.problem_count, 'problem')} to put right.")
