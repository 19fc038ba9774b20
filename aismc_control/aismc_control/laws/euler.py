"""What the paper's laws share: errors in η = (x, y, z, roll, pitch, yaw), and τ = M J⁻¹ a."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gain, Gains
from aismc_control.maths.jit import compiled, record
from aismc_control.maths.rotation import (
    Quaternion,
    body_rates,
    euler_coupling,
    euler_rates,
    rotate,
    to_euler,
    unrotate,
    wrap,
)
from aismc_control.maths.vector import Array, Floats, Vector, put, subtract, times, vector_at
from aismc_control.model.vehicle import AXES, Vehicle
from aismc_control.tasks.reference import Reference

ERROR, ERROR_RATE, FEED_FORWARD, INTEGRAL, ACCELERATION = range(5)  # rows of `EulerLaw.terms`


def per_axis(name: str, defaults: Sequence[float], like: Gain) -> dict[str, Gain]:
    pairs = zip(AXES, defaults, strict=True)
    return {f"{axis}.{name}": like._replace(default=float(value)) for axis, value in pairs}


def gains_record(gains: Mapping[str, float], names: Sequence[str]) -> Any:
    """Each name with its six values. One that the law does not have is zero."""
    return record(**{name: [gains.get(f"{axis}.{name}", 0.0) for axis in AXES] for name in names})


class EulerLaw(Law):
    """Six single-axis laws, each of which asks for an acceleration of its coordinate."""

    EULER = True

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        self.terms = np.zeros((5, 6))
        self._mass = vehicle.total_mass()

    def accelerate(self, dt: float) -> None:
        """Fill in the acceleration from the other terms."""
        raise NotImplementedError

    def integral_gain(self) -> Array:
        """How much acceleration a unit of ∫e takes away, on each axis."""
        raise NotImplementedError

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        cuts = self.applied.force_cut, self.applied.moment_cut
        motions: Floats = estimate[1:5] + reference[:6]
        _measure(self.terms, dt, cuts, *motions)
        self.accelerate(dt)
        return _body_wrench(self.terms, self._mass, estimate.quaternion)

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        self.wrench(estimate, reference, 0.0)
        body = np.array(previous.applied.wrench) / self._mass
        angles = to_euler(estimate.quaternion)
        wanted = (*rotate(estimate.quaternion, body), *euler_rates(angles, body[3:]))
        gain = self.integral_gain()
        excess = self.terms[ACCELERATION] - wanted
        self.terms[INTEGRAL] = np.divide(excess, gain, out=np.zeros(6), where=gain > 1e-6)


@compiled
def _measure(
    terms: Array,
    dt: float,
    cuts: tuple[bool, bool],
    position: Vector,
    quaternion: Quaternion,
    velocity: Vector,
    rates: Vector,
    wanted_position: Vector,
    wanted_quaternion: Quaternion,
    wanted_velocity: Vector,
    wanted_rates: Vector,
    wanted_acceleration: Vector,
    wanted_spin_up: Vector,
) -> None:
    angles, wanted_angles = to_euler(quaternion), to_euler(wanted_quaternion)
    wanted_angle_rates = euler_rates(wanted_angles, wanted_rates)
    coupling = euler_coupling(wanted_angles, wanted_angle_rates)
    roll, pitch, yaw = subtract(angles, wanted_angles)
    put(terms[ERROR], 0, subtract(position, wanted_position))
    put(terms[ERROR], 3, (wrap(roll), wrap(pitch), wrap(yaw)))
    put(terms[ERROR_RATE], 0, subtract(velocity, wanted_velocity))
    put(terms[ERROR_RATE], 3, subtract(euler_rates(angles, rates), wanted_angle_rates))
    put(terms[FEED_FORWARD], 0, wanted_acceleration)
    put(terms[FEED_FORWARD], 3, euler_rates(wanted_angles, subtract(wanted_spin_up, coupling)))
    for axis in range(6):
        # While the thrusters are at their limit, an integral may only shrink the demand.
        if not (cuts[axis // 3] and terms[ERROR, axis] * terms[ACCELERATION, axis] < 0.0):
            terms[INTEGRAL, axis] += terms[ERROR, axis] * dt


@compiled
def _body_wrench(terms: Array, mass: Floats, quaternion: Quaternion) -> Array:
    wrench, wanted = np.empty(6), terms[ACCELERATION]
    angular = body_rates(to_euler(quaternion), vector_at(wanted, 3))
    put(wrench, 0, times(vector_at(mass, 0), unrotate(quaternion, wanted)))
    put(wrench, 3, times(vector_at(mass, 3), angular))
    return wrench
