"""Fossen's model, M ν̇ + C(ν) ν + D(ν) ν + g(η) = τ, with a diagonal M. Forward-right-down."""

from typing import Any

from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Floats, Vector, add, cross, scale, times, vector_at
from aismc_control.model.vehicle import Body
from aismc_control.model.water import DENSITY, GRAVITY


def body_record(body: Body) -> Any:
    return record(
        mass=body.total_mass(),
        linear=body.linear_damping,
        quadratic=body.quadratic_damping,
        weight=body.mass * GRAVITY,
        buoyancy=body.volume * DENSITY * GRAVITY,
        centre=body.buoyancy_centre,
        hull=body.hull,
    )


@inlinable
def _damping(body: Any, speed: Floats, start: int) -> Vector:
    linear, quadratic = body["linear"], body["quadratic"]
    return (
        (linear[start] + quadratic[start] * abs(speed[0])) * speed[0],
        (linear[start + 1] + quadratic[start + 1] * abs(speed[1])) * speed[1],
        (linear[start + 2] + quadratic[start + 2] * abs(speed[2])) * speed[2],
    )


@inlinable
def resistance(
    body: Any, quaternion: Floats, velocity: Floats, rates: Floats
) -> tuple[Vector, Vector]:
    """C(ν) ν + D(ν) ν + g(η): the force, N, and moment, N m, that keep the motion steady."""
    momentum = times(vector_at(body["mass"], 0), velocity)
    spin = times(vector_at(body["mass"], 3), rates)
    down = unrotate(quaternion, (0.0, 0.0, 1.0))
    force = add(cross(rates, momentum), _damping(body, velocity, 0))
    moment = add(add(cross(velocity, momentum), cross(rates, spin)), _damping(body, rates, 3))
    return (
        add(force, scale(down, body["buoyancy"] - body["weight"])),
        add(moment, cross(body["centre"], scale(down, body["buoyancy"]))),
    )
