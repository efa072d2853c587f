"""Sharing work among processes, or among the workers of a Dask cluster."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from multiprocessing import Pipe, resource_tracker
from threading import Thread
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole
from bayesmaint.core.system.interrupts import uninterrupted
from bayesmaint.core.system.progress import show_waits, waits_are_shown
from bayesmaint.study.startup import collect_less_garbage, loading_libraries

MOST_WORKERS = 1024
MOST_HELPERS_ON_WINDOWS = 61  # it can wait on no more processes at once
LARGEST_BATCH, FEWEST_BATCHES = 20, 32
BATCHES_A_HELPER = 2  # handed out ahead
SECONDS_TO_CONNECT = 10
SECONDS_WITHOUT_WORKERS = 20  # time for a cluster that scales from zero to start one

Batch = Callable[[], list[Any]]


def cores() -> int:
    """As many as there can be workers."""
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(found, _most_workers())


def _most_workers() -> int:
    return MOST_HELPERS_ON_WINDOWS + 1 if sys.platform == "win32" else MOST_WORKERS


@contextmanager
def pool(workers: int | None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """An executor on a Dask cluster or on local processes. None stands for this process alone."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("--workers: a cluster has its own. Give either --workers or --scheduler.")
        with _client(scheduler) as client:
            yield _Cluster(client)
    elif workers is None or as_whole(workers, "workers", 1, _most_workers()) == 1:
        yield None
    else:
        with _helpers(workers - 1) as executor:
            yield executor


@dataclass
class _Helpers(Executor):
    """Local processes, beside which this one works too."""

    executor: Executor
    count: int

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self.executor.submit(function, *arguments, **keywords)


@contextmanager
def _helpers(count: int) -> Iterator[_Helpers]:
    """Loky neither forks, which is unsafe once Arrow has started its threads, nor runs the user's script again."""
    from loky import ProcessPoolExecutor

    far_end, near_end = Pipe(duplex=False)
    with far_end, near_end:
        executor = ProcessPoolExecutor(count, initializer=_begin_helping, initargs=(far_end, waits_are_shown()))
        try:
            with uninterrupted(), _ctrl_c_blocked():
                executor.submit(int)  # which starts them all
            yield _Helpers(executor, count)
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A process started inside is deaf to it while it loads. Ctrl-C is for this one to act on."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # or loky would start it inside, which unblocks the signal
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _begin_helping(to_parent: Any, shows_waits: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if shows_waits:
        show_waits()
    Thread(target=_end_with_parent, args=(to_parent,), daemon=True).start()
    collect_less_garbage()
    with loading_libraries():
        import_module("bayesmaint.study.parts")


def _end_with_parent(to_parent: Any) -> None:
    """One that is killed cannot end its helpers, but its end of the pipe closes."""
    with suppress(EOFError, OSError):
        to_parent.recv_bytes()
    os._exit(1)


class _Cluster(Executor):
    """Dask's executor, which by itself would wait for a worker without end."""

    def __init__(self, client: Any) -> None:
        self.client, self.executor, self.has_worked = client, client.get_executor(pure=False), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self.executor.submit(function, *arguments, **keywords)

    def is_deserted_before(self, future: Future[Any]) -> bool:
        """Wait until the future is done, or the cluster has had no workers for a time."""
        alone = 0
        while not wait([future], 1).done:
            alone = 0 if self.client.nthreads() else alone + 1
            if alone >= SECONDS_WITHOUT_WORKERS:
                return True
        self.has_worked = True
        return False


@dataclass
class Run:
    """What the executor fails to do is done in this process."""

    executor: Executor | None
    progress: bool
    failures: list[str] = field(default_factory=list)

    def mapped(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The function of each item, in order. The items go in batches, which do not depend on the workers."""
        size = min(len(items) // FEWEST_BATCHES + 1, LARGEST_BATCH)
        batches = [partial(_each, function, items[first : first + size]) for first in range(0, len(items), size)]
        futures: dict[int, Future[list[Any]]] = {}
        done: dict[int, list[Any]] = {}
        hand_out = self._beside_helpers if isinstance(self.executor, _Helpers) else self._all_at_once
        columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not self.progress)
        with bar, closing(hand_out(batches, futures)) as turns:
            task = bar.add_task("", total=len(items))
            for k in turns:
                self._await_cluster(futures, k)
                done[k] = self._result(futures.get(k)) or batches[k]()
                bar.advance(task, len(done[k]))
        return [result for k in sorted(done) for result in done[k]]

    def _all_at_once(self, batches: Sequence[Batch], futures: dict[int, Any]) -> Generator[int, None, None]:
        """Submit them, and yield the number of each batch when it is time to collect it."""
        try:
            self._submit(dict(enumerate(batches)), futures)
            yield from range(len(batches))
        finally:  # after an interruption, nothing is left waiting
            for future in futures.values():
                future.cancel()

    def _beside_helpers(self, batches: Sequence[Batch], futures: dict[int, Any]) -> Generator[int, None, None]:
        """The same, but a few at a time, so that this process can take batches too. Loky's must not be cancelled."""
        assert isinstance(self.executor, _Helpers)
        waiting, away = deque(range(len(batches))), list[int]()
        while waiting:
            room = min(BATCHES_A_HELPER * self.executor.count - len(away), len(waiting) - 1)
            handed = [waiting.popleft() for _ in range(room)]
            self._submit({k: batches[k] for k in handed}, futures)
            away += handed
            yield waiting.pop()
            for k in [k for k in away if k not in futures or futures[k].done()]:
                away.remove(k)
                yield k
        yield from away

    def _submit(self, batches: dict[int, Batch], futures: dict[int, Any]) -> None:
        try:
            for k, batch in batches.items():
                if self.executor:
                    futures[k] = self.executor.submit(batch)
        except Exception as error:
            self.failures.append(in_brief(error))

    def _await_cluster(self, futures: dict[int, Future[list[Any]]], k: int) -> None:
        """One that never had a worker is refused. One that loses them all leaves the rest to this process."""
        cluster = self.executor
        if not (isinstance(cluster, _Cluster) and k in futures and cluster.is_deserted_before(futures[k])):
            return
        if not cluster.has_worked:
            raise InputError(
                f"--scheduler: the cluster has had no workers for {SECONDS_WITHOUT_WORKERS} seconds. Start some with "
                "`dask worker ADDRESS`, or leave --scheduler out."
            )
        self.failures.append("the cluster lost all its workers")
        self.executor = None
        for future in futures.values():
            future.cancel()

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
