"""The thruster check's motions. Each yields forces, one a command, and returns what it found."""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

from aismc_bringup.flying.check import diagnosis
from aismc_bringup.flying.check.diagnosis import FORCE, Recording
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import Array, norm
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import AttitudeSample, DepthSample

_T = TypeVar("_T")
Move: TypeAlias = Generator[Array, None, _T]

_REST = 0.5  # s after rocking
_LEAN = 0.15  # rad for each N m; the surface allows a third of this
_LEAN_TIME = 2.5  # s each way
_BOBBING = 0.7  # s, the period at which a floating vehicle rolls
_CALM_TIME = 1.2  # s
_CALM_RATE = 0.15  # rad/s at which calming takes the whole force
_STEADY = (0.08, 5.0)  # m within which the depth stays, for s, at the surface or on the floor
_STALL = (0.03, 2.0)  # m of progress that there must be, in s
_FURTHEST = 0.8  # m; a push that goes further is going the wrong way
_STEEPEST, _FASTEST = 0.35, 0.6  # rad and rad/s at which a push for depth is given up


class Moves:
    def __init__(self, vehicle: Vehicle, clock: Callable[[], float]) -> None:
        self._vehicle, self._clock = vehicle, clock
        self._recording = Recording(0.0, [], [])
        self._attitude = AttitudeSample(0.0, (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
        self._lately: deque[tuple[float, Array]] = deque()
        self._depths: deque[tuple[float, float]] = deque()
        self.tipped = False  # whether that ended the last `travel`
        self.depth = math.nan  # m at the centre of gravity, from any zero

    def take(self, sample: AttitudeSample | DepthSample) -> None:
        if isinstance(sample, AttitudeSample):
            self._attitude = sample
            self._lately.append((sample.stamp, self._down()))
            while self._lately[0][0] < sample.stamp - _BOBBING:
                self._lately.popleft()
            self._recording.attitudes.append(sample)
        else:
            below = rotate(self._attitude.quaternion, self._vehicle.depth_sensor)[2]
            self.depth = sample.depth - below
            self._recording.depths.append(sample)
            self._depths.append((sample.stamp, self.depth))
            while self._depths[0][0] < sample.stamp - _STEADY[1]:
                self._depths.popleft()

    @property
    def depth_is_steady(self) -> bool:
        return bool(np.ptp([depth for _, depth in self._depths]) < _STEADY[0])

    def rock(self, pattern: Array, swing: float) -> Move[Recording]:
        recording = self._recording = Recording(self._clock(), [], [])
        while (time := self._clock() - recording.start) < diagnosis.SWINGS * swing + _REST:
            yield FORCE * diagnosis.sign(time, swing) * pattern
        self._recording = Recording(self._clock(), [], [])
        return recording

    def lean(self, pattern: Array) -> Move[bool]:
        """Whether these outputs can tilt it both ways, which the floor does not allow.

        Which way they tilt it does not matter, so this holds however they are wired.
        """
        needed = _LEAN * FORCE * norm(self._vehicle.thrusters.matrix()[3:] @ pattern)
        start = self._steady_down()

        def tilt() -> Array:
            return self._steady_down() - start

        if not (yield from self._push(pattern, lambda: norm(tilt()) > needed)):
            return False
        towards = tilt() / norm(tilt())
        free = yield from self._push(-pattern, lambda: float(tilt() @ towards) < -needed)
        axis, end = np.cross(towards, start), self._clock() + _CALM_TIME
        while self._clock() < end:  # or its swinging would blur the next test
            yield -FORCE * np.clip(axis @ self._attitude.rates / _CALM_RATE, -1.0, 1.0) * pattern
        return free

    def travel(
        self, pattern: Array, arrived: Callable[[], bool], patience: float = 15.0
    ) -> Move[bool]:
        """Push until it has arrived. Gives up if the depth stops changing, or if it tips over."""
        calm_by = self._clock() + _CALM_TIME
        while norm(self._attitude.rates) > _FASTEST / 2.0 and self._clock() < calm_by:
            yield 0.0 * pattern
        start, mark, marked_at = self._down(), self.depth, self._clock()
        end = marked_at + patience
        reached, self.tipped = [self.depth, self.depth], False
        while not arrived():
            reached = [min(reached[0], self.depth), max(reached[1], self.depth)]
            if self.depth in reached and abs(self.depth - mark) > _STALL[0]:
                mark, marked_at = self.depth, self._clock()
            self.tipped = (
                norm(self._down() - start) > _STEEPEST or norm(self._attitude.rates) > _FASTEST
            )
            if (
                self.tipped
                or self._clock() > min(end, marked_at + _STALL[1])
                or np.ptp(reached) > _FURTHEST
            ):
                return False
            yield FORCE * pattern
        return True

    def _push(self, pattern: Array, enough: Callable[[], bool]) -> Move[bool]:
        end = self._clock() + _LEAN_TIME
        while not enough():
            if self._clock() > end:
                return False
            yield FORCE * pattern
        return True

    def _steady_down(self) -> Array:
        """Averaged, since at the surface it bobs as far as it would lean under water."""
        return np.asarray(np.mean([down for _, down in self._lately], axis=0))

    def _down(self) -> Array:
        """In body axes, so that it changes with the tilt and not with the heading."""
        return np.array(unrotate(self._attitude.quaternion, (0.0, 0.0, 1.0)))
