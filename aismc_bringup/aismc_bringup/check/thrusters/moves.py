"""The motions of the thruster check.

Each is a generator. It yields the forces for one command at a time, and returns what it found.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

from aismc_bringup.check.thrusters.diagnosis import FORCE, Recording
from aismc_bringup.check.thrusters.response import Push
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import Array, norm
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import AttitudeSample, DepthSample

_T = TypeVar("_T")
Move: TypeAlias = Generator[Array, None, _T]

_LEAN = 0.15  # rad of tilt for each N m; a vehicle at the surface tilts a third as much
_LEAN_TIME = 2.5  # s allowed for each direction
_BOBBING = 0.7  # s, the period at which a floating vehicle rolls
_CALM_TIME = 1.2  # s
_CALM_RATE = 0.15  # rad/s at which the damping after a lean uses the full force
_STALL = (0.03, 2.0)  # m and s: less progress than this in so long counts as stalled
_FURTHEST = 0.8  # m; a push that goes further is going the wrong way
_STEEPEST, _FASTEST = 0.35, 0.6  # rad of tilt and rad/s at which `travel` gives up


class Moves:
    def __init__(self, vehicle: Vehicle, clock: Callable[[], float]) -> None:
        self._vehicle, self.clock = vehicle, clock
        self._recording = Recording(0.0, [], [])
        self._attitude = AttitudeSample(0.0, (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
        self._lately: deque[tuple[float, Array]] = deque()
        self.tipped = False  # whether the last `travel` ended because the vehicle tipped
        self.depth = math.nan  # m, of the centre of gravity; only its changes matter
        self.span = math.inf, -math.inf  # m, the least and the greatest depth so far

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
            self.widen_span(self.depth, self.depth)

    def widen_span(self, least: float, greatest: float) -> None:
        self.span = min(self.span[0], least), max(self.span[1], greatest)

    def rock(self, pattern: Array, push: Push, duration: float) -> Move[Recording]:
        """Push to and fro with these outputs for `duration` seconds, and record the motion."""
        recording = self._recording = Recording(self.clock(), [], [])
        while (time := self.clock() - recording.start) < duration:
            yield FORCE * push(time) * pattern
        self._recording = Recording(self.clock(), [], [])
        return recording

    def lean(self, pattern: Array) -> Move[bool]:
        """Whether these outputs can tilt the vehicle both ways. On the floor they cannot.

        The direction of the tilt is not used, so this works however the outputs are wired.
        """
        needed = _LEAN * FORCE * norm(self._vehicle.thrusters.matrix()[3:] @ pattern)
        start = self._steady_down()

        def tilt() -> Array:
            return self._steady_down() - start

        if not (yield from self._push(pattern, lambda: norm(tilt()) > needed)):
            return False
        towards = tilt() / norm(tilt())
        free = yield from self._push(-pattern, lambda: float(tilt() @ towards) < -needed)
        axis, end = np.cross(towards, start), self.clock() + _CALM_TIME
        while self.clock() < end:  # damp the swing, which would disturb the next test
            yield -FORCE * np.clip(axis @ self._attitude.rates / _CALM_RATE, -1.0, 1.0) * pattern
        return free

    def travel(
        self, pattern: Array, arrived: Callable[[], bool], patience: float = 15.0
    ) -> Move[bool]:
        """Push until `arrived()`. Returns False if the depth stalls or the vehicle tips over."""
        calm_by = self.clock() + _CALM_TIME
        while norm(self._attitude.rates) > _FASTEST / 2.0 and self.clock() < calm_by:
            yield 0.0 * pattern
        start, mark, marked_at = self._down(), self.depth, self.clock()
        end = marked_at + patience
        reached, self.tipped = [self.depth, self.depth], False
        while not arrived():
            reached = [min(reached[0], self.depth), max(reached[1], self.depth)]
            if self.depth in reached and abs(self.depth - mark) > _STALL[0]:
                mark, marked_at = self.depth, self.clock()
            self.tipped = (
                norm(self._down() - start) > _STEEPEST or norm(self._attitude.rates) > _FASTEST
            )
            if (
                self.tipped
                or self.clock() > min(end, marked_at + _STALL[1])
                or np.ptp(reached) > _FURTHEST
            ):
                return False
            yield FORCE * pattern
        return True

    def _push(self, pattern: Array, enough: Callable[[], bool]) -> Move[bool]:
        end = self.clock() + _LEAN_TIME
        while not enough():
            if self.clock() > end:
                return False
            yield FORCE * pattern
        return True

    def _steady_down(self) -> Array:
        """`_down`, averaged, because a floating vehicle bobs as far as a submerged one leans."""
        return np.asarray(np.mean([down for _, down in self._lately], axis=0))

    def _down(self) -> Array:
        """The direction of gravity in body axes. It changes with tilt, but not with heading."""
        return np.array(unrotate(self._attitude.quaternion, (0.0, 0.0, 1.0)))
