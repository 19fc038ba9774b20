"""When the hull reached a wall, the floor, the surface or an obstacle."""

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array
from aismc_control.results.trace import Trace

TOUCHED = "The hull touched a wall, the floor or the surface"

_COASTING = 2.0  # s after the thrust ends, in which a contact still counts against the flight
_LEAVING = 3.0  # s that a vehicle armed on the floor or at the surface gets to move clear
_CLEAR = 0.01  # m of gap that counts as clear; it is more than an estimate's noise


def onsets(gap: Array) -> NDArray[np.intp]:
    """The rows at which a contact begins. `gap` is from the hull to the nearest edge, m."""
    return np.flatnonzero(np.diff((gap <= 0).astype(int), prepend=0) > 0)


def contacts_outside(
    trace: Trace, task: slice, gap: Array, has_obstacles: bool = False
) -> tuple[int, list[str]]:
    """The number of contacts before and after the task, and a warning if there are any."""
    # Time is summed from the gaps between ticks, since the clock may have been set.
    time = np.cumsum(np.clip(np.diff(trace.time, prepend=trace.time[:1]), 0.0, _COASTING))
    flying = np.ones(len(time), bool) if trace.flying is None else trace.flying > 0
    touching = gap <= 0
    for armed in np.flatnonzero(np.diff(flying.astype(int), prepend=0) > 0):
        if gap[armed] < _CLEAR:
            clear = np.append(gap[armed:] >= _CLEAR, True)
            late = np.searchsorted(time, time[armed] + _LEAVING)
            touching[armed : min(armed + int(np.argmax(clear)), int(late))] = False
    last_flown = np.maximum.accumulate(np.where(flying, time, -np.inf))
    begins = np.diff(touching.astype(int), prepend=0) > 0
    rows = np.flatnonzero(begins & (time - last_flown <= _COASTING))
    before, after = int(np.sum(rows < task.start)), int(np.sum(rows >= task.stop))
    if before + after == 0:
        return 0, []
    if task.start == task.stop:
        when = f"{_times(after)}, outside any task"
    else:
        parts = ((before, "before"), (after, "after"))
        when = " and ".join(f"{_times(count)} {word} the task" for count, word in parts if count)
    return before + after, [f"{TOUCHED}{', or an obstacle,' * has_obstacles} {when}."]


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
