"""A result as files in a folder. Only what an earlier run wrote, and nobody has changed since, is overwritten."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.result import Result
from bayesmaint.core.system.files import Content, move_together, staged, writing
from bayesmaint.models.own_draws import OwnFit

PAGE = "report.html"
LEDGER = ".bayesmaint-files"  # the digest and name of each file written
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_report(
    result: Result, folder: str | PathLike[str], level: float = LEVEL, *, title: str = "", notes: Sequence[str] = ()
) -> Path:
    """Write a fit or a decision to `folder` as `--out` does, and return the path of its page, report.html.

    Beside the page go result.json, each table as CSV, the summary as Markdown and LaTeX, and each posterior as NetCDF.
    `title` and `notes` head the page.

    >>> import tempfile
    >>> import bayesmaint as bm
    >>> plan = bm.run_study("models/switches.toml", plug_in=True)  # simulated data
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bm.write_report(plan, folder, title="Switches").name
    'report.html'
    """
    if not isinstance(result, Result):
        raise InputError(f"write_report needs a fit or a decision, not {type(result).__name__}.")
    return write_folder(result, Path(folder), level, title, [notes] if isinstance(notes, str) else notes, ())


def as_json(result: Result, level: float, title: str, notes: Sequence[str]) -> str:
    study = {"study": {"title": title, "notes": list(notes)}} if title or notes else {}
    return json.dumps(study | result.to_dict(level), indent=2, allow_nan=False)


def write_folder(
    result: Result, folder: Path, level: float, title: str, notes: Sequence[str], inputs: Iterable[Path]
) -> Path:
    from bayesmaint.report.page import page  # which loads matplotlib

    texts = {"result.json": as_json(result, level, title, notes) + "\n", PAGE: page(result, level, title, notes)}
    texts |= {"summary.md": result.to_markdown(level=level), "summary.tex": result.to_latex(level=level)}
    contents: dict[str, Content] = {
        name: partial(Path.write_text, data=text, encoding="utf-8", errors="replace") for name, text in texts.items()
    }
    for name, table in result.shown(level).tables.items():
        contents[f"{name}.csv"] = partial(_as_text(table).to_csv, encoding="utf-8-sig")  # Excel needs the mark
    contents |= {f"{name}.nc": fit.save for name, fit in result.kept().items() if not isinstance(fit, OwnFit)}
    with staged(folder, dict(sorted(contents.items()))) as files:
        _move_in(files, folder, {path.resolve() for path in inputs})
    return folder / PAGE


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a spreadsheet from running a user's text as a formula."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value

    return table.map(guarded).rename(index=guarded, columns=guarded).rename_axis(index=guarded)


def _move_in(files: list[Path], folder: Path, inputs: set[Path]) -> None:
    ledger = folder / LEDGER
    with writing(ledger):
        written = set(ledger.read_text(encoding="utf-8", errors="replace").splitlines()) if ledger.is_file() else set()
    for file in files:
        target = folder / file.name
        if target.resolve() in inputs:
            raise InputError(f"{target}: it is an input of this run, so it was left alone. Choose another folder.")
        if target.exists() and _entry(target) not in written:
            raise InputError(
                f"{target}: bayesmaint did not write it, or it has changed. Move it, or choose another folder."
            )
    entries = "".join(f"{line}\n" for line in sorted(written | set(map(_entry, files))))
    # The ledger goes first, so that a run that is killed leaves only files that the next one may replace.
    with staged(folder, {LEDGER: entries.encode()}) as first:
        move_together([*first, *files], folder)


def _entry(file: Path) -> str:
    with writing(file):  # another program may have locked it
        return f"{hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ''} {file.name}"
