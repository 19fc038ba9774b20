"""The wrench: feed-forward from the learned model, and an integral sliding mode on what is left.

The shaper and the sliding surface are those of aismc_plus.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.excitation import Excitation, new_excitation
from aismc_control.laws.auto.lqr import Lqr, gain_column
from aismc_control.laws.auto.rotation_model import (
    INVERSE_INERTIA,
    LINEAR,
    OFFSET,
    Rotation,
    timing_of,
)
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Inputs, Motion
from aismc_control.laws.plus.reference_shaper import (
    Shaper,
    extrapolated,
    keep_motion,
    last_motion,
    new_shaper,
    shaped_acceleration,
    shaped_angular_acceleration,
)
from aismc_control.laws.plus.sliding_surface import ATTITUDE, POSITION, Surface, new_surface, slide
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import conjugate, difference, multiply, to_body, to_world, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, cross, put, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.vehicle import Vehicle

_GAINS_MASS = 20.0, 20.0, 32.0  # kg, for which the position gains hold as they are given
_SETTLING_TICKS = 1.6  # the shortest time constant of a turn's end; a shorter one would chatter
_KICK_TIME = 0.5  # s for which a change of the propellers' momentum counts as a kick
_FULL_SPEED_CAUTION = 2.0  # above this caution, turns are planned with less than the full thrust


@dataclass
class Control:
    shaper: Shaper
    surface: Surface
    excitation: Excitation
    commanded: Array  # 1 for each of the six axes that the thrusters can command, and otherwise 0
    alpha_l: Array  # rad/s², the shaped angular acceleration after the thrusters' lag
    momentum: Array  # N m s, the recent mean of H
    error: Array  # e of the attitude, rad
    feedback: Array  # I u − d − d₀, N m: the last moment less its feed-forward
    wrench: Array  # N and N m, the last that was asked for


def new_control(vehicle: Vehicle, gains: Gains, sharing: Array, commanded: Array) -> Control:
    return packed(
        Control(
            shaper=new_shaper(vehicle.thrusters, gains),
            surface=new_surface(gains, ("attitude",) * 3, gains["attitude.k_max"]),
            excitation=new_excitation(sharing, commanded, bool(gains.get("use.position_model"))),
            commanded=commanded,
            alpha_l=np.zeros(3),
            momentum=np.zeros(3),
            error=np.zeros(3),
            feedback=np.zeros(3),
            wrench=np.zeros(6),
        )
    )


@inlinable
def shape(
    control: Control, rotation: Rotation, lqr: Lqr, disturbance: Vec, given: Inputs
) -> Motion:
    """Move the shaped motion on by one tick. It leads the reference by T_d + T_l."""
    shaper, body, timing = control.shaper, rotation.body, timing_of(rotation.ekf.x)
    goal = extrapolated(given.reference, timing.delay + timing.lag)
    shaped = extrapolated(last_motion(shaper), given.dt)
    a_s = shaped_acceleration(shaper, shaped, goal, body.mass[0], given.dt)

    # While the inertia is uncertain, the turn is planned as if for a heavier vehicle.
    caution = vec(lqr.caution) * vec(control.commanded, 3)
    most_caution = max(max(caution.x, caution.y), caution.z)
    inertia = vec(body.mass, 3) * max(most_caution / _FULL_SPEED_CAUTION, 1.0)
    _, n = model_wrench(body, shaped.q, Vec(0.0, 0.0, 0.0), shaped.omega)
    quickest = _SETTLING_TICKS * max(given.dt, lqr.tick)
    alpha_s = shaped_angular_acceleration(shaper, shaped, goal, inertia, n - disturbance, quickest)

    shaped = Motion(shaped.p, shaped.q, shaped.v, shaped.omega, a_s, alpha_s)
    keep_motion(shaper, shaped)
    return shaped


@inlinable
def control_position(
    control: Control, rotation: Rotation, predicted: Motion, shaped: Motion, given: Inputs
) -> Vec:
    """The force F, N, in body axes, with fixed gains on the estimator's position."""
    body, commanded, T_l = rotation.body, vec(control.commanded), timing_of(rotation.ekf.x).lag
    q = turned(predicted.q, predicted.omega * T_l)
    e = to_world(
        q, commanded * (to_body(q, predicted.p - shaped.p) - vec(control.excitation.travel))
    )
    e_dot = predicted.v - shaped.v - to_world(q, vec(control.excitation.speed))
    u_s = slide(control.surface, POSITION, e, e_dot, given.dt, given.force_cut)

    # The water pushes a heavy vehicle no harder, so feedback grows only as the cube root of mass.
    M, M_0 = vec(body.mass), vec(_GAINS_MASS)
    ratio = M / M_0
    M_feedback = Vec(ratio.x ** (1 / 3), ratio.y ** (1 / 3), ratio.z ** (1 / 3)) * M_0
    n, _ = model_wrench(body, q, to_body(q, shaped.v), shaped.omega)
    F = M * to_body(q, shaped.a) + M_feedback * to_body(q, u_s) + n
    return commanded * F + vec(control.excitation.force)


@inlinable
def control_attitude(
    control: Control,
    rotation: Rotation,
    lqr: Lqr,
    predicted: Motion,
    shaped: Motion,
    disturbance: Vec,
    H: Vec,
    F: Vec,
    given: Inputs,
) -> Vec:
    """The moment m, N m, in body axes.

    `disturbance` is d + d₀, `H` the propellers' momentum, and `F` this tick's force.
    """
    x, tick, commanded = rotation.ekf.x, lqr.tick, vec(control.commanded, 3)
    T_l, b, D_l, r = timing_of(x).lag, vec(x, INVERSE_INERTIA), vec(x, LINEAR), vec(x, OFFSET)
    K1, K2 = gain_column(lqr, 0), gain_column(lqr, 1)
    K3, K4 = gain_column(lqr, 2), gain_column(lqr, 3)
    _, q_p, v_p, omega_p, _, alpha_p = predicted
    q_s = turned(shaped.q, vec(control.excitation.angle))
    omega_s = shaped.omega + vec(control.excitation.rate)
    alpha_s = shaped.alpha + vec(control.excitation.acceleration)

    # The thrusters' lag lets the vehicle follow only a lagged copy of the shaped motion.
    alpha_l = vec(control.alpha_l)
    omega_l = omega_s - alpha_l * T_l
    q_l = turned(q_s, omega_l * -T_l)
    put(control.alpha_l, 0, alpha_s + (alpha_l - alpha_s) * math.exp(-tick / T_l))
    R = multiply(conjugate(q_p), q_l)  # from the lagged body's axes to the predicted body's

    # Anti-windup: if the last moment did not fit, feedback carries on from the moment that did.
    feedback = vec(control.feedback)
    if given.moment_cut:
        feedback = feedback + (given.moment - vec(control.wrench, 3))

    # The regulator's four states.
    e = commanded * vec(difference(q_p, q_l))
    e_dot = commanded * (omega_p - to_world(R, omega_l))
    # The rate that a kick gives passes as the thrust does. Fed back, it would only kick again.
    kick = (H - vec(control.momentum)) * math.exp(-tick / _KICK_TIME)
    put(control.momentum, 0, H - kick)
    e_dot = e_dot + commanded * b * kick
    mu = alpha_p - to_world(R, alpha_l) + b * D_l * e_dot
    u = b * (feedback + disturbance)

    # With these c1 and c2, and with γ and k at zero, Δu is the regulator's −K (e, ė, μ, u).
    put(control.surface.c1, ATTITUDE, K2 / (K3 + K4))
    put(control.surface.c2, ATTITUDE, K1 / (K3 + K4))
    u_s = slide(control.surface, ATTITUDE, e, e_dot, given.dt, given.moment_cut)
    delta_u = K3 * (u_s - mu) + K4 * (u_s - u)
    feedback = commanded * (feedback + delta_u / b)
    put(control.feedback, 0, feedback)
    put(control.error, 0, e)

    # n is taken at the shaped rates, so that drag still damps the error.
    q_n = turned(q_p, omega_p * (T_l + tick / 2))
    omega_n = to_world(R, omega_s + alpha_s * (tick / 2))
    _, n = model_wrench(rotation.body, q_n, to_body(q_p, v_p), omega_n)
    return commanded * (to_world(R, alpha_s) / b + n + feedback - cross(r, F))
