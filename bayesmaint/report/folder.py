"""A result as files in a folder. Only what an earlier run wrote, and nobody has changed since, is overwritten."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.files import replacing
from bayesmaint.core.result import Result

LEDGER = ".bayesmaint-files"  # the digest and name of each file written
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_json(figures: dict[str, Any]) -> str:
    return json.dumps(figures, indent=2, allow_nan=False)


def write_folder(result: Result, figures: dict[str, Any], folder: Path, level: float, inputs: Iterable[Path]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        staged = Path(scratch)
        (staged / "result.json").write_text(as_json(figures) + "\n", encoding="utf-8")
        for name, table in result._shown(level).tables.items():
            _as_text(table).to_csv(staged / f"{name}.csv")
        for name, fit in result._fits().items():
            fit.save(staged / f"{name}.nc")
        _move_in(sorted(staged.iterdir()), folder, {path.resolve() for path in inputs})


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a spreadsheet from running a user's text as a formula."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value

    return table.map(guarded).rename(index=guarded, columns=guarded)


def _move_in(files: list[Path], folder: Path, inputs: set[Path]) -> None:
    ledger = folder / LEDGER
    written = set(ledger.read_text(encoding="utf-8", errors="replace").splitlines()) if ledger.is_file() else set()
    for file in files:
        target = folder / file.name
        if target.resolve() in inputs:
            raise InputError(f"{target}: it is an input of this run, so it was left alone. Choose another --out.")
        if target.exists() and _entry(target) not in written:
            raise InputError(
                f"{target}: bayesmaint did not write it, or it has changed. Move it, or choose another --out."
            )
    # The ledger goes first, so that a run cut short leaves only files that the next one may replace.
    with replacing(ledger) as scratch:
        scratch.write_text("".join(f"{line}\n" for line in sorted(written | set(map(_entry, files)))), encoding="utf-8")
    for file in files:
        with replacing(folder / file.name) as scratch:
            shutil.copyfile(file, scratch)


def _entry(file: Path) -> str:
    return f"{hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ''} {file.name}"
