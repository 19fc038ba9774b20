"""Tells the user when numba starts to compile. It says nothing if the code is in the cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

COMPILING = "compiling the controller; this takes about a minute, and is kept for next time"


@contextmanager
def told_of_compiling(say: Callable[[str], object]) -> Iterator[None]:
    from numba.core import event

    class Once(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            ours = started.data["dispatcher"].py_func.__module__.startswith("aismc_")
            if ours and not self.said:
                self.said = True
                say(COMPILING)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Once()):
        yield
