"""The commands."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from bayesmaint.cli.options import Modelling, Output, Reading, Sampling, given, one_or_each, option, with_groups
from bayesmaint.core.errors import InputError
from bayesmaint.core.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

File = Annotated[Path, typer.Argument(help="A table of records, or a saved fit.", metavar="FILE", show_default=False)]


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


@app.command()
@with_groups
def fit(file: File, reading: Reading, modelling: Modelling, sampling: Sampling, output: Output) -> None:
    """Fit a model to records. The table's columns choose it."""
    from bayesmaint.cli.steps import deliver, fit_file

    deliver(fit_file(file, reading, modelling, sampling), output, [file])


@app.command()
@with_groups
def overhaul(
    file: File,
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    output: Output,
    preventive: Annotated[str, option("The cost of an overhaul.", metavar="COST")],
    repair: Annotated[list[str], option("The cost of a failure, or TYPE=COST for each type.", metavar="COST")],
    current: Annotated[str | None, option("The present interval, or never.", metavar="TIME")] = None,
    preventive_downtime: Annotated[str | None, option("Hours lost to an overhaul.", metavar="HOURS")] = None,
    repair_downtime: Annotated[
        list[str] | None, option("Hours lost to a failure, or TYPE=HOURS.", metavar="HOURS")
    ] = None,
    downtime_price: Annotated[str | None, option("The cost of an hour lost.", metavar="COST")] = None,
    scenarios: Annotated[Path | None, option("A table of other costs, one scenario a row.", metavar="FILE")] = None,
) -> None:
    """Say whether periodic overhaul pays, at what interval, and how sure that is."""
    from bayesmaint.cli.steps import deliver, fit_file
    from bayesmaint.decisions.overhaul import overhaul

    plan = overhaul(
        fit_file(file, reading, modelling, sampling),
        preventive=preventive,
        repair=one_or_each(repair, "--repair"),
        current=current,
        preventive_downtime=preventive_downtime,
        repair_downtime=one_or_each(repair_downtime, "--repair-downtime"),
        downtime_price=downtime_price,
        scenarios=scenarios,
    )
    deliver(plan, output, [file, scenarios or file])


@app.command()
@with_groups
def run(
    study: Annotated[Path, typer.Argument(help="A TOML study file.", metavar="STUDY", show_default=False)],
    sampling: Sampling,
    output: Output,
) -> None:
    """Run a study: data, priors, costs and a question in one file."""
    from bayesmaint.cli.steps import deliver
    from bayesmaint.study.run import Run
    from bayesmaint.study.schema import read_study

    content = read_study(study)
    job = Run(study, content, sampling.plug_in, given(sampling, "plug_in"))
    deliver(job.result(), output, job.inputs, content.level, content.title, content.notes)


@app.command()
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
