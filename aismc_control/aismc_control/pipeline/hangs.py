"""Interrupts a user's law that does not return, so that the stop can name the line it was on.

A second thread looks at the controller's stack from time to time, so ticks are not slowed.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from types import FrameType
from typing import Any

from aismc_control.laws.own_law import is_own
from aismc_control.laws.registry import law_class
from aismc_control.pipeline.failures import LawHung
from aismc_control.pipeline.pilot import Pilot

_LOOKS = 10  # at the stack, within one time limit
_TO_BUILD = 6  # in simulation, a law's constructor may take this many time limits
_SIGNAL = signal.SIGURG  # ignored by default, so it is harmless if it comes after the watch ends
_CALLS = (Pilot.fly.__code__, Pilot.change.__code__)
# Time spent in these modules does not count: it goes to compiling, importing or a debugger.
_EXCUSES = ("numba.core", "importlib", "bdb", "pydevd", "_pydevd")


def patiently_watched(laws: Iterable[str | None]) -> AbstractContextManager[Any]:
    """A watch for simulation, where a slow law does no harm. Our own laws are not watched."""
    limits = [law_class(law).PATIENCE for law in laws if law and is_own(law)]
    return HangWatch(max(limits), patient=True) if limits else nullcontext()


class HangWatch:
    """Watches the thread that enters it, and raises LawHung in a law that takes `limit` seconds."""

    def __init__(self, limit: float, patient: bool) -> None:
        self._limit, self._patient = limit, patient
        self._over = threading.Event()
        self._stuck: FrameType | None = None

    def __enter__(self) -> None:
        self._flier = threading.get_ident()
        self._hears_signals = threading.current_thread() is threading.main_thread()
        if self._hears_signals:
            self._usual = signal.signal(_SIGNAL, self._interrupt)
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()
        if self._hears_signals:
            signal.signal(_SIGNAL, self._usual or signal.SIG_DFL)

    def _watch(self) -> None:
        """Counts looks rather than seconds, so that a suspended process is not taken for a hang."""
        last, looks = None, 0
        while not self._over.wait(min(self._limit / _LOOKS, threading.TIMEOUT_MAX)):
            stack = list(_outwards(sys._current_frames().get(self._flier)))
            call = next((frame for frame in stack if frame.f_code in _CALLS), None)
            modules = (str(frame.f_globals.get("__name__")) for frame in stack)
            if call is None or call is not last:
                last, looks = call, 0
            elif not (self._patient and any(name.startswith(_EXCUSES) for name in modules)):
                looks += 1
                building = self._patient and call.f_code is Pilot.change.__code__
                if looks >= _LOOKS * (_TO_BUILD if building else 1):
                    self._deliver(call)

    def _deliver(self, call: FrameType) -> None:
        self._stuck = call
        if self._hears_signals:  # a signal also wakes a law that is asleep
            signal.pthread_kill(self._flier, _SIGNAL)
        else:
            raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
            raise_in(ctypes.c_ulong(self._flier), ctypes.py_object(LawHung))

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if any(outer is self._stuck for outer in _outwards(frame)):
            raise LawHung(f"the law did not return within {self._limit:.3g} s")


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back
