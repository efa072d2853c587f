"""Sharing work among processes, or among the workers of a Dask cluster."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import as_whole

MOST_WORKERS = 1024
LARGEST_BATCH, FEWEST_BATCHES = 10, 32
SECONDS_TO_CONNECT = 10


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def pool(workers: int | None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """An executor on a Dask cluster or on local processes. None stands for this process alone."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("--workers: a cluster has its own. Give either --workers or --scheduler.")
        with _client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif workers is None or as_whole(workers, "workers", 1, MOST_WORKERS) == 1:
        yield None
    else:
        # Forking is unsafe once Arrow has started its threads. Workers, too, gain by looking for garbage less often.
        with ProcessPoolExecutor(workers, get_context("spawn"), gc.set_threshold, (10_000,)) as executor:
            yield executor


def mapped(
    function: Callable[[Any], Any], items: Sequence[Any], executor: Executor | None, progress: bool
) -> tuple[list[Any], list[str]]:
    """The function of each item, in order, and the executor's failures. What it fails to do is done here."""
    size = min(len(items) // FEWEST_BATCHES + 1, LARGEST_BATCH)
    batches = {first: items[first : first + size] for first in range(0, len(items), size)}
    done: dict[int, list[Any]] = {}
    failures: list[str] = []
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not progress) as bar:
        task = bar.add_task("", total=len(items))
        for first, results in _completed(function, batches, executor, failures) if executor else ():
            done[first] = results
            bar.advance(task, len(results))
        for first in sorted(batches.keys() - done.keys()):
            done[first] = _each(function, batches[first])
            bar.advance(task, len(done[first]))
    return [result for first in batches for result in done[first]], failures


def _completed(
    function: Callable[[Any], Any], batches: dict[int, Sequence[Any]], executor: Executor, failures: list[str]
) -> Iterator[tuple[int, list[Any]]]:
    futures = {}
    try:
        try:
            for first, batch in batches.items():
                futures[executor.submit(_each, function, batch)] = first
        except Exception as error:
            failures.append(in_brief(error))
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except Exception as error:
                failures.append(in_brief(error))
    finally:  # after an interruption, nothing is left waiting
        for future in futures:
            future.cancel()


def in_brief(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"


def _each(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: it needs Dask. Install it with: pip install 'bayesmaint[dask]'") from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("it is empty")
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address!r} ({error}). Check the address.") from None
