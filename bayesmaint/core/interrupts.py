"""Making Ctrl-C end the work in hand, whatever library it lands in."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

SECONDS_TO_RETRY = 0.02


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl-C, what is inside ends in KeyboardInterrupt, even if a library turned that into something else.

    Compilers call back into Python, where an exception is only printed. There it is raised again a moment later.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, usual_hook, retries = threading.Event(), sys.unraisablehook, []

    def press(*_: Any) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def swallowed(event: Any) -> None:
        if not isinstance(event.exc_value, KeyboardInterrupt):
            return usual_hook(event)
        retries.append(threading.Timer(SECONDS_TO_RETRY, _thread.interrupt_main))
        return retries[-1].start()

    signal.signal(signal.SIGINT, press)
    sys.unraisablehook = swallowed
    try:
        yield
    finally:
        for retry in retries:
            retry.cancel()
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set() and not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt from None
