"""What a process of our own, a command or its helper, does to be quick. A user's own process is left as it is."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

LARGE_BLOCK = 16 * 2**20  # bytes


def collect_less_garbage() -> None:
    """Searching the scientific libraries for garbage, again and again and at exit, is a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """For the first import of the scientific libraries. It does nothing if they are loaded already."""
    if "xarray" in sys.modules:
        yield
        return
    gc.disable()  # they hold no garbage, so they are not searched as they load, or ever after
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
    # Once glibc has freed a block so large, it keeps freed arrays for reuse. Otherwise each costs new pages.
    bytes(LARGE_BLOCK)
