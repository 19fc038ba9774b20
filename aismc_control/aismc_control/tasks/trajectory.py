"""A task as a function of time."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aismc_control.maths.rotation import difference, to_euler
from aismc_control.maths.vector import ZERO, Vector, subtract
from aismc_control.model.vehicle import AXES
from aismc_control.tasks.reference import Reference, from_axes, glide, smooth_step
from aismc_control.tasks.spec import Segment, Task, Waypoints

Axes = tuple[float, ...]  # x, y, z, roll, pitch, yaw
Motion = Callable[[float], Reference]

TIME_SLACK = 1e-6  # s; a tick this little before a step counts as after it, despite rounding
_STILL: Axes = (0.0,) * 6
_SAMPLE_SPACING = 0.1  # s


class _Piece(NamedTuple):
    start: float
    duration: float
    motion: Motion
    moving: bool


class Trajectory:
    def __init__(self, task: Task, home: Vector) -> None:
        self.task, self.duration = task, task.duration
        pose = task.start.over((*home, *ZERO))
        self._pieces: list[_Piece] = []
        if task.waypoints:
            self._pieces.append(_Piece(0.0, self.duration, _through(task.waypoints, pose), True))
        first = self._pieces[0].motion(0.0) if self._pieces else _at_rest(pose)
        self.start = Reference(first.position, first.quaternion)
        time = 0.0
        for index, segment in enumerate(task.segments):
            motion, pose = _segment_motion(segment, pose, index)
            moving = segment.kind in ("ramp", "sine", "turn")
            self._pieces.append(_Piece(time, segment.duration, motion, moving))
            time += segment.duration
        self._starts = [piece.start for piece in self._pieces]

    def at(self, time: float) -> Reference:
        piece = self._pieces[bisect_right(self._starts, time + TIME_SLACK, 1) - 1]
        if not 0.0 <= (since := time - piece.start) <= piece.duration:
            since = min(max(since, 0.0), piece.duration)
        return piece.motion(since)

    def poses(self) -> Iterator[tuple[float, Reference]]:
        """Times and references, close enough together to check the task against the tank.

        They include the poses that the vehicle passes through when the reference makes a step.
        """
        last = self.start
        for piece in self._pieces:
            count = max(20, math.ceil(piece.duration / _SAMPLE_SPACING)) if piece.moving else 0
            times = [piece.duration * index / max(count, 1) for index in range(count + 1)]
            first = piece.motion(0.0)
            yield piece.start, first
            for reference in way_between(last, first):
                yield piece.start, reference
            for time in [*times, *(self.task.waypoints.t if self.task.waypoints else ())]:
                yield piece.start + time, piece.motion(time)
            last = piece.motion(piece.duration)


def way_between(a: Reference, b: Reference) -> Iterator[Reference]:
    """Poses on the straight way from a to b."""
    shift, turn = subtract(b.position, a.position), difference(b.quaternion, a.quaternion)
    count = math.ceil(math.hypot(*turn) / 0.05)
    return (glide(a, shift, turn, index, count) for index in range(1, count))


def _at_rest(pose: Axes) -> Reference:
    return from_axes(pose, _STILL, _STILL)


def _along(pose: Axes, change: Axes, profile: Vector) -> Reference:
    """The reference at pose + s · change, where `profile` is s and its first two derivatives.

    The six axes are written out, because loops over them are slow, and this runs on every tick.
    """
    s, v, a = profile
    x, y, z, roll, pitch, yaw = pose
    dx, dy, dz, dr, dp, dh = change  # the last three are roll, pitch and heading
    return from_axes(
        (x + s * dx, y + s * dy, z + s * dz, roll + s * dr, pitch + s * dp, yaw + s * dh),
        (v * dx, v * dy, v * dz, v * dr, v * dp, v * dh),
        (a * dx, a * dy, a * dz, a * dr, a * dp, a * dh),
    )


def _segment_motion(segment: Segment, pose: Axes, index: int) -> tuple[Motion, Axes]:
    """The motion, and the pose that it ends in."""
    start, duration, period = _at_rest(pose), segment.duration, segment.period or math.inf
    if segment.kind == "ramp":
        change = tuple(b - a for a, b in zip(pose, segment.over(pose), strict=True))
        return lambda t: _along(pose, change, smooth_step(t, duration)), segment.over(pose)
    if segment.kind == "sine":
        amplitude, rate = segment.over(_STILL), 2 * math.pi / period

        def sine(time: float) -> Reference:
            value = math.sin(rate * time)
            return _along(
                pose, amplitude, (value, rate * math.cos(rate * time), -(rate**2) * value)
            )

        end = math.sin(rate * duration)
        return sine, tuple(a + end * b for a, b in zip(pose, amplitude, strict=True))
    if segment.kind == "turn":
        turn = segment.rotation_vector()
        angles = to_euler(glide(start, ZERO, turn, duration, duration).quaternion)
        return lambda t: glide(start, ZERO, turn, t, duration), (*pose[:3], *angles)
    if segment.kind == "shake":
        shakes = _shakes(segment, period, index)
        return lambda t: start._replace(shake=shakes[int((t + TIME_SLACK) / period)]), pose
    target = _at_rest(segment.over(pose))
    return lambda _: target, segment.over(pose)


def _shakes(segment: Segment, period: float, seed: int) -> list[tuple[float, ...]]:
    """Wrenches with random signs. Each is followed by its opposite, so there is no net push."""
    pairs = int(segment.duration / period) // 2 + 2
    signs = np.where(np.random.default_rng(seed).random((pairs, 1, 6)) < 0.5, -1.0, 1.0)
    wrenches = np.hstack([signs, -signs]) * (*(segment.force or ZERO), *(segment.moment or ZERO))
    return [tuple(row) for row in wrenches.reshape(-1, 6).tolist()]


def _through(waypoints: Waypoints, pose: Axes) -> Motion:
    """A cubic that starts and ends at rest, and never overshoots a waypoint."""
    from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

    times = np.array(waypoints.t)
    columns = [getattr(waypoints, axis) or [pose[i]] * len(times) for i, axis in enumerate(AXES)]
    values = np.column_stack(columns)
    slopes = PchipInterpolator(times, values)(times, 1)
    slopes[[0, -1]] = 0.0
    curve = CubicHermiteSpline(times, values, slopes)

    def motion(time: float) -> Reference:
        if time < times[0]:
            return _at_rest(tuple(values[0].tolist()))
        return from_axes(*(curve(time, order).tolist() for order in range(3)))

    return motion
