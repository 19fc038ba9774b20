"""The learned model of how the vehicle turns.

    ω̇ = b (m + r × F + d + d₀ − n(q, ω))

F and m are the thrusters' force and moment, b = 1/I is each axis's response, r is how far the
thrusters sit from where the vehicle file has them, and n is drag, buoyancy and Coriolis terms.
d is the eddies' moment, and d₀ a steady one. Body axes; moments are N m.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aismc_control.laws._auto.belief import (
    Belief,
    Prior,
    new_belief,
)
from aismc_control.laws._auto.surprise import (
    Surprise,
    new_surprise,
)
from aismc_control.laws._auto.thrust import Commands, Timing, new_commands
from aismc_control.laws.gains import Gains
from aismc_control.maths._state import packed
from aismc_control.maths._vec import Vec, vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import IDENTITY
from aismc_control.maths.vector import Array, cross
from aismc_control.model.dynamics import body_record
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle

# Where each group of three begins in the state: ω, d and d₀, and then the parameters.
RATES, EDDY, STEADY, RESPONSE, LINEAR, QUADRATIC, CENTRE, OFFSET, TIMING, SIZE = range(0, 28, 3)

EDDY_TIME = 1.0  # s for which an eddy is taken to last
LONGEST_GAP = 0.3  # s between samples; after a longer one the rates are taken afresh
_DRAG_STEPS = 4  # in the span between two samples


@dataclass
class Rotation:
    belief: Belief
    surprise: Surprise
    commands: Commands
    body: Any  # the learned vehicle, as `resistance` reads it
    stamp: float  # s, of the last sample. The belief, `q` and `thrust` are as of then
    q: Array  # body to tank
    thrust: Array  # N. Row 0 has the believed timing, and rows 1 to 3 have one time nudged each
    mean_force: Array  # N, between the last two samples
    learning: float  # 1 while samples may change the parameters. This and the rest are 1 or 0
    hurrying: float  # in a fast turn, where a poor fit does not mean that the vehicle has changed
    adapts_noise: float
    detects_change: float


def new_rotation(vehicle: Vehicle, gains: Gains) -> Rotation:
    b, thrusters = 1.0 / vehicle.total_mass()[3:], vehicle.thrusters
    centre, reach = np.array(vehicle.buoyancy_centre), np.array([0.03, 0.03, 0.15])
    timing = thrusters.command_delay, thrusters.lag, thrusters.start_delay
    states = [Prior(0.0, 1.0), Prior(0.0, 0.15), Prior(0.0, 0.15, 0.01)]
    parameters = [
        Prior(b, b, 0.01, b / 8, b * 8),
        Prior(vehicle.linear_damping[3:], 1.5, 0.01, 0.0, 15.0),
        Prior(vehicle.quadratic_damping[3:], 3.0, 0.01, 0.0, 15.0),
        Prior(centre, np.array([0.004, 0.004, 0.02]), 5e-5, centre - reach, centre + reach),
        Prior(0.0, np.array([0.01, 0.01, 0.06]), 2e-4, -0.2, 0.2),
        Prior(timing, np.array([0.04, 0.04, 0.05]), 5e-4, (0.0, 0.01, 0.0), (0.5, 0.5, 0.3)),
    ]
    return packed(
        Rotation(
            belief=new_belief(states, parameters, gains),
            surprise=new_surprise(),
            commands=new_commands(thrusters),
            body=body_record(vehicle)[0],
            stamp=-math.inf,
            q=np.array(IDENTITY),
            thrust=np.zeros((4, THRUSTER_COUNT)),
            mean_force=np.zeros(3),
            learning=False,
            hurrying=False,
            adapts_noise=gains["use.noise_adaptation"],
            detects_change=gains["use.change_detection"],
        )
    )


@inlinable
def timing_of(x: Array) -> Timing:
    return Timing(x[TIMING], x[TIMING + 1], x[TIMING + 2])


@inlinable
def thrust_moment(x: Array, wrench: tuple[Vec, Vec]) -> Vec:
    F, m = wrench
    return m + cross(vec(x, OFFSET), F)


@inlinable
def _speeds(omega: Vec) -> Vec:
    return Vec(abs(omega.x), abs(omega.y), abs(omega.z))


@inlinable
def _drag(x: Array, omega: Vec) -> Vec:
    return (vec(x, LINEAR) + vec(x, QUADRATIC) * _speeds(omega)) * omega


@inlinable
def damping(x: Array, omega: Vec) -> Vec:
    """N m s, the slope of each axis's drag."""
    return vec(x, LINEAR) + 2.0 * vec(x, QUADRATIC) * _speeds(omega)


@inlinable
def rate_gain(x: Array, omega: Vec, span: float) -> Vec:
    """rad/s that each N m adds over `span`: b · span, less what damping wears away meanwhile."""
    D = damping(x, omega) + 1e-6
    z = vec(x, RESPONSE) * D * -span
    return Vec(-math.expm1(z.x), -math.expm1(z.y), -math.expm1(z.z)) / D


@inlinable
def rates_after(x: Array, net: Vec, span: float) -> Vec:
    """`net` is the moment at the first rates. On a light vehicle, drag changes within one span."""
    omega = vec(x, RATES)
    driving = net + _drag(x, omega)
    for _ in range(_DRAG_STEPS):
        omega = omega + rate_gain(x, omega, span / _DRAG_STEPS) * (driving - _drag(x, omega))
    return omega
