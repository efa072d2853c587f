"""The compare command."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bayesmaint.cli.options import Modelling, Output, Sampling, given, option, pairs
from bayesmaint.cli.reading import Reading


@dataclass(frozen=True)
class Terms:
    shape_factor: Annotated[float | None, option("Take each shape as uncertain by this factor.", None, "X")] = None
    scale_factor: Annotated[float | None, option("Take each scale as uncertain by this factor.", None, "X")] = None
    step: Annotated[float | None, option("Choose ages among multiples of this.", None, "HOURS")] = None
    failure_probability: Annotated[float | None, option("For the fixed-chance policy (default 0.1).", None, "P")] = None
    age: Annotated[float | None, option("The fixed age of components that have none.", None, "HOURS")] = None
    block_cost: Annotated[str | None, option("To renew everything (default: the sum).", None, "COST")] = None
    block_hours: Annotated[str | None, option("The downtime of that (default: the sum).", None, "HOURS")] = None
    block_interval: Annotated[float | None, option("Its interval (default: the best).", None, "HOURS")] = None
    hours_per_year: Annotated[float | None, option("The machine's running hours (default 8766).", None, "HOURS")] = None
    min_availability: Annotated[float | None, option("Choose only among policies with this.", None, "P")] = None
    as_published: Annotated[bool | None, option("Treat duty as Assis does.", None, None, "--as-published")] = None


def compare(
    file: Annotated[Path, typer.Argument(help="A table of components.", metavar="FILE", show_default=False)],
    terms: Terms,
    reading: Reading,
    sampling: Sampling,
    output: Output,
    life: Annotated[list[str] | None, option("A component's lifetimes, or saved fit.", None, "NAME=FILE")] = None,
) -> None:
    """Compare maintenance policies for a machine of components in series."""
    from bayesmaint.cli.steps import deliver, fit_file, is_saved_fit
    from bayesmaint.core.notices import unused
    from bayesmaint.decisions.comparison.question import compare

    files = {name: Path(path) for name, path in pairs(life, "--life", "Motor=motor.csv").items()}
    lives = {
        name: fit_file(path, Reading(), Modelling(), Sampling() if is_saved_fit(path) else sampling)
        for name, path in files.items()
    }
    machine = compare(file, lives=lives, **given(terms), **given(sampling, "engine"), **reading.keywords())
    idle = [unused("--engine fits the records of --life, and there are none.")] * bool(sampling.engine and not files)
    deliver(machine.extended(notices=idle), output, [file, *files.values()])
