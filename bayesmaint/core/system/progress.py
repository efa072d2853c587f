"""Word of a long wait. The library logs it, and the command line shows that log on standard error."""

import logging
import sys

logger = logging.getLogger("bayesmaint")


class _OnceEach(logging.Handler):
    """One answer may take many fits, and each would say the same."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            print(message, file=sys.stderr, flush=True)


def show_waits() -> None:
    logger.handlers = [*(one for one in logger.handlers if not isinstance(one, _OnceEach)), _OnceEach()]
    logger.setLevel(logging.INFO)
    logger.propagate = False  # importing PyMC may give the root logger a handler too


def waits_are_shown() -> bool:
    return any(isinstance(handler, _OnceEach) for handler in logger.handlers)
