"""Options as flags: how Typer is shown them, and what their texts mean."""

import inspect
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from bayesmaint.core.errors import InputError
from bayesmaint.core.options import Option

OWN, FORMAT = "Options", "File format"
USUAL = ("--time-unit", "--model", "--prior", "--json", "--out")  # the shared flags that the short help explains
Panels = Mapping[str, list[Option]]

repeats: ContextVar[tuple[str, ...]] = ContextVar("repeats", default=())  # a sentence on each, for the command in hand


class CountingCommand(TyperCommand):
    """Notices an option that takes one value and is given several. The parser keeps only the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        repeats.set(
            tuple(
                _only_the_last(flag.opts[0], times, values[flag.name])
                for flag, times in Counter(order).items()
                if times > 1 and not (flag.multiple or getattr(flag, "is_flag", False))
            )
        )
        return super().parse_args(ctx, args)


def _only_the_last(flag: str, times: int, value: Any) -> str:
    return f"{flag} is given {times} times, and only the last ({value}) was used. Keep one."


def add_command(
    app: typer.Typer, name: str, run: Callable[..., None], about: str, argument: Option, panels: Panels
) -> None:
    """`run` takes the argument, and what the flags of each panel set."""

    class Command(CountingCommand):
        def format_help(self, ctx: Any, formatter: Any) -> None:
            formatter.write_usage(
                ctx.command_path, f"{argument.key} [OPTIONS]" if argument.required else f"[{argument.key}] [OPTIONS]"
            )
            formatter.write(f"\n{about}\n")
            _write_help(formatter, argument, panels, about.split(), full="--help-all" in sys.argv)

    def command(argument: Any, **texts: Any) -> None:
        given = {title: [one for one in own if texts[_name(one)] not in (None, [])] for title, own in panels.items()}
        settings = {title: {one.key: _meaning(one, texts[_name(one)]) for one in own} for title, own in given.items()}
        if takes_tables:
            argument, *more = argument or [None]
            settings[FORMAT] |= {"more_files": more} if more else {}
        run(argument, settings)

    takes_tables = FORMAT in panels
    parameters = [_parameter("argument", argument, typer.Argument(metavar=argument.key), takes_tables)]
    parameters += [_parameter(_name(one), one, typer.Option(one.as_flag)) for own in panels.values() for one in own]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, cls=Command, context_settings={"help_option_names": ["--help", "--help-all"]})(command)


def _write_help(formatter: Any, argument: Option, panels: Panels, example: list[str], full: bool) -> None:
    """The example holds only what is needed."""

    def row(option: Option) -> tuple[str, str]:
        repeat = {"list": " May be repeated.", "either": f" Repeat as {option.kind.example} for each."}
        return f"{option.as_flag} {option.kind.metavar or ''}", option.help + repeat.get(option.kind.repeats, "")

    panels = {title: [one for one in each if one.help] for title, each in panels.items()}
    own, shared = panels.get(OWN, []), {title: each for title, each in panels.items() if title != OWN}
    sections = {"It needs": [(argument.key, argument.help), *(row(one) for one in own if one.as_flag in example)]}
    sections[OWN] = [row(one) for one in own if one.as_flag not in example]
    if full:
        sections |= {title: list(map(row, each)) for title, each in shared.items()}
    else:
        sections["Usual options"] = [row(one) for each in shared.values() for one in each if one.as_flag in USUAL]
        rest = {title: [one.as_flag for one in each if one.as_flag not in USUAL] for title, each in shared.items()}
        sections["More, which --help-all explains"] = [
            (title, "\b\n" + _lines(flags)) for title, flags in rest.items() if flags
        ]
    for title in filter(sections.get, sections):
        with formatter.section(title):
            formatter.write_dl(sections[title])


def _lines(flags: list[str]) -> str:
    return textwrap.fill(" ".join(flags), 62, break_on_hyphens=False)


def pairs(texts: Iterable[str], flag: str, example: str) -> dict[str, str]:
    """Repeated NAME=VALUE options as a mapping."""
    named: dict[str, str] = {}
    for text in texts:
        name, value = _split(text)
        if not name:
            raise InputError(f"{flag} {text}: say what it is for, as in {flag} {example}.")
        if name in named:
            raise InputError(f"{flag}: {name!r} is given twice. Keep one.")
        named[name] = value
    return named


def _name(option: Option) -> str:
    return option.as_flag[2:].replace("-", "_")


def _parameter(name: str, option: Option, hint: Any, several: bool = False) -> inspect.Parameter:
    typed = list[Path] if several else list[str] if option.kind.repeats else option.kind.typed
    typed, default = (typed, inspect.Parameter.empty) if option.required else (typed | None, None)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[typed, hint], default=default)


def _meaning(option: Option, given: Any) -> Any:
    if option.kind.repeats == "either" and not any(_split(text)[0] for text in given):
        if len(given) > 1:
            repeats.set((*repeats.get(), _only_the_last(option.as_flag, len(given), given[-1])))
        return given[-1]
    return pairs(given, option.as_flag, option.kind.example) if option.kind.repeats in ("pairs", "either") else given


def _split(text: str) -> tuple[str, str]:
    """Split at the last '=' that is not among a distribution's arguments. A name may hold any character."""
    head = text[: text.rfind("(")] if text.rstrip().endswith(")") else text
    name = head.rpartition("=")[0]
    return name.strip(), text[len(name) + 1 :] if "=" in head else text
