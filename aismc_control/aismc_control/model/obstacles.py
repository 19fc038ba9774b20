"""Boxes and pipes in the water, and how close the hull is to them."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from aismc_control.errors import unknown_name
from aismc_control.files.spec import Positive, Spec, Triple, plain_key, setting
from aismc_control.maths.boxes import (
    BOX_SIZE,
    Box,
    box_of,
    distance_to,
    least_separation,
    separation,
)
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import from_euler, quaternion_at
from aismc_control.maths.vector import ZERO, Array, Floats, Vec, norm, put, vec

MOST_OBSTACLES = 16
_KEYS = {"box": ("centre", "size"), "pipe": ("start", "end", "diameter")}


class Obstacle(Spec):
    _SYNONYMS: ClassVar[dict[str, str]] = {
        "center": "centre",
        "position": "centre",
        "from": "start",
        "to": "end",
    }
    _SIGNPOSTS: ClassVar[dict[str, str]] = {"radius": "a pipe takes its diameter"}

    kind: Literal["box", "pipe"]
    centre: Triple | None = setting(None, "m: x, y and depth of a box's middle")
    size: tuple[Positive, Positive, Positive] | None = setting(None, "m, of a box")
    attitude: Triple = setting(ZERO, "rad: a box's roll, pitch and yaw")
    start: Triple | None = setting(None, "m: x, y and depth of one end of a pipe's axis")
    end: Triple | None = setting(None, "m, of its other end")
    diameter: Positive | None = setting(None, "m, of a pipe")

    @field_validator("kind", mode="before")
    @classmethod
    def _known_kind(cls, kind: Any) -> str:
        if plain_key(kind) not in _KEYS:
            raise unknown_name("kind of obstacle", kind, _KEYS)
        return plain_key(kind)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in (*_KEYS["box"], *_KEYS["pipe"]):
            if (getattr(self, key) is None) == (needed := key in _KEYS[self.kind]):
                raise ValueError(f"a {self.kind} {'needs a' if needed else 'takes no'} '{key}'")
        if self.kind == "pipe" and (self.start == self.end or any(self.attitude)):
            raise ValueError("a pipe's direction comes from a 'start' and an 'end' that differ")
        return self

    def box(self) -> Box:
        """A pipe lies along its box's x axis. Its round ends reach a radius further."""
        if self.centre and self.size:
            return Box(vec(self.centre), from_euler(*self.attitude), vec(self.size) / 2, 0.0)
        x, y, z = half = (vec(self.end) - self.start) / 2
        attitude = from_euler(0.0, math.atan2(-z, math.hypot(x, y)), math.atan2(y, x))
        length = Vec(math.hypot(*half), 0.0, 0.0)
        return Box(half + self.start, attitude, length, (self.diameter or 0.0) / 2)


def obstacle_rows(obstacles: Sequence[Obstacle]) -> Array:
    """One row for each, as `box_of` reads it."""
    return np.array([np.hstack(one.box()) for one in obstacles]).reshape(-1, BOX_SIZE)


class Obstacles:
    """The hull among a workspace's obstacles. False if there are none.

    A pose is a row of x, y, z and a quaternion.
    """

    def __init__(self, obstacles: Sequence[Obstacle] = (), hull: Floats = ZERO) -> None:
        self.rows, self.half = obstacle_rows(obstacles), np.divide(hull, 2.0)
        self._kinds = [one.kind for one in obstacles]
        if self:  # compiled now, and not in flight
            self.nearest(ZERO, (1.0, 0.0, 0.0, 0.0))
            self.least_gaps(np.zeros((0, 7)))

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def gaps(self, poses: Floats) -> Array:
        """m from the hull to the nearest obstacle, for each pose."""
        return self._measured(poses)[:, 0]

    def least_gaps(self, poses: Floats) -> Array:
        """Like `gaps`, but quicker, and perhaps too small. It is for planning."""
        return _least_gaps(np.ascontiguousarray(poses, float), self.half, self.rows)

    def nearest(self, position: Floats, quaternion: Floats) -> tuple[float, str, Array]:
        """The gap, m, that obstacle's name, and the direction away from it."""
        found = self._measured([(*position, *quaternion)])[0]
        name = f"obstacle {found[1] + 1:.0f} (a {self._kinds[int(found[1])]})" if self else ""
        return float(found[0]), name, found[2:]

    def _measured(self, poses: Floats) -> Array:
        if not self:
            return np.full((len(poses), 5), np.inf)
        return _nearest(np.ascontiguousarray(poses, float), self.half, self.rows)


NO_OBSTACLES = Obstacles()


@inlinable
def _hull(pose: Array, half: Array) -> Box:
    return Box(vec(pose), quaternion_at(pose, 3), vec(half), 0.0)


@compiled
def _nearest(poses: Array, half: Array, rows: Array) -> Array:
    """For each pose: the gap, the obstacle's index, and the normal."""
    found = np.zeros((len(poses), 5))
    for i in range(len(poses)):
        hull, found[i, 0] = _hull(poses[i], half), np.inf
        for index in range(len(rows)):
            if least_separation(hull, box_of(rows[index])) < max(found[i, 0], 0.0):
                gap, _, normal = separation(hull, box_of(rows[index]))
                if gap < found[i, 0]:
                    put(found[i], 0, (gap, float(index), normal.x, normal.y, normal.z))
    return found


@compiled
def _least_gaps(poses: Array, half: Array, rows: Array) -> Array:
    """An obstacle is skipped if even the ball round the hull is further from it than the best."""
    gaps, from_centre = np.full(len(poses), np.inf), np.zeros(len(rows))
    for i in range(len(poses)):
        hull = _hull(poses[i], half)
        for index in range(len(rows)):
            from_centre[index] = distance_to(hull.centre, box_of(rows[index]))
            gaps[i] = min(gaps[i], from_centre[index])
        for index in range(len(rows)):
            if from_centre[index] - norm(hull.half) < gaps[i]:
                gaps[i] = min(gaps[i], least_separation(hull, box_of(rows[index])))
    return gaps
