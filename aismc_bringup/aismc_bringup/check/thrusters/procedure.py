"""Runs the thruster check's tests in order, and keeps the vehicle floating free for them.

At the surface a good thruster can seem reversed, and on the floor it can seem dead. So a wrong
response counts only at a depth that the vehicle has been both above and below. If it rests at an
"edge", which is the surface or the floor, it is driven clear and tested again.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, product

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.check.thrusters import diagnosis, response
from aismc_bringup.check.thrusters.diagnosis import HEAVE_SWING, SWINGS, VERTICAL, depths_of
from aismc_bringup.check.thrusters.evidence import Evidence
from aismc_bringup.check.thrusters.moves import Move, Moves
from aismc_bringup.check.thrusters.tries import Try
from aismc_control.maths.vector import Array, norm
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle

_ROUNDS = 4
_LONGEST = 240.0  # s, after which no test is begun
_MOST_TRIES = 8  # of one output in one round
_NEAR = 0.08  # m from an edge, within which a test is discarded
_CLEAR = 0.42  # m to drive away from an edge
_SOUNDING = 0.15  # m that it must move up and down to show that it is free
_SOUNDING_TIME = 8.0  # s each way
_STRAY = 0.12  # m from the working depth at which it is driven back
_SMALL_MOMENT = 0.35  # N m; less needs a longer test to stand out from the turbulence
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
        self._dive: Array | None = None  # outputs that make it dive, once they are known
        self._way_out = self._together  # outputs that have moved it
        self._stuck, self._end = False, moves.clock() + _LONGEST

    def run(self) -> Move[list[Item]]:
        heave, level = None, [output for output in self._outputs if output not in self._vertical]
        # Test the vertical thrusters first, since they hold the depth during the other tests.
        for outputs, most in (
            (self._vertical, 1),
            (level, 1),
            ([*level, *self._vertical], _MOST_TRIES),
        ):
            yield from self._try_while_free(outputs, most)
            if self._stuck:
                break
            matches = self._evidence.matches()
            if diagnosis.heave_would_tell(matches, self._geometry):
                for _ in range(min(most, 2)):
                    if heave is None or heave <= self._evidence.least_heave:
                        heave = yield from self._heave()
        return self._items(heave)

    def _try_while_free(self, outputs: Sequence[int], most: int) -> Move[None]:
        for _ in range(_ROUNDS):
            spent: Counter[int] = Counter()
            while open_ := [n for n in outputs if spent[n] < most and self._needs_a_try(n, most)]:
                for output in open_:
                    spent[output] += 1
                    yield from self._try(output)
            here = self._moves.depth
            # If an edge is known, `_try` has already discarded the tests that came near it.
            is_sure = self._edges and not self._evidence.doubtful(*self._free_depths())
            is_free = is_sure or (yield from self._is_free())
            self._evidence.discard(self._evidence.doubtful(*self._free_depths()))
            if not is_free:
                self._edges.append(here)
                self._evidence.discard_near(here, _NEAR)
                is_late = self._moves.clock() > self._end
                self._stuck = is_late or not (yield from self._drive_clear(here))
            if self._stuck or (is_free and not any(self._needs_a_try(n, most) for n in outputs)):
                return

    def _free_depths(self) -> tuple[float, float]:
        least, greatest = self._moves.span
        return least + _NEAR, greatest - _NEAR

    def _needs_a_try(self, output: int, most: int) -> bool:
        may_try = len(self._evidence.tries[output]) < most and self._moves.clock() < self._end
        return may_try and self._evidence.proven(output) is None

    def _try(self, output: int) -> Move[None]:
        yield from self._go_home()
        self._tell(f"thruster {output + 1}" + " again" * bool(self._evidence.tries[output]))
        is_faint = norm(diagnosis.expected_motion(self._geometry)[output]) < _SMALL_MOMENT
        duration = response.DURATION * (2 if is_faint else 1)
        recording = yield from self._moves.rock(_OUTPUTS[output], response.push, duration)
        depths = depths_of(recording, self._vehicle)[1]
        found = diagnosis.response_in(recording, self._vehicle)
        self._evidence.tries[output].append(Try.of(found, (depths.min(), depths.max())))
        for edge in self._edges:
            self._evidence.discard_near(edge, _NEAR)

    def _is_free(self) -> Move[bool]:
        """It is free if it can move both up and down.

        With only two vertical thrusters, a fault in one prevents that. Then it is free if it can
        tilt both ways. That is a weaker proof, as a vehicle at the surface sometimes can.
        """
        moves, here = self._moves, self._moves.depth

        def is_inside() -> bool:
            return moves.span[0] + _SOUNDING < here < moves.span[1] - _SOUNDING

        for pattern in (self._together, *self._balanced_pairs(), self._together):
            if is_inside() or (yield from self._sound(pattern, here, is_inside)):
                return is_inside()
        if is_inside() or len(self._vertical) > 2:
            return is_inside()

        def tilting(output: int) -> float:
            return max((math.hypot(*t.moment[:2]) for t in self._evidence.tries[output]), default=0)

        for output in sorted(self._vertical, key=tilting, reverse=True):  # one may be dead
            if (yield from moves.lean(_OUTPUTS[output])):
                moves.widen_span(moves.depth - _CLEAR / 2.0, moves.depth + _CLEAR / 2.0)
                return True
        return False

    def _balanced_pairs(self) -> list[Array]:
        """Two vertical outputs whose measured moments cancel lift it, however they are wired."""
        latest = {n: tries[-1].moment for n in self._vertical if (tries := self._evidence.tries[n])}
        pairs = [
            (_OUTPUTS[a] + sign * _OUTPUTS[b], norm(latest[a] + sign * latest[b]) / norm(latest[a]))
            for (a, b), sign in product(combinations(latest, 2), (1.0, -1.0))
            if latest[a].any()
        ]
        return [
            pattern for pattern, left in sorted(pairs, key=lambda pair: pair[1])[:2] if left < 1.0
        ]

    def _sound(self, pattern: Array, here: float, is_enough: Callable[[], bool]) -> Move[bool]:
        """Move to each side of the depth `here`, if it can. False if it tips, or stays put."""
        moves, sides = self._moves, list[float]()

        def is_on_a_new_side() -> bool:
            return abs(moves.depth - here) > _SOUNDING and np.sign(moves.depth - here) not in sides

        for push in (pattern, -pattern):
            if (yield from moves.travel(push, is_on_a_new_side, _SOUNDING_TIME)):
                sides.append(np.sign(moves.depth - here))
                self._way_out = push
            if moves.tipped or is_enough():
                break
        return bool(sides) and not moves.tipped

    def _drive_clear(self, edge: float) -> Move[bool]:
        """Move away from an edge.

        Only one direction is open, so any push that moves it is right. If wrong wiring tips it
        over, two opposite thrusters may still lift it.
        """
        self._tell("it is not floating free: driving it clear")
        moves = self._moves
        pairs = [
            _OUTPUTS[a] + _OUTPUTS[b]
            for a, b in zip(self._vertical[:2], self._vertical[::-1], strict=False)
            if a < b
        ]
        lifts = self._way_out, self._together, *pairs, *self._balanced_pairs()
        for push in (sign * pattern for pattern in lifts for sign in (1.0, -1.0)):
            far = yield from moves.travel(push, lambda: abs(moves.depth - edge) > _CLEAR)
            if abs(moves.depth - edge) > 3.0 * _NEAR:
                self._home, self._dive = moves.depth, push * np.sign(moves.depth - edge)
                if not (far or moves.tipped):  # the water may be shallow
                    self._home = (edge + moves.depth) / 2.0
                return True
        return False

    def _go_home(self) -> Move[None]:
        moves, way = self._moves, np.sign(self._home - self._moves.depth)
        if self._dive is not None and abs(moves.depth - self._home) > _STRAY:
            pattern = way * self._dive
            yield from moves.travel(pattern, lambda: way * (moves.depth - self._home) >= 0.0)

    def _heave(self) -> Move[float]:
        """Push with all vertical thrusters, and return the share of the expected change of depth.

        This finds faults that the gyro cannot see; `diagnosis._opposites` says which.
        """
        yield from self._go_home()
        self._tell("the vertical thrusters together")
        start = self._moves.depth
        recording = yield from self._moves.rock(
            self._together, partial(diagnosis.sign, swing=HEAVE_SWING), (SWINGS + 0.5) * HEAVE_SWING
        )
        share = diagnosis.heave(recording, self._vehicle)
        if abs(share) > self._evidence.least_heave and self._dive is None:
            self._home, self._dive = start, np.sign(share) * self._together
        return share

    def _items(self, heave: float | None) -> list[Item]:
        items = self._evidence.items(heave, self._stuck)
        for number in self._geometry.dead:
            items[number - 1] = Item(f"thruster {number}", Verdict.WARN, "marked dead, not tried")
        if heave is not None and abs(heave) <= self._evidence.least_heave and self._edges:
            finding = "could not tell: the vehicle is too light or too heavy to stay free"
            items[-1] = Item("heave", Verdict.UNKNOWN, finding, "trim it, and try again")
        return items
