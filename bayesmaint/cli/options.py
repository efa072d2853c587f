"""Groups of options that several commands share."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer
from typer.core import TyperCommand

from bayesmaint.core.errors import InputError

File = Annotated[Path, typer.Argument(help="A table of records, or a saved fit.", metavar="FILE", show_default=False)]
OptionalFile = Annotated[
    Path | None,
    typer.Argument(
        help="Records or a saved fit. Leave it out to use priors alone.", metavar="FILE", show_default=False
    ),
]
CHECKS, PARTS = "What the answer rests on", "Many parts at once"


repeats: ContextVar[tuple[str, ...]] = ContextVar("repeats", default=())  # a sentence on each, for the command in hand


class CountingCommand(TyperCommand):
    """Notices an option that takes one value and is given several. The parser keeps only the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        repeats.set(
            tuple(
                f"{flag.opts[0]} is given {times} times, and only the last ({values[flag.name]}) was used. Keep one."
                for flag, times in Counter(order).items()
                if times > 1 and not (flag.multiple or getattr(flag, "is_flag", False))
            )
        )
        return super().parse_args(ctx, args)


def option(text: str, panel: str | None = None, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar, show_default=False)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options, and gather them again for the command."""
    hints = get_type_hints(command, include_extras=True)
    groups = {name: hint for name, hint in hints.items() if isinstance(hint, type) and is_dataclass(hint)}
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name not in groups]
    shared = [parameter for group in groups.values() for parameter in inspect.signature(group).parameters.values()]
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in own + shared]

    @wraps(command)
    def expanded(**values: Any) -> None:
        gathered = {
            name: group(**{f.name: values.pop(f.name) for f in fields(group)}) for name, group in groups.items()
        }
        command(**values, **gathered)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def given(group: Any, *left_out: str) -> dict[str, Any]:
    """The options of a group that the user set."""
    return {name: value for name, value in vars(group).items() if value is not None and name not in left_out}


def pairs(texts: Iterable[str] | None, flag: str, example: str) -> dict[str, str]:
    """Repeated NAME=VALUE options as a mapping."""
    named: dict[str, str] = {}
    for text in texts or ():
        name, value = _split(text)
        if not name:
            raise InputError(f"{flag} {text}: say what it is for, as in {flag} {example}.")
        if name in named:
            raise InputError(f"{flag}: {name!r} is given twice. Keep one.")
        named[name] = value
    return named


def one_or_each(texts: list[str] | None, flag: str) -> str | dict[str, str] | None:
    """One value for all, or repeated NAME=VALUE options."""
    if not texts:
        return None
    return texts[0] if len(texts) == 1 and not _split(texts[0])[0] else pairs(texts, flag, "G1=1000")


def _split(text: str) -> tuple[str, str]:
    """Split at the last '=' that is not among a distribution's arguments. A name may hold any character."""
    head = text[: text.rfind("(")] if text.rstrip().endswith(")") else text
    name = head.rpartition("=")[0]
    return name.strip(), text[len(name) + 1 :] if "=" in head else text


def priors_from(texts: list[str] | None) -> dict[str, Any]:
    priors: dict[str, Any] = {}
    for key, value in pairs(texts, "--prior", "shape=1..4").items():
        name, _, label = key.removesuffix("]").partition("[")
        if name in priors and not (label and isinstance(priors[name], dict)):
            raise InputError(f"--prior: {name} is given both for all types and for one. Give it for each type.")
        priors[name] = {**priors.get(name, {}), label: value} if label else value
    return priors


@dataclass(frozen=True)
class Modelling:
    model: Annotated[
        str | None,
        option("power-law, log-linear or constant; weibull, exponential, lognormal or normal.", "Model", "NAME"),
    ] = None
    prior: Annotated[
        list[str] | None,
        option("shape=1..4 (a 90% range), shape=2 (fixed) or 'shape=gamma(4, scale=0.5)'.", "Model", "NAME=PRIOR"),
    ] = None
    shared_shape: Annotated[bool | None, option("One shape for all types.", "Model", None, "--shared-shape")] = None
    location: Annotated[float | None, option("An age before which no part fails.", "Model", "AGE")] = None
    pool: Annotated[str | None, option("Over groups: none, shape, partial or full (default).", "Model", "NAME")] = None
    formula: Annotated[str | None, option("Covariates, as in 'log(load) + site'.", "Model", "TEXT")] = None
    at: Annotated[list[str] | None, option("A covariate's value to decide at.", "Model", "NAME=VALUE")] = None
    unit_effects: Annotated[bool | None, option("Let single units differ.", "Model", None, "--unit-effects")] = None
    prior_fit: Annotated[Path | None, option("A saved fit to use as the prior.", "Model", "FILE")] = None
    published: Annotated[str | None, option("For FILE: shape=B,scale=S,units=N,failures=R.", "Model", "TEXT")] = None


@dataclass(frozen=True)
class Limits:
    step: Annotated[float | None, option("Choose among multiples of this.", "Limits", "TIME")] = None
    max_failure_chance: Annotated[float | None, option("In one interval, at most.", "Limits", "P")] = None
    min_availability: Annotated[float | None, option("At least. It needs the downtimes.", "Limits", "P")] = None
    hours_per_unit: Annotated[float | None, option("Hours in a unit of the records' time.", "Limits", "HOURS")] = None


@dataclass(frozen=True)
class Checks:
    compare_models: Annotated[
        bool, option("Answer under every model, ranked by LOO.", CHECKS, None, "--compare-models")
    ] = False
    predictive: Annotated[bool, option("Prior and posterior predictive checks.", CHECKS, None, "--predictive")] = False
    sensitivity: Annotated[bool, option("Decide under weaker and stronger priors.", CHECKS, None, "--sensitivity")] = (
        False
    )
    value_of_information: Annotated[
        bool, option("What knowing each parameter or cost is worth.", CHECKS, None, "--value-of-information")
    ] = False
    watch: Annotated[float | None, option("What watching the fleet this much longer is worth.", CHECKS, "TIME")] = None
    watch_units: Annotated[int | None, option("Watch so many new units instead.", CHECKS, "N")] = None

    by: Annotated[
        str | None, option("Answer for each part named here. A cost may then be column:NAME.", PARTS, "COLUMN")
    ] = None
    workers: Annotated[int | None, option("Processes to use (default: up to one a core).", PARTS, "N")] = None
    scheduler: Annotated[str | None, option("Use this Dask cluster instead.", PARTS, "ADDRESS")] = None


@dataclass(frozen=True)
class Sampling:
    engine: Annotated[str | None, option("auto (default), quadrature or nuts.", "Sampling", "NAME")] = None
    draws: Annotated[int | None, option("The number of posterior draws (default 4000).", "Sampling", "N")] = None
    seed: Annotated[int | None, option("The same seed gives the same result (default 0).", "Sampling", "N")] = None
    plug_in: Annotated[bool, option("Decide at point estimates, as the papers do.", "Sampling", None, "--plug-in")] = (
        False
    )


@dataclass(frozen=True)
class Output:
    level: Annotated[float | None, option("The probability in each interval (default 0.95).", "Output", "P")] = None
    json: Annotated[bool, option("Print one JSON object and nothing else.", "Output", None, "--json")] = False
    out: Annotated[Path | None, option("Write the HTML report, JSON, tables and posterior here.", "Output", "DIR")] = (
        None
    )
