"""Fossen's model, M ν̇ + C(ν) ν + D(ν) ν + g(η) = τ, with a diagonal M.

All vectors are in forward-right-down body axes. ν is the velocity v, m/s, with the rates ω, rad/s.
M₁ and M₂ are the halves of M for translation and rotation, and both include added mass.
"""

from dataclasses import dataclass

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import to_body
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Floats, Vec, cross, vec
from aismc_control.model.vehicle import Body
from aismc_control.model.water import DENSITY, GRAVITY


@dataclass
class RigidBody:
    """A vehicle's figures, in the form that compiled code reads."""

    mass: Floats  # the diagonal of M: three in kg, then three in kg m²
    linear: Floats  # D_l, the six coefficients of linear damping
    quadratic: Floats  # D_q, the six of quadratic damping
    weight: float  # W, N
    buoyancy: float  # B, N
    centre: Floats  # r_b, m, from the centre of gravity to the centre of buoyancy
    hull: Floats  # m, the length, width and height of the box round the vehicle

    @staticmethod
    def of(body: Body) -> "RigidBody":
        return packed(
            RigidBody(
                mass=body.total_mass(),
                linear=body.linear_damping,
                quadratic=body.quadratic_damping,
                weight=body.mass * GRAVITY,
                buoyancy=body.volume * DENSITY * GRAVITY,
                centre=body.buoyancy_centre,
                hull=body.hull,
            )
        )


@inlinable
def model_wrench(body: RigidBody, q: Floats, v: Vec, omega: Vec) -> tuple[Vec, Vec]:
    """n = C(ν) ν + D(ν) ν + g(η): the force, N, and moment, N m, that keep the motion steady."""
    M1, M2 = vec(body.mass), vec(body.mass, 3)
    D1 = vec(body.linear) + vec(body.quadratic) * abs(v)
    D2 = vec(body.linear, 3) + vec(body.quadratic, 3) * abs(omega)
    W, B, r_b = body.weight, body.buoyancy, vec(body.centre)
    down = to_body(q, (0.0, 0.0, 1.0))

    force = cross(omega, M1 * v) + D1 * v + (B - W) * down
    coriolis = vec(cross(v, M1 * v)) + cross(omega, M2 * omega)
    moment = coriolis + D2 * omega + cross(r_b, B * down)
    return force, moment
