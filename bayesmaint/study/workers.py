"""Sharing work among processes, or among the workers of a Dask cluster."""

import gc
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context, parent_process
from threading import Thread
from types import ModuleType
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from bayesmaint.core.errors import InputError
from bayesmaint.core.interrupts import uninterrupted
from bayesmaint.core.progress import show_waits, waits_are_shown
from bayesmaint.core.uncertain import as_whole

MOST_WORKERS = 1024
MOST_HELPERS_ON_WINDOWS = 61  # it can wait on no more processes at once
LARGEST_BATCH, FEWEST_BATCHES = 20, 32
SECONDS_TO_CONNECT = 10
SECONDS_WITHOUT_WORKERS = 20  # time for a cluster that scales from zero to start one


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
        # Forking is unsafe once Arrow has started its threads.
        with _Helpers(workers - 1, get_context("spawn"), _begin_helping, (waits_are_shown(),)) as executor:
            yield executor


class _Helpers(ProcessPoolExecutor):
    """Local processes, beside which this one works too. Ctrl-C is for this one to act on, and it ends them."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        with uninterrupted(), _nothing_to_inherit():  # this is where a process may be started
            return super().submit(function, *arguments, **keywords)

    def __exit__(self, kind: type[BaseException] | None, *_: Any) -> None:
        if kind:
            for item in list(self._pending_work_items.values()):
                # Python 3.11 would report the loss to cancelled futures too, which raises in one of its threads.
                vars(item.future)["set_exception"] = lambda _: None
            for process in list(self._processes.values()):
                process.terminate()
        self.shutdown(cancel_futures=True)


@contextmanager
def _nothing_to_inherit() -> Iterator[None]:
    """A process started inside does not run the user's script again, and is deaf to Ctrl-C while it loads."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    can_mask = hasattr(signal, "pthread_sigmask")
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if can_mask else ()
    try:
        yield
    finally:
        sys.modules["__main__"] = script
        if can_mask:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _begin_helping(shows_waits: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(10_000)  # workers, too, gain by looking for garbage less often
    if shows_waits:
        show_waits()
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """One that is killed cannot end its helpers."""
    if parent := parent_process():
        parent.join()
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
        of_batch = partial(_each, function)
        size = min(len(items) // FEWEST_BATCHES + 1, LARGEST_BATCH)
        batches = [items[first : first + size] for first in range(0, len(items), size)]
        futures: dict[int, Future[list[Any]]] = {}
        done: dict[int, list[Any]] = {}
        columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, disable=not self.progress) as bar:
            task = bar.add_task("", total=len(items))

            def finish(k: int) -> None:
                self._await_cluster(futures, k)
                done[k] = self._result(futures.get(k)) or of_batch(batches[k])
                bar.advance(task, len(done[k]))

            try:
                self._submit(of_batch, batches, futures)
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
                    futures[k] = self.executor.submit(function, batch)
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
