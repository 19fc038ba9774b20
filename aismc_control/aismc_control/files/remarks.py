"""Warnings about what a file says. They are given once, where a user's file is first read."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from aismc_control.errors import InputWarning

_MOST = 5  # warnings for one file

_pending: ContextVar[list[str] | None] = ContextVar("pending", default=None)
_sink: ContextVar[list[str] | None] = ContextVar("sink", default=None)


def remark(text: str) -> None:
    """Note a warning about the file that is being read.

    At any other time it is dropped. Settings are validated again whenever they are copied or sent
    to a node, and the warning should not repeat.
    """
    if (pending := _pending.get()) is not None:
        pending.append(text)


@contextmanager
def remarks_about(source: str) -> Iterator[None]:
    """Give the remarks made in this block as InputWarnings, unless the block raises."""
    made: list[str] = []
    token = _pending.set(made)
    try:
        yield
    finally:
        _pending.reset(token)
    for text in list(dict.fromkeys(made))[:_MOST]:
        text = f"{source}: {text}" if source else text
        if (sink := _sink.get()) is None:
            warnings.warn(text, InputWarning, stacklevel=4)
        else:
            sink.append(text)


@contextmanager
def collected_remarks() -> Iterator[list[str]]:
    """Collect this block's warnings in a list, for callers that show and record them."""
    sink: list[str] = []
    token = _sink.set(sink)
    try:
        yield sink
    finally:
        _sink.reset(token)


def doubt_radians(name: str, values: Sequence[float], usual: float = math.inf) -> None:
    """Warn of an angle in radians that was probably meant in degrees.

    People type round numbers in degrees, but 1.57 or 3.14 in radians. `usual` is the setting's
    default. A value far above a small default, such as that of a noise, is suspect too.
    """
    peak = max((value for value in values if math.isfinite(value)), key=abs, default=0.0)
    size = abs(peak)
    is_round = size > 1.99 and abs(math.remainder(size, 0.5)) < 0.01
    if size > 2 * math.pi + 0.01 or is_round or size >= max(0.5, 20 * usual):
        remark(
            f"{name} {peak:g} is read as radians, which is {math.degrees(peak):.0f}°. For degrees,"
            f" use {name}_deg; if radians are meant, write '{peak:g} rad'"
        )
