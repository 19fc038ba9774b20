"""The width at which figures are drawn, and markers that tell runs apart without colour."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from matplotlib.figure import Figure

# Inches, by the number of columns: IEEEtran's 252 and 516 pt, rounded down.
WIDTHS = {1: 3.48, 2: 7.13}

_MARKERS = "os^Dv<>P"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||")


class Look(NamedTuple):
    columns: int = 2
    make: Callable[..., Any] = Figure


_DEFAULT = Look()
_look = ContextVar("look", default=_DEFAULT)


@contextmanager
def drawn_with(**look: Any) -> Iterator[None]:
    token = _look.set(Look(**look))
    try:
        yield
    finally:
        _look.reset(token)


def is_narrow() -> bool:
    return _look.get().columns == 1


def blank_figure(height: float, **options: Any) -> Figure:
    columns, make = _look.get()
    figure: Figure = make(figsize=(WIDTHS[columns], height), **options)
    return figure


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def hatch(index: int) -> str:
    return _HATCHES[index % len(_HATCHES)]
