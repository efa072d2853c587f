"""How much a table may hold. Each limit lies far above real use, and is checked before the work that it bounds."""

from bayesmaint.core.errors import InputError

MOST_BYTES = 500_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 10_000_000
ROWS_SEARCHED = 100  # for the header
MOST_COLUMNS = 1_000
MOST_CELLS = 50_000_000
MOST_GROUPS = 10_000
MOST_TYPES = 200  # of failure: each is fitted against all of the exposure
LARGEST_COUNT = 10**12
LARGEST_TOTAL_COUNT = 10**15  # sums stay exact as floats
SMALLEST_NUMBER, LARGEST_NUMBER = 1e-30, 1e30


def check_limit(name: str, amount: float, most: int, what: str, remedy: str = "Keep only what is needed.") -> None:
    if amount > most:
        raise InputError(f"{name}: it has more than {most:,} {what}, which is the limit. {remedy}")


def check_size(name: str, rows: int, columns: int) -> None:
    check_limit(name, rows, MOST_ROWS, "rows", "Put equal rows together with a 'count', or split the fleet.")
    check_limit(name, columns, MOST_COLUMNS, "columns")
    check_limit(name, rows * columns, MOST_CELLS, "cells", "Remove unneeded columns and any stray cell far away.")


def check_grid(name: str, rows: int, columns: int) -> None:
    """Before the header is found. It, and any title above it, do not count."""
    check_size(name, rows - ROWS_SEARCHED, columns)
