"""The files that a user's law reads, such as a network's weights.

Python tells an audit hook of each file that it opens. The hook listens only while a law is
imported, made or tried, so it learns the law's files without being told.
"""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from aismc_control.laws.tracebacks import is_library, is_ours

_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", "/usr/")
_CODE = (".py", ".pyc")
_MACHINERY = ("importlib", "numba")  # what a library opens on import or to compile is not the law's

_noted: ContextVar[set[Path] | None] = ContextVar("noted", default=None)
_read: dict[type | str, set[Path]] = {}  # by the law's class, or the name of its module
_written: set[Path] = set()


@contextmanager
def noting_files(reader: type | str) -> Iterator[None]:
    """`reader` is a law's class, or the name of a module that may be imported now."""
    _listen()
    if isinstance(reader, str) and reader not in sys.modules:
        _read.pop(reader, None)
    token = _noted.set(_read.setdefault(reader, set()))
    try:
        yield
    finally:
        _noted.reset(token)


def files_read(law: type) -> set[Path]:
    """Also those that it looked for in vain. One that it writes, such as a log, is not its data."""
    return (_read.get(law, set()) | _read.get(law.__module__, set())) - _written


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (noted := _noted.get()) is None or isinstance(arguments[0], int):
        return
    name = os.path.abspath(os.fsdecode(arguments[0]))
    if name.startswith(_SYSTEM) or name.endswith(_CODE) or is_library(name) or not _is_the_laws():
        return
    if arguments[2] & (os.O_WRONLY | os.O_CREAT):
        _written.add(Path(name))
    else:
        noted.add(Path(name))


def _is_the_laws() -> bool:
    """Whether the user's code asked for the file that is being opened."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        module, file = str(frame.f_globals.get("__name__")), frame.f_code.co_filename
        if module.startswith(_MACHINERY):
            return False
        if not (is_ours(module) or is_library(file) or file.startswith("<frozen")):
            return True
    return False
