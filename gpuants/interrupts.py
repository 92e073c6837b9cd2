"""Lets Ctrl-C end a run between iterations, where its state can be saved."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_interrupts(cannot_wait: Callable[[], bool]) -> Iterator[threading.Event]:
    """Turns a first Ctrl-C into an event. A second, or one that `cannot_wait`, raises as usual."""
    interrupted = threading.Event()

    def handle(*_: object) -> None:
        if interrupted.is_set() or cannot_wait():
            raise KeyboardInterrupt
        interrupted.set()

    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return
    signal.signal(signal.SIGINT, handle)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
