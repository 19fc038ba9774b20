"""Estimates the heading offset: the rotation from the compass's north to the tank's x axis."""

import math

from aismc_control.maths.rotation import wrap
from aismc_vision.geometry.pose import Heading

_COMPASS_WANDER = 0.01**2  # rad² a second; the compass's error is modelled as a random walk
_COMPASS_ERROR = 0.03  # rad, the standard deviation given to the controller's offset
_FRESH = 1.0  # s for which the markers' offset is preferred; the controller's lags a compass jump
_JUMP = 4.0  # standard deviations; a larger change is a jump of the compass


class North:
    def __init__(self) -> None:
        self._seen: tuple[float, Heading] | None = None
        self._told: Heading | None = None

    def tell(self, heading_offset: float) -> None:
        """Take the controller's offset: the compass heading of the tank's x axis, or NaN."""
        known = math.isfinite(heading_offset)
        self._told = Heading(-heading_offset, _COMPASS_ERROR**2) if known else None

    def see(self, stamp: float, heading: Heading) -> None:
        """Take the offset measured in one frame, with a Kalman update. A jump resets the filter."""
        if old := self._remembered(stamp):
            change, total = wrap(heading.turn - old.turn), old.variance + heading.variance
            if change**2 < _JUMP**2 * total:
                share = old.variance / total
                heading = Heading(old.turn + share * change, share * heading.variance)
        self._seen = (stamp, heading)

    def at(self, stamp: float) -> Heading | None:
        """The best offset at that time, from the markers or the controller; None if unknown."""
        seen = self._remembered(stamp)
        if self._seen and abs(stamp - self._seen[0]) < _FRESH:
            return seen
        known = [heading for heading in (seen, self._told) if heading]
        return min(known, key=lambda heading: heading.variance, default=None)

    def _remembered(self, stamp: float) -> Heading | None:
        if self._seen is None:
            return None
        then, (turn, variance) = self._seen
        return Heading(turn, variance + _COMPASS_WANDER * abs(stamp - then))
