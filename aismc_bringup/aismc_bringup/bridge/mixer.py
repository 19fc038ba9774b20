"""Turns thruster forces into the six RC channels that give the same wrench through ArduSub.

ArduSub does not take a pulse for each thruster. It takes six stick channels, and its mixer turns
those into pulses. Each group of four thrusters is driven from only three channels, so their pulse
offsets u (µs from neutral) always obey one constraint:

    pattern · u = 0

The wanted forces f seldom obey it, as the thrust curve is not linear. But on a symmetric vehicle,
the forces f + λ·pattern give the same wrench for any λ. So we search for the λ with

    pattern · offset(f + λ·pattern) = 0

where offset() is the inverse of the thrust curve. On any other vehicle, the forces are first
shifted along the null space of its own allocation matrix.
"""

from collections.abc import Callable, Collection
from itertools import product

import numpy as np
from numpy.typing import NDArray

from aismc_bringup.bridge.frames import FORWARD, FRAMES, THROTTLE, Group
from aismc_bringup.bridge.pulse_range import FULL_SCALE, NEUTRAL
from aismc_bringup.bridge.t200 import Curve, Whole
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.geometry import THRUSTER_COUNT, Geometry

CENTRED = (NEUTRAL,) * 6

_ROOT_GRID = np.linspace(-1.0, 1.0, 129)
_NEAR_SHIFTS = np.linspace(-0.6, 0.6, 25)  # N; enough to carry a force across the dead band
_NEIGHBOURS = {count: np.array(list(product((0, -1, 1), repeat=count))) for count in (2, 3)}
_HALVINGS = 7
_EFFORT = 1e-9  # N² per µs²; a tiny cost, so that ties go to the pulse nearest neutral
_ARM = 0.15  # m; moments are divided by it, to compare them with forces
_NEGLIGIBLE = 0.02  # singular values below this share of the largest count as zero
_SWEEPS = 2  # passes over the groups, since shifting one disturbs the other a little
_SLACK = 8  # µs that the search may add to a channel
_HEAVY = Geometry()


def mix(channels: Floats, frame: str = "heavy", coupling: float = 1.0) -> Array:
    """ArduSub's mixer: each thruster's pulse offset, µs, before MOT_n_DIRECTION and truncation.

    `coupling` is the parameter MOT_FV_CPLNG_K, which acts only on the six-thruster frame.
    """
    sticks = np.clip(np.asarray(channels, float) - NEUTRAL, -FULL_SCALE, FULL_SCALE)
    groups = FRAMES[frame].groups
    offsets = [group.factors @ sticks[group.channels] for group in groups]
    if frame == "heavy":
        return np.concatenate([u / max(1.0, np.abs(u).max() / FULL_SCALE) for u in offsets])
    # Vertical throttle limits how much of the forward channel the two trailing thrusters get.
    room = max(0.0, FULL_SCALE - coupling * abs(sticks[THROTTLE]))
    trailing = slice(2, 4) if sticks[FORWARD] > 0.0 else slice(0, 2)
    offsets[0][trailing] -= max(0.0, abs(sticks[FORWARD]) - room)
    return np.clip(np.concatenate(offsets), -FULL_SCALE, FULL_SCALE)


class Unmixer:
    """The inverse of `mix` and of the thrust curve: from forces to channels.

    No working thruster is asked for more than `limit` or `cap` newtons, whichever is lower.
    """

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
        """Channels 1 to 6, µs. A dead thruster gets whatever pulse satisfies the constraint."""
        wanted = np.asarray(forces, float)
        limit = min(self.limit, curve.most_force)
        wanted = wanted / max(1.0, np.abs(wanted).max() / limit)
        is_dead = _flags(dead)
        # A thruster that was marked dead by mistake would run at that pulse, so the cap limits it.
        free = min(FULL_SCALE, float(curve.offset(np.array(self._cap or np.inf))))
        searches = [
            _Search(g, curve, self._signs[g.thrusters], is_dead[g.thrusters], limit, free)
            for g in self._groups
        ]
        if self._frame == "six" or not self._is_symmetric:
            wanted = self._reachable(wanted, searches, self._idle_shifts(is_dead), coupling)
        channels = np.array(CENTRED)
        for group, search in zip(self._groups, searches, strict=True):
            channels[group.channels] += search.sticks(wanted[group.thrusters])
        return tuple(channels.tolist())

    def _idle_shifts(self, dead: NDArray[np.bool_]) -> Array:
        """For each group, a direction in which its forces can shift without changing the wrench.

        If dead thrusters leave no such direction, the group's pattern is used.
        """
        if (key := tuple(dead.tolist())) not in self._idle:
            shifts, usable = self._null_shifts(dead)
            self._idle[key] = np.where(usable[:, None], shifts, self._patterns)
        return self._idle[key]

    def _null_shifts(self, dead: NDArray[np.bool_]) -> tuple[Array, NDArray[np.bool_]]:
        """Each pattern projected on the null space, and whether that keeps the pattern's signs."""
        live = self._matrix * ~dead
        shifts = self._patterns - self._patterns @ np.linalg.pinv(live, _NEGLIGIBLE) @ live
        return shifts, np.all(shifts * self._patterns >= 0.1 * self._patterns**2, axis=1)

    def _reachable(
        self, wanted: Array, searches: list["_Search"], idle: Array, coupling: float
    ) -> Array:
        """Forces that the mixer can give, with the same wrench or a scaled-down one."""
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
    """The shifted forces, scaled down by bisection until they fit.

    All are scaled by the same factor, so the wrench keeps its direction.
    """
    if fits(forces := shifted(wanted)):
        return forces
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2.0
        low, high = (middle, high) if fits(shifted(middle * wanted)) else (low, middle)
    return shifted(low * wanted)


class _Search:
    """Finds the best channels for one group. The last axis of each array is its thrusters."""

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
        """The group's channels, in whole µs from neutral, that come nearest to these forces."""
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
        """The channels before rounding, µs from neutral, for forces that obey the constraint."""
        return np.asarray(self._snapped(forces[None])[0] @ self._factors / len(forces))

    def shift(self, forces: Array, along: Array) -> float:
        """The λ for which the offsets of `forces + λ·along` obey the constraint."""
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
        """Pulse offsets that put each thruster clearly inside or outside its dead band.

        The pulse of a resting thruster can move within the dead band with no effect, so those are
        moved to satisfy the constraint.
        """
        curve = self._curve
        rests = self._dead | (np.abs(forces) < curve.least_force / 2.0)
        size = np.maximum(np.abs(self._offsets(forces)), curve.turning)
        offsets = np.where(rests, 0.0, np.sign(forces) * size)
        room = np.where(self._dead, self._free, rests * curve.still)
        share = (offsets @ self._pattern) / np.maximum(room.sum(axis=1), 1.0)
        return np.asarray(offsets - np.clip(share, -1.0, 1.0)[:, None] * room * self._pattern)

    def _costs(self, offsets: Whole, wanted: Array) -> Array:
        """The expected squared error of force, N², or infinity where a limit is passed."""
        live, mounted = ~self._dead, self._signs * offsets
        forces = live * self._signs * self._curve.force(mounted)
        error = forces - wanted
        costs = (error**2 + live * self._curve.variance(mounted) + _EFFORT * offsets**2).sum(axis=1)
        # An error along the pattern does not change the wrench.
        costs -= (error @ self._pattern) ** 2 / 4.0
        reach = np.where(self._dead, self._free, FULL_SCALE)
        beyond = (np.abs(forces) > self._limit) | (np.abs(offsets) > reach)
        return np.where(beyond.any(axis=1), np.inf, costs)


def _flags(numbers: Collection[int]) -> NDArray[np.bool_]:
    return np.array([number in numbers for number in range(1, THRUSTER_COUNT + 1)])
