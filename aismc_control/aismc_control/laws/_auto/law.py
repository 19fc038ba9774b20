"""The law itself. On each tick it learns, sets its gains, predicts, and steers."""

import math

import numpy as np

from aismc_control._signals import Signals
from aismc_control.allocation.allocator import lost_axes, sharing_matrix
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws._auto import tick
from aismc_control.laws._auto.design import new_design
from aismc_control.laws._auto.findings import SIGNALS
from aismc_control.laws._auto.gains import GAINS
from aismc_control.laws._auto.prediction import new_prediction
from aismc_control.laws._auto.probing import allowed_strength
from aismc_control.laws._auto.rotation import RESPONSE, STEADY, new_rotation
from aismc_control.laws._auto.steering import new_steering
from aismc_control.laws._auto.thrust import note_command
from aismc_control.laws._auto.translation import new_translation
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains
from aismc_control.laws.plus.shaper import place
from aismc_control.maths._state import one_row, packed
from aismc_control.maths.vector import ZERO, Array, subtract
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import AXES, Thrusters, Vehicle
from aismc_control.samples import CameraSample, DepthSample
from aismc_control.tasks.reference import Reference

_RECORDING_PERIOD = 0.24  # s for which the recorded estimates stand before they are read again
_NOTABLE_CAUTION = 5.0  # if more is left after the preparation, the operator is told


class AismcAuto(Law):
    GAINS = GAINS

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        sharing, commanded = sharing_matrix(vehicle.thrusters), _commanded(vehicle.thrusters)
        self._state = state = packed(
            tick.State(
                rotation=new_rotation(vehicle, gains),
                translation=new_translation(vehicle, gains, commanded[:3]),
                design=new_design(gains, sharing),
                prediction=new_prediction(),
                steering=new_steering(vehicle, gains, sharing, commanded),
            )
        )
        self._states, self._wrench = one_row(state), state.steering.wrench
        self._has_started = False
        self._prepared = 0.0  # s of the preparation that have passed
        self._estimates: Signals = {}
        self._estimates_age = math.inf  # s
        self.preparation = gains["learning.preparation"] * gains["use.learning"]
        self.sliding, self.adaptive_gain = state.steering.surface["s"], state.steering.surface["k"]

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        if not self._has_started:
            self._has_started = True
            pose = estimate.position, estimate.quaternion
            place(self._state.steering.shaper, *pose, reference.velocity, reference.rates)
        self._learn(estimate, dt)
        if self.situation.preparing or self._prepared:
            self._prepare(dt)
        tick.steer(self._states, estimate[:], reference[:6], self.applied[1:], dt)
        self._record_estimates(dt)
        return self._wrench

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        if isinstance(previous, AismcAuto):
            self._inherit(previous)
            return
        # The vehicle is taken to be in balance under the last command.
        rotation, feedback = self._state.rotation, self._state.steering.feedback
        applied = previous.applied
        n = resistance(rotation.body, estimate.quaternion, ZERO, ZERO)[1]
        feedback[:] = subtract(applied.wrench[3:], n)
        rotation.belief.x[STEADY:RESPONSE] = -feedback
        rotation.thrust[:], self._wrench[:] = applied.forces, applied.wrench
        note_command(rotation.commands, estimate.time - 1.0, applied.forces)

    def _inherit(self, previous: "AismcAuto") -> None:
        """All that has been learned outlives a change of gains, or of the dead thrusters."""
        new, old = self._state, previous._state
        for mine, theirs, names in (
            (new.rotation, old.rotation, "surprise commands body stamp q thrust"),
            (new.rotation.belief, old.rotation.belief, "x P"),
            (new.translation.belief, old.translation.belief, "x P"),
            (new.design, old.design, "tick caution"),
            (new.steering, old.steering, "surface alpha_r feedback wrench"),
            (new.steering.probe, old.steering.probe, "strength"),
        ):
            for name in names.split():
                setattr(mine, name, getattr(theirs, name))
        for name in ("position", "quaternion", "velocity", "rates", "acceleration", "spin_up"):
            new.steering.shaper[name] = old.steering.shaper[name]
        self._has_started, self._prepared = True, previous._prepared
        self.preparation = min(self.preparation, previous.preparation)

    def _learn(self, estimate: Estimate, dt: float) -> None:
        situation = self.situation
        trusted = bool(situation.trusted and self.gains["use.learning"])
        tick.learn(self._states, estimate[:], self.applied.forces, dt, trusted)
        for sample in situation.samples:
            if type(sample) is CameraSample:
                tick.take_camera(self._states, sample.stamp, sample.position, sample.variance)
            elif type(sample) is DepthSample:
                tick.take_depth(self._states, sample.stamp, sample.depth)

    def _record_estimates(self, dt: float) -> None:
        """As `record` does, without its checks, which would cost more than the law itself."""
        self._estimates_age += dt
        if self._estimates_age >= _RECORDING_PERIOD:
            values = tuple(tick.estimates(self._states).tolist())
            self._estimates = {name: values[part] for name, part in SIGNALS.items()}
            self._estimates_age = 0.0
        self._recorded_signals.update(self._estimates)

    def _prepare(self, dt: float) -> None:
        """If the preparation is cut short, the excitation still fades out."""
        situation, steering = self.situation, self._state.steering
        self._prepared += dt
        time_left, error = self.preparation - self._prepared, math.hypot(*steering.error)
        may_excite = situation.preparing and situation.trusted
        allowed = allowed_strength(time_left, situation.room, error) if may_excite else 0.0
        tick.excite(self._states, self._prepared, dt, allowed)
        if not (situation.preparing or steering.probe.strength):
            self._end_preparation()

    def _end_preparation(self) -> None:
        """Once the vehicle is known, later tasks of this flight start without a wait."""
        caution = self._state.design.caution * self._state.steering.commanded[3:]
        if caution.max() < _NOTABLE_CAUTION:
            self.preparation, self.warning = 0.0, ""
        elif self._prepared > self.preparation - 1.0:  # it was not cut short
            axis = AXES[3 + int(caution.argmax())]
            self.warning = (
                f"aismc_auto has not learned how the vehicle answers in {axis},"
                " so it flies cautiously. It may have had too little room round the hull."
            )
        self._prepared = 0.0


def _commanded(thrusters: Thrusters) -> Array:
    """1 for each of the six axes that the live thrusters can command, and 0 for any other."""
    lost = lost_axes(thrusters)
    return np.array([i not in thrusters.free_axes and AXES[i] not in lost for i in range(6)], float)
