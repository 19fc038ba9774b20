"""The vehicle's equations of motion, and one Runge-Kutta step of them.

    ṗ = R(q) v        M ν̇_r = τ + τ_contact + τ_tether + τ_water − C(ν_r) ν_r − D(ν_r) ν_r − g(η)
    q̇ = ½ q ⊗ (0, ω)

The state is the position p (tank, north-east-down), the quaternion q, and ν = (v, ω) in body axes.
ν_r = (v − u, ω) is relative to the water, whose velocity in body axes is u. If the water has an
acceleration a, its pressure pushes on the centre of buoyancy with a times the displaced mass (the
Froude-Krylov force). τ_water is that, less the force that would give the dry mass the same a.
"""

import math
from typing import NamedTuple

from aismc_control.maths.boxes import Box, box_of, least_separation, separation
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import (
    Quaternion,
    multiply,
    normalised,
    quaternion_at,
    to_body,
    to_world,
)
from aismc_control.maths.vector import Array, Vec, cross, dot, norm, put, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.water import GRAVITY
from aismc_control.model.workspace import gaps, is_round
from aismc_sim.plants.base import POSITION, QUATERNION, RATES, STATE_SIZE, VELOCITY

# A wall acts on each corner of the hull as a spring with a damper. It is stiff enough to keep the
# hull out, and soft enough for the integration step.
_STIFFNESS = 2000.0  # N/m
_DAMPING = 60.0  # N s/m
_FRICTION = 0.3
_CORNERS_OF_A_FACE = 4.0


class Surroundings(NamedTuple):
    extent: Vec  # m, of the tank, as `Workspace.extent` gives it
    tether_force: Vec  # N, in the tank's frame
    tether_attachment: Vec  # m, in body axes
    water_moves: bool  # still water needs fewer sums
    water_velocity: Vec  # m/s, in the tank's frame
    water_acceleration: Vec  # m/s², likewise


@inlinable
def _derivative(body: RigidBody, around: Surroundings, x: Array, tau: Array, x_dot: Array) -> None:
    q, v, omega = quaternion_at(x, QUATERNION), vec(x, VELOCITY), vec(x, RATES)
    M1, M2 = vec(body.mass), vec(body.mass, 3)
    f_outside, m_outside = outside_wrench(body, around, x)
    v_r, u_dot = v, Vec(0.0, 0.0, 0.0)
    if around.water_moves:
        u, a = to_body(q, around.water_velocity), to_body(q, around.water_acceleration)
        v_r, u_dot = v - u, a - cross(omega, u)
        f_outside = f_outside + (body.buoyancy - body.weight) / GRAVITY * a
        m_outside = m_outside + cross(body.centre, body.buoyancy / GRAVITY * a)
    f_model, m_model = model_wrench(body, q, v_r, omega)

    put(x_dot, POSITION, to_world(q, v))
    put(x_dot, QUATERNION, multiply(q, (0.0, omega.x / 2, omega.y / 2, omega.z / 2)))
    put(x_dot, VELOCITY, (vec(tau) + (f_outside - f_model)) / M1 + u_dot)
    put(x_dot, RATES, (vec(tau, 3) + (m_outside - m_model)) / M2)


@inlinable
def runge_kutta_step(
    body: RigidBody, around: Surroundings, x: Array, wrenches: Array, h: float, scratch: Array
) -> None:
    """x ← x + h (k₁ + 2 k₂ + 2 k₃ + k₄) / 6.

    `wrenches` is τ at the step's start, middle and end. `scratch` is 3×13 of working space.
    """
    trial, k, total = scratch[0], scratch[1], scratch[2]
    for i in range(STATE_SIZE):
        trial[i], total[i] = x[i], 0.0
    for when, weight, ahead in ((0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)):
        _derivative(body, around, trial, wrenches[when], k)
        for i in range(STATE_SIZE):
            total[i] += weight * k[i]
            trial[i] = x[i] + ahead * h * k[i]
    for i in range(STATE_SIZE):
        x[i] += h / 6 * total[i]
    put(x, QUATERNION, normalised(quaternion_at(x, QUATERNION)))


@inlinable
def outside_wrench(body: RigidBody, around: Surroundings, x: Array) -> tuple[Vec, Vec]:
    """τ_contact + τ_tether: a force, N, and a moment, N m, in body axes."""
    p, q = vec(x, POSITION), quaternion_at(x, QUATERNION)
    f_contact = m_contact = Vec(0.0, 0.0, 0.0)
    if _touches(p, q, vec(body.hull), around.extent):
        f_contact, m_contact = _contact(body, around.extent, p, q, vec(x, VELOCITY), vec(x, RATES))
    f_tether = to_body(q, around.tether_force)
    return f_contact + f_tether, m_contact + cross(around.tether_attachment, f_tether)


@inlinable
def obstacle_wrench(body: RigidBody, obstacles: Array, x: Array) -> tuple[Vec, Vec]:
    """The obstacles' force, N, and moment, N m, in body axes. Each pushes at its deepest point."""
    p, q = vec(x, POSITION), quaternion_at(x, QUATERNION)
    hull = Box(p, q, vec(body.hull) / 2.0, 0.0)
    force = moment = Vec(0.0, 0.0, 0.0)
    for row in obstacles:
        if least_separation(hull, box_of(row)) < 0.0:
            gap, point, normal = separation(hull, box_of(row))
            r = to_body(q, point - p)
            velocity = to_world(q, vec(x, VELOCITY) + cross(vec(x, RATES), r))
            f = _CORNERS_OF_A_FACE * to_body(q, _wall_force(-gap, normal, velocity))
            force, moment = force + f, moment + cross(r, f)
    return force, moment


@inlinable
def _touches(p: Vec, q: Quaternion, hull: Vec, extent: Vec) -> bool:
    """Whether a corner of the hull is in a wall or the floor, or out of the water."""
    if not is_round(extent):
        half = extent / 2.0
        room = min(half.x - abs(p.x), half.y - abs(p.y), half.z - abs(p.z - half.z))
        if room > 0.51 * norm(hull):  # clear at any attitude, which is much quicker to check
            return False
    return not min(gaps(p, q, hull, extent)) > 0.0


@inlinable
def _contact(
    body: RigidBody, extent: Vec, p: Vec, q: Quaternion, v: Vec, omega: Vec
) -> tuple[Vec, Vec]:
    """Walls and floor push on the corners, and a corner above the surface loses its buoyancy."""
    hull = vec(body.hull)
    force = moment = Vec(0.0, 0.0, 0.0)
    for corner in range(8):
        r = hull * Vec(corner % 2 - 0.5, corner // 2 % 2 - 0.5, corner // 4 - 0.5)
        x, y, z = p + to_world(q, r)
        velocity = to_world(q, v + cross(omega, r))
        f = Vec(0.0, 0.0, body.buoyancy * min(max(-z, 0.0) / hull.z / 4, 1 / 8))
        first, second = _walls(x, y, extent)
        for depth, normal in (first, second, (z - extent.z, Vec(0.0, 0.0, -1.0))):
            f = f + _wall_force(depth, normal, velocity)
        f = to_body(q, f)
        force, moment = force + f, moment + cross(r, f)
    return force, moment


@inlinable
def _walls(x: float, y: float, extent: Vec) -> tuple[tuple[float, Vec], tuple[float, Vec]]:
    """How far a point is into each of the two nearest walls, m, with that wall's normal."""
    if is_round(extent):
        radius = max(math.sqrt(x * x + y * y), 1e-9)
        inward = Vec(-x / radius, -y / radius, 0.0)
        return (radius - extent.x / 2, inward), (0.0, inward)
    return (
        (abs(x) - extent.x / 2, Vec(-math.copysign(1.0, x), 0.0, 0.0)),
        (abs(y) - extent.y / 2, Vec(0.0, -math.copysign(1.0, y), 0.0)),
    )


@inlinable
def _wall_force(depth: float, n: Vec, velocity: Vec) -> Vec:
    """N, on a corner that is `depth` into a wall whose normal n points into the water."""
    if depth <= 0.0:
        return Vec(0.0, 0.0, 0.0)
    v_normal = dot(velocity, n)
    v_sliding = velocity - v_normal * n
    normal_force = max(0.0, _STIFFNESS * depth - _DAMPING * v_normal)
    # Coulomb friction. At low speed it turns viscous, so that it does not chatter.
    friction = min(_DAMPING, _FRICTION * normal_force / (norm(v_sliding) + 1e-9))
    return normal_force * n - friction * v_sliding
