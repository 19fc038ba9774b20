"""Runs the law and the allocation in one flight, with a bumpless transfer between laws."""

import math
import time
from contextlib import nullcontext

import numpy as np

from aismc_control.allocation.allocator import Allocation, Allocator
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law, Situation, take_recorded
from aismc_control.laws.data_files import noting_files
from aismc_control.laws.gains import Gains
from aismc_control.laws.own_law import is_own
from aismc_control.laws.registry import full_gains, law_class
from aismc_control.maths.rotation import from_euler, rotate, to_euler, unrotate
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.pipeline.law_checks import check_initialised, per_axis, wrench_array
from aismc_control.signals import Signals
from aismc_control.tasks.reference import Reference, foreseen

_FADE_TIME = 1.0  # s in which the difference between an old law's wrench and a new one's fades


class Pilot:
    def __init__(self, name: str, gains: Gains, vehicle: Vehicle) -> None:
        self.wrench: Array = np.zeros(6)
        # Copies of the law's values at its last tick, for the recording.
        self.sliding = self.adaptive_gain = self.wrench
        self.signals: Signals = {}
        self.took = 0.0  # s of wall time
        self._outgoing: Law | None = None
        self._offset: Array | None = None
        self._flown = False
        self.situation = Situation()
        self.force_first = False  # when thrust is short, the place comes before the attitude
        self.change(name, gains, vehicle)

    def change(self, name: str, gains: Gains, vehicle: Vehicle) -> None:
        kind, all_gains = law_class(name), full_gains(name, gains)
        with noting_files(kind) if is_own(name) else nullcontext():
            law = kind(all_gains, vehicle)
        check_initialised(law)
        self.is_users = is_own(name)
        if self._flown:
            self._outgoing = self._outgoing or self.law
        self.choice = name, gains, vehicle
        self.law: Law = law
        self._allocator = Allocator(vehicle.thrusters)
        self._pitch_is_free = bool(vehicle.thrusters.free_axes)

    def fly(self, estimate: Estimate, reference: Reference, dt: float, blind: bool) -> Allocation:
        """Raises FloatingPointError for a non-finite wrench, and whatever the law raises."""
        if blind:  # x and y are not measured, so their error is zeroed and no integral winds up
            position = (*reference.position[:2], estimate.position[2])
            velocity = (*reference.velocity[:2], estimate.velocity[2])
            estimate = estimate._replace(position=position, velocity=velocity)
        if self._pitch_is_free:
            ahead = reference.ahead
            reference = _at_the_vehicles_pitch(reference, estimate)
            if self.is_users:
                reference = foreseen(
                    reference, lambda t: _at_the_vehicles_pitch(ahead(t), estimate)
                )
        law, outgoing, self._outgoing = self.law, self._outgoing, None
        law.situation = self.situation
        if outgoing:
            law.applied = outgoing.applied
            law.take_over(outgoing, estimate, reference)
        start = time.perf_counter()
        wrench = wrench_array(law.wrench(estimate, reference, dt))
        self.took = time.perf_counter() - start
        self.sliding, self.adaptive_gain = per_axis(law, "sliding"), per_axis(law, "adaptive_gain")
        self.signals = take_recorded(law)
        if not math.isfinite(sum(wrench.tolist())):
            raise FloatingPointError("the law's wrench is not a number")
        if outgoing:
            self._offset = outgoing.applied.wrench - wrench
        if self._offset is not None:
            wrench += self._offset
            self._offset = self._offset * math.exp(-dt / _FADE_TIME)
        if reference.shake:
            wrench += reference.shake
        if blind:
            sinking = rotate(estimate.quaternion, wrench)[2]
            wrench[:3] = unrotate(estimate.quaternion, (0.0, 0.0, sinking))
        self.wrench, self._flown = wrench, True
        law.applied = self._allocator.allocate(wrench, self.force_first)
        return law.applied


def _at_the_vehicles_pitch(reference: Reference, estimate: Estimate) -> Reference:
    """Zeroes the pitch error on a frame that cannot command pitch, so no integral winds up."""
    roll, _, yaw = to_euler(reference.quaternion)
    return reference._replace(
        quaternion=from_euler(roll, to_euler(estimate.quaternion)[1], yaw),
        rates=(reference.rates[0], estimate.rates[1], reference.rates[2]),
    )
