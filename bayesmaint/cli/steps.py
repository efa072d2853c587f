"""The steps before and after every command's question."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from bayesmaint.cli.options import Checks, Modelling, Output, Sampling, given, pairs, priors_from, repeats
from bayesmaint.cli.reading import Reading
from bayesmaint.core.distributions import Fixed
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.result import Result
from bayesmaint.core.uncertain import Domain, as_distribution
from bayesmaint.core.wording import printable
from bayesmaint.decisions.shared.insight import explained
from bayesmaint.inference.storage import is_netcdf
from bayesmaint.models.catalogue import load
from bayesmaint.reading.any_kind import read_records
from bayesmaint.records.absent import NoLifetimes
from bayesmaint.records.base import Records
from bayesmaint.records.published import labelled_as, published
from bayesmaint.report.folder import as_json, write_folder
from bayesmaint.report.terminal import show
from bayesmaint.study.fitting import Recipe

PUBLISHED_KEYS = ("shape", "scale", "units", "failures")


def recipe(modelling: Modelling, sampling: Sampling) -> Recipe:
    options = given(modelling, "model", "prior", "published")
    if modelling.at:
        options["at"] = pairs(modelling.at, "--at", "load=2")
    return Recipe(
        modelling.model, priors_from(modelling.prior), options, given(sampling, "plug_in"), sampling.plug_in, {}
    )


def is_saved_fit(file: Path | None) -> bool:
    return file is not None and (is_netcdf(file) or file.suffix == ".nc")


def fit_file(file: Path | None, reading: Reading, modelling: Modelling, sampling: Sampling) -> Any:
    """Fit the records in a file, or open the fit saved in it."""
    how = recipe(modelling, sampling)
    if file is None or not is_saved_fit(file):
        return how.fit(records_in(file, how.reading(reading.keywords()), modelling))
    for name in given(reading) | given(modelling, "at") | given(sampling, "plug_in"):
        raise InputError(f"{file}: a saved fit cannot take --{name.replace('_', '-')}. Fit the records again.")
    return how.finished(load(file))


def records_in(file: Path | None, reading: dict[str, Any], modelling: Modelling) -> Records:
    if modelling.published is None:
        if file is None and not (modelling.prior or modelling.prior_fit):
            raise InputError(
                "give a FILE of records, a --published estimate, or priors such as --prior b10=2000..5000."
            )
        return NoLifetimes.of(**reading) if file is None else read_records(file, **reading)
    figures: dict[str, Any] = pairs(modelling.published.split(","), "--published", "shape=1.25")
    if file is not None or sorted(figures) != sorted(PUBLISHED_KEYS):
        raise InputError("--published: give it in place of a FILE, as shape=1.25,scale=6918,units=26,failures=7.")
    counts: dict[str, Any] = {key: int(figures[key]) for key in PUBLISHED_KEYS[2:] if figures[key].strip().isdecimal()}
    return labelled_as(published(**figures | counts), NoLifetimes.of(**reading))


def idle_options(file: Path | None, reading: Reading, modelling: Modelling, sampling: Sampling) -> Iterator[Notice]:
    yield from recipe(modelling, sampling).idle(reading.keywords())
    if sampling.plug_in and (file or modelling.published):
        priors = pairs(modelling.prior, "--prior", "shape=1..4")
        uncertain = any(
            not isinstance(as_distribution(text, name, Domain.REAL), Fixed) for name, text in priors.items()
        )
        if uncertain or modelling.prior_fit:
            yield unused("--plug-in decides at the records' own estimate, so only a prior that is one number counts.")


def ask(
    decide: Callable[[Any], Result] | None,
    file: Path | None,
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    checks: Checks,
    output: Output,
    *other_inputs: Path | None,
) -> None:
    """Fit, decide, check and deliver."""
    inputs = [path for path in (file, modelling.prior_fit, *other_inputs) if path]
    level = LEVEL if output.level is None else output.level
    idle = list(idle_options(file, reading, modelling, sampling))
    if (checks.by, checks.workers, checks.scheduler) != (None, None, None):
        from bayesmaint.cli.parts import each_part

        table, how = None if is_saved_fit(file) else file, recipe(modelling, sampling)
        parts = each_part(decide, table, how, reading.keywords(), modelling, checks, level)
        deliver(parts.extended(notices=idle), output, inputs)
        return
    if not checks.compare_models:
        fit = fit_file(file, reading, modelling, sampling)
        result = decide(fit) if decide else fit
    else:
        if is_saved_fit(file):
            raise InputError(f"{file}: a saved fit holds one model. Give the records to --compare-models.")
        how = recipe(modelling, sampling)
        records = records_in(file, how.reading(reading.keywords()), modelling)
        result = how.under_every_model(records, decide)
    deliver(explained(result, level, **given(checks, "compare_models")).extended(notices=idle), output, inputs)


def deliver(
    result: Result,
    output: Output,
    inputs: Sequence[Path],
    level: float = LEVEL,
    title: str = "",
    notes: Sequence[str] = (),
) -> None:
    level = level if output.level is None else output.level
    result = result.extended(notices=map(unused, repeats.get()))
    report = output.out and write_folder(result, output.out, level, title, notes, inputs)
    if output.json:
        typer.echo(as_json(result, level, title, notes))
    else:
        show(result, level, list(filter(None, [title, *notes])))
    if report:
        typer.echo(printable(f"Wrote the report to {report}"), err=output.json)
