"""The law itself. docs/controllers.md has the equations."""

from typing import Any

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains
from aismc_control.laws.plus._surface import slide, surface_record
from aismc_control.laws.plus.gains import GAINS, gains_record
from aismc_control.laws.plus.observer import (
    explained,
    note_command,
    observe,
    observer_record,
    roll_forward,
    spin_up,
)
from aismc_control.laws.plus.restraint import restrained, restraint_record, restraint_warning
from aismc_control.laws.plus.shaper import ahead, place, shape_travel, shape_turn, shaper_record
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import (
    Quaternion,
    conjugate,
    difference,
    multiply,
    rotate,
    turned,
    unrotate,
)
from aismc_control.maths.vector import (
    ZERO,
    Array,
    Floats,
    Vector,
    add,
    cross,
    put,
    scale,
    subtract,
    times,
    vector_at,
)
from aismc_control.model.dynamics import body_record
from aismc_control.model.vehicle import Vehicle
from aismc_control.tasks.reference import Reference


class AismcPlus(Law):
    GAINS = GAINS
    TUNED_BY_DEFAULT = True

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        self._gains, self._body = gains_record(gains), body_record(vehicle)
        self._observer = observer_record(vehicle.thrusters)
        self._shaper = shaper_record(vehicle.thrusters)
        self._restraint = restraint_record()
        self._shares = self._restraint["share"][0]
        self._surface = surface_record(gains["adaptive.beta"])
        self.sliding, self.adaptive_gain = self._surface["s"][0], self._surface["k"][0]

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        forces, _, force_cut, moment_cut = self.applied
        parts = self._gains, self._body, self._observer, self._shaper, self._surface
        motions: Floats = estimate + reference[:6]
        wrench = _step(*parts, self._restraint, dt, forces, (force_cut, moment_cut), *motions)
        self.warning = self.warning or restraint_warning(self._shares.tolist())
        return wrench

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        observer, gains = self._observer[0], self._gains[0]
        if isinstance(previous, AismcPlus):
            for name in ("count", "sent_at", "sent", "stamp", "rates", "moment", "disturbance"):
                observer[name] = previous._observer[0][name]
            for name in ("position", "quaternion", "velocity", "rates", "acceleration", "spin_up"):
                self._shaper[0][name] = previous._shaper[0][name]
            self._surface[:], self._restraint[:] = previous._surface, previous._restraint
            was = previous._gains[0]["gamma"] * previous._gains[0]["c2"]
            self._surface[0]["integral"] *= was / np.maximum(gains["gamma"] * gains["c2"], 1e-6)
        else:
            moment = previous.applied.wrench[3:]
            observer["sent"], observer["moment"] = moment, moment
            _, load = explained(self._body[0], gains["use_model"], estimate.quaternion, ZERO, ZERO)
            observer["disturbance"] = subtract(load, moment)
        observer["disturbance"] *= gains["use_observer"]


@inlinable
def _predict(
    observer: Any, body: Any, gains: Any, now: float, sampled: Quaternion, v: Floats
) -> tuple[Quaternion, Vector, float]:
    """The attitude and rates that a command sent now acts on, and how far ahead that is, s."""
    use = gains["use_model"]
    delay = observer["delay"] * gains["use_predictor"]
    lead = observer["lag"] * gains["lead"] * gains["use_predictor"]
    if not gains["use_predictor"]:
        rates = vector_at(observer["rates"], 0)
        return turned(sampled, scale(rates, now - observer["stamp"])), rates, 0.0
    q, rates, moment = roll_forward(observer, body, use, sampled, v, now + delay)
    # θ + T θ̇ answers a command at once, although the thrust lags it by T.
    change = scale(spin_up(observer, body, use, q, v, rates, moment), lead)
    return turned(q, scale(rates, lead)), add(rates, change), delay + lead


@compiled
def _step(
    gain_records: Any,
    bodies: Any,
    observers: Any,
    shapers: Any,
    surfaces: Any,
    restraints: Any,
    dt: float,
    last_forces: Floats,
    cuts: tuple[bool, bool],
    now: float,
    position: Vector,
    quaternion: Quaternion,
    velocity: Vector,
    measured_rates: Vector,
    stamp: float,
    wanted_position: Vector,
    wanted_quaternion: Quaternion,
    wanted_velocity: Vector,
    wanted_rates: Vector,
    wanted_acceleration: Vector,
    wanted_spin_up: Vector,
) -> Array:
    gains, body, observer = gain_records[0], bodies[0], observers[0]
    shaper, surface, use = shapers[0], surfaces[0], gains["use_model"]
    mass, inertia = vector_at(body["mass"], 0), vector_at(body["mass"], 3)
    v = unrotate(quaternion, velocity)

    stamp = min(max(stamp, now - 1.0), now)
    sampled = turned(quaternion, scale(measured_rates, stamp - now))
    note_command(observer, now - dt, last_forces)
    observe(observer, body, gains, stamp, sampled, v, measured_rates)
    q, rates, horizon = _predict(observer, body, gains, now, sampled, v)
    position = add(position, scale(velocity, horizon))

    pose = wanted_position, wanted_quaternion, wanted_velocity, wanted_rates
    goal = ahead(horizon, *pose, wanted_acceleration, wanted_spin_up)
    if not gains["use_shaping"]:
        place(shaper, *goal)
    elif surface["started"]:
        last = shaper["position"], shaper["quaternion"], shaper["velocity"], shaper["rates"]
        place(shaper, *ahead(dt, *last, shaper["acceleration"], shaper["spin_up"]))
    else:
        place(shaper, position, q, velocity, rates)
    surface["started"] = 1.0
    _, load = explained(body, use, shaper["quaternion"], ZERO, shaper["rates"])
    load = subtract(load, observer["disturbance"])
    shape_travel(shaper, mass[0], dt, goal[0], goal[2], wanted_acceleration)
    shape_turn(shaper, gains, inertia, load, dt, goal[1], goal[3], wanted_spin_up)

    e, e_dot = subtract(position, shaper["position"]), subtract(velocity, shaper["velocity"])
    travel = add(shaper["acceleration"], slide(surface, gains, 0, e, e_dot, dt, cuts[0]))
    into_body = multiply(conjugate(q), shaper["quaternion"])
    shaped_rates = rotate(into_body, shaper["rates"])
    e, e_dot = difference(q, shaper["quaternion"]), subtract(rates, shaped_rates)
    turn = subtract(rotate(into_body, shaper["spin_up"]), cross(rates, shaped_rates))
    feedback = slide(surface, gains, 3, e, e_dot, dt, cuts[1])
    if gains["use_restraint"]:
        feedback = restrained(restraints[0], gains["jerk"], feedback, dt)
    turn = add(turn, feedback)

    # Drag is taken at the shaped speed, so that the water goes on damping the error.
    force, moment = explained(body, use, q, unrotate(q, shaper["velocity"]), shaped_rates)
    wrench = np.empty(6)
    put(wrench, 0, add(times(mass, unrotate(q, travel)), force))
    put(wrench, 3, subtract(add(times(inertia, turn), moment), observer["disturbance"]))
    return wrench
