"""The law itself. On each tick it learns, sets its gains, predicts, and steers."""

import math

import numpy as np

from aismc_control.allocation.allocator import lost_axes, sharing_matrix
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws._auto.design import new_design, redesign
from aismc_control.laws._auto.findings import SIGNALS, findings
from aismc_control.laws._auto.gains import GAINS
from aismc_control.laws._auto.prediction import new_prediction, predict
from aismc_control.laws._auto.probing import probe, strength
from aismc_control.laws._auto.rotation import (
    LONGEST_GAP,
    RESPONSE,
    STEADY,
    advance_rotation,
    correct_rotation,
    new_rotation,
    restart_rotation,
)
from aismc_control.laws._auto.steering import new_steering, shape, steer_attitude, steer_position
from aismc_control.laws._auto.thrust import note_command
from aismc_control.laws._auto.translation import (
    advance_translation,
    new_translation,
    use_camera,
    use_depth,
)
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains
from aismc_control.laws.plus.shaper import place
from aismc_control.maths.rotation import Quaternion, turned, unrotate
from aismc_control.maths.vector import ZERO, Array, scale, subtract
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import AXES, Thrusters, Vehicle
from aismc_control.samples import CameraSample, DepthSample
from aismc_control.tasks.reference import Reference

_LEAST_SPEED = 0.03  # m/s
_NOTABLE_CAUTION = 5.0  # if more is left after the preparation, the operator is told


class AismcAuto(Law):
    GAINS = GAINS

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        sharing, commanded = sharing_matrix(vehicle.thrusters), _commanded(vehicle.thrusters)
        self._rotation = new_rotation(vehicle, gains, commanded[3:])
        self._translation = new_translation(vehicle, gains, commanded[:3])
        self._design, self._prediction = new_design(gains, sharing), new_prediction()
        self._steering = new_steering(vehicle, gains, commanded)
        self._reach = commanded / np.maximum(np.abs(sharing).max(axis=0), 1e-3)
        self._commands, self._wrench = self._rotation.commands, self._steering.wrench
        self._stamp = -math.inf  # s, of the last attitude sample
        self._prepared = 0.0  # s of the preparation that have passed
        self.preparation = gains["learning.preparation"] * gains["use.learning"]
        self.sliding, self.adaptive_gain = self._steering.surface["s"], self._steering.surface["k"]

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        rotation, design, prediction = self._rotation, self._design, self._prediction
        steering, (forces, made, force_cut, moment_cut) = self._steering, self.applied
        now, position, q, velocity, rates, stamp = estimate
        if self._stamp == -math.inf:
            place(steering.shaper, position, q, reference.velocity, reference.rates)
        if moment_cut:  # feedback carries on from what was made, so that it cannot wind up
            steering.feedback[:] += made[3:] - self._wrench[3:]
        stamp = min(max(stamp, now - 1.0), now)
        sampled = turned(q, scale(rates, stamp - now))

        note_command(self._commands, now - dt, forces)
        self._learn(estimate, reference, stamp, sampled)
        redesign(design, rotation, dt)
        predict(prediction, rotation, now, sampled, position, velocity)
        shape(steering, rotation, prediction, design, dt, reference[:6])
        steer_position(steering, rotation, prediction, dt, force_cut)
        steer_attitude(steering, rotation, prediction, design, dt, moment_cut)
        if self.situation.preparing:
            self._excite(dt)
        elif self._prepared:
            self._end_preparation()

        found = findings(rotation, self._translation, design)
        for name, part in SIGNALS.items():
            self.record(name, found[part])
        return self._wrench

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        if isinstance(previous, AismcAuto):
            self._inherit(previous)
            return
        # The vehicle is taken to be in balance under the last command.
        rotation, applied = self._rotation, previous.applied
        n = resistance(rotation.body, estimate.quaternion, ZERO, ZERO)[1]
        self._steering.feedback[:] = subtract(applied.wrench[3:], n)
        rotation.belief.x[STEADY:RESPONSE] = -self._steering.feedback
        rotation.thrust[:], self._wrench[:] = applied.forces, applied.wrench
        note_command(self._commands, estimate.time - 1.0, applied.forces)

    def _inherit(self, previous: "AismcAuto") -> None:
        """All that has been learned outlives a change of gains, or of the dead thrusters."""
        for mine, theirs, names in (
            (self._rotation, previous._rotation, "surprise commands body stamp q thrust"),
            (self._rotation.belief, previous._rotation.belief, "x P"),
            (self._translation.belief, previous._translation.belief, "x P"),
            (self._design, previous._design, "tick caution"),
            (self._steering, previous._steering, "surface alpha_r feedback wrench"),
        ):
            for name in names.split():
                setattr(mine, name, getattr(theirs, name))
        for name in ("position", "quaternion", "velocity", "rates", "acceleration", "spin_up"):
            self._steering.shaper[name] = previous._steering.shaper[name]
        self._stamp, self._prepared = previous._stamp, previous._prepared
        self.preparation = min(self.preparation, previous.preparation)

    def _learn(self, estimate: Estimate, reference: Reference, stamp: float, q: Quaternion) -> None:
        """`q` is the attitude at `stamp`."""
        rotation, translation, rates = self._rotation, self._translation, estimate.rates
        trusted = bool(self.situation.trusted and self.gains["use.learning"])
        span = stamp - self._stamp
        if 0.0 <= span < 1e-4:  # no new sample
            return
        self._stamp = stamp
        if not 0.0 < span <= LONGEST_GAP:
            restart_rotation(rotation, stamp, q, rates)
            return
        advance_rotation(rotation, stamp, unrotate(q, estimate.velocity), trusted)
        correct_rotation(rotation, stamp, q, rates, trusted)
        # A vehicle that only holds its place tells nothing true of its masses.
        travels = self.situation.preparing or math.hypot(*reference.velocity) > _LEAST_SPEED
        learn = trusted and travels
        advance_translation(translation, rotation, span, learn)
        for sample in self.situation.samples:
            if type(sample) is CameraSample:
                use_camera(translation, stamp - sample.stamp, *sample[1:3], learn)
            elif type(sample) is DepthSample:
                use_depth(translation, stamp - sample.stamp, sample.depth, q, rates, learn)

    def _excite(self, dt: float) -> None:
        self._prepared += dt
        error = math.hypot(*self._steering.error)
        share = strength(self._prepared, self.preparation, self.situation.room, error)
        mass = self._rotation.body["mass"]
        self._wrench += share * self.situation.trusted * probe(self._prepared, mass, self._reach)

    def _end_preparation(self) -> None:
        """Once the vehicle is known, later tasks of this flight start without a wait."""
        caution = self._design.caution * self._steering.commanded[3:]
        if caution.max() < _NOTABLE_CAUTION:
            self.preparation, self.warning = 0.0, ""
        elif self._prepared > self.preparation - 1.0:  # it was not cut short
            axis = AXES[3 + int(caution.argmax())]
            self.warning = (
                f"aismc_auto has not learned how the vehicle answers in {axis},"
                " so it flies cautiously. Start with more room round the hull."
            )
        self._prepared = 0.0


def _commanded(thrusters: Thrusters) -> Array:
    """1 for each of the six axes that the live thrusters can command, and 0 for any other."""
    lost = lost_axes(thrusters)
    return np.array([i not in thrusters.free_axes and AXES[i] not in lost for i in range(6)], float)
