"""The summary of a run. Errors are against the task's own reference."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from aismc_control.files.spec import FORMAT
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, wrap
from aismc_control.maths.rotation_arrays import angles_between, euler_angles, turns_between
from aismc_control.maths.vector import Array
from aismc_control.model.power import USUAL_DRIVE, Drive
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.announced import announced_warnings, guards_mode
from aismc_control.results.contacts import contacts_outside, onsets
from aismc_control.results.coverage import Coverage, coverage
from aismc_control.results.cross_track import cross_track
from aismc_control.results.metrics import unscored
from aismc_control.results.records import Event
from aismc_control.results.step_response import step_response
from aismc_control.results.trace import Trace
from aismc_control.supervisor.states import COMPLETED, PROBE

ACTIVITY_RATE = 20.0  # Hz, the grid on which activity is counted
_SMALLEST_TURN, _SMALLEST_MOVE = 0.05, 0.01  # rad and m that count as a step


def summarise(
    trace: Trace,
    events: Iterable[Event],
    *,
    controller: str,
    task: str,
    seed: int | None,
    vehicle: Vehicle,
    workspace: Workspace,
    drive: Drive = USUAL_DRIVE,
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
    gap = workspace.clearance(position, quaternion, vehicle.hull)
    outside, touched = contacts_outside(trace, rows, gap, bool(workspace.obstacles))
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
        "task_start": None,
        **unscored(),
        "contacts_outside_task": outside,
        "warnings": warnings,
        "probes": sum(event.kind == PROBE for event in events),
        "guards": guards_mode(events),
    }
    if len(flown.time) < 2:
        return summary
    position, quaternion = position[rows], quaternion[rows]
    time, offset = flown.task_time, position - flown.reference_position
    angle = angles_between(quaternion, flown.reference_quaternion)
    distance = np.linalg.norm(offset, axis=1)
    if not np.isfinite(angle + distance).all():
        warnings.append("The pose is not a number in part of the task, so scores are left out.")
    dt = _time_steps(time, covered)
    # A task may open with a step, which shows only against the tick before it.
    before = rows.start - 1 if rows.start > 0 and time[0] == 0.0 else rows.start
    led_in = trace.rows(np.r_[before, rows])
    return summary | {
        "task_start": float(flown.time[0] - time[0]),
        "rmse": _euler_rmse(quaternion, flown.reference_quaternion),
        **_error_scores("angle", angle, time, dt),
        "settled_angle_rmse": _rms(angle[time >= time[-1] / 2]),
        **_error_scores("position", distance, time, dt),
        **{f"{axis}_rmse": _rms(error) for axis, error in zip("xyz", offset.T, strict=True)},
        "cross_track_rmse": _rms(cross_track(position, led_in.reference_position)),
        "clearance": float(gap[rows].min()),
        "wall_contacts": len(onsets(gap[rows])),
        **_step_scores(led_in, covered),
        "activity": _activity(flown, covered, vehicle),
        "energy": float(drive.power(flown.forces[:-1]).sum(axis=1) @ dt),
    }


def for_json(summary: dict[str, Any]) -> dict[str, Any]:
    """The summary with None in place of NaN and infinity, which JSON cannot hold."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return for_json(value)
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return {key: finite(value) for key, value in summary.items()}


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


def activity(time: Array, forces: Array, limit: float) -> float:
    """Σ|Δ force| per second over the thrust limit, mean of the thrusters."""
    # Half a step off the ticks, so that rounding in the stamps cannot skip one.
    grid = np.arange(0.5 / ACTIVITY_RATE, time[-1] - time[0], 1 / ACTIVITY_RATE)
    if len(grid) < 2:
        return 0.0
    held = forces[np.searchsorted(time - time[0], grid, side="right") - 1]
    return float(np.abs(np.diff(held, axis=0)).mean() * ACTIVITY_RATE / limit)


def _activity(flown: Trace, covered: Coverage, vehicle: Vehicle) -> float:
    """The activity over the recorded time alone, so that a hole does not count as calm."""
    time, forces = flown.task_time, flown.forces[:, : vehicle.thrusters.count]
    share = covered.time / (time[-1] - time[0]) if covered.holes.any() else 1.0
    return activity(time, forces, vehicle.thrusters.limit) / share if share > 0 else math.nan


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


def _time_steps(time: Array, covered: Coverage) -> Array:
    """s from each row to the next. A hole's are shared among the rest, so that it is not free."""
    steps = np.maximum(np.diff(time), 0.0)
    recorded = np.where(covered.holes, 0.0, steps)
    return recorded * (steps.sum() / recorded.sum()) if recorded.any() else steps


def _error_scores(name: str, error: Array, time: Array, dt: Array) -> dict[str, float]:
    def integral(values: Array) -> float:
        return float((values[1:] + values[:-1]) @ dt / 2)

    return {
        f"{name}_rmse": _rms(error),
        f"max_{name}_error": float(error.max()),
        f"{name}_iae": integral(error),
        f"{name}_itae": integral(time * error),
    }


def _step_scores(led_in: Trace, covered: Coverage) -> dict[str, float | None]:
    """Of the first step in attitude, or else in position. `led_in` has a row before the task."""
    time, holes = led_in.task_time[1:], np.append(False, covered.holes)
    (p, q), p_r, q_r = led_in.scored_pose(), led_in.reference_position, led_in.reference_quaternion
    turns = turns_between(q_r[:-1], q_r[1:]), turns_between(q_r[1:], q[1:])
    moves = np.diff(p_r, axis=0), p[1:] - p_r[1:]
    in_attitude = step_response(time, *turns, holes, _SMALLEST_TURN)
    return in_attitude or step_response(time, *moves, holes, _SMALLEST_MOVE, straight=True)
