"""Unit quaternions (w, x, y, z) that turn body vectors into world vectors. Angles are radians.

Euler angles are roll, pitch, yaw in the aerospace order: R = Rz(yaw) Ry(pitch) Rx(roll).
"""

import math
from typing import TypeAlias

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Floats, Vec, Vector, norm, scale

Quaternion: TypeAlias = tuple[float, float, float, float]

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)

# Past this pitch, roll and yaw are too ill-conditioned to control or to score.
EULER_PITCH_LIMIT = math.radians(80.0)


@inlinable
def wrap(angle: float) -> float:
    """Into [-π, π). Also works on arrays."""
    return (angle + math.pi) % (2.0 * math.pi) - math.pi


@inlinable
def quaternion_at(values: Floats, start: int) -> Quaternion:
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@inlinable
def multiply(a: Floats, b: Floats) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@inlinable
def conjugate(q: Floats) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@inlinable
def normalised(q: Floats) -> Quaternion:
    length = math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return q[0] / length, q[1] / length, q[2] / length, q[3] / length


@inlinable
def rotate(q: Floats, v: Floats) -> Vector:
    """Body to world."""
    # With u the vector part of q and t = 2 u × v, the result is v + w t + u × t.
    w, x, y, z = q[0], q[1], q[2], q[3]
    tx = 2.0 * (y * v[2] - z * v[1])
    ty = 2.0 * (z * v[0] - x * v[2])
    tz = 2.0 * (x * v[1] - y * v[0])
    return (
        v[0] + w * tx + (y * tz - z * ty),
        v[1] + w * ty + (z * tx - x * tz),
        v[2] + w * tz + (x * ty - y * tx),
    )


@inlinable
def unrotate(q: Floats, v: Floats) -> Vector:
    """World to body."""
    return rotate(conjugate(q), v)


@inlinable
def to_world(q: Floats, v: Floats) -> Vec:
    """R(q) v: `rotate` for an equation. Passing plain tuples on lets numba compile it only once."""
    return Vec(*rotate((q[0], q[1], q[2], q[3]), (v[0], v[1], v[2])))


@inlinable
def to_body(q: Floats, v: Floats) -> Vec:
    """R(q)ᵀ v: `unrotate` for an equation."""
    return Vec(*rotate((q[0], -q[1], -q[2], -q[3]), (v[0], v[1], v[2])))


@inlinable
def from_rotation_vector(v: Floats) -> Quaternion:
    angle = norm(v)
    factor = math.sin(angle / 2.0) / angle if angle > 1e-9 else 0.5
    return math.cos(angle / 2.0), v[0] * factor, v[1] * factor, v[2] * factor


@inlinable
def to_rotation_vector(q: Floats) -> Vector:
    """The short way round, so q and -q agree and a controller never unwinds."""
    axis = (q[1], q[2], q[3])
    sine = norm(axis)
    factor = 2.0 * math.atan2(sine, abs(q[0])) / sine if sine > 1e-9 else 2.0
    return scale(axis, factor if q[0] >= 0.0 else -factor)


@inlinable
def turned(q: Floats, v: Floats) -> Quaternion:
    """q after turning by the rotation vector v, in body axes."""
    return multiply(q, from_rotation_vector(v))


@inlinable
def difference(a: Floats, b: Floats) -> Vector:
    """The rotation vector, in body axes, that turns b into a."""
    return to_rotation_vector(multiply(conjugate(b), a))


@inlinable
def slerp(a: Floats, b: Floats, share: float) -> Quaternion:
    return turned(a, scale(difference(b, a), share))


@inlinable
def yawed(q: Floats, angle: float) -> Quaternion:
    """q after turning about the world's vertical."""
    return multiply((math.cos(angle / 2.0), 0.0, 0.0, math.sin(angle / 2.0)), q)


@inlinable
def heading_between(a: Floats, b: Floats) -> float:
    """The turn about the vertical that brings b nearest to a. Unlike yaw, fine at any pitch."""
    turn = multiply(a, conjugate(b))
    return wrap(2.0 * math.atan2(turn[3], turn[0]))


@inlinable
def from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    about_x = (math.cos(roll / 2.0), math.sin(roll / 2.0), 0.0, 0.0)
    about_y = (math.cos(pitch / 2.0), 0.0, math.sin(pitch / 2.0), 0.0)
    return yawed(multiply(about_y, about_x), yaw)


@inlinable
def to_euler(q: Floats) -> Vector:
    """Roll, pitch, yaw. Straight up or down, roll is taken as zero."""
    w, x, y, z = q[0], q[1], q[2], q[3]
    roll_sine, roll_cosine = 2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y)
    pitch_cosine = math.hypot(roll_sine, roll_cosine)
    pitch = math.atan2(2.0 * (w * y - x * z), pitch_cosine)
    if pitch_cosine < 1e-8:
        return 0.0, pitch, wrap(2.0 * math.atan2(z, w))
    yaw = math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))
    return math.atan2(roll_sine, roll_cosine), pitch, yaw


@inlinable
def body_rates(euler: Floats, euler_rates: Floats) -> Vector:
    """J₂⁻¹ of Fossen: Euler rates to body rates."""
    sin_roll, cos_roll = math.sin(euler[0]), math.cos(euler[0])
    sin_pitch, cos_pitch = math.sin(euler[1]), math.cos(euler[1])
    return (
        euler_rates[0] - sin_pitch * euler_rates[2],
        cos_roll * euler_rates[1] + sin_roll * cos_pitch * euler_rates[2],
        cos_roll * cos_pitch * euler_rates[2] - sin_roll * euler_rates[1],
    )


@inlinable
def euler_rates(euler: Floats, rates: Floats) -> Vector:
    """J₂ of Fossen: body rates to Euler rates. Kept finite at 90° of pitch."""
    sin_roll, cos_roll = math.sin(euler[0]), math.cos(euler[0])
    yaw_rate = (sin_roll * rates[1] + cos_roll * rates[2]) / max(math.cos(euler[1]), 1e-3)
    return (
        rates[0] + math.sin(euler[1]) * yaw_rate,
        cos_roll * rates[1] - sin_roll * rates[2],
        yaw_rate,
    )


@inlinable
def euler_coupling(euler: Floats, euler_rates: Floats) -> Vector:
    """d(J₂⁻¹)/dt times the Euler rates: the body acceleration when those rates are steady."""
    _, q, r = body_rates(euler, euler_rates)
    both = euler_rates[1] * euler_rates[2]
    return (
        -math.cos(euler[1]) * both,
        euler_rates[0] * r - math.sin(euler[0]) * math.sin(euler[1]) * both,
        -euler_rates[0] * q - math.cos(euler[0]) * math.sin(euler[1]) * both,
    )
