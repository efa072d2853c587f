"""What each command takes. The library is imported only when one runs."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from bayesmaint.cli.flags import OWN
from bayesmaint.core.inputs.options import CHANCE, FILE, NAME, SWITCH, TEXT, Kind, Option, pairs
from bayesmaint.study import options
from bayesmaint.study.questions import QUESTIONS, Question
from bayesmaint.study.startup import loading_libraries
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
NEED_NO_FIT = ("sensitivity", "value_of_information")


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
        example, needs, panels = question.example, question.file, _panels_of(question)
    required = name in ("run", "check") or (name in QUESTIONS and QUESTIONS[name].needs_file)
    argument = Option("NAME", NAME, needs) if name == "example" else Option("FILE", FILE, needs, required=required)
    return partial(_run, name), f"{SUMMARIES[name]}\n\nExample:\n  bayesmaint {name} {example}", argument, panels


def _panels_of(question: Question) -> dict[str, list[Option]]:
    with loading_libraries():
        specific = [option._replace(required=option.required and not question.instead) for option in question.options]
    panels = {OWN: [*specific, *question.instead, *question.priors], "Dated log": list(question.dated_log)} | READING
    panels |= {"Model": MODEL if question.has_fit else []} | RUNNING | FURTHER
    if not question.has_fit:  # the rest stay as flags without help, so that the answer to them can give the reason
        panels |= {
            title: [option if option.key in NEED_NO_FIT else option._replace(help="") for option in each]
            for title, each in FURTHER.items()
        }
    return {title: each for title, each in panels.items() if each}


def _run(name: str, argument: Any, given: dict[str, dict[str, Any]]) -> None:
    data = {key: value for title in READING for key, value in given.pop(title, {}).items()}
    if name in ("check", "example"):
        getattr(import_module("bayesmaint.cli.files"), name)(argument, **data, **given.get("Output", {}))
    else:
        with loading_libraries():
            asking = import_module("bayesmaint.cli.asking")
        asking.ask(name, argument, given | {"Data": data})
