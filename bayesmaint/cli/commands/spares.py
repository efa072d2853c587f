"""The spares command."""

from dataclasses import dataclass, replace
from typing import Annotated

from bayesmaint.cli.options import File, Modelling, Output, Sampling, given, one_or_each, option
from bayesmaint.cli.reading import Reading


@dataclass(frozen=True)
class Fleet:
    machines: Annotated[int | None, option("The machines in service, failed or not.", "Fleet", "N")] = None
    start: Annotated[str | None, option("The first day of a dated log.", "Fleet", "DATE")] = None
    end: Annotated[str | None, option("The day after its last.", "Fleet", "DATE")] = None
    replaced: Annotated[bool | None, option("Spares stood in during its repairs.", "Fleet", None, "--replaced")] = None
    round_clock: Annotated[bool | None, option("Round its machine-days.", "Fleet", None, "--round-clock")] = None
    weekmask: Annotated[str | None, option("The working days (default Mon-Fri).", "Calendar", "DAYS")] = None
    holidays: Annotated[list[str] | None, option("A day off. May be repeated.", "Calendar", "DATE", "--holiday")] = None
    shifts: Annotated[int | None, option("Shifts a day (default 1).", "Calendar", "N")] = None
    shift_hours: Annotated[float | None, option("Hours a shift (default 8).", "Calendar", "HOURS")] = None
    days_per_month: Annotated[float | None, option("Working days a month, if agreed.", "Calendar", "DAYS")] = None


@dataclass(frozen=True)
class Terms:
    shortage_growth: Annotated[str | None, option("linear (default) or quadratic.", metavar="NAME")] = None
    repair: Annotated[str | None, option("The cost of a failure (default 0).", metavar="COST")] = None
    repair_time: Annotated[str | None, option("The mean time of a repair, if not the log's.", metavar="TIME")] = None
    repair_variation: Annotated[str | None, option("Its standard deviation over its mean.", metavar="RATIO")] = None
    crews: Annotated[int | None, option("How many jobs can be done at once (default all).", metavar="N")] = None
    service_level: Annotated[float | None, option("The share of time with a full fleet (0.95).", metavar="P")] = None
    most_spares: Annotated[int | None, option("The most that can be held.", metavar="N")] = None
    current_spares: Annotated[int | None, option("The number held at present.", metavar="N")] = None
    per: Annotated[str | None, option("The period of the costs (month, for a dated log).", metavar="UNIT")] = None
    method: Annotated[str | None, option("coherent (default), finite or published.", metavar="NAME")] = None
    preventive: Annotated[str | None, option("The cost of an overhaul, to consider them.", "Overhauls", "COST")] = None
    overhaul_time: Annotated[str | None, option("Its mean time (default a repair's).", "Overhauls", "TIME")] = None
    off_shift: Annotated[bool | None, option("It takes no working time.", "Overhauls", None, "--off-shift")] = None
    current: Annotated[str | None, option("The present interval (default never).", "Overhauls", "TIME")] = None


def spares(
    file: File,
    terms: Terms,
    fleet: Fleet,
    reading: Reading,
    modelling: Modelling,
    sampling: Sampling,
    output: Output,
    holding: Annotated[str, option("The cost of holding one spare for a period.", metavar="COST")],
    shortage: Annotated[
        list[str], option("The cost of a missing machine per unit of time, or N=COST for N missing.", metavar="COST")
    ],
) -> None:
    """Say how many standby machines to hold, and how often to overhaul."""
    from bayesmaint.cli.steps import deliver, fit_file, recipe
    from bayesmaint.core.notices import unused
    from bayesmaint.decisions.spares.question import spares
    from bayesmaint.inference.storage import is_netcdf
    from bayesmaint.reading.fleet import for_decision, read_fleet
    from bayesmaint.records.events import EventLog

    if is_netcdf(file) or file.suffix == ".nc":
        fit, rest = fit_file(file, reading, modelling, sampling), for_decision(given(fleet), f"{file} is a saved fit")
    else:
        records, rest = read_fleet(file, given(fleet), **reading.keywords())
        if isinstance(records, EventLog) and modelling.model is None:
            modelling = replace(modelling, model="constant")
        fit = recipe(modelling, sampling).fit(records)
    plan = spares(fit, holding=holding, shortage=one_or_each(shortage, "--shortage"), **rest, **given(terms))
    idle = list(recipe(modelling, sampling).idle(reading.keywords()))
    idle += [unused("--published is not used beside a FILE. Leave it out.")] * bool(modelling.published)
    deliver(plan.extended(notices=idle), output, [file])
