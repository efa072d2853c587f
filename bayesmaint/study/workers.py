"""Sharing work among processes, or among the workers of a Dask cluster."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing import get_context
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import as_whole

MOST_WORKERS = 1024
LARGEST_BATCH, FEWEST_BATCHES = 20, 32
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
        with _Helpers(workers - 1, get_context("spawn"), gc.set_threshold, (10_000,)) as executor:
            yield executor


class _Helpers(ProcessPoolExecutor):
    """Local processes, beside which this one works too."""


@dataclass
class Run:
    """What the executor fails to do is done in this process."""

    executor: Executor | None
    progress: bool
    failures: list[str] = field(default_factory=list)

    def mapped(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The function of each item, in order."""
        size = min(len(items) // FEWEST_BATCHES + 1, LARGEST_BATCH)
        batches = [items[first : first + size] for first in range(0, len(items), size)]
        futures: dict[int, Future[list[Any]]] = {}
        done: dict[int, list[Any]] = {}
        columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, disable=not self.progress) as bar:
            task = bar.add_task("", total=len(items))

            def finish(k: int) -> None:
                done[k] = self._result(futures.get(k)) or _each(function, batches[k])
                bar.advance(task, len(done[k]))

            try:
                self._submit(function, batches, futures)
                waiting, helps = deque(range(len(batches))), isinstance(self.executor, _Helpers)
                while waiting:
                    is_idle = helps and waiting[-1] in futures and not futures[waiting[0]].done()
                    finish(waiting.pop() if is_idle and futures[waiting[-1]].cancel() else waiting.popleft())
            finally:  # after an interruption, nothing is left waiting
                for future in futures.values():
                    future.cancel()
        return [result for k in sorted(done) for result in done[k]]

    def _submit(self, function: Callable[[Any], Any], batches: list[Sequence[Any]], futures: dict[int, Any]) -> None:
        try:
            for k, batch in enumerate(batches):
                if self.executor:
                    futures[k] = self.executor.submit(_each, function, batch)
        except Exception as error:
            self.failures.append(in_brief(error))

    def _result(self, future: Future[list[Any]] | None) -> list[Any] | None:
        try:
            return None if future is None or future.cancelled() else future.result()
        except Exception as error:
            self.failures.append(in_brief(error))
            return None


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
