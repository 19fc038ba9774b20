"""The law as the controller sees it: its state, its preparation, and what it records."""

import math

import numpy as np

from aismc_control.allocation.allocator import lost_axes, sharing_matrix
from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.auto import tick
from aismc_control.laws.auto.budget import new_budget
from aismc_control.laws.auto.control import new_control
from aismc_control.laws.auto.estimates import CHECKS, FALL_BACKS, SIGNALS, VIBRATION
from aismc_control.laws.auto.excitation import allowed_strength, fades_out
from aismc_control.laws.auto.gains import GAINS, GAINS_2
from aismc_control.laws.auto.kalman import inherit
from aismc_control.laws.auto.lqr import new_lqr
from aismc_control.laws.auto.model_check import new_model_check
from aismc_control.laws.auto.position import new_position
from aismc_control.laws.auto.rotation_model import STEADY, new_rotation
from aismc_control.laws.auto.translation_filter import new_translation
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import new_inputs, write_inputs
from aismc_control.laws.plus.reference_shaper import keep_motion, last_motion
from aismc_control.laws.plus.sliding_surface import carry_on
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, Vec, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.thrust import note_command
from aismc_control.model.vehicle import AXES, Thrusters, Vehicle
from aismc_control.signals import Signals
from aismc_control.tasks.reference import Reference

_RECORDING_PERIOD = 0.24  # s for which the recorded estimates stand before they are read again
_RECORDED = tuple((SIGNALS | CHECKS).items())
_NOTABLE_VIBRATION = 0.02  # rad/s from which the operator is told
_NOTABLE_CAUTION = 5.0  # if more is left after the preparation, the operator is told


class AismcAuto(Law):
    GAINS = GAINS
    NAME = "aismc_auto"

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        sharing, commanded = sharing_matrix(vehicle.thrusters), _commanded(vehicle.thrusters)
        state = packed(
            tick.State(
                rotation=new_rotation(vehicle, gains),
                translation=new_translation(vehicle, gains, commanded[:3]),
                lqr=new_lqr(gains["attitude.effort"], gains["use.caution"], sharing[:, 3:]),
                control=new_control(vehicle, gains, sharing, commanded),
                position=new_position(gains, sharing),
                budget=new_budget(gains),
                check=new_model_check(vehicle, gains),
            )
        )
        self._states, self._inputs = one_row(state), new_inputs()
        self._make_views()
        self._has_started = False
        self._prepared = 0.0  # s of the preparation that have passed
        self._estimates: Signals = {}
        self._estimates_age = math.inf  # s
        self._told_of_vibration, self._told_of_fall_backs = False, 0.0
        self.preparation = gains["learning.preparation"] * gains["use.learning"]

    def __setstate__(self, attributes: dict[str, object]) -> None:
        """A copy of the law needs views of its own state."""
        vars(self).update(attributes)
        self._make_views()

    def _make_views(self) -> None:
        """Python is slow to look up a record's field, so keep a view of each that a tick reads."""
        self._state = state = self._states[0]
        self._wrench, self._error = state.control.wrench, state.control.error
        self.sliding, self.adaptive_gain = state.control.surface.s, state.control.surface.k

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        situation = self.situation
        if not self._has_started:
            self._start(estimate, reference)
        strength = self._prepare(dt) if situation.preparing or self._prepared else 0.0
        trusted = bool(situation.trusted and self.gains["use.learning"])
        samples = tick.packed_samples(situation.samples)
        write_inputs(self._inputs, estimate, reference, self.applied, dt)
        tick.step(self._states, self._inputs, samples, trusted, self._prepared, strength)
        self._record_estimates(dt)
        return self._wrench.copy()

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        if isinstance(previous, AismcAuto):
            self._inherit(previous)
            return
        # The vehicle is taken to be in balance under the last command, so m + d₀ = n.
        rotation, applied, zero = self._state.rotation, previous.applied, Vec(0.0, 0.0, 0.0)
        _, n = model_wrench(rotation.body, estimate.quaternion, zero, zero)
        d0 = n - vec(applied.wrench, 3)
        rotation.ekf.x[STEADY : STEADY + 3], self._state.control.feedback[:] = d0, -d0
        rotation.thrust[:], self._wrench[:] = applied.forces, applied.wrench
        self._state.check.thrust[:] = applied.forces  # or the two models would seem to differ
        note_command(rotation.commands, estimate.time - 1.0, applied.forces)

    def _start(self, estimate: Estimate, reference: Reference) -> None:
        """The shaped motion starts where the vehicle is."""
        shaper = self._state.control.shaper
        shaper.p[:], shaper.q[:] = estimate.position, estimate.quaternion
        shaper.v[:], shaper.omega[:] = reference.velocity, reference.rates
        self._has_started = True

    def _inherit(self, previous: "AismcAuto") -> None:
        """Keep all that has been learned over a change of gains, or of the dead thrusters."""
        new, old = self._state, previous._state
        for mine, theirs, names in (
            (new.rotation, old.rotation, "innovations commands body stamp q thrust"),
            (
                new.rotation.vibration,
                old.rotation.vibration,
                "stamp q omega change bias bands power filled level",
            ),
            (new.check, old.check, "thrust trackers mean_square at_bound has_vibrated fall_backs"),
            (new.translation, old.translation, "noise unseen"),
            (new.lqr, old.lqr, "tick caution"),
            (new.control, old.control, "alpha_l momentum feedback wrench"),
            (new.control.excitation, old.control.excitation, "strength"),
        ):
            for name in names.split():
                setattr(mine, name, getattr(theirs, name))
        inherit(new.rotation.ekf, old.rotation.ekf)
        inherit(new.translation.ekf, old.translation.ekf)
        carry_on(new.control.surface, old.control.surface)
        if old.position.in_charge:  # its integral was in body axes, and for other gains
            new.control.surface.integral[:3] = 0.0
        keep_motion(new.control.shaper, last_motion(old.control.shaper))
        self._has_started, self._prepared = True, previous._prepared
        self._told_of_vibration = previous._told_of_vibration
        self._told_of_fall_backs = previous._told_of_fall_backs
        self.preparation = min(self.preparation, previous.preparation)

    def _record_estimates(self, dt: float) -> None:
        """This does what `record` does, without its checks, which would cost more than the law."""
        self._estimates_age += dt
        if self._estimates_age >= _RECORDING_PERIOD:
            values = tuple(tick.estimates(self._states).tolist())
            self._estimates = {name: values[part] for name, part in _RECORDED}
            self._estimates_age = 0.0
            self._warn_of(values[CHECKS[VIBRATION]][0], values[CHECKS[FALL_BACKS]][0])
        self._recorded_signals.update(self._estimates)

    def _warn_of(self, vibration: float, fall_backs: float) -> None:
        if fall_backs > self._told_of_fall_backs:
            self._told_of_fall_backs, self._told_of_vibration = fall_backs, True
            self.warning = (
                f"{self.NAME} had learned a model that the flight does not bear out. It has gone"
                " back to the vehicle file, and flies cautiously while it learns again."
            )
        elif vibration > _NOTABLE_VIBRATION and not self._told_of_vibration:
            self._told_of_vibration = True
            self.warning = (
                f"The gyro vibrates, so {self.NAME} holds the attitude less tightly, and may learn"
                " its vehicle less well. Check the propellers and the autopilot's mounting."
            )

    def _prepare(self, dt: float) -> float:
        """The strength that the excitation may have now. If it is cut short, it still fades out."""
        situation = self.situation
        self._prepared += dt
        if situation.preparing and situation.trusted:
            time_left, error = self.preparation - self._prepared, math.hypot(*self._error.tolist())
            return allowed_strength(time_left, situation.room, error)
        if not situation.preparing and fades_out(self._state.control.excitation, dt):
            self._end_preparation()
        return 0.0

    def _end_preparation(self) -> None:
        """Once the vehicle is known, later tasks of this flight start without a wait."""
        caution = self._state.lqr.caution * self._state.control.commanded[3:]
        was_whole = self._prepared > self.preparation - 1.0
        if caution.max() < _NOTABLE_CAUTION:
            self.preparation, self.warning = 0.0, ""
            if was_whole and self._state.translation.steers and not self._state.position.in_charge:
                self.warning = (
                    f"{self.NAME} has not learned the vehicle's masses, so it holds its place less"
                    " tightly. The water may have been too rough, or the pose missing or late."
                )
        elif was_whole:
            axis = AXES[3 + int(caution.argmax())]
            self.warning = (
                f"{self.NAME} has not learned how the vehicle answers in {axis},"
                " so it flies cautiously. It may have had too little room round the hull."
            )
        self._prepared = 0.0


class AismcAuto2(AismcAuto):
    """The same law, with the parts that its gains switch on."""

    GAINS = GAINS_2
    NAME = "aismc_auto2"


def _commanded(thrusters: Thrusters) -> Array:
    """1 for each of the six axes that the live thrusters can command, and 0 for any other."""
    lost = lost_axes(thrusters)
    return np.array([i not in thrusters.free_axes and AXES[i] not in lost for i in range(6)], float)
