"""Decides what repeated tests of each motor output prove.

A wall or a current can spoil one test, but seldom two in the same way. An output is the autopilot's
signal, and a thruster is what that signal turns out to drive.
"""

from typing import NamedTuple

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.check import diagnosis
from aismc_bringup.check.diagnosis import VERTICAL, WEAK, Match, cosines_of, expected_motion
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import Geometry

# Limits on the cosine of the angle between two moments, measured or expected.
_CLEAR = 0.9  # above this, two moments point the same way
_PLAIN = 0.98  # above this, one test is enough
_UNLIKE = 0.82  # above this, a response may still be from the output's own thruster
_TWINS = 0.1  # two thrusters whose cosines differ by less cannot be told apart
_FAINT = 0.28  # share of the expected moment, below which a thruster is dead

_STUCK = "the vehicle rests at the surface or on the floor, and could not be driven clear"
_SPOILT = "its responses did not agree, as when the vehicle touches a wall"


class Try(NamedTuple):
    """The result of testing one output once."""

    moment: Array  # N m
    depths: tuple[float, float]  # m, the least and the greatest


class Evidence:
    """Outputs and thrusters are counted from zero."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._expected = expected_motion(geometry)
        self.tries: list[list[Try]] = [[] for _ in range(geometry.count)]

    def discard_near(self, depth: float, margin: float) -> None:
        for tries in self.tries:
            tries[:] = [t for t in tries if not t.depths[0] - margin < depth < t.depths[1] + margin]

    def proven(self, output: int) -> Array | None:
        """The output's moment, N m, or None if the tests so far do not settle it.

        One response that is as expected settles it. Most wrong responses must be seen twice.
        """
        moments = np.array([each.moment for each in self.tries[output]]).reshape(-1, 3)
        for moment in moments:
            if self._is_right(output, moment):
                return np.asarray(moment)
        if len(moments) == 1 and self._is_plainly_vertical(output, moments[0]):
            return np.asarray(moments[0])
        faint = self._strength(output, moments) < _FAINT
        alike = (cosines_of(moments, moments) > _CLEAR) & ~faint
        for agreeing in (faint, *alike):
            if agreeing.sum() > max(1, len(moments) / 2):
                mean: Array = moments[agreeing].mean(axis=0)
                if agreeing is faint or self._is_anothers(output, mean):
                    return mean
        return None

    def matches(self) -> list[Match]:
        """The thruster that each output drives, from its proven moment or else its latest test."""
        moments = np.zeros((len(self.tries), 3))
        for output, tries in enumerate(self.tries):
            proven = self.proven(output)
            if tries:
                moments[output] = tries[-1].moment if proven is None else proven
        return diagnosis.identify(moments, self._geometry)

    def items(self, heave_share: float | None, stuck: bool) -> list[Item]:
        """The checklist. `stuck` says that the vehicle could not leave the surface or the floor."""
        matches = self.matches()
        items = diagnosis.items(matches, heave_share, self._geometry)
        passed = {output for output in range(len(matches)) if items[output].verdict == Verdict.OK}
        astray = {
            output
            for output, match in enumerate(matches)
            if match.thruster not in (None, output + 1) and self.proven(output) is not None
        }
        swapped = set(astray)
        for _ in astray:  # in a real swap the outputs form a cycle, so drop any that do not
            swapped = {n for n in swapped if (matches[n].thruster or 0) - 1 in swapped}
        for output in range(len(matches)):
            item, proven = items[output], self.proven(output)
            if proven is None or output in astray - swapped:
                why = _STUCK if stuck or not self.tries[output] else _SPOILT
                cure = "trim the vehicle to float free, away from the walls, and try again"
                items[output] = Item(item.name, Verdict.UNKNOWN, f"could not tell: {why}", cure)
            elif item.finding == "reversed":
                if twins := self._twins(output, proven, passed):
                    items[output] = item._replace(cure=f"{item.cure}, unless it is swapped {twins}")
            elif output in passed and (twins := self._twins(output, proven, set())):
                cure = f"a swap {twins} would not show, so push it forward with a joystick too"
                items[output] = item._replace(verdict=Verdict.WARN, cure=cure)
        return items

    def _twins(self, output: int, moment: Array, excluded: set[int]) -> str:
        """Names the other thrusters that this response fits about as well, as in "with 2 or 3"."""
        cosines = cosines_of(moment[None], self._expected)[0]
        alike = np.flatnonzero(cosines > abs(cosines[output]) - _TWINS).tolist()
        numbers = [str(other + 1) for other in alike if other not in {output, *excluded}]
        return f"with {' or '.join(numbers)}" if numbers else ""

    def _strength(self, output: int, moments: Array) -> Array:
        size = max(float(np.linalg.norm(self._expected[output])), 1e-9)
        return np.asarray(np.linalg.norm(moments, axis=-1) / size)

    def _match(self, output: int, moment: Array) -> Match:
        moments = np.zeros_like(self._expected)
        moments[output] = moment
        return diagnosis.identify(moments, self._geometry)[output]

    def _is_right(self, output: int, moment: Array) -> bool:
        return self._match(output, moment)[:2] == (output + 1, 1)

    def _is_plainly_vertical(self, output: int, moment: Array) -> bool:
        """Whether a vertical output's response is clearly that of a vertical thruster.

        One such test is enough. A wall does not stop the vehicle from tilting, so it cannot make
        one vertical thruster look like another.
        """
        match = self._match(output, moment)
        if not (match.thruster and VERTICAL[output] and VERTICAL[match.thruster - 1]):
            return False
        fit = abs(cosines_of(moment[None], self._expected)[0, match.thruster - 1])
        return bool(fit > _PLAIN and match.strength > 2.0 * WEAK)

    def _is_anothers(self, output: int, moment: Array) -> bool:
        """Whether the response is clearly from another thruster, or from its own one reversed."""
        match, cosines = self._match(output, moment), cosines_of(moment[None], self._expected)[0]
        if match.thruster is None or match.strength < WEAK or cosines[output] > _UNLIKE:
            return False
        return bool(match.thruster == output + 1 or abs(cosines[match.thruster - 1]) > _CLEAR)
