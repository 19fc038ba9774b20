"""Compilation with numba. A function that it compiles is called a kernel.

numba's own cache misses an edit to a function that a kernel calls in another file. So each
module's kernels are cached under a digest of all the source that they can reach.
"""

import gc
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

# A division by zero gives NaN, as in numpy. No C program calls a kernel, so it needs no C wrapper.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

_unregistered: list[Callable[..., Any]] = []
_preparations: list[Callable[[], None]] = []
_sources: dict[str, bytes] = {}  # a digest of each module that has compiled code


def inlinable(function: FunctionT) -> FunctionT:
    """Stays plain Python, and may also be called from compiled code. Does not import numba."""
    _note_source(function)
    _unregistered.append(function)
    return function


def before_compiling(function: Callable[[], None]) -> Callable[[], None]:
    """Called once before the next compilation, to teach numba something without importing it."""
    _preparations.append(function)
    return function


def compiled(function: FunctionT) -> FunctionT:
    """Compiled at its first call with each set of argument types, or read from the cache.

    numba is imported only then, so code that merely names a kernel starts quickly.
    """
    _note_source(function)

    def first_call(*arguments: Any) -> Any:
        with garbage_collector_paused():
            dispatcher = _compile(function)
            # Later calls go straight to it, as a Python frame would cost more than many kernels.
            call.__setstate__((dispatcher, (), {}, vars(call)))
            return dispatcher(*arguments)

    call: Any = update_wrapper(partial(first_call), function)
    return cast(FunctionT, call)


@contextmanager
def garbage_collector_paused() -> Iterator[None]:
    """For work that makes so many objects that collecting them would take much of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _compile(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    from aismc_control.maths.kernel_cache import KernelCache

    while _preparations:
        _preparations.pop()()
    while _unregistered:
        register_jitable(error_model="numpy")(_unregistered.pop())
    dispatcher = numba.njit(**_OPTIONS)(function)
    if function.__closure__ is None:  # the source does not say what a closure holds
        digest = (
            f"{_fingerprint(function.__module__)} {function.__code__.co_firstlineno} {_OPTIONS}"
        )
        KernelCache(f"{function.__module__}.{function.__name__}", digest).attach(dispatcher)
    return dispatcher


def _note_source(function: Callable[..., Any]) -> None:
    """At import, because the file may have been edited by the time that it is compiled."""
    if function.__module__ not in _sources:
        try:
            source = Path(function.__code__.co_filename).read_bytes()
        except OSError:  # typed at a prompt, so no other process may use its code
            source = os.urandom(16)
        _sources[function.__module__] = hashlib.sha256(source).digest()


@cache
def _fingerprint(name: str) -> str:
    """A digest of the module, the constants that it imports and the kernels that it can call."""
    digest = hashlib.sha256(_sources[name])
    for _, value in sorted(vars(sys.modules[name]).items()):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if home != name and home in _sources:
            digest.update(_fingerprint(home).encode())
        if isinstance(value, np.ndarray):
            value = (value.tolist(),)
        elif isinstance(value, type) and issubclass(value, tuple):
            value = getattr(value, "_fields", ())
        if isinstance(value, int | float | tuple):
            # An object's address differs in each process, and would make every start compile.
            digest.update(re.sub(" at 0x[0-9a-f]+", "", repr(value)).encode())
    return digest.hexdigest()[:16]
