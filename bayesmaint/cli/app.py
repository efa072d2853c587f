"""The commands. Only the one in hand is built, so that the list of them comes at once."""

import errno
import io
import signal
import sys

import click

from bayesmaint.cli.commands import SUMMARIES, command
from bayesmaint.cli.flags import SIGNALLED, Command
from bayesmaint.core.errors import InputError
from bayesmaint.core.system.interrupts import interruptible, terminable
from bayesmaint.core.version import __version__
from bayesmaint.study.startup import collect_less_garbage

NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
ABOUT = """Maintenance decisions from scarce data, with credible intervals.

A cost or a prior may be a number (15), a 90% range (10..20) or a SciPy distribution ('gamma(4, scale=5)').
"""


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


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
        click.echo(f"Error: cannot write {place} ({error.strerror}). Make room, or choose another place.", err=True)
        sys.exit(2)
    except MemoryError:
        click.echo("Error: there is not enough memory for this. Give fewer --draws, or split the table.", err=True)
        sys.exit(1)


def _run() -> None:
    collect_less_garbage()
    app = _InOrder(help=ABOUT, no_args_is_help=True)
    click.version_option(__version__, message="bayesmaint %(version)s", help="Print the version.")(app)
    chosen = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    for name, summary in SUMMARIES.items():
        app.add_command(Command(name, *command(name)) if name == chosen else click.Command(name, short_help=summary))
    try:
        app(prog_name="bayesmaint")
    except InputError as error:
        from bayesmaint.core.text.wording import printable

        click.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(2)
