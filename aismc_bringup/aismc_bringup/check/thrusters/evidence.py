"""Decides what repeated tests of each motor output prove.

A wall or a current can spoil one test, but seldom two in the same way. An output is the autopilot's
signal, and a thruster is what that signal turns out to drive.
"""

import operator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.check.thrusters import diagnosis
from aismc_bringup.check.thrusters.diagnosis import WEAK, Match, cosines_of, expected_motion
from aismc_bringup.check.thrusters.tries import FAINT, Try, Weighed, weigh
from aismc_control.maths.vector import Array, norm
from aismc_control.model.geometry import Geometry

# Limits on the cosine of the angle between two moments, measured or expected.
_CLEAR = 0.9  # above this, two moments point the same way
_UNLIKE = 0.82  # above this, a response may still be from the output's own thruster
_TWINS = 0.1  # two thrusters whose cosines differ by less cannot be told apart
_TURBULENCE = 0.16  # N m that the water alone may seem to give
_SURE = 0.65  # share of the usual moment, above which one test is enough
# Limits on the weaker push over the stronger. A T200 that is mounted the other way round has 0.6.
_BOTH_WAYS = 0.6  # above this, one test is enough
_USUALLY_BOTH = 0.42  # above this, the mean of several is
_ONE_WAY = 0.3  # below this, a push is missing
# The lead, in tests, that each verdict needs. A wall, too, can stop one direction.
_TO_PASS, _TO_ACCUSE, _TO_ONE_WAY = 0.7, 1.3, 2.05
_CAUTION = 2.0  # good tests that it takes to outweigh a bad one, for a pass

_STUCK = "the vehicle rests at the surface or on the floor, and could not be driven clear"
_SPOILT = "its responses did not agree, as when the vehicle touches a wall"


class Evidence:
    """Outputs and thrusters are counted from zero."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._expected = expected_motion(geometry)
        self.tries: list[list[Try]] = [[] for _ in range(geometry.count)]
        self._seen: list[Try] = []
        self._outputs = weigh(self.tries, self._expected)

    def discard(self, spoilt: list[Try]) -> None:
        for tries in self.tries:
            tries[:] = [t for t in tries if not any(t is other for other in spoilt)]

    def discard_near(self, depth: float, margin: float) -> None:
        tries = chain(*self.tries)
        self.discard([t for t in tries if t.depths[0] - margin < depth < t.depths[1] + margin])

    def doubtful(self, least: float, greatest: float) -> list[Try]:
        """The tests with a wrong response that did not stay between these depths, m."""
        return [
            each
            for output, tries in enumerate(self.tries)
            for each, is_wrong in zip(tries, self._wrong(output), strict=True)
            if is_wrong and not least < each.depths[0] <= each.depths[1] < greatest
        ]

    @property
    def least_heave(self) -> float:
        """The share of the expected change of depth that counts as a response."""
        return WEAK * float(np.clip(self._weighed(-1).usual, 0.5, 1.0))

    def proven(self, output: int) -> Array | None:
        """The output's moment over the usual share, N m, or None if its tests do not settle it.

        One smooth response that is as expected settles it. A wrong one must be seen again.
        """
        _, moments, strengths, pushes, weights = self._weighed(output)
        plain = self._plainly_right(output)
        if weights @ plain - _CAUTION * weights @ self._wrong(output) >= _TO_PASS:
            return np.asarray(moments[(weights * plain).argmax()])
        faint = (strengths < FAINT) | (strengths * norm(self._expected[output]) < _TURBULENCE)
        if _lead(faint, weights) >= _TO_ACCUSE:
            return np.zeros(3)
        for agreeing in (cosines_of(moments, moments) > _CLEAR) & ~faint:
            if _lead(agreeing, weights) < _TO_ACCUSE:
                continue
            mean: Array = np.average(moments, axis=0, weights=weights * agreeing)
            # A vehicle that pivots on a wall can turn the wrong way, but only with one push.
            both_ways = np.average(pushes, axis=0, weights=weights * agreeing).min() > _USUALLY_BOTH
            if both_ways and self._is_anothers(output, mean):
                return mean
            # In doubt, "could not tell" is better than passing a thruster that pushes one way.
            is_whole = both_ways and self._missing(output, _CAUTION).max() < -_TO_PASS
            if self._right(output, mean[None]).all() and (is_whole or self._one_way(output)):
                return mean
        return None

    def matches(self) -> list[Match]:
        """The thruster that each output drives, from its proven moment or else its latest test."""
        moments = np.zeros((len(self.tries), 3))
        for output, tries in enumerate(self.tries):
            proven = self.proven(output)
            if tries:
                moments[output] = self._weighed(output).moments[-1] if proven is None else proven
        return diagnosis.identify(moments, self._geometry)

    def items(self, heave_share: float | None, stuck: bool) -> list[Item]:
        """The checklist. `stuck` says that the vehicle could not leave the surface or the floor."""
        matches = self.matches()
        items = diagnosis.items(matches, heave_share, self._geometry, self.least_heave)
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
            if output in passed:
                strength = matches[output].strength * self._weighed(output).usual
                items[output] = item = item._replace(finding=f"{strength:.0%} of the expected turn")
            if proven is None or output in astray - swapped:
                why = _STUCK if stuck or not self.tries[output] else _SPOILT
                if why == _SPOILT and self._missing(output, _CAUTION).max() > _TO_ONE_WAY:
                    why = "it may push one way only, or the vehicle touches a wall"
                cure = "trim the vehicle to float free, away from the walls, and try again"
                items[output] = Item(item.name, Verdict.UNKNOWN, f"could not tell: {why}", cure)
            elif item.finding == "reversed":
                if twins := self._twins(output, proven, passed):
                    items[output] = item._replace(cure=f"{item.cure}, unless it is swapped {twins}")
            elif output in passed and self._one_way(output):
                cure = "give its speed controller firmware for both directions"
                items[output] = Item(item.name, Verdict.FAIL, "pushes one way only", cure)
            elif output in passed and (twins := self._twins(output, proven, set())):
                cure = f"a swap {twins} would not show, so push it forward with a joystick too"
                items[output] = item._replace(verdict=Verdict.WARN, cure=cure)
        return items

    def _weighed(self, output: int) -> Weighed:
        """Kept until the tests change, since the bridge's watchdog does not wait."""
        tries = list(chain(*self.tries))
        if len(tries) != len(self._seen) or any(map(operator.is_not, tries, self._seen)):
            self._seen, self._outputs = tries, weigh(self.tries, self._expected)
        return self._outputs[output]

    def _missing(self, output: int, factor: float = 1.0) -> Array:
        """For each push, the weight of the tests that lacked it, less those that had both."""
        tests = self._weighed(output)
        had_both = tests.pushes.min(axis=1) > _USUALLY_BOTH
        return np.asarray(tests.weights @ (factor * (tests.pushes < _ONE_WAY) - had_both[:, None]))

    def _one_way(self, output: int) -> bool:
        return bool(self._missing(output).max() > _TO_ONE_WAY)

    def _twins(self, output: int, moment: Array, excluded: set[int]) -> str:
        """Names the other thrusters that this response fits about as well, as in "with 2 or 3"."""
        cosines = cosines_of(moment[None], self._expected)[0]
        alike = np.flatnonzero(cosines > abs(cosines[output]) - _TWINS).tolist()
        numbers = [str(other + 1) for other in alike if other not in {output, *excluded}]
        return f"with {' or '.join(numbers)}" if numbers else ""

    def _match(self, output: int, moment: Array) -> Match:
        moments = np.zeros_like(self._expected)
        moments[output] = moment
        return diagnosis.identify(moments, self._geometry)[output]

    def _plainly_right(self, output: int) -> NDArray[np.bool_]:
        tests = self._weighed(output)
        both_ways = np.array([min(each.pushes) > _BOTH_WAYS for each in self.tries[output]], bool)
        return np.asarray(
            both_ways & (tests.strengths > _SURE) & self._right(output, tests.moments)
        )

    def _wrong(self, output: int) -> NDArray[np.bool_]:
        tests = self._weighed(output)
        return np.asarray(
            ~self._right(output, tests.moments) | (tests.pushes.min(axis=1) < _ONE_WAY)
        )

    def _right(self, output: int, moments: Array) -> NDArray[np.bool_]:
        """For each row, whether it is the moment of the output's own thruster."""
        matches = (self._match(output, moment) for moment in moments)
        return np.array([m[:2] == (output + 1, 1) and m.strength >= FAINT for m in matches], bool)

    def _is_anothers(self, output: int, moment: Array) -> bool:
        """Whether the response is clearly from another thruster, or from its own one reversed."""
        match, cosines = self._match(output, moment), cosines_of(moment[None], self._expected)[0]
        if match.thruster is None or match.strength < WEAK or cosines[output] > _UNLIKE:
            return False
        return bool(match.thruster == output + 1 or abs(cosines[match.thruster - 1]) > _CLEAR)


def _lead(seen: NDArray[np.bool_], weights: Array) -> float:
    """The weight of the tests in which it was seen, less that of the others."""
    return float(weights @ np.where(seen, 1.0, -1.0))
