"""Plain checks of a pose that cannot be wrong: its age, and whether it is anywhere near the tank.

The estimator rejects such a pose, which would otherwise look like no pose at all.
"""

import math
from collections.abc import Sequence

from aismc_control.maths.vector import Vector
from aismc_control.samples import CameraSample, Sample
from aismc_control.supervisor.guards.corrections import Corrections
from aismc_control.supervisor.walls import outside_the_tank

_OLD = 0.25  # s; a camera's poses usually arrive sooner than this after their stamps
_FUTURE = -0.1  # s; a pose with a smaller age is stamped in the future
_PATIENCE = 0.5  # s of unusable stamps before a flight stops
_STANDS = 0.5  # s for which a finding stands without a further pose


class PoseChecks:
    def __init__(self, oldest: float, extent: Vector, corrections: Corrections) -> None:
        """`oldest` is the greatest age, s, at which a pose can be used."""
        self.far = ""  # a message, if the last pose is nowhere near the tank
        self.clock = ""  # a message, if the stamps are too old or in the future
        self._oldest, self._extent, self._corrections = oldest, extent, corrections
        self._age, self._seen_at, self._wrong_since = 0.0, -math.inf, math.inf

    @property
    def delay(self) -> str:
        """A message if the poses arrive later than a camera's usually do."""
        return f"the poses arrive {self._age:.2f} s after their stamps" * (self._age > _OLD)

    def note(self, now: float, samples: Sequence[Sample], flying: bool) -> None:
        """`samples` are one tick's, before any correction."""
        for pose in reversed(samples):
            if type(pose) is CameraSample:
                break
        else:
            if now - self._seen_at > _STANDS:
                self._wrong_since, self.clock, self.far = math.inf, "", ""
            return
        self._seen_at, (x, y, _), age = now, pose.position, now - pose.stamp
        is_far = abs(x) > self._extent[0] or abs(y) > self._extent[1] > 0.0
        self.far = outside_the_tank(x, y) if is_far else ""
        self._age = age
        if shift := self._corrections.pose_clock:
            if _FUTURE <= age <= self._oldest and not _FUTURE <= age + shift <= self._oldest:
                self._corrections.pose_clock = 0.0  # the clock has been mended
            else:
                age += shift
        self._age = min(self._age, age)
        if _FUTURE <= age <= self._oldest:
            self._wrong_since, self.clock = math.inf, ""
            return
        self._wrong_since = min(self._wrong_since, now)
        if now - self._wrong_since > _PATIENCE or not flying:
            when = f"{age:.2f} s after" if age > 0 else f"{-age:.2f} s before"
            self.clock = f"the poses arrive {when} their stamps: their age shows another clock"
