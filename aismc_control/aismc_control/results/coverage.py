"""How much of a task a recording covers, with a warning that names each missing part."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.results.trace import Trace
from aismc_control.supervisor.states import COMPLETED

_LONGEST_TICK = 0.25  # s; a controller that is slower than this has lost control of the vehicle
_INSTANT = 1e-3  # s


class Coverage(NamedTuple):
    time: float  # s of the task that were scored
    holes: NDArray[np.bool_]  # whether something is missing after each row but the last
    warnings: list[str]


def coverage(trace: Trace, task: slice, end_reason: str) -> Coverage:
    """`task` gives the rows of the trace that are scored."""
    time = trace.task_time[task]
    if len(time) == 0:
        return Coverage(0.0, np.zeros(0, bool), [])
    steps = np.diff(time)
    next_tick = np.ones(len(steps), bool) if trace.tick is None else np.diff(trace.tick[task]) == 1
    usual = float(np.median(steps[next_tick])) if next_tick.any() else 0.0
    holes = ~next_tick | (steps > max(_LONGEST_TICK, 3 * usual))
    missing = float(np.sum(np.maximum(steps[holes] - usual, 0.0)))
    scored = float(time[-1] - time[0]) - missing
    duration = float(time[-1] if trace.task_duration is None else trace.task_duration[task][0])
    gaps = []
    if time[0] > _INSTANT:
        gaps.append(f"the record starts {time[0]:.2f} s into it")
    if holes.any():
        count = f"{holes.sum()} holes" if holes.sum() > 1 else "a hole"
        gaps.append(f"{missing:.2f} s are missing in {count}, from {time[:-1][holes][0]:.2f} s")
    if duration - time[-1] > 1.5 * usual + _INSTANT:
        if not _is_seen_to_end(trace, task):
            gaps.append(f"the record ends {time[-1]:.2f} s into it")
        elif end_reason != COMPLETED or duration - time[-1] > _LONGEST_TICK:
            gaps.append(f"it ended after {time[-1]:.2f} s")
    warnings = []
    if gaps:
        part = f"Only {scored:.2f} s of the task's {duration:.4g} s were scored"
        warnings.append(f"{part}: {'; '.join(gaps)}.")
    if (steps < 0).any():
        warnings.append("The clock was set back during the task, so part of it was flown twice.")
    return Coverage(scored, holes, warnings)


def _is_seen_to_end(trace: Trace, task: slice) -> bool:
    """Whether the record holds the tick that followed the task's last."""
    if task.stop >= len(trace.time):
        return False
    return trace.tick is None or trace.tick[task.stop] == trace.tick[task.stop - 1] + 1
