"""Integrates the learned model to the time at which a command sent now reaches the motors."""

import math
from typing import NamedTuple

from aismc_control.laws.auto.rotation_model import (
    EDDY,
    EDDY_TIME,
    INVERSE_INERTIA,
    LONGEST_GAP,
    RATES,
    STEADY,
    Rotation,
    copy_of_thrust,
    propeller_momentum,
    rate_gain,
    thrust_moment,
    timing_of,
)
from aismc_control.laws.inputs import Motion
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at, to_body, turned
from aismc_control.maths.vector import Vec, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.thrust import advance_thrust, wrench_of

_LONGEST_STEP = 0.025  # s


class Push(NamedTuple):
    """What the thrusters do from the filters' stamp to now + T_d, in body axes."""

    horizon: float  # s, that time
    force: Vec  # N, their force F at its end
    impulse: Vec  # N s, ∫F
    travel: Vec  # N s², ∫∫F
    momentum: Vec  # N m s, the propellers' H at its end


@inlinable
def predict(rotation: Rotation, now: float, estimate: Motion) -> tuple[Motion, Vec, Push]:
    """The motion and the disturbance d + d₀, N m, at now + T_d. The position is T_l later still."""
    x, commands, f = rotation.ekf.x, rotation.commands, copy_of_thrust(rotation)
    timing, q = timing_of(x), quaternion_at(rotation.q, 0)
    v, b = to_body(q, estimate.v), vec(x, INVERSE_INERTIA)
    omega, d, d0 = vec(x, RATES), vec(x, EDDY), vec(x, STEADY)
    horizon = min(max(now - rotation.stamp, 1e-4), 2 * LONGEST_GAP) + timing.delay
    steps = math.ceil(horizon / _LONGEST_STEP)
    h = horizon / steps
    impulse = travel = Vec(0.0, 0.0, 0.0)
    H = propeller_momentum(rotation, f)
    for step in range(steps):
        time = rotation.stamp + step * h
        f_mean = advance_thrust(commands, timing, f, time, time + h)
        wrench = wrench_of(commands, f_mean)
        H_before, H = H, propeller_momentum(rotation, f)
        m = thrust_moment(x, wrench) - (H - H_before) / h
        travel, impulse = travel + (impulse + wrench[0] * (h / 2)) * h, impulse + wrench[0] * h
        _, n = model_wrench(rotation.body, q, v, omega)
        change = rate_gain(x, omega, h) * (m + d + d0 - n)
        q = turned(q, (omega + change * 0.5) * h)
        omega = omega + change
        d = d * math.exp(-h / EDDY_TIME)

    wrench = wrench_of(commands, f)
    m, push = thrust_moment(x, wrench), Push(horizon, wrench[0], impulse, travel, H)
    _, n = model_wrench(rotation.body, q, v, omega)
    alpha = b * (m + d + d0 - n)
    p = estimate.p + estimate.v * (timing.delay + timing.lag)
    return Motion(p, q, estimate.v, omega, estimate.a, alpha), d + d0, push
