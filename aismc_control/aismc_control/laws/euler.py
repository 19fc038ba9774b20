"""What the paper's laws share: errors in η = (x, y, z, roll, pitch, yaw), and τ = M J⁻¹ a."""

from collections.abc import Mapping, Sequence

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gain, Gains
from aismc_control.laws.inputs import new_inputs, read_inputs, write_inputs
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import (
    Quaternion,
    body_rates,
    euler_coupling,
    euler_rates,
    rotate,
    to_body,
    to_euler,
    wrap,
)
from aismc_control.maths.vector import Array, Vec, put, vec
from aismc_control.model.vehicle import AXES, Vehicle
from aismc_control.tasks.reference import Reference

ERROR, ERROR_RATE, FEED_FORWARD, INTEGRAL, ACCELERATION = range(5)  # rows of `EulerLaw.terms`


def per_axis(name: str, defaults: Sequence[float], like: Gain) -> dict[str, Gain]:
    pairs = zip(AXES, defaults, strict=True)
    return {f"{axis}.{name}": like._replace(default=float(value)) for axis, value in pairs}


def six(gains: Mapping[str, float], name: str) -> Array:
    """A gain's value on each axis. A gain that the law does not have is zero."""
    return np.array([gains.get(f"{axis}.{name}", 0.0) for axis in AXES], float)


class EulerLaw(Law):
    """Six single-axis laws, each of which asks for an acceleration of its coordinate."""

    EULER = True

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        self.terms = np.zeros((5, 6))
        self._mass, self._inputs = vehicle.total_mass(), new_inputs()

    def accelerate(self, dt: float) -> None:
        """Fill in the acceleration from the other terms."""
        raise NotImplementedError

    def integral_gain(self) -> Array:
        """How much acceleration a unit of ∫e takes away, on each axis."""
        raise NotImplementedError

    def wrench(self, estimate: Estimate, reference: Reference, dt: float) -> Array:
        write_inputs(self._inputs, estimate, reference, self.applied, dt)
        _measure(self.terms, self._inputs)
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
def _measure(terms: Array, values: Array) -> None:
    """Fill in e = η − η_r, ė, η̈_r and ∫e."""
    given = read_inputs(values)
    p, q, v, omega, _, _ = given.estimate
    p_r, q_r, v_r, omega_r, a_r, alpha_r = given.reference
    angles, angles_r = vec(to_euler(q)), vec(to_euler(q_r))
    angle_rates_r = vec(euler_rates(angles_r, omega_r))
    roll, pitch, yaw = angles - angles_r
    put(terms[ERROR], 0, p - p_r)
    put(terms[ERROR], 3, Vec(wrap(roll), wrap(pitch), wrap(yaw)))
    put(terms[ERROR_RATE], 0, v - v_r)
    put(terms[ERROR_RATE], 3, vec(euler_rates(angles, omega)) - angle_rates_r)
    put(terms[FEED_FORWARD], 0, a_r)
    coupling = vec(euler_coupling(angles_r, angle_rates_r))
    put(terms[FEED_FORWARD], 3, vec(euler_rates(angles_r, alpha_r - coupling)))
    for axis in range(6):
        # Anti-windup: at the thrust limit, an integral may only shrink the demand.
        cut = given.force_cut if axis < 3 else given.moment_cut
        if not (cut and terms[ERROR, axis] * terms[ACCELERATION, axis] < 0.0):
            terms[INTEGRAL, axis] += terms[ERROR, axis] * given.dt


@compiled
def _body_wrench(terms: Array, M: Array, q: Quaternion) -> Array:
    """τ = M J⁻¹ a."""
    tau, a = np.zeros(6), terms[ACCELERATION]
    put(tau, 0, vec(M, 0) * to_body(q, vec(a, 0)))
    put(tau, 3, vec(M, 3) * vec(body_rates(vec(to_euler(q)), vec(a, 3))))
    return tau
