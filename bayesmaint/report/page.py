"""A result as one HTML page that needs no other file and no network."""

import base64
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from bayesmaint.checks.roc import EmpiricalRoc
from bayesmaint.core.errors import InputError
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import level_percent, printable, rounding
from bayesmaint.models.fit import Fit
from bayesmaint.report import plots
from bayesmaint.report.grids import Grid, of_figures
from bayesmaint.report.methods import methods
from bayesmaint.report.precision import Precision
from bayesmaint.report.sources import Sources

INCHES, DOTS_PER_INCH = (6.4, 4.9), 150  # narrow, so that the lettering can be read on a phone
MOST_MEMBERS = 100  # of a collection, given in full
MEMBERS_PLOTS = 8  # shared among them


class Picture(NamedTuple):
    caption: str
    uri: str  # empty if the plot could not be drawn


class Part(NamedTuple):
    """What is said of a result, or of one member of a collection."""

    name: str
    answer: list[str]
    pictures: list[Picture]
    compared: list[Grid]  # the tables that hold a classical answer
    figures: list[Grid]
    checks: list[Grid]


def page(result: Result, level: float, title: str, notes: Sequence[str]) -> str:
    sources = Sources(result, level)
    members = list(_members(result))
    environment = Environment(
        loader=PackageLoader("bayesmaint.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    is_fit = all(isinstance(member, Fit | EmpiricalRoc) for member in sources.answers.values())
    return environment.get_template("report.html").render(
        title=title or ("Reliability report" if is_fit else "Maintenance report"),
        notes=notes,
        is_fit=is_fit,
        level=level_percent(level),
        warnings=result.warnings_and_notes[0],
        file_notes=result.warnings_and_notes[1],
        main=_part("", result, level, None),
        kind=getattr(result, "kind", ""),
        members=[_part(name, member, level, most_plots) for name, member, most_plots in members[:MOST_MEMBERS]],
        members_left_out=max(len(members) - MOST_MEMBERS, 0),
        sources=sources,
        methods=methods(sources),
    )


def _members(result: Result) -> Iterator[tuple[str, Result, int]]:
    """Every member of a collection with its number of plots. Only the first few have any, and not their members."""
    if isinstance(result, Collection):
        drawn = [(name,) for name in list(result)[:MEMBERS_PLOTS]]
        for path, member in result.walk():
            yield ": ".join(path), member, max(MEMBERS_PLOTS // len(result), 1) if path in drawn else 0


def _own_plots(result: Result) -> list[tuple[str, str]]:
    """A collection also offers plots of its members, such as `case_1`. The page puts those with the members."""
    of_member = rf"{result.kind}_\d" if isinstance(result, Collection) else None
    return [(kind, text) for kind, text in plots.kinds(result).items() if not (of_member and re.match(of_member, kind))]


def _part(name: str, result: Result, level: float, most_plots: int | None) -> Part:
    result.warnings  # noqa: B018  They are cached, so they must be worded before the rounding starts.
    with rounding(Precision.of(result, level)):
        # Cases that each hold groups are shown as one collection of them all: no group may speak for its case.
        account = (Collection(result.kind, result.leaves(": ")) if type(result) is Collection else result).told(level)
        # A collection's other tables are those of its members, and stand with them.
        tables = {"summary": account.tables["summary"]} if isinstance(result, Collection) else account.tables
        grids = [("classical" in table, of_figures(title, table, level)) for title, table in tables.items()]
        checks = [of_figures(title, table, level) for title, table in result.further_tables.items()]
        pictures = [_picture(result, level, *kind) for kind in _own_plots(result)[:most_plots]]
    compared, figures = ([grid for classical, grid in grids if classical is wanted] for wanted in (True, False))
    return Part(name, account.answer, pictures, compared, figures, checks)


def _picture(result: Any, level: float, kind: str, caption: str) -> Picture:
    figure, image = Figure(INCHES, layout="constrained"), io.BytesIO()
    try:
        plots.plot(result, figure.subplots(), level, kind)
    except InputError as error:
        return Picture(f"{caption} It could not be drawn: {error}", "")
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH, facecolor="white", metadata={"Software": None})
    return Picture(caption, f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}")
