"""The commands."""

import atexit
import gc
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bayesmaint.cli.commands.check import check
from bayesmaint.cli.commands.compare import compare
from bayesmaint.cli.commands.defer import defer
from bayesmaint.cli.commands.example import example
from bayesmaint.cli.commands.fit import fit
from bayesmaint.cli.commands.forecast import forecast
from bayesmaint.cli.commands.overhaul import overhaul
from bayesmaint.cli.commands.replace import replace
from bayesmaint.cli.commands.run import run
from bayesmaint.cli.commands.spares import spares
from bayesmaint.cli.options import CountingCommand, with_groups
from bayesmaint.core.errors import InputError
from bayesmaint.core.version import __version__


class _PlainOverview(TyperGroup):
    """The list of commands needs no panels, and loading them would double the wait for it."""

    def __init__(self, **settings: Any) -> None:
        settings["rich_markup_mode"] = None
        super().__init__(**settings)


app = typer.Typer(cls=_PlainOverview, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def main() -> None:
    # Searching the scientific libraries for garbage, as they load and again at exit, is a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="bayesmaint")
    except InputError as error:
        from bayesmaint.core.wording import printable

        typer.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(2)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"bayesmaint {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Maintenance decisions from scarce data, with credible intervals.

    A cost or a prior may be a number (15), a 90% range (10..20) or a SciPy distribution ('gamma(4, scale=5)').
    """


for command in (fit, overhaul, replace, compare, spares, defer, forecast, run, check, example):
    app.command(cls=CountingCommand, short_help=(command.__doc__ or "").partition("\n")[0])(with_groups(command))
