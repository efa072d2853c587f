"""A result as files in a folder. Only what an earlier run wrote, and nobody has changed since, is overwritten."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.files import replace_together, replacing, scratch_file, writing
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.result import Result
from bayesmaint.models.own_law import OwnFit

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

    with tempfile.TemporaryDirectory() as scratch:
        staged = Path(scratch)
        (staged / "result.json").write_text(as_json(result, level, title, notes) + "\n", encoding="utf-8")
        (staged / PAGE).write_text(page(result, level, title, notes), encoding="utf-8", errors="replace")
        for name, table in result.shown(level).tables.items():
            _as_text(table).to_csv(staged / f"{name}.csv", encoding="utf-8-sig")  # Excel needs the mark
        (staged / "summary.md").write_text(result.to_markdown(level=level), encoding="utf-8", errors="replace")
        (staged / "summary.tex").write_text(result.to_latex(level=level), encoding="utf-8", errors="replace")
        for name, fit in result.kept().items():
            if not isinstance(fit, OwnFit):
                fit.save(staged / f"{name}.nc")
        _move_in(sorted(staged.iterdir()), folder, {path.resolve() for path in inputs})
    return folder / PAGE


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a spreadsheet from running a user's text as a formula."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value

    return table.map(guarded).rename(index=guarded, columns=guarded).rename_axis(index=guarded)


def _move_in(files: list[Path], folder: Path, inputs: set[Path]) -> None:
    ledger = folder / LEDGER
    written = set(ledger.read_text(encoding="utf-8", errors="replace").splitlines()) if ledger.is_file() else set()
    for file in files:
        target = folder / file.name
        if target.resolve() in inputs:
            raise InputError(f"{target}: it is an input of this run, so it was left alone. Choose another folder.")
        if target.exists() and _entry(target) not in written:
            raise InputError(
                f"{target}: bayesmaint did not write it, or it has changed. Move it, or choose another folder."
            )
    # The ledger goes first, so that a run cut short leaves only files that the next one may replace.
    with replacing(ledger) as scratch:
        scratch.write_text("".join(f"{line}\n" for line in sorted(written | set(map(_entry, files)))), encoding="utf-8")
    with ExitStack() as stack:
        copies = [shutil.copyfile(file, stack.enter_context(scratch_file(folder / file.name))) for file in files]
        replace_together([(copy, folder / file.name) for copy, file in zip(copies, files, strict=True)])


def _entry(file: Path) -> str:
    with writing(file):  # another program may have locked it
        return f"{hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ''} {file.name}"
