"""Writing files so that they are either all whole or all untouched."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.system.interrupts import terminable, uninterrupted

Content = bytes | Callable[[Path], Any]  # or a function that writes it to a path


class _CannotWrite(InputError):
    """Its cause is the OSError."""


def write_file(path: Path, content: bytes) -> None:
    with staged(path.parent, {path.name: content}) as (new,), writing(path):
        new.replace(path)


@contextmanager
def staged(folder: Path, contents: Mapping[str, Content]) -> Iterator[list[Path]]:
    """Write the files in a hidden folder inside `folder`, from which they can be moved. Nothing else is left behind."""
    scratch = folder / _scratch_name()
    with terminable():
        with writing(folder):
            missing = [each for each in (folder, *folder.parents) if not each.exists()]
        try:
            for name, content in contents.items():
                with writing(folder / name):
                    scratch.mkdir(parents=True, exist_ok=True)
                    content(scratch / name) if callable(content) else (scratch / name).write_bytes(content)
            yield [scratch / name for name in contents]
        finally:
            with uninterrupted(), suppress(OSError):
                shutil.rmtree(scratch, ignore_errors=True)
                for each in filter(Path.exists, missing):
                    each.rmdir()  # only if it is still empty


def move_together(files: Sequence[Path], folder: Path) -> None:
    """Move staged files into their folder, in order. If one cannot be moved, everything there is as it was.

    The old files are first set aside, which Windows refuses for one that another program holds open.
    """
    moves = {new: folder / new.name for new in files}
    old = {target: new.with_name(_scratch_name()) for new, target in moves.items() if target.exists()}
    try:
        for target, aside in reversed(old.items()):
            with writing(target):
                target.replace(aside)
        for new, target in moves.items():
            with writing(target):
                new.replace(target)
    except BaseException:  # Ctrl-C too
        with uninterrupted():
            for new, target in moves.items():
                with suppress(OSError):
                    if target in old:
                        old[target].replace(target)
                    elif not new.exists():
                        target.unlink()
        raise


def _scratch_name() -> str:
    return f".{uuid.uuid4().hex}.partial"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """A failure inside is told of `path`, even if it was that of a staged file."""
    try:
        yield
    except (OSError, _CannotWrite) as failure:
        error: Any = failure if isinstance(failure, OSError) else failure.__cause__
        is_locked = isinstance(error, PermissionError) and os.path.exists(path)  # noqa: PTH110  Path's may raise
        remedy = "If a program has it open, close that. Or choose" if is_locked else "Choose"
        raise _CannotWrite(f"{path}: cannot write it ({error.strerror or error}). {remedy} another place.") from error
