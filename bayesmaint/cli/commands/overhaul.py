"""The overhaul command."""

from functools import partial
from pathlib import Path
from typing import Annotated

from bayesmaint.cli.options import Checks, File, Limits, Modelling, Output, Sampling, given, one_or_each, option
from bayesmaint.cli.reading import Reading


def overhaul(
    file: File,
    limits: Limits,
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    checks: Checks,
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
    from bayesmaint.cli.steps import ask
    from bayesmaint.decisions.overhaul.question import overhaul

    decide = partial(
        overhaul,
        preventive=preventive,
        repair=one_or_each(repair, "--repair"),
        current=current,
        preventive_downtime=preventive_downtime,
        repair_downtime=one_or_each(repair_downtime, "--repair-downtime"),
        downtime_price=downtime_price,
        scenarios=scenarios,
        **given(limits),
    )
    ask(decide, file, reading, modelling, sampling, checks, output, scenarios)
