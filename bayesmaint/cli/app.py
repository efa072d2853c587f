"""The commands. Only the one in hand is built, so that the list of them comes at once."""

import atexit
import errno
import gc
import io
import signal
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bayesmaint.cli.commands import SUMMARIES, command
from bayesmaint.cli.flags import add_command
from bayesmaint.core.errors import InputError
from bayesmaint.core.interrupts import interruptible, terminable
from bayesmaint.core.version import __version__

SIGNALLED = 128  # shells give this exit status, plus the number of the signal
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class _PlainOverview(TyperGroup):
    """The list of commands needs no panels, and loading them would double the wait for it."""

    def __init__(self, **settings: Any) -> None:
        settings["rich_markup_mode"] = None
        super().__init__(**settings)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks most letters of most names
            stream.reconfigure(errors="backslashreplace")
    try:
        with terminable(lambda number: sys.exit(SIGNALLED + number)), interruptible():
            _run()
    except KeyboardInterrupt:
        sys.exit(SIGNALLED + signal.SIGINT)
    except OSError as error:  # our own files have their own message
        if error.errno not in NO_ROOM:
            raise
        sys.stdout = None  # or Python would try once more at exit to write what is left
        place = error.filename or "the output or a temporary file"
        typer.echo(f"Error: cannot write {place} ({error.strerror}). Make room, or choose another place.", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo("Error: there is not enough memory for this. Give fewer --draws, or split the table.", err=True)
        sys.exit(1)


def _run() -> None:
    # Searching the scientific libraries for garbage, as they load and again at exit, is a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app = typer.Typer(cls=_PlainOverview, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_about)
    chosen = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    for name, summary in SUMMARIES.items():
        if name == chosen:
            add_command(app, name, *command(name))
        else:
            app.command(name, short_help=summary)(lambda: None)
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


def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Maintenance decisions from scarce data, with credible intervals.

    A cost or a prior may be a number (15), a 90% range (10..20) or a SciPy distribution ('gamma(4, scale=5)').
    """
