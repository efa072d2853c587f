"""The forecast command."""

from functools import partial
from typing import Annotated, Any

from bayesmaint.cli.options import Checks, Modelling, OptionalFile, Output, Sampling, one_or_each, option
from bayesmaint.cli.reading import Reading


def forecast(
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    checks: Checks,
    output: Output,
    horizon: Annotated[float, option("How far ahead, in the records' time unit.", metavar="TIME")],
    file: OptionalFile = None,
    repair: Annotated[list[str] | None, option("The cost of a failure, or TYPE=COST.", metavar="COST")] = None,
    preventive: Annotated[str | None, option("The cost of a planned renewal.", metavar="COST")] = None,
    interval: Annotated[float | None, option("Renew each unit at this age.", metavar="TIME")] = None,
    policy: Annotated[str, option("age (default), or block: all at once, every interval.", metavar="NAME")] = "age",
    units: Annotated[int | None, option("Forecast so many new units, not those in service.", metavar="N")] = None,
) -> None:
    """Forecast failures and costs, and rank the units by risk."""
    from bayesmaint.cli.steps import ask
    from bayesmaint.decisions.forecast.question import forecast

    costs: dict[str, Any] = {"repair": one_or_each(repair, "--repair"), "preventive": preventive}
    decide = partial(forecast, horizon=horizon, interval=interval, policy=policy, units=units, **costs)
    ask(decide, file, reading, modelling, sampling, checks, output)
