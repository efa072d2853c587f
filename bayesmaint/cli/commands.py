"""What each command takes. The library is imported only when one runs."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from bayesmaint.cli.flags import OWN
from bayesmaint.core.options import CHANCE, FILE, NAME, SWITCH, TEXT, Kind, Option, pairs
from bayesmaint.study import options
from bayesmaint.study.questions import QUESTIONS
from bayesmaint.tables.flags import FORMAT, ORDERS, RECORDS

SUMMARIES = {
    "fit": "Fit a model to records. The table's columns choose it.",
    **{name: question.summary for name, question in QUESTIONS.items()},
    "run": "Run a study: data, priors, costs and a question in one file.",
    "check": "Say how a table is read, and list all its problems at once. Nothing is fitted.",
    "example": "Copy a bundled study and its data here.",
}
READING = {"Records": RECORDS, "File format": FORMAT, "Work orders": ORDERS}
MODEL = [
    *options.MODEL,
    Option("prior", pairs("NAME=PRIOR", "shape=1..4"), "shape=1..4 (a 90% range) or shape=2 (fixed)."),
    Option("published", TEXT, "In place of FILE: shape=B,scale=S,units=N,failures=R."),
]
JSON = Option("json", SWITCH, "Print one JSON object and nothing else.")
RUNNING = {
    "Sampling": [*options.SAMPLING, Option("plug_in", SWITCH, "Decide at point estimates, as the papers do.")],
    "Output": [
        Option("level", CHANCE, "The probability in each interval (default 0.95)."),
        JSON,
        Option("out", FILE._replace(metavar="DIR"), "Write the HTML report, JSON, tables and posterior here."),
    ],
}
FURTHER = {
    "Checks": options.CHECKS,
    "Many parts": [*options.PARTS, Option("scheduler", Kind("ADDRESS"), "Use this Dask cluster instead.")],
}
INSIGHT = {"Checks": [option for option in options.CHECKS if option.key in ("sensitivity", "value_of_information")]}
DEFERRAL = [
    Option("indicator", NAME, "Build the losses from one, such as CVE or FEC."),
    Option("input", Kind("NAME=VALUE", repeats="list"), "An indicator's input, as in failure_cost=15..25."),
    Option("coefficient", Kind("PRIOR"), "Mean time to a defect over that to a failure."),
    Option("margin", Kind("PRIOR"), "Mean time from a defect to its failure."),
]
PRIORS = {
    "inspect": [
        Option("pf_interval", Kind("PRIOR"), "The mean time from a defect to its failure, as in 30..90."),
        Option("time_to_defect", Kind("PRIOR"), "The mean time from new to a defect."),
        Option("detection", Kind("PRIOR"), "The chance that one inspection finds a defect, as in 0.7..0.95."),
    ],
    "proof-test": [Option("failure_rate", Kind("PRIOR"), "Of one unit, per unit of time, as in 0.01..0.05.")],
}


def command(name: str) -> tuple[Callable[..., None], str, Option, dict[str, list[Option]]]:
    """What it does, its help, its argument, and its options by panel."""
    usual = READING | {"Model": MODEL} | RUNNING
    if name == "run":
        example, needs, panels = "study.toml --out report", "A TOML study file.", RUNNING
    elif name == "check":
        example, needs, panels = "log.csv", "A table of any kind.", READING | {"Output": [JSON]}
    elif name == "example":
        example, needs, panels = "switches", "Leave it out to list them.", {}
    elif name == "fit":
        example, needs, panels = "lives.csv --prior shape=1..4", QUESTIONS["forecast"].file, usual | FURTHER
    else:
        question = QUESTIONS[name]
        example, needs, panels = question.example, question.file, {OWN: question.options} | usual | FURTHER
        if name == "defer":  # an indicator may stand in for the losses
            panels = {OWN: [option._replace(required=False) for option in panels[OWN]] + DEFERRAL} | usual | INSIGHT
        elif name == "spares":
            panels = {OWN: panels[OWN], "Dated log": options.DATED_LOG} | usual | INSIGHT
        elif name in PRIORS:
            panels = {OWN: panels[OWN] + PRIORS[name]} | usual | INSIGHT
        elif name == "compare":
            panels = {OWN: panels[OWN]} | READING | RUNNING | INSIGHT
    required = name in ("run", "check", "overhaul", "compare", "spares")
    argument = Option("NAME", NAME, needs) if name == "example" else Option("FILE", FILE, needs, required=required)
    return partial(_run, name), f"{SUMMARIES[name]}\n\nExample:\n  bayesmaint {name} {example}", argument, panels


def _run(name: str, argument: Any, given: dict[str, dict[str, Any]]) -> None:
    data = {key: value for title in READING for key, value in given.pop(title, {}).items()}
    if name in ("check", "example"):
        getattr(import_module("bayesmaint.cli.files"), name)(argument, **data, **given.get("Output", {}))
    else:
        import_module("bayesmaint.cli.asking").ask(name, argument, given | {"Data": data})
