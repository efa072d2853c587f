"""The replace command."""

from functools import partial
from typing import Annotated

from bayesmaint.cli.options import (
    Checks,
    Limits,
    Modelling,
    OptionalFile,
    Output,
    Sampling,
    given,
    one_or_each,
    option,
    pairs,
)
from bayesmaint.cli.reading import Reading


def replace(
    limits: Limits,
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    checks: Checks,
    output: Output,
    file: OptionalFile = None,
    preventive: Annotated[str | None, option("The cost of a planned replacement.", metavar="COST")] = None,
    corrective: Annotated[str | None, option("The cost of a failure.", metavar="COST")] = None,
    policy: Annotated[str, option("age (default), block or minimal-repair.", metavar="NAME")] = "age",
    objective: Annotated[str, option("cost (default) or availability.", metavar="NAME")] = "cost",
    current: Annotated[list[str] | None, option("The present age, or CLOCK=AGE for each.", metavar="AGE")] = None,
    limit: Annotated[list[str] | None, option("The greatest age allowed, or CLOCK=AGE.", metavar="AGE")] = None,
    clock: Annotated[list[str] | None, option("months=400: a month adds 400 to the age.", metavar="NAME=USE")] = None,
    preventive_downtime: Annotated[str | None, option("Hours lost to a planned job.", metavar="HOURS")] = None,
    corrective_downtime: Annotated[str | None, option("Hours lost to a failure.", metavar="HOURS")] = None,
    downtime_price: Annotated[str | None, option("The cost of an hour lost.", metavar="COST")] = None,
) -> None:
    """Say whether to replace a part before it fails, and when."""
    from bayesmaint.cli.steps import ask
    from bayesmaint.decisions.replacement.question import replacement

    decide = partial(
        replacement,
        preventive=preventive,
        corrective=corrective,
        policy=policy,
        objective=objective,
        current=one_or_each(current, "--current"),
        limit=one_or_each(limit, "--limit"),
        usage=pairs(clock, "--clock", "months=400"),  # type: ignore[arg-type]
        preventive_downtime=preventive_downtime,
        corrective_downtime=corrective_downtime,
        downtime_price=downtime_price,
        **given(limits),
    )
    ask(decide, file, reading, modelling, sampling, checks, output)
