"""The symbols of Fossen's Handbook as numpy arrays, for people who write a law from a paper.

η is x, y, z, roll, pitch and yaw in the tank's north-east-down frame. ν is u, v, w, p, q and r in
the body's forward-right-down axes. Our own laws use the faster forms in dynamics.py.
"""

import math

import numpy as np

from aismc_control.maths.rotation import (
    body_rates,
    difference,
    euler_coupling,
    euler_rates,
    from_euler,
    rotate,
    to_euler,
    unrotate,
    wrap,
)
from aismc_control.maths.vector import Array, Floats, cross, subtract
from aismc_control.model.vehicle import Body, Thrusters
from aismc_control.model.water import DENSITY, GRAVITY

_UNIT = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class Model:
    """M ν̇ + C(ν) ν + D(ν) ν + g(η) = τ and η̇ = J(η) ν, from a vehicle file. SI units."""

    def __init__(self, vehicle: Body) -> None:
        self._vehicle, self._mass = vehicle, vehicle.total_mass()
        self.M: Array = np.diag(self._mass)  # 6×6: rigid body plus added mass
        thrusters = getattr(vehicle, "thrusters", None) or Thrusters()
        self.T: Array = thrusters.matrix()  # 6×8: the wrench τ = T f of the thrusters' forces f
        limits = np.where(thrusters.alive(), thrusters.limit, 0.0)
        self.thrust_limits: Array = limits  # N: |f| ≤ these

    def C(self, nu: Floats) -> Array:
        """6×6 and skew-symmetric: Coriolis and centripetal terms, those of added mass included."""
        momentum = self._mass * nu
        coriolis = np.zeros((6, 6))
        coriolis[:3, 3:] = coriolis[3:, :3] = -_skew(momentum[:3])
        coriolis[3:, 3:] = -_skew(momentum[3:])
        return coriolis

    def D(self, nu: Floats) -> Array:
        """6×6 and diagonal: linear plus quadratic damping."""
        vehicle = self._vehicle
        return np.diag(vehicle.linear_damping + vehicle.quadratic_damping * np.abs(nu))

    def g(self, eta: Floats) -> Array:
        """The six forces and moments that balance weight and buoyancy. Right at any attitude."""
        vehicle = self._vehicle
        weight, buoyancy = vehicle.mass * GRAVITY, vehicle.volume * DENSITY * GRAVITY
        down = np.array(unrotate(from_euler(*eta[3:]), (0.0, 0.0, 1.0)))
        moment = cross(vehicle.buoyancy_centre, buoyancy * down)
        return np.array([*((buoyancy - weight) * down), *moment])

    def J(self, eta: Floats) -> Array:
        """6×6, from ν to η̇. Singular at 90° of pitch."""
        transform = np.zeros((6, 6))
        transform[:3, :3] = rotation_matrix(from_euler(*eta[3:]))
        transform[3:, 3:] = np.transpose([euler_rates(eta[3:], axis) for axis in _UNIT])
        return transform

    def derivative(self, eta: Floats, nu: Floats, tau: Floats) -> Array:
        """ẋ, twelve values, for the state x = (η, ν) under the wrench τ."""
        resistance = (self.C(nu) + self.D(nu)) @ nu + self.g(eta)
        return np.concatenate([self.J(eta) @ nu, (tau - resistance) / self._mass])

    def jacobians(self, eta: Floats, nu: Floats) -> tuple[Array, Array]:
        """A = ∂ẋ/∂x, 12×12, and B = ∂ẋ/∂τ, 12×6, of `derivative`. Singular at 90° of pitch."""
        vehicle, J = self._vehicle, self.J(eta)
        R, v, omega = J[:3, :3], np.asarray(nu[:3], float), np.asarray(nu[3:], float)
        E = np.transpose([body_rates(eta[3:], axis) for axis in _UNIT])  # the turn for δ(angles)
        M1, M2 = self.M[:3, :3], self.M[3:, 3:]
        weight, buoyancy = vehicle.mass * GRAVITY, vehicle.volume * DENSITY * GRAVITY
        _, pitch_rate, yaw_rate = J[3:, 3:] @ omega
        cos, tan = math.cos(eta[4]), math.tan(eta[4])

        d_down = _skew(R[2]) @ E
        d_g = np.vstack(
            [(buoyancy - weight) * d_down, buoyancy * _skew(vehicle.buoyancy_centre) @ d_down]
        )
        d_coriolis = self.C(nu) + np.block(
            [[_skew(omega) @ M1, np.zeros((3, 3))], [_skew(v) @ M1, _skew(omega) @ M2]]
        )
        d_damping = self.D(nu) + np.diag(vehicle.quadratic_damping * np.abs(nu))

        A, M_inverse = np.zeros((12, 12)), np.diag(1 / self._mass)
        A[:3, 3:6] = -R @ _skew(v) @ E
        A[3:6, 3] = pitch_rate * tan, -yaw_rate * cos, pitch_rate / cos
        A[3:6, 4] = yaw_rate / cos, 0.0, yaw_rate * tan
        A[:6, 6:] = J
        A[6:, 3:6] = -M_inverse @ d_g
        A[6:, 6:] = -M_inverse @ (d_coriolis + d_damping)
        return A, np.vstack([np.zeros((6, 6)), M_inverse])


def rotation_matrix(quaternion: Floats) -> Array:
    return np.array([rotate(quaternion, axis) for axis in _UNIT]).T


def eta(position: Floats, quaternion: Floats) -> Array:
    return np.array([*position, *to_euler(quaternion)])


def nu(quaternion: Floats, velocity: Floats, rates: Floats) -> Array:
    return np.array([*unrotate(quaternion, velocity), *rates])


def eta_dot(quaternion: Floats, velocity: Floats, rates: Floats) -> Array:
    return np.array([*velocity, *euler_rates(to_euler(quaternion), rates)])


def eta_ddot(quaternion: Floats, rates: Floats, linear: Floats, angular: Floats) -> Array:
    """ω̇ = J₂⁻¹ Θ̈ + d(J₂⁻¹)/dt Θ̇, solved for Θ̈."""
    euler = to_euler(quaternion)
    coupling = euler_coupling(euler, euler_rates(euler, rates))
    return np.array([*linear, *euler_rates(euler, subtract(angular, coupling))])


def nu_dot(
    quaternion: Floats, velocity: Floats, rates: Floats, linear: Floats, angular: Floats
) -> Array:
    """v̇ = Rᵀ p̈ − ω × v, as the body's axes turn."""
    turning = cross(rates, unrotate(quaternion, velocity))
    return np.array([*subtract(unrotate(quaternion, linear), turning), *angular])


def eta_error(actual: Array, wanted: Array) -> Array:
    error = actual - wanted
    return np.array([*error[:3], *map(wrap, error[3:])])


def attitude_error(actual: Floats, wanted: Floats) -> Array:
    return np.array(difference(actual, wanted))


def _skew(v: Floats) -> Array:
    """S(v) w = v × w."""
    return np.array([[0.0, -v[2], v[1]], [v[2], 0.0, -v[0]], [-v[1], v[0], 0.0]])
