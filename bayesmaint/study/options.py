"""The options that questions share. Each is a flag, and a key in one section of a study."""

from typing import Any

from bayesmaint.core.inputs.options import COUNT, DATE, FILE, NAME, SWITCH, TEXT, TIME, WHOLE, Kind, Option, pairs

MODEL = [
    Option("name", NAME, "Such as power-law or weibull. The records choose the default.", "--model"),
    Option("shared_shape", SWITCH, "One shape for all types."),
    Option("location", TIME, "An age before which no part fails."),
    Option("pool", NAME, "Over groups: none, shape, partial or full (default). Over the parts of --by: partial."),
    Option("formula", TEXT, 'Covariates, as in "log(load) + site".'),
    Option("at", pairs("NAME=VALUE", "load=2"), "A covariate's value to decide at."),
    Option("unit_effects", SWITCH, "Let single units differ."),
    Option("memory", Kind("1|all"), "What an imperfect repair acts on: the last gap, or all the age (default)."),
    Option("prior_fit", FILE, "A saved fit, or population of shapes, to use as the prior."),
]
SAMPLING = [
    Option("engine", NAME, "auto (default), quadrature, importance or nuts."),
    Option("draws", WHOLE, "The number of posterior draws (default 4000)."),
    Option("seed", WHOLE, "The same seed gives the same result (default 0)."),
]
CHECKS = [
    Option("compare_models", SWITCH, "Answer under every model, ranked by LOO."),
    Option("predictive", SWITCH, "Prior and posterior predictive checks."),
    Option("sensitivity", SWITCH, "Decide under weaker and stronger priors."),
    Option("value_of_information", SWITCH, "What knowing each parameter or cost is worth."),
    Option("watch", TIME, "What watching the fleet this much longer is worth."),
    Option("watch_units", WHOLE, "Watch so many new units instead."),
]
PARTS = [
    Option("by", Kind("COLUMN", str, str), "Answer for each part named here. A cost may then be column:NAME."),
    Option("workers", WHOLE, "Processes to use (default: up to one a core)."),
]
DATED_LOG = [  # of repairs. In a study they stand in [spares]
    Option("start", DATE, "The first day of the log."),
    Option("end", DATE, "The day after its last."),
    Option("replaced", SWITCH, "Spares stood in during its repairs."),
    Option("round_clock", SWITCH, "Round its machine-days."),
    Option("weekmask", TEXT, "The working days (default Mon-Fri)."),
    Option("holidays", Kind("DATE", str, list[Any], "list"), "A day off.", "--holiday"),
    Option("shifts", COUNT, "Shifts a day (default 1)."),
    Option("shift_hours", Kind("HOURS", float), "Hours a shift (default 8)."),
    Option("days_per_month", Kind("DAYS", float), "Working days a month, if agreed."),
]
