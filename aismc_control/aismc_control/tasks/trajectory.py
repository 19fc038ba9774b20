"""A task as a function of time."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.rotation import difference
from aismc_control.maths.vector import ZERO, Vector, subtract
from aismc_control.model.vehicle import AXES
from aismc_control.tasks.motions import TIME_SLACK as TIME_SLACK
from aismc_control.tasks.motions import Axes, Motion, at_rest, segment_motion
from aismc_control.tasks.reference import Reference, from_axes, glide
from aismc_control.tasks.spec import Task, Waypoints

_SAMPLE_SPACING = 0.1  # s
_FEWEST_SAMPLES, _MOST_SAMPLES = 20, 150_000  # of a piece that moves
_SAMPLES_A_CYCLE = 16
_TURN_SPACING, _SHIFT_SPACING = 0.05, 0.02  # rad and m between the poses on the way of a step
_MOST_ON_THE_WAY = 5000
_LONG_TABLE = 5000  # rows


class _Piece(NamedTuple):
    start: float
    duration: float
    motion: Motion
    spacing: float  # s between samples that show all of its motion; zero if it has none


class Trajectory:
    def __init__(self, task: Task, home: Vector) -> None:
        self.task, self.duration = task, task.duration
        self.needs_tilt = False  # to pass an opening; the controller sets it, as it knows the tank
        pose = task.start.over((*home, *ZERO))
        self._pieces: list[_Piece] = []
        if task.waypoints:
            motion = _through(task.waypoints, pose, task.interpolation)
            self._pieces.append(_Piece(0.0, self.duration, motion, _SAMPLE_SPACING))
        first = self._pieces[0].motion(0.0) if self._pieces else at_rest(pose)
        self.start = Reference(first.position, first.quaternion)
        time = 0.0
        for index, segment in enumerate(task.segments):
            try:
                motion, pose = segment_motion(segment, pose, index)
            except ValueError as error:
                raise InputError(f"the task '{task.name}': segments[{index}]: {error}") from None
            moving = segment.kind not in ("hold", "step", "shake")
            spacing = min(_SAMPLE_SPACING, segment.shortest_cycle / _SAMPLES_A_CYCLE)
            self._pieces.append(_Piece(time, segment.duration, motion, spacing * moving))
            time += segment.duration
        self._starts = [piece.start for piece in self._pieces]

    def at(self, time: float) -> Reference:
        piece = self._pieces[bisect_right(self._starts, time + TIME_SLACK, 1) - 1]
        if not 0.0 <= (since := time - piece.start) <= piece.duration:
            since = min(max(since, 0.0), piece.duration)
        return piece.motion(since)

    def poses(self) -> Iterator[tuple[float, Reference]]:
        """Times and references in order, close enough together to check the task before it flies.

        They include the poses that the vehicle passes through when the reference makes a step.
        """
        last = self.start
        for piece in self._pieces:
            first = piece.motion(0.0)
            yield piece.start, first
            for reference in way_between(last, first):
                yield piece.start, reference
            for time in self._sample_times(piece):
                yield piece.start + time, piece.motion(time)
            last = piece.motion(piece.duration)

    def _sample_times(self, piece: _Piece) -> list[float]:
        if not piece.spacing:
            return [0.0]
        count = min(max(math.ceil(piece.duration / piece.spacing), _FEWEST_SAMPLES), _MOST_SAMPLES)
        times = np.linspace(0.0, piece.duration, count + 1)
        if self.task.waypoints:  # a leap between two close rows shows only between them
            rows = self.task.waypoints.t
            step = 0.5 if len(rows) > _LONG_TABLE else 0.25
            between = np.interp(np.arange(0, len(rows), step), range(len(rows)), rows)
            times = np.union1d(times.round(9), between.round(9))
        return list(times.tolist())


def way_between(a: Reference, b: Reference) -> Iterator[Reference]:
    """Poses on the straight way from a to b."""
    shift, turn = subtract(b.position, a.position), difference(b.quaternion, a.quaternion)
    count = math.ceil(max(math.hypot(*turn) / _TURN_SPACING, math.hypot(*shift) / _SHIFT_SPACING))
    count = min(count, _MOST_ON_THE_WAY)
    return (glide(a, shift, turn, index, count) for index in range(1, count))


def _through(waypoints: Waypoints, pose: Axes, interpolation: str) -> Motion:
    from aismc_control.tasks.splines import pchip, quintic

    times = np.array(waypoints.t)
    columns = [getattr(waypoints, axis) or [pose[i]] * len(times) for i, axis in enumerate(AXES)]
    curve = (pchip if interpolation == "pchip" else quintic)(times, np.column_stack(columns))

    def motion(time: float) -> Reference:
        if time < times[0]:
            return at_rest(tuple(curve(times[0]).tolist()))
        return from_axes(*(curve(time, order).tolist() for order in range(3)))

    return motion
