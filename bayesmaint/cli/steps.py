"""The steps before and after every command's question."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from bayesmaint.cli.options import Modelling, Output, Sampling, given, priors_from
from bayesmaint.cli.reading import Reading
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.result import Result
from bayesmaint.core.wording import printable
from bayesmaint.inference.storage import is_netcdf
from bayesmaint.models.catalogue import choose_model, load
from bayesmaint.records.any_kind import read_records
from bayesmaint.report.folder import as_json, write_folder
from bayesmaint.report.terminal import show


def fit_file(file: Path, reading: Reading, modelling: Modelling, sampling: Sampling) -> Any:
    """Fit the records in a file, or open the fit saved in it."""
    if is_netcdf(file) or file.suffix == ".nc":
        for name in given(reading) | given(modelling) | given(sampling, "plug_in"):
            raise InputError(f"{file}: a saved fit cannot take --{name.replace('_', '-')}. Fit the records again.")
        fit = load(file)
    else:
        records = read_records(file, **reading.keywords())
        model = choose_model(records, modelling.model, priors_from(modelling.prior), given(modelling, "model", "prior"))
        fit = model.fit(records, **given(sampling, "plug_in"))
    return fit.plug_in() if sampling.plug_in else fit


def deliver(
    result: Result,
    output: Output,
    inputs: Sequence[Path],
    level: float = LEVEL,
    title: str = "",
    notes: Sequence[str] = (),
) -> None:
    level = level if output.level is None else output.level
    if output.json or output.out:
        figures = ({"study": {"title": title, "notes": list(notes)}} if title or notes else {}) | result.to_dict(level)
    if output.out:
        write_folder(result, figures, output.out, level, inputs)
    if output.json:
        typer.echo(as_json(figures))
    else:
        show(result, level, list(filter(None, [title, *notes])))
    if output.out:
        typer.echo(printable(f"Wrote {output.out}"), err=output.json)
