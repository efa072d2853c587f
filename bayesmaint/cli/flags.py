"""Options as flags: how Click is shown them, and what their texts mean."""

import signal
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import click

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.options import Option

SIGNALLED = 128  # shells give this exit status, plus the number of the signal
OWN, FORMAT = "Options", "File format"
USUAL = ("--time-unit", "--model", "--prior", "--json", "--out")  # the shared flags that the short help explains
Panels = Mapping[str, list[Option]]

repeats: ContextVar[tuple[str, ...]] = ContextVar("repeats", default=())  # a sentence on each, for the command in hand


class Command(click.Command):
    """`run` takes the argument, and what the flags of each panel set."""

    def __init__(self, name: str, run: Callable[..., None], about: str, argument: Option, panels: Panels) -> None:
        self.run, self.about, self.argument, self.panels = run, about, argument, panels
        self.takes_tables = FORMAT in panels
        first = click.Argument(
            ["argument"],
            argument.required,
            type=_type_of(argument),
            metavar=argument.key,
            nargs=-1 if self.takes_tables else 1,
        )
        flags = [_flag(option) for options in panels.values() for option in options]
        super().__init__(name, params=[first, *flags])
        click.help_option("--help-all")(self)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Notices an option that takes one value and is given several. The parser keeps only the last."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        repeats.set(
            tuple(
                _only_the_last(flag.opts[0], times, values[str(flag.name)])
                for flag, times in Counter(order).items()
                if times > 1 and not (flag.multiple or getattr(flag, "is_flag", False))
            )
        )
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        argument, texts = ctx.params["argument"], ctx.params
        settings = {
            title: {one.key: _meaning(one, texts[_name(one)]) for one in options if _is_given(one, texts[_name(one)])}
            for title, options in self.panels.items()
        }
        if self.takes_tables:
            argument, *more = argument or [None]
            settings[FORMAT] |= {"more_files": more} if more else {}
        try:
            self.run(argument, settings)
        except KeyboardInterrupt:  # which Click would report as a failure
            ctx.exit(SIGNALLED + signal.SIGINT)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [self.argument.key if self.argument.required else f"[{self.argument.key}]", "[OPTIONS]"]

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_usage(ctx, formatter)
        formatter.write(f"\n{self.about}\n")
        _write_help(formatter, self.argument, self.panels, self.about.split(), full="--help-all" in sys.argv)


def _only_the_last(flag: str, times: int, value: Any) -> str:
    return f"{flag} is given {times} times, and only the last ({value}) was used. Keep one."


def _write_help(formatter: Any, argument: Option, panels: Panels, example: list[str], full: bool) -> None:
    """The example holds only what is needed."""

    def row(option: Option) -> tuple[str, str]:
        repeat = {"list": " May be repeated.", "either": f" Repeat as {option.kind.example} for each."}
        return f"{option.as_flag} {option.kind.metavar or ''}", option.help + repeat.get(option.kind.repeats, "")

    panels = {title: [one for one in each if one.help] for title, each in panels.items()}
    specific, shared = panels.get(OWN, []), {title: each for title, each in panels.items() if title != OWN}
    sections = {"It needs": [(argument.key, argument.help), *(row(one) for one in specific if one.as_flag in example)]}
    sections[OWN] = [row(one) for one in specific if one.as_flag not in example]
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


def _flag(option: Option) -> click.Option:
    names = [option.as_flag, _name(option)]
    if option.kind.typed is bool:
        return click.Option(names, is_flag=True)
    return click.Option(names, type=_type_of(option), multiple=bool(option.kind.repeats), required=option.required)


def _type_of(option: Option) -> Any:
    if option.kind.repeats:
        return str
    return click.Path(readable=False, path_type=Path) if option.kind.typed is Path else option.kind.typed


def _is_given(option: Option, value: Any) -> bool:
    return value if option.kind.typed is bool else value not in (None, ())


def _meaning(option: Option, given: Any) -> Any:
    if option.kind.repeats == "either" and not any(_split(text)[0] for text in given):
        if len(given) > 1:
            repeats.set((*repeats.get(), _only_the_last(option.as_flag, len(given), given[-1])))
        return given[-1]
    if option.kind.repeats in ("pairs", "either"):
        return pairs(given, option.as_flag, option.kind.example)
    return list(given) if option.kind.repeats else given


def _split(text: str) -> tuple[str, str]:
    """Split at the last '=' that is not among a distribution's arguments. A name may hold any character."""
    head = text[: text.rfind("(")] if text.rstrip().endswith(")") else text
    name = head.rpartition("=")[0]
    return name.strip(), text[len(name) + 1 :] if "=" in head else text
