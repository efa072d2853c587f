"""Writing files so that they are either all whole or all untouched."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesmaint.core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write to, which takes the place of `path` only if the writing succeeds."""
    with scratch_file(path) as scratch:
        yield scratch
        scratch.replace(path)


def replace_together(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move each new file onto its target in the same folder. If one cannot be moved, every target is as it was.

    The old files are first set aside, which Windows refuses for one that another program holds open.
    """
    old = {target: _scratch_name(target) for _, target in moves if target.exists()}
    try:
        for target, aside in old.items():
            with writing(target):
                target.replace(aside)
        for new, target in moves:
            with writing(target):
                new.replace(target)
    except BaseException:  # Ctrl-C too
        for new, target in moves:
            with suppress(OSError):
                if target in old:
                    old[target].replace(target)
                elif not new.exists():
                    target.unlink()
        raise
    for aside in old.values():
        with suppress(OSError):
            aside.unlink()


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """A path in the same folder, where nothing is left afterwards."""
    scratch = _scratch_name(beside)
    try:
        with writing(beside):
            beside.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def _scratch_name(beside: Path) -> Path:
    return beside.parent / f".{uuid.uuid4().hex}.partial"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_locked = isinstance(error, PermissionError) and path.exists()
        remedy = "If a program has it open, close that. Or choose" if is_locked else "Choose"
        raise InputError(f"{path}: cannot write it ({error.strerror or error}). {remedy} another place.") from None
