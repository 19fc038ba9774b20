"""What spinning propellers do to the hull, besides pushing it.

A propeller of inertia J turns at ω about its thruster's direction d, signed by its handedness s.
All together have the angular momentum H = Σ J ω s d. The hull, turning at Ω, feels the moment

    −Ḣ − Ω × H − Σ c f s d

where the last term is the water's drag on the blades, for a thrust f and a torque arm c.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, cross, put, vec
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.plants.base import Forcing
from aismc_sim.tanks.spec import HANDEDNESS, THRUST_COEFFICIENT, Tank


@dataclass
class Rotors:
    inertia: float  # J, kg m²
    torque_arm: float  # c, m
    axes: Array  # s d, 8×3
    momentum: Floats = (0.0, 0.0, 0.0)  # H, N m s, in body axes

    @staticmethod
    def of(tank: Tank) -> "Rotors":
        axes = (tank.thrusters.matrix()[:3] * np.array(HANDEDNESS)).T
        return packed(Rotors(tank.propellers.inertia, tank.propellers.torque_arm, axes))


@inlinable
def shaft_speed(thrust: float) -> float:
    """ω, rad/s, with the sign of the thrust, N."""
    return math.copysign(math.sqrt(abs(thrust) / THRUST_COEFFICIENT), thrust)


@inlinable
def spin(rotors: Rotors, forcing: Forcing, rates: Vec, dt: float) -> Vec:
    """Brings the propellers to the step's end. Returns their mean moment, N m, in body axes."""
    H_before = vec(rotors.momentum)
    H = drag = Vec(0.0, 0.0, 0.0)
    for i in range(THRUSTER_COUNT):
        axis = vec(rotors.axes[i])
        H = H + rotors.inertia * shaft_speed(forcing.thrust_at_end[i]) * axis
        drag = drag + rotors.torque_arm * forcing.thrust[i] * axis
    put(rotors.momentum, 0, H)
    return (H_before - H) / dt - cross(rates, (H_before + H) / 2.0) - drag
