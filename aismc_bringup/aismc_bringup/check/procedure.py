"""Runs the thruster check's tests in order, and keeps the vehicle floating free for them.

At the surface a good thruster can seem reversed, and on the floor it can seem dead. So a test
counts only if the vehicle is then shown to be free. If it is not, it is driven clear and tested
again. Here an "edge" is the surface or the floor.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.check import diagnosis
from aismc_bringup.check.diagnosis import HEAVE_SWING, SWING, VERTICAL, WEAK, depths_of
from aismc_bringup.check.evidence import Evidence, Try
from aismc_bringup.check.moves import Move, Moves
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle

_MOST_TRIES = 4  # of one output in one round
_NEAR = 0.08  # m from an edge, within which a test is discarded
_CLEAR = 0.42  # m to drive away from an edge
_SOUNDING = 0.1  # m that it must move up and down to show that it is free
_SOUNDING_TIME = 5.0  # s each way
_STRAY = 0.12  # m from the working depth at which it is driven back
_OUTPUTS = np.eye(THRUSTER_COUNT)


class Procedure:
    def __init__(self, moves: Moves, vehicle: Vehicle, tell: Callable[[str], None]) -> None:
        self._moves, self._vehicle, self._tell = moves, vehicle, tell
        self._geometry = vehicle.thrusters
        self._evidence = Evidence(self._geometry)
        self._outputs = [n for n in range(self._geometry.count) if n + 1 not in self._geometry.dead]
        self._vertical = [output for output in self._outputs if VERTICAL[output]]
        self._together = _OUTPUTS[self._vertical].sum(axis=0)
        self._edges: list[float] = []  # m, the depths at which it was not free
        self._home = math.nan  # m, the working depth
        self._dive = 0.0  # the sign of the push that makes it dive, once that is known
        self._way_out = 1.0  # the sign of a push that has moved it
        self._stuck = False

    def run(self) -> Move[list[Item]]:
        heave, level = None, [output for output in self._outputs if output not in self._vertical]
        # Test the vertical thrusters first, since they hold the depth during the other tests.
        for outputs, most in ((self._vertical, 1), ([*level, *self._vertical], _MOST_TRIES)):
            yield from self._try_while_free(outputs, most)
            if self._stuck:
                break
            matches = self._evidence.matches()
            spoilt = heave is not None and abs(heave) <= WEAK and self._edges
            if (heave is None or spoilt) and diagnosis.heave_would_tell(matches, self._geometry):
                heave = yield from self._heave()
        return self._items(heave)

    def _try_while_free(self, outputs: Sequence[int], most: int) -> Move[None]:
        for _ in range(2):  # first where it is, and then clear of an edge
            spent: Counter[int] = Counter()
            while open_ := [n for n in outputs if spent[n] < most and self._needs_a_try(n, most)]:
                for output in open_:
                    spent[output] += 1
                    yield from self._try(output)
            here = self._moves.depth
            # If an edge is known, `_try` has already discarded the tests that came near it.
            if self._edges or (yield from self._is_free()):
                return
            self._edges.append(here)
            self._evidence.discard_near(here, _NEAR)
            if not (yield from self._drive_clear(here)):
                break
        self._stuck = True

    def _needs_a_try(self, output: int, most: int) -> bool:
        return len(self._evidence.tries[output]) < most and self._evidence.proven(output) is None

    def _try(self, output: int) -> Move[None]:
        yield from self._go_home()
        self._tell(f"thruster {output + 1}" + " again" * bool(self._evidence.tries[output]))
        recording = yield from self._moves.rock(_OUTPUTS[output], SWING)
        depths = depths_of(recording, self._vehicle)[1]
        moment = diagnosis.moment(recording, self._vehicle)
        self._evidence.tries[output].append(Try(moment, (depths.min(), depths.max())))
        for edge in self._edges:
            self._evidence.discard_near(edge, _NEAR)

    def _is_free(self) -> Move[bool]:
        """It is free if it can move both up and down.

        Wrong wiring may prevent that. Then it is free if it can tilt both ways.
        """
        if self._moves.depth_is_steady and (ways := (yield from self._sound())):
            return ways == 2

        def tilting(output: int) -> float:
            return max((math.hypot(*t.moment[:2]) for t in self._evidence.tries[output]), default=0)

        for output in sorted(self._vertical, key=tilting, reverse=True)[:2]:  # one may be dead
            if (yield from self._moves.lean(_OUTPUTS[output])):
                return True
        return False

    def _sound(self) -> Move[int]:
        """In how many directions, of up and down, it can move from here; 0 if it tips over."""
        moves, here = self._moves, self._moves.depth
        sides: list[float] = []

        def is_on_a_new_side() -> bool:
            return abs(moves.depth - here) > _SOUNDING and np.sign(moves.depth - here) not in sides

        for sign in (1.0, -1.0):
            if (yield from moves.travel(sign * self._together, is_on_a_new_side, _SOUNDING_TIME)):
                sides.append(np.sign(moves.depth - here))
                self._way_out = sign
            elif moves.tipped:
                return 0
        return len(sides)

    def _drive_clear(self, edge: float) -> Move[bool]:
        """Move away from an edge.

        Only one direction is open, so any push that moves it is right.
        """
        self._tell("it is not floating free: driving it clear")
        moves = self._moves
        for sign in (self._way_out, -self._way_out):
            far = yield from moves.travel(
                sign * self._together, lambda: abs(moves.depth - edge) > _CLEAR
            )
            if abs(moves.depth - edge) > 3.0 * _NEAR:
                self._home, self._dive = moves.depth, sign * np.sign(moves.depth - edge)
                if not (far or moves.tipped):  # shallow water: this is the other edge
                    self._edges.append(moves.depth)
                    self._home = (edge + moves.depth) / 2.0
                return True
        return False

    def _go_home(self) -> Move[None]:
        moves, way = self._moves, np.sign(self._home - self._moves.depth)
        if self._dive and abs(moves.depth - self._home) > _STRAY:
            pattern = way * self._dive * self._together
            yield from moves.travel(pattern, lambda: way * (moves.depth - self._home) >= 0.0)

    def _heave(self) -> Move[float]:
        """Push with all vertical thrusters, and return the share of the expected change of depth.

        This finds faults that the gyro cannot see; `diagnosis._opposites` says which.
        """
        yield from self._go_home()
        self._tell("the vertical thrusters together")
        start = self._moves.depth
        recording = yield from self._moves.rock(self._together, HEAVE_SWING)
        share = diagnosis.heave(recording, self._vehicle)
        if abs(share) > WEAK and not self._dive:
            self._home, self._dive = start, float(np.sign(share))
        return share

    def _items(self, heave: float | None) -> list[Item]:
        items = self._evidence.items(heave, self._stuck)
        for number in self._geometry.dead:
            items[number - 1] = Item(f"thruster {number}", Verdict.WARN, "marked dead, not tried")
        if heave is not None and abs(heave) <= WEAK and self._edges:
            finding = "could not tell: the vehicle is too light or too heavy to stay free"
            items[-1] = Item("heave", Verdict.UNKNOWN, finding, "trim it, and try again")
        return items
