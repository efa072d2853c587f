"""The commands that fit nothing."""

from json import dumps
from pathlib import Path
from typing import Any

import typer

from bayesmaint.cli.flags import repeats
from bayesmaint.core.errors import InputError


def check(file: Path, json: bool = False, **reading: Any) -> None:
    from bayesmaint.core.notices import unused
    from bayesmaint.core.wording import counted, printable
    from bayesmaint.reading.audit import audit

    found = audit(file, **reading)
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


def example(name: str | None) -> None:
    from bayesmaint.study.examples import copy_example, titles

    if name is None:
        typer.echo("\n".join(f"{name:<14} {title}" for name, title in titles().items()))
    else:
        files = copy_example(name, Path())
        typer.echo(f"Wrote {', '.join(map(str, files))}. Now try: bayesmaint run {files[0]}")
