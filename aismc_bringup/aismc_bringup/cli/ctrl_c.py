"""Makes Ctrl-C end a command with one line, wherever in a library it lands."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN = 0.05  # s after which an interrupt that was swallowed is raised again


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
