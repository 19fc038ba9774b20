"""Prepares runs to be shown together: with labels, and on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aismc_bringup.recording.poses import Poses
from aismc_bringup.recording.reader import Run
from aismc_bringup.recording.summary import summary_of
from aismc_control.maths.rotation_arrays import angles_between
from aismc_control.maths.vector import Array
from aismc_control.model.workspace import Workspace
from aismc_control.plot_style import line_style
from aismc_control.supervisor.states import FLYING, Phase

WORLD_NAMES = {"sim": "simulation", "rehearse": "rehearsal", "tank": "tank"}
_OPEN_LOOP = " (open loop)"
_AFTER_STOP = 2.0  # s that are shown after a flight that ended early
_MID_VIEW, _IN_VIEW = Workspace().home(), 0.6  # m; an unknown tank is viewed as the default one


class Curve(NamedTuple):
    time: Array  # s from the run's origin
    values: Array  # a row for each time


class Span(NamedTuple):
    """The part to plot, s from the start of the task. None means the flight's start or end."""

    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Shown:
    run: Run
    summary: dict[str, Any]
    label: str
    style: dict[str, Any]
    origin: float  # the stamp of time zero: the task's start, or else the recording's
    start: float  # s from the origin, of the part that is plotted
    end: float
    curves: dict[str, Curve]  # only those that the bag has data for

    def within(self, time: Array, values: Array) -> Curve:
        """The values whose stamps lie in the plotted part, with times counted from the origin."""
        time = time - self.origin
        inside = (time >= self.start - 1e-6) & (time <= self.end + 1e-6)
        return Curve(time[inside], values[inside])

    def poses(self, prefix: str, time: Array) -> Poses:
        """For drawing, at these times; NaN where not known. `prefix` is "" or "reference_"."""
        position, attitude = (self.curves.get(prefix + name) for name in ("position", "quaternion"))
        if position is None or attitude is None:
            return Poses.of([]).at(time)
        # An autopilot's log has no x and y, and may go far deeper than the view. On such an axis
        # the vehicle is drawn on the spot.
        on_the_spot = np.isnan(position.values).all(axis=0)
        if not (self.run.settings or self.run.ticks):
            on_the_spot |= (np.abs(position.values - _MID_VIEW) > _IN_VIEW).any(axis=0)
        place = np.where(on_the_spot, _MID_VIEW, position.values)
        return Poses(position.time, place, attitude.values).at(time)


def prepare(runs: Sequence[Run], span: Span, labels: Sequence[str] | None = None) -> list[Shown]:
    summaries = [summary_of(run) for run in runs]
    if labels:
        labels = [
            label + _OPEN_LOOP * run.open_loop for label, run in zip(labels, runs, strict=True)
        ]
    else:
        labels = _labels(runs, summaries)
    shown = []
    for index, (run, summary, label) in enumerate(zip(runs, summaries, labels, strict=True)):
        origin, start, end = _extent(run, summary)
        start = start if span.start is None else span.start
        end = end if span.end is None else span.end
        one = Shown(run, summary, label, line_style(index), origin, start, end, {})
        for name, (time, values) in (_of_ticks(run) if run.ticks else _of_sensors(run)).items():
            curve = one.within(time, np.where(np.isfinite(values), values, np.nan))
            if np.isfinite(curve.values).any():
                one.curves[name] = curve
        shown.append(one)
    return shown


def _labels(runs: Sequence[Run], summaries: list[dict[str, Any]]) -> list[str]:
    """Label each run by its controller, and add only what is needed to tell the runs apart."""
    labels = [
        summary["controller"] + _OPEN_LOOP * run.open_loop if run.ticks else run.name
        for run, summary in zip(runs, summaries, strict=True)
    ]
    worlds = [WORLD_NAMES.get(summary["world"], "") for summary in summaries]
    tasks = [summary["task"] for summary in summaries]
    seeds = ["" if s["seed"] is None else f"seed {s['seed']}" for s in summaries]
    names = [run.name for run in runs]
    numbers = [f"run {number}" for number in range(1, len(runs) + 1)]
    for details in (worlds, tasks, seeds, names, numbers):
        pairs = list(zip(labels, details, strict=True))
        # Worlds and tasks are named whenever they differ, so a simulation never passes for a dive.
        always = details is worlds or details is tasks
        rivals = [{d for other, d in pairs if always or other == label} for label in labels]
        labels = [
            f"{label}, {detail}" if detail and len(rival) > 1 else label
            for (label, detail), rival in zip(pairs, rivals, strict=True)
        ]
    return labels


def _extent(run: Run, summary: dict[str, Any]) -> tuple[float, float, float]:
    """The stamp of time zero, and the start and end of the part to plot, s from there."""
    stamps = [tick.now for tick in run.ticks] or [
        *(
            s.stamp
            for samples in (run.attitude, run.depth, run.camera, run.thrust)
            for s in samples
        ),
        *run.truth.time,
        *run.odometry.time,
    ]
    first, last = min(stamps, default=0.0), max(stamps, default=0.0)
    origin = first if summary["task_start"] is None else summary["task_start"]
    if flying := [tick for tick in run.ticks if tick.phase in FLYING]:
        first = flying[0].now if summary["task_start"] is None else origin
        if flying[-1].phase == Phase.LEVEL:  # it ended normally, by levelling out
            working = [tick.now for tick in flying if tick.phase != Phase.LEVEL]
            last = max(working, default=last)
        else:
            last = min(last, flying[-1].now + _AFTER_STOP)
    return origin, first - origin, last - origin


def _of_ticks(run: Run) -> dict[str, tuple[Array, Array]]:
    trace = run.trace
    flying = np.array([tick.phase in FLYING for tick in run.ticks[: len(trace.time)]], bool)

    def in_flight(values: Array) -> Array:
        return np.where(flying[:, None], values, math.nan)

    position, quaternion = trace.scored_pose()
    reference = in_flight(trace.reference_quaternion)
    columns = {
        "position": position,
        "quaternion": quaternion,
        "reference_position": in_flight(trace.reference_position),
        "reference_quaternion": reference,
        "angle_error": angles_between(quaternion, reference)[:, None],
        "forces": trace.forces,
        "sliding": in_flight(trace.sliding),
        "adaptive_gain": in_flight(trace.adaptive_gain),
        "saturated": in_flight(trace.saturated[:, None]),
    }
    return {name: (trace.time, values) for name, values in columns.items()}


def _of_sensors(run: Run) -> dict[str, tuple[Array, Array]]:
    """For a bag without control/state: the truth, the estimate or the raw measurements."""
    recorded = [poses for poses in (run.truth, run.odometry) if len(poses.time)]
    poses = recorded[0] if recorded else _measured_poses(run)
    times = np.array([command.stamp for command in run.thrust])
    return {
        "position": (poses.time, poses.position),
        "quaternion": (poses.time, poses.quaternion),
        "forces": (times, np.array([command.forces for command in run.thrust])),
    }


def _measured_poses(run: Run) -> Poses:
    unknown = (math.nan,) * 4
    seen = Poses.of([(s.stamp, s.position, unknown) for s in run.sightings()])
    depth = Poses.of([(s.stamp, (0.0, 0.0, s.depth), unknown) for s in run.true_depths()])
    attitude = Poses.of([(s.stamp, unknown[:3], s.quaternion) for s in run.attitude])
    time = next((poses.time for poses in (attitude, seen) if len(poses.time)), depth.time)
    position = np.hstack([seen.at(time).position[:, :2], depth.at(time).position[:, 2:]])
    return Poses(time, position, attitude.at(time).quaternion)
