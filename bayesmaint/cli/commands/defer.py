"""The defer command."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesmaint.cli.options import Modelling, Output, Sampling, given, option, pairs, priors_from
from bayesmaint.cli.reading import Reading

Table = Annotated[
    Path | None,
    typer.Argument(help="Inspections, counts or a saved fit. Without it, state the priors.", metavar="FILE"),
]


def defer(
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    output: Output,
    file: Table = None,
    coefficient: Annotated[str | None, option("Mean time to a defect over that to a failure.", metavar="PRIOR")] = None,
    margin: Annotated[str | None, option("Mean time from a defect to its failure.", metavar="PRIOR")] = None,
    losses: Annotated[
        str | None, option("Before and after a defect, then a failure, as in 1,-4,1,11.", metavar="A,B,C,D")
    ] = None,
    indicator: Annotated[str | None, option("Build the losses from one, such as CVE or FEC.", metavar="NAME")] = None,
    inputs: Annotated[
        list[str] | None, option("An indicator's input, as in failure_cost=15..25.", None, "NAME=VALUE", "--input")
    ] = None,
    current: Annotated[str | None, option("When the job is due: a time, now or never.", metavar="TIME")] = None,
    proposed: Annotated[str | None, option("When it might be done instead.", metavar="TIME")] = None,
    horizon: Annotated[str | None, option("The latest time allowed.", metavar="TIME")] = None,
    rule: Annotated[str, option("auto (default), once or repeated.", metavar="NAME")] = "auto",
    defect_weight: Annotated[str | None, option("The prior probability of a defect.", metavar="P")] = None,
    failure_weight: Annotated[str | None, option("The prior probability of a failure.", metavar="P")] = None,
) -> None:
    """Say when a job is best done, and what postponing or advancing it risks."""
    from bayesmaint.cli.steps import deliver
    from bayesmaint.decisions.deferral.indicators import loss_matrix, named_entries
    from bayesmaint.decisions.deferral.question import defer

    entries = {} if losses is None else named_entries(re.split(r",(?![^(]*\))", losses))
    named = [*(f"{name}={entry}" for name, entry in entries.items()), *(inputs or [])]
    values = pairs(named, "--input", "failure_cost=20")
    matrix = loss_matrix(values.pop("indicator", indicator), **values)
    stated = [f"{name}={prior}" for name, prior in [("coefficient", coefficient), ("margin", margin)] if prior]
    plan = defer(
        _fit(file, reading, replace(modelling, prior=[*(modelling.prior or []), *stated] or None), sampling),
        losses=matrix,
        current=current,
        proposed=proposed,
        horizon=horizon,
        rule=rule,
        defect_weight=defect_weight,
        failure_weight=failure_weight,
    )
    deliver(plan, output, [file] if file else [])


def _fit(file: Path | None, reading: Reading, modelling: Modelling, sampling: Sampling) -> Any:
    from bayesmaint.cli.steps import fit_file
    from bayesmaint.inference.storage import is_netcdf
    from bayesmaint.models.catalogue import choose_model
    from bayesmaint.reading.inspections import read_inspections
    from bayesmaint.records.absent import NoRecords

    if file is not None and (is_netcdf(file) or file.suffix == ".nc"):
        return fit_file(file, reading, modelling, sampling)
    records = NoRecords.of(**reading.keywords()) if file is None else read_inspections(file, **reading.keywords())
    options = given(modelling, "model", "prior")
    model = choose_model(records, modelling.model or "delay-time", priors_from(modelling.prior), options)
    fit = model.fit(records, **given(sampling, "plug_in"))
    return fit.plug_in() if sampling.plug_in else fit
