"""Eight forces into the six RC channels that make ArduSub's mixer give the same wrench.

The mixer drives each group of four thrusters from three channels, so their pulse offsets u obey
pattern · u = 0. Adding that same pattern to the forces changes no wrench. So we look for the
multiple of it at which the offsets that the thrust curve asks for obey the constraint.
"""

from collections.abc import Collection
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_bringup.bridge.t200 import FULL_SCALE, Curve, Whole
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import THRUSTER_COUNT

NEUTRAL = 1500  # µs
CENTRED = (NEUTRAL,) * 6

_PITCH, _ROLL, _THROTTLE, _YAW, _FORWARD, _LATERAL = range(6)


class _Group(NamedTuple):
    thrusters: slice
    channels: list[int]
    factors: Array  # 4×3, with orthogonal columns
    pattern: Array


_GROUPS = (
    _Group(
        slice(0, 4),
        [_YAW, _FORWARD, _LATERAL],
        np.array([[1, -1, 1], [-1, -1, -1], [-1, 1, 1], [1, 1, -1]]),
        np.array([1.0, 1.0, 1.0, 1.0]),
    ),
    _Group(
        slice(4, 8),
        [_ROLL, _PITCH, _THROTTLE],
        np.array([[1, -1, -1], [-1, -1, -1], [1, 1, -1], [-1, 1, -1]]),
        np.array([1.0, -1.0, -1.0, 1.0]),
    ),
)
_ROOT_GRID = np.linspace(-1.0, 1.0, 129)
_NEAR_SHIFTS = np.linspace(-0.6, 0.6, 25)  # N; enough to carry a force across the dead band
_NEIGHBOURS = np.array(list(product((0, -1, 1), repeat=3)))
_HALVINGS = 7
_EFFORT = 1e-9  # N² per µs², only to settle ties in favour of neutral


def mix(channels: Floats) -> Array:
    """The firmware's mixer: eight offsets, µs, before MOT_n_DIRECTION and truncation."""
    sticks = np.clip(np.asarray(channels, float) - NEUTRAL, -FULL_SCALE, FULL_SCALE)
    offsets = [group.factors @ sticks[group.channels] for group in _GROUPS]
    return np.concatenate([u / max(1.0, np.abs(u).max() / FULL_SCALE) for u in offsets])


class Unmixer:
    """No live thruster is ever asked for more than the limit or the cap, whichever is lower."""

    def __init__(
        self, limit: float, cap: float | None = None, strong_in_reverse: Collection[int] = ()
    ) -> None:
        self.limit = min(limit, cap or limit)
        self._cap = cap
        self._signs = np.where(_flags(strong_in_reverse), -1, 1)

    def channels(self, forces: Floats, curve: Curve, dead: Collection[int] = ()) -> tuple[int, ...]:
        """Channels 1 to 6, µs. A dead thruster's pulse takes up the mixer's constraint."""
        wanted = np.asarray(forces, float)
        wanted = wanted / max(1.0, np.abs(wanted).max() / self.limit)
        is_dead = _flags(dead)
        # A thruster that was marked dead by mistake runs at that pulse, so a cap bounds it too.
        free = min(FULL_SCALE, float(curve.offset(np.array(self._cap or np.inf))))
        channels = np.array(CENTRED)
        for group in _GROUPS:
            part = group.thrusters
            search = _Search(group, curve, self._signs[part], is_dead[part], self.limit, free)
            channels[group.channels] += search.sticks(wanted[part])
        return tuple(channels.tolist())


class _Search:
    """One group. Forces and offsets have the four thrusters on their last axis."""

    def __init__(
        self,
        group: _Group,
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
        forces = self._within_limits(wanted)
        shifted = forces + _NEAR_SHIFTS[:, None] * self._pattern
        nearest = np.rint(self._snapped(shifted) @ self._factors / 4.0).astype(int)
        sticks = np.vstack([np.zeros(3, int), (nearest[:, None] + _NEIGHBOURS).reshape(-1, 3)])
        return np.asarray(sticks[self._costs(sticks @ self._factors.T, forces).argmin()])

    def _within_limits(self, wanted: Array) -> Array:
        """The shifted forces. If they do not fit, all shrink alike, so the wrench does not turn."""
        forces = self._shifted(wanted)
        if self._fits(forces):
            return forces
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2.0
            fits = self._fits(self._shifted(middle * wanted))
            low, high = (middle, high) if fits else (low, middle)
        return self._shifted(low * wanted)

    def _shifted(self, forces: Array) -> Array:
        if self._dead.any():
            return forces - (forces * self._pattern)[self._dead].mean() * self._pattern
        shifts = np.abs(forces).max() * _ROOT_GRID
        residuals = self._offsets(forces + shifts[:, None] * self._pattern) @ self._pattern
        return np.asarray(forces + np.interp(0.0, residuals, shifts) * self._pattern)

    def _fits(self, forces: Array) -> bool:
        offsets = np.where(self._dead, 0.0, self._offsets(forces))
        if self._dead.any() and abs(offsets @ self._pattern) > self._free * self._dead.sum():
            return False
        return bool(np.abs(forces).max() <= self._limit and np.abs(offsets).max() < FULL_SCALE)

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
