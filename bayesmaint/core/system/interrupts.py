"""Making Ctrl-C, or a request to terminate, end the work in hand tidily, whatever library it lands in."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

SECONDS_TO_RETRY = 0.02
TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl-C, what is inside ends in KeyboardInterrupt, even if a library turned that into something else."""

    def interrupt(_: int) -> None:
        if not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt from None

    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with _unwinding([signal.SIGINT] if is_usual else [], interrupt):
        yield


@contextmanager
def terminable(end: Callable[[int], None] = signal.raise_signal) -> Iterator[None]:
    """A signal that would kill the process first unwinds what is inside, as Ctrl-C does. Then `end` gets its number."""
    with _unwinding([number for number in TERMINATING if signal.getsignal(number) is signal.SIG_DFL], end):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """These signals wait until what is inside is done."""
    waiting: list[int] = []
    try:
        with _handled([signal.SIGINT, *TERMINATING], lambda number, _: waiting.append(number)):
            yield
    finally:
        for number in waiting:
            signal.raise_signal(number)


@contextmanager
def _unwinding(numbers: Sequence[int], end: Callable[[int], None]) -> Iterator[None]:
    """Compilers call back into Python, where an exception is only printed. There it is raised again a moment later."""
    received: list[int] = []
    usual_hook, retries = sys.unraisablehook, []

    def receive(number: int, _: Any) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def swallowed(event: Any) -> None:
        if not (received and isinstance(event.exc_value, KeyboardInterrupt)):
            return usual_hook(event)
        retries.append(threading.Timer(SECONDS_TO_RETRY, _thread.interrupt_main, received[:1]))
        return retries[-1].start()

    try:
        with _handled(numbers, receive) as is_handled:
            if is_handled:
                sys.unraisablehook = swallowed
            try:
                yield
            finally:
                for retry in retries:
                    retry.cancel()
                if is_handled:
                    sys.unraisablehook = usual_hook
    finally:
        if received:
            end(received[0])


@contextmanager
def _handled(numbers: Sequence[int], handler: Callable[[int, Any], None]) -> Iterator[bool]:
    """Only the main thread may set a handler. An ignored signal stays so, as does one that C code handles."""
    in_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if in_main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    usual = {number: signal.signal(number, handler) for number in ours}
    try:
        yield bool(usual)
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)
