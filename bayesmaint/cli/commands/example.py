"""The example command."""

from pathlib import Path
from typing import Annotated

import typer


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list them.", metavar="NAME")] = None,
) -> None:
    """Copy a bundled study and its data here."""
    from bayesmaint.study.examples import copy_example, titles

    if name is None:
        typer.echo("\n".join(f"{name:<14} {title}" for name, title in titles().items()))
    else:
        files = copy_example(name, Path())
        typer.echo(f"Wrote {', '.join(map(str, files))}. Now try: bayesmaint run {files[0]}")
