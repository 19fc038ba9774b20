"""The wrench: the learned model's feed-forward, and an integral sliding mode on what is left.

The shaper and the sliding surface are those of aismc_plus.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aismc_control.laws._auto.design import Design
from aismc_control.laws._auto.gains import gains_record
from aismc_control.laws._auto.prediction import Prediction
from aismc_control.laws._auto.probing import Probe, new_probe
from aismc_control.laws._auto.rotation import LINEAR, OFFSET, RESPONSE, Rotation, timing_of
from aismc_control.laws.gains import Gains
from aismc_control.laws.plus._surface import slide, surface_record
from aismc_control.laws.plus.shaper import ahead, place, shape_travel, shape_turn, shaper_record
from aismc_control.maths._state import packed
from aismc_control.maths._vec import Vec, vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import (
    Quaternion,
    conjugate,
    difference,
    multiply,
    quaternion_at,
    rotate,
    turned,
    unrotate,
)
from aismc_control.maths.vector import ZERO, Array, Floats, cross, put
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import Vehicle

_GAINS_MASS = 20.0, 20.0, 32.0  # kg, for which the position gains hold as they are given
_SETTLING_TICKS = 1.6  # a turn that is planned to end any faster chatters
_FULL_SPEED_CAUTION = 2.0  # above this, turns are planned with less than the full thrust


@dataclass
class Steering:
    gains: Any
    shaper: Any
    surface: Any
    probe: Probe
    commanded: Array  # 1 for each of the six axes that the thrusters can command, and otherwise 0
    alpha_r: Array  # rad/s², the shaped acceleration as lagging thrusters can give it
    error: Array  # rad, of the attitude
    feedback: Array  # N m, the last moment less its feed-forward
    wrench: Array  # N and N m, the last that was asked for


def new_steering(vehicle: Vehicle, gains: Gains, sharing: Array, commanded: Array) -> Steering:
    return packed(
        Steering(
            gains=gains_record(gains),
            shaper=shaper_record(vehicle.thrusters)[0],
            surface=surface_record(gains["adaptive.beta"])[0],
            probe=new_probe(sharing, commanded),
            commanded=commanded,
            alpha_r=np.zeros(3),
            error=np.zeros(3),
            feedback=np.zeros(3),
            wrench=np.zeros(6),
        )
    )


@inlinable
def shape(
    steering: Steering,
    rotation: Rotation,
    prediction: Prediction,
    design: Design,
    dt: float,
    reference: Floats,
) -> None:
    """Move the shaped motion on by `dt`. It leads the reference by the delay and the lag."""
    shaper, body, timing = steering.shaper, rotation.body, timing_of(rotation.belief.x)
    position, q, velocity, omega, acceleration, alpha = reference
    lead = timing.delay + timing.lag
    position, q, velocity, omega = ahead(lead, position, q, velocity, omega, acceleration, alpha)
    last = shaper["position"], shaper["quaternion"], shaper["velocity"], shaper["rates"]
    place(shaper, *ahead(dt, *last, shaper["acceleration"], shaper["spin_up"]))
    shape_travel(shaper, body["mass"][0], dt, position, velocity, acceleration)

    # While the inertia is in doubt, the turn is planned as if for a heavier vehicle.
    caution = max(vec(design.caution) * vec(steering.commanded, 3))
    inertia = vec(body["mass"], 3) * max(caution / _FULL_SPEED_CAUTION, 1.0)
    n = vec(resistance(body, quaternion_at(shaper["quaternion"], 0), ZERO, vec(shaper["rates"]))[1])
    load, quickest = n - vec(prediction.disturbance), _SETTLING_TICKS * max(dt, design.tick)
    shape_turn(shaper, steering.gains, inertia, load, quickest, q, omega, alpha)


@inlinable
def steer_position(
    steering: Steering, rotation: Rotation, prediction: Prediction, dt: float, cut: bool
) -> None:
    """Sets the force. `cut`: the last one did not fit within the thrust limit."""
    shaper, body, commanded = steering.shaper, rotation.body, vec(steering.commanded)
    T = timing_of(rotation.belief.x).lag
    q = turned(quaternion_at(prediction.q, 0), T * vec(prediction.omega))
    e = vec(prediction.position) - vec(shaper["position"])
    e = vec(rotate(q, commanded * unrotate(q, e)))
    e_dot = vec(prediction.velocity) - vec(shaper["velocity"])
    a = vec(slide(steering.surface, steering.gains, 0, e, e_dot, dt, cut))

    # The water pushes a heavy vehicle no harder, so feedback grows only as the cube root of mass.
    M = vec(body["mass"])
    ratio = M / _GAINS_MASS
    M_feedback = Vec(ratio.x ** (1 / 3), ratio.y ** (1 / 3), ratio.z ** (1 / 3)) * _GAINS_MASS
    n = resistance(body, q, unrotate(q, vec(shaper["velocity"])), vec(shaper["rates"]))[0]
    F = M * unrotate(q, vec(shaper["acceleration"])) + M_feedback * unrotate(q, a) + n
    put(steering.wrench, 0, commanded * F + vec(steering.probe.force))


@inlinable
def _shaped(steering: Steering) -> tuple[Quaternion, Vec, Vec]:
    """The shaped attitude, rates and acceleration, with the excitation added."""
    shaper, probe = steering.shaper, steering.probe
    return (
        turned(quaternion_at(shaper["quaternion"], 0), vec(probe.angle)),
        vec(shaper["rates"]) + vec(probe.rate),
        vec(shaper["spin_up"]) + vec(probe.acceleration),
    )


@inlinable
def _column(K: Array, j: int) -> Vec:
    return Vec(K[0, j], K[1, j], K[2, j])


@inlinable
def steer_attitude(
    steering: Steering,
    rotation: Rotation,
    prediction: Prediction,
    design: Design,
    dt: float,
    cut: bool,
) -> None:
    """Sets the moment, once the force is set. `cut`: the last one did not fit."""
    x, tick, commanded = rotation.belief.x, design.tick, vec(steering.commanded, 3)
    T, b, D, r = timing_of(x).lag, vec(x, RESPONSE), vec(x, LINEAR), vec(x, OFFSET)
    q, omega = quaternion_at(prediction.q, 0), vec(prediction.omega)

    # The thrusters' lag lets the vehicle follow only a lagged copy of the shaped motion.
    q_s, omega_s, alpha_s = _shaped(steering)
    alpha_r = vec(steering.alpha_r)
    omega_r = omega_s - T * alpha_r
    q_r = turned(q_s, -T * omega_r)
    put(steering.alpha_r, 0, alpha_s + math.exp(-tick / T) * (alpha_r - alpha_s))
    R = multiply(conjugate(q), q_r)

    e, e_dot = commanded * difference(q, q_r), commanded * (omega - rotate(R, omega_r))
    mu = vec(prediction.alpha) - rotate(R, alpha_r) + b * D * e_dot
    u = b * (vec(steering.feedback) + vec(prediction.disturbance))
    put(steering.error, 0, e)

    # With a = −c1 ė − c2 e this is Δu = −K (e, ė, μ, u). The surface adds its own terms to a.
    k_mu, k_u = _column(design.K, 2), _column(design.K, 3)
    put(steering.gains["c1"], 3, _column(design.K, 1) / (k_mu + k_u))
    put(steering.gains["c2"], 3, _column(design.K, 0) / (k_mu + k_u))
    a = vec(slide(steering.surface, steering.gains, 3, e, e_dot, dt, cut))
    feedback = commanded * (vec(steering.feedback) + (k_u * (a - u) + k_mu * (a - mu)) / b)
    put(steering.feedback, 0, feedback)

    # Drag is taken at the shaped rates, so that the water goes on damping the error.
    alpha_s, omega_s = vec(rotate(R, alpha_s)), vec(rotate(R, omega_s + tick / 2 * alpha_s))
    v = unrotate(q, vec(prediction.velocity))
    n = resistance(rotation.body, turned(q, (T + tick / 2) * omega), v, omega_s)[1]
    m = alpha_s / b + n + feedback - cross(r, vec(steering.wrench))
    put(steering.wrench, 3, commanded * m)
