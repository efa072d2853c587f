"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message says where it is and what to do."""


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Say where any bad input met inside was given."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, given: object, choices: Iterable[str]) -> str:
    """Say that a name is not among the choices, and which one was probably meant."""
    names = list(choices)
    close = get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"unknown {kind} {given!r}.{hint} Choose from: {', '.join(names)}."
