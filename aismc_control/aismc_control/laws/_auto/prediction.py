"""Rolls the learned model on to the moment at which a command sent now reaches the motors."""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws._auto.rotation import (
    EDDY,
    EDDY_TIME,
    LONGEST_GAP,
    RATES,
    RESPONSE,
    STEADY,
    Rotation,
    rate_gain,
    thrust_moment,
    timing_of,
)
from aismc_control.laws._auto.thrust import deliver, wrench_of
from aismc_control.maths._state import packed
from aismc_control.maths._vec import vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import IDENTITY, quaternion_at, turned, unrotate
from aismc_control.maths.vector import Array, Vector, put
from aismc_control.model.dynamics import resistance

_LONGEST_STEP = 0.025  # s


@dataclass
class Prediction:
    q: Array  # body to tank
    omega: Array  # rad/s
    alpha: Array  # rad/s²
    disturbance: Array  # N m, d + d₀
    position: Array  # m, tank, after the lag as well as the delay
    velocity: Array  # m/s, tank


def new_prediction() -> Prediction:
    return packed(Prediction(np.array(IDENTITY), *np.zeros((5, 3))))


@inlinable
def predict(
    prediction: Prediction, rotation: Rotation, now: float, position: Vector, velocity: Vector
) -> None:
    """The position and the velocity are as of `now`."""
    x, commands, thrust = rotation.belief.x, rotation.commands, rotation.thrust[0].copy()
    timing, q = timing_of(x), quaternion_at(rotation.q, 0)
    v = unrotate(q, velocity)
    omega, d, d0 = vec(x, RATES), vec(x, EDDY), vec(x, STEADY)
    horizon = min(max(now - rotation.stamp, 1e-4), 2 * LONGEST_GAP) + timing.delay
    steps = math.ceil(horizon / _LONGEST_STEP)
    h = horizon / steps
    for step in range(steps):
        time = rotation.stamp + step * h
        m = thrust_moment(x, deliver(commands, timing, thrust, time, time + h))
        change = rate_gain(x, omega, h) * (m + d + d0 - resistance(rotation.body, q, v, omega)[1])
        q = turned(q, (omega + 0.5 * change) * h)
        omega, d = omega + change, math.exp(-h / EDDY_TIME) * d
    m = thrust_moment(x, wrench_of(commands, thrust))
    alpha = vec(x, RESPONSE) * (m + d + d0 - resistance(rotation.body, q, v, omega)[1])
    put(prediction.q, 0, q)
    put(prediction.omega, 0, omega)
    put(prediction.alpha, 0, alpha)
    put(prediction.disturbance, 0, d + d0)
    put(prediction.position, 0, vec(position) + (timing.delay + timing.lag) * vec(velocity))
    put(prediction.velocity, 0, velocity)
