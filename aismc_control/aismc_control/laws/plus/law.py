"""The law. `_step` takes the steps of docs/controllers.md, in the same order and symbols.

A product of two vectors acts axis by axis, as a diagonal matrix does. The `use.*` gains switch
single parts off, so that benchmarks/parts.py can show what each one gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Inputs, Motion, new_inputs, read_inputs, write_inputs
from aismc_control.laws.plus.disturbance_observer import (
    Model,
    Observer,
    angular_acceleration,
    integrate,
    known_wrench,
    new_observer,
    observe,
)
from aismc_control.laws.plus.gain_restraint import (
    Restraint,
    new_restraint,
    restrain,
    restraint_warning,
)
from aismc_control.laws.plus.gains import GAINS
from aismc_control.laws.plus.reference_shaper import (
    Shaper,
    extrapolated,
    keep_motion,
    last_motion,
    new_shaper,
    shaped_acceleration,
    shaped_angular_acceleration,
)
from aismc_control.laws.plus.sliding_surface import (
    ATTITUDE,
    POSITION,
    Surface,
    carry_on,
    new_surface,
    slide,
)
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import (
    Quaternion,
    conjugate,
    difference,
    multiply,
    to_body,
    to_world,
    turned,
)
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, Vec, cross, put, vec
from aismc_control.model.dynamics import RigidBody
from aismc_control.model.thrust import note_command
from aismc_control.model.vehicle import AXES, Vehicle
from aismc_control.tasks.reference import Reference


@dataclass
class _State:
    model: Model
    observer: Observer
    shaper: Shaper
    surface: Surface
    restraint: Restraint
    lead: float  # the share of the thrusters' lag that the predictor makes up for
    jerk_limit: float  # rad/s³, above which the restraint acts
    use_predictor: float  # this and the next three are 1 or 0
    use_shaping: float
    use_restraint: float
    has_started: float
    wrench: Array  # N and N m, body axes: the result of the last step


@compiled
def _step(states: Sequence[_State], values: Array) -> bool:
    """Sets `state.wrench`. Returns whether the restraint has lowered the feedback of any axis."""
    state, given = states[0], read_inputs(values)
    v = to_body(given.estimate.q, given.estimate.v)

    q = _observe(state, given, v)
    predicted, horizon = _predict(state, given, q, v)
    shaped = _shape(state, predicted, extrapolated(given.reference, horizon), given.dt)
    force, moment = _control(state, predicted, shaped, given)

    put(state.wrench, 0, force)
    put(state.wrench, 3, moment)
    return min(vec(state.restraint.share)) < 1.0


@inlinable
def _observe(state: _State, given: Inputs, v: Vec) -> Quaternion:
    """Step 1: correct ω̂ and d̂ by the gyro's sample. Returns the attitude at that sample."""
    now, omega = given.now, given.estimate.omega
    stamp = min(max(given.rates_stamp, now - 1.0), now)
    q = turned(given.estimate.q, omega * (stamp - now))
    note_command(state.observer.commands, now - given.dt, given.forces)
    observe(state.observer, state.model, stamp, q, v, omega)
    return q


@inlinable
def _predict(state: _State, given: Inputs, q: Quaternion, v: Vec) -> tuple[Motion, float]:
    """Step 2: the motion that a command sent now will act on, and how far ahead that is, s."""
    observer, model, estimate = state.observer, state.model, given.estimate
    if state.use_predictor:
        T_d, T = observer.delay, observer.lag * state.lead
        q_d, omega_d, m_d = integrate(observer, model, q, v, given.now + T_d)
        omega_dot_d = angular_acceleration(observer, model, q_d, v, omega_d, m_d)
        # The thrust lags a command by T, but the angle θ + T θ̇ answers that command at once.
        q_p = turned(q_d, omega_d * T)
        omega_p = omega_d + omega_dot_d * T
    else:
        T_d = T = 0.0
        omega_p = vec(observer.rates)
        q_p = turned(q, omega_p * (given.now - observer.stamp))
    p_p = estimate.p + estimate.v * (T_d + T)
    return Motion(p_p, q_p, estimate.v, omega_p, estimate.a, estimate.alpha), T_d + T


@inlinable
def _shape(state: _State, predicted: Motion, goal: Motion, dt: float) -> Motion:
    """Step 3: move the shaped motion on by one tick, and turn its accelerations to the goal."""
    shaper, mass = state.shaper, state.model.body.mass
    if not state.use_shaping:
        shaped = goal
    elif state.has_started:
        shaped = extrapolated(last_motion(shaper), dt)
    else:
        shaped = predicted
    state.has_started = 1.0

    _, n = known_wrench(state.model, shaped.q, Vec(0.0, 0.0, 0.0), shaped.omega)
    load = n - vec(state.observer.disturbance)
    a_s = shaped_acceleration(shaper, shaped, goal, mass[0], dt)
    alpha_s = shaped_angular_acceleration(shaper, shaped, goal, vec(mass, 3), load, dt)

    shaped = Motion(shaped.p, shaped.q, shaped.v, shaped.omega, a_s, alpha_s)
    keep_motion(shaper, shaped)
    return shaped


@inlinable
def _control(state: _State, predicted: Motion, shaped: Motion, given: Inputs) -> tuple[Vec, Vec]:
    """Steps 4 to 6: the force and the moment that bring the predicted motion to the shaped one."""
    p_p, q_p, v_p, omega_p, _, _ = predicted
    p_s, q_s, v_s, omega_s, a_s, alpha_s = shaped
    R = multiply(conjugate(q_p), q_s)  # from the shaped body's axes to the predicted body's
    R_omega_s, R_alpha_s = to_world(R, omega_s), to_world(R, alpha_s)

    # Step 4, attitude. `slide` is s = ė + c1 e + c2 ∫e and u = −c1 ė − c2 e − γ s − k sat(s/φ).
    e = vec(difference(q_p, q_s))
    e_dot = omega_p - R_omega_s
    u = slide(state.surface, ATTITUDE, e, e_dot, given.dt, given.moment_cut)
    r = Vec(1.0, 1.0, 1.0)
    if state.use_restraint:
        r = restrain(state.restraint, u, state.jerk_limit, given.dt)
    alpha = R_alpha_s - cross(omega_p, R_omega_s) + r * u

    # Step 5, position.
    e = p_p - p_s
    e_dot = v_p - v_s
    u = slide(state.surface, POSITION, e, e_dot, given.dt, given.force_cut)
    a = a_s + u

    # Step 6, the wrench. n is taken at the shaped velocity, so that drag still damps the error.
    M, inertia = vec(state.model.body.mass), vec(state.model.body.mass, 3)
    d_hat = vec(state.observer.disturbance)
    n_force, n_moment = known_wrench(state.model, q_p, to_body(q_p, v_s), R_omega_s)
    force = M * to_body(q_p, a) + n_force
    moment = inertia * alpha + n_moment - d_hat
    return force, moment


class AismcPlus(Law):
    GAINS = GAINS
    TUNED_BY_DEFAULT = True

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        state = packed(
            _State(
                model=packed(Model(RigidBody.of(vehicle), gains["use.model"])),
                observer=new_observer(vehicle.thrusters, gains),
                shaper=new_shaper(vehicle.thrusters, gains),
                surface=new_surface(gains, AXES[3:], gains["adaptive.k_max"]),
                restraint=new_restraint(),
                lead=gains["predictor.lead"],
                jerk_limit=gains["restraint.jerk"],
                use_predictor=gains["use.predictor"],
                use_shaping=gains["use.shaping"],
                use_restraint=gains["use.restraint"],
                has_started=False,
                wrench=np.zeros(6),
            )
        )
        self._states, self._inputs = one_row(state), new_inputs()
        self._make_views()

    def __setstate__(self, attributes: dict[str, object]) -> None:
        """A copy of the law needs views of its own state."""
        vars(self).update(attributes)
        self._make_views()

    def _make_views(self) -> None:
        """Python is slow to look up a record's field, so keep a view of each that a tick reads."""
        state = self._states[0]
        self._wrench, self._r = state.wrench, state.restraint.share
        self.sliding, self.adaptive_gain = state.surface.s, state.surface.k

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        write_inputs(self._inputs, estimate, reference, self.applied, dt)
        is_restrained = _step(self._states, self._inputs)
        if is_restrained and not self.warning:
            self.warning = restraint_warning(self._r.tolist())
        return self._wrench.copy()

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        state = self._states[0]
        observer = state.observer
        if isinstance(previous, AismcPlus):
            _inherit(state, previous._states[0])
        else:  # The vehicle is taken to be in balance under the last command, so m + d = n.
            m, zero = vec(previous.applied.wrench, 3), Vec(0.0, 0.0, 0.0)
            _, n = known_wrench(state.model, estimate.quaternion, zero, zero)
            observer.first_moment[:], observer.moment[:], observer.disturbance[:] = m, m, n - m
        observer.disturbance *= observer.is_used


def _inherit(new: _State, old: _State) -> None:
    """Carry the state over a change of gains, or of the dead thrusters."""
    for name in ("commands", "first_moment", "stamp", "rates", "moment", "disturbance"):
        setattr(new.observer, name, getattr(old.observer, name))
    keep_motion(new.shaper, last_motion(old.shaper))
    new.restraint, new.has_started = old.restraint, old.has_started
    carry_on(new.surface, old.surface)
    # The integral adds −γ c2 ∫e to u. It is scaled so that this term does not jump.
    before, after = old.surface.gamma * old.surface.c2, new.surface.gamma * new.surface.c2
    new.surface.integral *= before / np.maximum(after, 1e-6)
