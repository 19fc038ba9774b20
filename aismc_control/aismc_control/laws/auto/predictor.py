"""Integrates the learned model to the time at which a command sent now reaches the motors."""

import math

from aismc_control.laws.auto.rotation_model import (
    EDDY,
    EDDY_TIME,
    INVERSE_INERTIA,
    LONGEST_GAP,
    RATES,
    STEADY,
    Rotation,
    copy_of_thrust,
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


@inlinable
def predict(rotation: Rotation, now: float, estimate: Motion) -> tuple[Motion, Vec]:
    """The motion and the disturbance d + d₀, N m, at now + T_d. The position is T_l later still."""
    x, commands, f = rotation.ekf.x, rotation.commands, copy_of_thrust(rotation)
    timing, q = timing_of(x), quaternion_at(rotation.q, 0)
    v, b = to_body(q, estimate.v), vec(x, INVERSE_INERTIA)
    omega, d, d0 = vec(x, RATES), vec(x, EDDY), vec(x, STEADY)
    horizon = min(max(now - rotation.stamp, 1e-4), 2 * LONGEST_GAP) + timing.delay
    steps = math.ceil(horizon / _LONGEST_STEP)
    h = horizon / steps
    for step in range(steps):
        time = rotation.stamp + step * h
        f_mean = advance_thrust(commands, timing, f, time, time + h)
        m = thrust_moment(x, wrench_of(commands, f_mean))
        _, n = model_wrench(rotation.body, q, v, omega)
        change = rate_gain(x, omega, h) * (m + d + d0 - n)
        q = turned(q, (omega + change * 0.5) * h)
        omega = omega + change
        d = d * math.exp(-h / EDDY_TIME)

    m = thrust_moment(x, wrench_of(commands, f))
    _, n = model_wrench(rotation.body, q, v, omega)
    alpha = b * (m + d + d0 - n)
    p = estimate.p + estimate.v * (timing.delay + timing.lag)
    return Motion(p, q, estimate.v, omega, estimate.a, alpha), d + d0
