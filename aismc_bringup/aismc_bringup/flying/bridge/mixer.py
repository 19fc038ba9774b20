"""Eight forces into the six RC channels that make ArduSub's mixer give the same wrench.

The mixer drives a group of four thrusters from three channels, so their pulse offsets u obey
pattern · u = 0. On a symmetric vehicle, adding that same pattern to the forces changes no wrench.
So we look for the multiple of it at which the offsets that the thrust curve asks for obey the
constraint. On any other vehicle, the forces first move along its own null space instead.
"""

from collections.abc import Callable, Collection
from itertools import product

import numpy as np
from numpy.typing import NDArray

from aismc_bringup.flying.bridge._frames import FORWARD, FRAMES, THROTTLE, Group
from aismc_bringup.flying.bridge.t200 import FULL_SCALE, Curve, Whole
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.geometry import THRUSTER_COUNT, Geometry

NEUTRAL = 1500  # µs
CENTRED = (NEUTRAL,) * 6

_ROOT_GRID = np.linspace(-1.0, 1.0, 129)
_NEAR_SHIFTS = np.linspace(-0.6, 0.6, 25)  # N; enough to carry a force across the dead band
_NEIGHBOURS = {count: np.array(list(product((0, -1, 1), repeat=count))) for count in (2, 3)}
_HALVINGS = 7
_EFFORT = 1e-9  # N² per µs², only to settle ties in favour of neutral
_ARM = 0.15  # m; puts moments on the scale of forces
_NEGLIGIBLE = 0.02  # of the largest singular value; forces that give less count as no wrench
_SWEEPS = 2  # over the groups, since a shift of one moves the other a little
_SLACK = 8  # µs that the search may add to a channel
_HEAVY = Geometry()


def mix(channels: Floats, frame: str = "heavy", coupling: float = 1.0) -> Array:
    """The firmware's mixer: an offset a thruster, µs, before MOT_n_DIRECTION and truncation.

    `coupling` is MOT_FV_CPLNG_K, which acts on the six-thruster frame only.
    """
    sticks = np.clip(np.asarray(channels, float) - NEUTRAL, -FULL_SCALE, FULL_SCALE)
    groups = FRAMES[frame].groups
    offsets = [group.factors @ sticks[group.channels] for group in groups]
    if frame == "heavy":
        return np.concatenate([u / max(1.0, np.abs(u).max() / FULL_SCALE) for u in offsets])
    # The throttle limits the share of the forward channel that the two trailing thrusters get.
    room = max(0.0, FULL_SCALE - coupling * abs(sticks[THROTTLE]))
    trailing = slice(2, 4) if sticks[FORWARD] > 0.0 else slice(0, 2)
    offsets[0][trailing] -= max(0.0, abs(sticks[FORWARD]) - room)
    return np.clip(np.concatenate(offsets), -FULL_SCALE, FULL_SCALE)


class Unmixer:
    """No live thruster is ever asked for more than the limit or the cap, whichever is lower."""

    def __init__(
        self,
        limit: float,
        cap: float | None = None,
        strong_in_reverse: Collection[int] = (),
        geometry: Geometry = _HEAVY,
    ) -> None:
        self.limit = min(limit, cap or limit)
        self._cap = cap
        self._signs = np.where(_flags(strong_in_reverse), -1, 1)
        self._frame, self._groups = geometry.frame, FRAMES[geometry.frame].groups
        self._matrix = geometry.matrix() / np.repeat([1.0, _ARM], 3)[:, None]
        self._matrix[list(geometry.free_axes)] = 0.0
        self._patterns = np.zeros((len(self._groups), THRUSTER_COUNT))
        for row, group in zip(self._patterns, self._groups, strict=True):
            row[group.thrusters] = group.pattern
        self._is_symmetric = np.allclose(self._matrix @ self._patterns.T, 0.0, atol=1e-3)
        self._idle: dict[tuple[bool, ...], Array] = {}
        if not self._null_shifts(_flags(()))[1].all():
            raise InputError(
                "ArduSub's mixer cannot drive thrusters that are placed like these; give"
                " thrusters.positions and directions in ArduSub's order, each direction being"
                " that of a positive mixer output"
            )

    def channels(
        self, forces: Floats, curve: Curve, dead: Collection[int] = (), coupling: float = 1.0
    ) -> tuple[int, ...]:
        """Channels 1 to 6, µs. A dead thruster's pulse takes up the mixer's constraint."""
        wanted = np.asarray(forces, float)
        wanted = wanted / max(1.0, np.abs(wanted).max() / self.limit)
        is_dead = _flags(dead)
        # A thruster that was marked dead by mistake runs at that pulse, so a cap bounds it too.
        free = min(FULL_SCALE, float(curve.offset(np.array(self._cap or np.inf))))
        searches = [
            _Search(g, curve, self._signs[g.thrusters], is_dead[g.thrusters], self.limit, free)
            for g in self._groups
        ]
        if self._frame == "six" or not self._is_symmetric:
            wanted = self._reachable(wanted, searches, self._idle_shifts(is_dead), coupling)
        channels = np.array(CENTRED)
        for group, search in zip(self._groups, searches, strict=True):
            channels[group.channels] += search.sticks(wanted[group.thrusters])
        return tuple(channels.tolist())

    def _idle_shifts(self, dead: NDArray[np.bool_]) -> Array:
        """What each group shifts along. Dead thrusters may leave it only its pattern."""
        if (key := tuple(dead.tolist())) not in self._idle:
            shifts, usable = self._null_shifts(dead)
            self._idle[key] = np.where(usable[:, None], shifts, self._patterns)
        return self._idle[key]

    def _null_shifts(self, dead: NDArray[np.bool_]) -> tuple[Array, NDArray[np.bool_]]:
        """The forces nearest to each pattern that make no wrench, and if they keep its signs."""
        live = self._matrix * ~dead
        shifts = self._patterns - self._patterns @ np.linalg.pinv(live, _NEGLIGIBLE) @ live
        return shifts, np.all(shifts * self._patterns >= 0.1 * self._patterns**2, axis=1)

    def _reachable(
        self, wanted: Array, searches: list["_Search"], idle: Array, coupling: float
    ) -> Array:
        """Forces with the same wrench that the mixer can give, shrunk alike if they must be."""
        parts = [group.thrusters for group in self._groups]

        def shifted(forces: Array) -> Array:
            for _ in range(1 if self._is_symmetric else _SWEEPS):
                for part, search, along in zip(parts, searches, idle, strict=True):
                    forces = forces + search.shift(forces[part], along[part]) * along
            return forces

        def fits(forces: Array) -> bool:
            if not all(s.fits(forces[part]) for part, s in zip(parts, searches, strict=True)):
                return False
            if self._frame == "heavy":
                return True
            (_, forward, _), (_, throttle) = (
                np.abs(s.ideal_sticks(forces[part])) + _SLACK
                for part, s in zip(parts, searches, strict=True)
            )
            return bool(forward + coupling * throttle <= FULL_SCALE)

        return _largest(wanted, shifted, fits)


def _largest(
    wanted: Array, shifted: Callable[[Array], Array], fits: Callable[[Array], bool]
) -> Array:
    """The shifted forces. If they do not fit, all shrink alike, so the wrench does not turn."""
    if fits(forces := shifted(wanted)):
        return forces
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2.0
        low, high = (middle, high) if fits(shifted(middle * wanted)) else (low, middle)
    return shifted(low * wanted)


class _Search:
    """One group. Forces and offsets have its thrusters on their last axis."""

    def __init__(
        self,
        group: Group,
        curve: Curve,
        signs: Whole,
        dead: NDArray[np.bool_],
        limit: float,
        free: float,
    ) -> None:
        self._factors, self._pattern = group.factors, group.pattern
        self._curve, self._signs, self._dead = curve, signs, dead
        self._limit, self._free = limit, free

    def sticks(self, wanted: Array) -> Array:
        count, channels = self._factors.shape
        if not wanted.any():
            return np.zeros(channels, int)
        forces = _largest(wanted, self._shifted, self.fits)
        shifted = forces + _NEAR_SHIFTS[:, None] * self._pattern
        nearest = np.rint(self._snapped(shifted) @ self._factors / count).astype(int)
        nearby = (nearest[:, None] + _NEIGHBOURS[channels]).reshape(-1, channels)
        sticks = np.vstack([np.zeros(channels, int), nearby])
        return np.asarray(sticks[self._costs(sticks @ self._factors.T, forces).argmin()])

    def ideal_sticks(self, forces: Array) -> Array:
        """µs, for forces that obey the constraint, before rounding."""
        return np.asarray(self._snapped(forces[None])[0] @ self._factors / len(forces))

    def shift(self, forces: Array, along: Array) -> float:
        """How much of `along` makes the offsets obey the constraint."""
        if not self._pattern.any():
            return 0.0
        if self._dead.any():
            return -float((forces * self._pattern)[self._dead].mean())
        shifts = np.abs(forces).max() / max(np.abs(along).min(), 0.1) * _ROOT_GRID
        residuals = self._offsets(forces + shifts[:, None] * along) @ self._pattern
        return float(np.interp(0.0, residuals, shifts))

    def fits(self, forces: Array) -> bool:
        offsets = np.where(self._dead, 0.0, self._offsets(forces))
        if self._dead.any() and abs(offsets @ self._pattern) > self._free * self._dead.sum():
            return False
        return bool(np.abs(forces).max() <= self._limit and np.abs(offsets).max() < FULL_SCALE)

    def _shifted(self, forces: Array) -> Array:
        return forces + self.shift(forces, self._pattern) * self._pattern

    def _offsets(self, forces: Array) -> Array:
        return self._signs * self._curve.offset(self._signs * forces)

    def _snapped(self, forces: Array) -> Array:
        """Each thruster either turns or rests, and those at rest take up the constraint."""
        curve = self._curve
        rests = self._dead | (np.abs(forces) < curve.least_force / 2.0)
        size = np.maximum(np.abs(self._offsets(forces)), curve.turning)
        offsets = np.where(rests, 0.0, np.sign(forces) * size)
        room = np.where(self._dead, self._free, rests * curve.still)
        share = (offsets @ self._pattern) / np.maximum(room.sum(axis=1), 1.0)
        return np.asarray(offsets - np.clip(share, -1.0, 1.0)[:, None] * room * self._pattern)

    def _costs(self, offsets: Whole, wanted: Array) -> Array:
        live, mounted = ~self._dead, self._signs * offsets
        forces = live * self._signs * self._curve.force(mounted)
        error = forces - wanted
        costs = (error**2 + live * self._curve.variance(mounted) + _EFFORT * offsets**2).sum(axis=1)
        costs -= (error @ self._pattern) ** 2 / 4.0  # that part makes no wrench
        reach = np.where(self._dead, self._free, FULL_SCALE)
        beyond = (np.abs(forces) > self._limit) | (np.abs(offsets) > reach)
        return np.where(beyond.any(axis=1), np.inf, costs)


def _flags(numbers: Collection[int]) -> NDArray[np.bool_]:
    return np.array([number in numbers for number in range(1, THRUSTER_COUNT + 1)])
