"""The summary of a run. Errors are against the task's own reference."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aismc_control.files.spec import FORMAT
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, conjugate, multiply, wrap
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace, gaps
from aismc_control.results.announced import announced_warnings, guards_mode
from aismc_control.results.contacts import contacts_outside, onsets
from aismc_control.results.coverage import Coverage, coverage
from aismc_control.results.records import Event
from aismc_control.results.trace import Trace
from aismc_control.supervisor.states import COMPLETED, PROBE

ACTIVITY_RATE = 20.0  # Hz, the grid on which activity is counted
_SMALLEST_STEP = 0.05  # rad
_SCORES = (
    "task_start",
    "rmse",
    "angle_rmse",
    "settled_angle_rmse",
    "position_rmse",
    "wall_contacts",
    "rise_time",
    "activity",
)


def summarise(
    trace: Trace,
    events: Iterable[Event],
    *,
    controller: str,
    task: str,
    seed: int | None,
    vehicle: Vehicle,
    workspace: Workspace,
) -> dict[str, Any]:
    """The content of summary.json. A run that stopped early is scored on the part that it flew.

    Contacts are those of the `vehicle`'s hull, so give the true one where it is known.
    """
    events, tasks = list(events), trace.tasks()
    rows = tasks[0] if tasks else slice(0, 0)
    flown = trace.rows(rows)
    reason = end_reason(_since_task(events, flown))
    covered = coverage(trace, rows, reason)
    position, quaternion = trace.scored_pose()
    gap = np.min(gaps(position.T, quaternion.T, vehicle.hull, workspace.extent()), 0)
    outside, touched = contacts_outside(trace, rows, gap)
    warnings = covered.warnings + touched + announced_warnings(events)
    if len(tasks) > 1:
        warnings.append(f"The record holds {len(tasks)} tasks, and only the first is scored.")
    summary: dict[str, Any] = {
        "format": FORMAT,
        "controller": controller,
        "task": task,
        "seed": seed,
        "end_reason": reason,
        "scored_on": "estimate" if trace.true_position is None else "truth",
        "scored_time": covered.time,
        **dict.fromkeys(_SCORES),
        "contacts_outside_task": outside,
        "warnings": warnings,
        "probes": sum(event.kind == PROBE for event in events),
        "guards": guards_mode(events),
    }
    if len(flown.time) < 2:
        return summary
    position, quaternion = position[rows], quaternion[rows]
    angle = angles_between(quaternion, flown.reference_quaternion)
    distance = np.linalg.norm(position - flown.reference_position, axis=1)
    if not np.isfinite(angle + distance).all():
        warnings.append("The pose is not a number in part of the task, so scores are left out.")
    return summary | {
        "task_start": float(flown.time[0] - flown.task_time[0]),
        "rmse": _euler_rmse(quaternion, flown.reference_quaternion),
        "angle_rmse": _rms(angle),
        "settled_angle_rmse": _rms(angle[flown.task_time >= flown.task_time[-1] / 2]),
        "position_rmse": _rms(distance),
        "wall_contacts": len(onsets(gap[rows])),
        "rise_time": _rise_time(flown, angle, covered.holes),
        "activity": _activity(flown, covered, vehicle.thrusters.limit),
    }


def _since_task(events: list[Event], flown: Trace) -> list[Event]:
    """Drops the events of earlier tasks, which a recorder that started late still receives."""
    if flown.tick is None or len(flown.tick) == 0:
        return events
    starts = [i for i, e in enumerate(events) if e.kind == "task_start" and e.tick <= flown.tick[0]]
    return events[starts[-1] :] if len(starts) > 1 else events


def end_reason(events: Iterable[Event]) -> str:
    """The first stop or cancellation; `interrupted` if the record ends before the task did."""
    reason = "interrupted"
    for event in events:
        if event.kind in ("stop", "task_end") and event.name != COMPLETED:
            return str(event.name)
        if event.kind == "task_end":
            reason = COMPLETED
        elif reason == COMPLETED and event.kind == "phase" and event.name != "level":
            break  # what follows belongs to another flight
    return reason


def euler_angles(quaternions: Array) -> Array:
    """Roll, pitch and yaw, rad, of each row."""
    w, x, y, z = quaternions.T
    roll_sine, roll_cosine = 2 * (w * x + y * z), 1 - 2 * (x * x + y * y)
    pitch_cosine = np.hypot(roll_sine, roll_cosine)
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    upright = pitch_cosine < 1e-8
    return np.column_stack(
        [
            np.where(upright, 0.0, np.arctan2(roll_sine, roll_cosine)),
            np.arctan2(2 * (w * y - x * z), pitch_cosine),
            np.where(upright, wrap(2 * np.arctan2(z, w)), yaw),
        ]
    )


def angles_between(a: Array, b: Array) -> Array:
    """The rotation angle, rad, between each pair of rows."""
    turn = np.array(multiply(conjugate(a.T), b.T))
    return 2 * np.arctan2(np.linalg.norm(turn[1:], axis=0), np.abs(turn[0]))


def activity(time: Array, forces: Array, limit: float) -> float:
    """Σ|Δ force| per second over the thrust limit, mean of the thrusters."""
    # Half a step off the ticks, so that rounding in the stamps cannot skip one.
    grid = np.arange(0.5 / ACTIVITY_RATE, time[-1] - time[0], 1 / ACTIVITY_RATE)
    if len(grid) < 2:
        return 0.0
    held = forces[np.searchsorted(time - time[0], grid, side="right") - 1]
    return float(np.abs(np.diff(held, axis=0)).mean() * ACTIVITY_RATE / limit)


def _activity(flown: Trace, covered: Coverage, limit: float) -> float:
    """The activity over the recorded time alone, so that a hole does not count as calm."""
    time = flown.task_time
    share = covered.time / (time[-1] - time[0]) if covered.holes.any() else 1.0
    return activity(time, flown.forces, limit) / share if share > 0 else math.nan


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _euler_rmse(quaternion: Array, reference: Array) -> dict[str, float] | None:
    wanted = euler_angles(reference)
    if np.abs(wanted[:, 1]).max() > EULER_PITCH_LIMIT + 1e-9:
        return None
    raw: Any = euler_angles(quaternion) - wanted
    error: Any = wrap(raw)
    by_axis = {name: _rms(error[:, i]) for i, name in enumerate(("roll", "pitch", "yaw"))}
    return by_axis | {"total": _rms(error)}


def _rise_time(flown: Trace, angle: Array, holes: NDArray[np.bool_]) -> float | None:
    """From the first jump of the reference until the error is a tenth of that jump."""
    moves = angles_between(flown.reference_quaternion[1:], flown.reference_quaternion[:-1])
    around = np.maximum(np.append(moves[1:], 0.0), np.append(0.0, moves[:-1]))
    jumps = np.flatnonzero((moves > _SMALLEST_STEP) & (moves > 10 * around)) + 1
    if len(jumps) == 0:
        return None
    start, end = jumps[0], jumps[1] if len(jumps) > 1 else None
    near = np.flatnonzero(angle[start:end] <= 0.1 * moves[start - 1])
    if len(near) == 0 or holes[start - 1 : start + near[0]].any():
        return None
    return float(flown.task_time[start + near[0]] - flown.task_time[start])
