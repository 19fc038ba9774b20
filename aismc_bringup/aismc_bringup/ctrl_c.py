"""Ctrl-C ends a command with one line, wherever in a library it lands, and spoils no file."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN = 0.05  # s after which an interrupt that was swallowed is raised again
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """After Ctrl-C, any exception leaves as KeyboardInterrupt.

    A compiled library that is being imported turns it into an ImportError. In a callback or a
    destructor, Python would print it and carry on.
    """
    pressed: list[int] = []
    usual_hook = sys.unraisablehook

    def on_signal(number: int, _: object) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    def on_swallowed(report: Any) -> None:
        if issubclass(report.exc_type, KeyboardInterrupt):
            threading.Timer(_AGAIN, _thread.interrupt_main).start()
        else:
            usual_hook(report)

    is_main = threading.current_thread() is threading.main_thread()
    if is_ours := is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_swallowed
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        if is_ours:  # a second Ctrl-C, while Python shuts down, then ends it at once
            signal.signal(signal.SIGINT, signal.SIG_DFL if pressed else signal.default_int_handler)


class Interruption:
    """Turns the signals that end a process into KeyboardInterrupt, but never during a write."""

    def __init__(self) -> None:
        self.asked = self.held = False

    def __enter__(self) -> "Interruption":
        main = threading.current_thread() is threading.main_thread()  # only it gets signals
        heeded = [
            number for number in _SIGNALS if main and signal.getsignal(number) != signal.SIG_IGN
        ]
        self._usual = {number: signal.signal(number, self._handle) for number in heeded}
        return self

    def __exit__(self, *_: Any) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)

    def _handle(self, *_: Any) -> None:
        self.asked = True
        if not self.held:
            self.held = True
            raise KeyboardInterrupt
