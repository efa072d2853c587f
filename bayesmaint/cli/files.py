"""The commands that fit nothing."""

from collections.abc import Iterator
from json import dumps
from pathlib import Path
from typing import Any

import click

from bayesmaint.cli.flags import repeats
from bayesmaint.core.errors import InputError


def check(file: Path, json: bool = False, **reading: Any) -> None:
    from bayesmaint.core.results.notices import unused
    from bayesmaint.core.text.wording import counted, printable
    from bayesmaint.reading.checking.audit import audit

    found = audit(file, **reading)
    found.warnings[:0] = map(unused, repeats.get())
    if json:
        click.echo(dumps(found.to_dict(), indent=2, allow_nan=False, default=lambda number: number.item()))
    else:
        verdict = [line[0].upper() + line[1:] for line in found.problem_lines()] or ["No problems found."]
        for line in [*_understood(found, [file, *reading.get("more_files", ())]), *found.warnings, *verdict]:
            click.echo(printable(str(line)))
    if found.problem_count:
        raise InputError(f"{found.table.name}: {counted(found.problem_count, 'problem')} to put right.")


def _understood(found: Any, files: list[Path]) -> Iterator[str]:
    from bayesmaint.reading.checking.resolved_options import as_toml

    yield from filter(None, [found.contents])
    if columns := ", ".join(name if name == header else f"{name} ({header})" for name, header in found.columns.items()):
        yield f"Columns read: {columns}."
    if found.options is not None:
        rows = found.first_rows.dropna(axis="columns", how="all")
        yield from ("", "The first rows, as records:")
        yield from (
            f"  {line}" for line in rows.to_string(index=False, na_rep="", float_format="{:.10g}".format).split("\n")
        )
        yield from ("", "To pin this reading in a study:")
        named = list(map(str, files))
        yield from (f"  {line}" for line in as_toml({"file": named if named[1:] else named[0], **found.options}))
        yield ""


def example(name: str | None) -> None:
    from bayesmaint.study.examples import copy_example, titles

    if name is None:
        click.echo("\n".join(f"{name:<14} {title}" for name, title in titles().items()))
    else:
        files = copy_example(name, Path())
        click.echo(f"Wrote {', '.join(map(str, files))}. Now try: bayesmaint run {files[0]}")
