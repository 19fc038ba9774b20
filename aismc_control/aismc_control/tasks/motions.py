"""The motion that each kind of segment stands for, with exact derivatives."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from aismc_control.maths.rotation import to_euler, wrap
from aismc_control.maths.vector import ZERO, Vector
from aismc_control.tasks.reference import Reference, from_axes, glide, smooth_step
from aismc_control.tasks.spec import Segment

Axes = tuple[float, ...]  # x, y, z, roll, pitch, yaw
Motion = Callable[[float], Reference]
# A curve in the plane, as x + iy in m, and its first three derivatives by the angle θ.
Curve = Callable[[float], tuple[complex, complex, complex, complex]]

TIME_SLACK = 1e-6  # s; a tick this little before a step counts as after it, despite rounding
_STILL: Axes = (0.0,) * 6


def at_rest(pose: Axes) -> Reference:
    return from_axes(pose, _STILL, _STILL)


def segment_motion(segment: Segment, pose: Axes, index: int) -> tuple[Motion, Axes]:
    """The motion from `pose`, and the pose that it ends in."""
    start, duration, period = at_rest(pose), segment.duration, segment.period or math.inf
    if segment.kind == "ramp":
        change = tuple(b - a for a, b in zip(pose, segment.over(pose), strict=True))
        return lambda t: _along(pose, change, smooth_step(t, duration)), segment.over(pose)
    if segment.kind == "sine":
        return _sine(segment, pose, 2 * math.pi / period)
    if segment.kind == "chirp":
        return _chirp(segment, pose)
    if segment.kind in ("circle", "helix"):
        return _path(segment, pose, _circle(segment, pose))
    if segment.kind == "eight":
        return _path(segment, pose, _eight(segment, pose))
    if segment.kind == "turn":
        turn = segment.rotation_vector()
        angles = to_euler(glide(start, ZERO, turn, duration, duration).quaternion)
        return lambda t: glide(start, ZERO, turn, t, duration), (*pose[:3], *angles)
    if segment.kind == "shake":
        shakes = _shakes(segment, period, index)
        return lambda t: start._replace(shake=shakes[int((t + TIME_SLACK) / period)]), pose
    target = at_rest(segment.over(pose))
    return lambda _: target, segment.over(pose)


def _along(pose: Axes, change: Axes, profile: Vector) -> Reference:
    """The reference at pose + s · change, where `profile` is s and its first two derivatives.

    The six axes are written out, because loops over them are slow, and this runs on every tick.
    """
    s, v, a = profile
    x, y, z, roll, pitch, yaw = pose
    dx, dy, dz, dr, dp, dh = change  # the last three are roll, pitch and heading
    return from_axes(
        (x + s * dx, y + s * dy, z + s * dz, roll + s * dr, pitch + s * dp, yaw + s * dh),
        (v * dx, v * dy, v * dz, v * dr, v * dp, v * dh),
        (a * dx, a * dy, a * dz, a * dr, a * dp, a * dh),
    )


def _sine(segment: Segment, pose: Axes, omega: float) -> tuple[Motion, Axes]:
    amplitude = segment.over(_STILL)

    def motion(t: float) -> Reference:
        s = math.sin(omega * t)
        return _along(pose, amplitude, (s, omega * math.cos(omega * t), -(omega**2) * s))

    end = math.sin(omega * segment.duration)
    return motion, tuple(a + end * b for a, b in zip(pose, amplitude, strict=True))


def _chirp(segment: Segment, pose: Axes) -> tuple[Motion, Axes]:
    """e(t) sin φ(t). The frequency φ̇ changes at a steady rate, and e fades it in and out."""
    amplitude, duration, ease = segment.over(_STILL), segment.duration, segment.ease_time
    first, last = (
        2 * math.pi / (one or math.inf) for one in (segment.period, segment.final_period)
    )
    sweep = (last - first) / duration  # rad/s²

    def profile(t: float) -> Vector:
        e, e_dot, e_ddot = _envelope(t, duration, ease)
        phase, omega = (first + sweep * t / 2) * t, first + sweep * t
        s = math.sin(phase)
        s_dot, s_ddot = omega * math.cos(phase), sweep * math.cos(phase) - omega**2 * s
        return e * s, e_dot * s + e * s_dot, e_ddot * s + 2 * e_dot * s_dot + e * s_ddot

    end = tuple(a + profile(duration)[0] * b for a, b in zip(pose, amplitude, strict=True))
    return lambda t: _along(pose, amplitude, profile(t)), end


def _envelope(t: float, duration: float, ease: float) -> Vector:
    """Rises smoothly from 0 to 1 in `ease`, and falls likewise at the end. With derivatives."""
    if not ease:
        return 1.0, 0.0, 0.0
    e, e_dot, e_ddot = smooth_step(min(t, duration - t), ease)
    return e, math.copysign(e_dot, duration / 2 - t), e_ddot


def _progress(t: float, duration: float, ease: float) -> Vector:
    """From 0 to 1, at a speed that follows `_envelope`. With its first two derivatives."""

    def run_up(time: float) -> float:
        u = min(max(time / ease, 0.0), 1.0) if ease else 0.0
        return ease * u**4 * (2.5 - 3.0 * u + u * u) + max(time - ease, 0.0)

    cruise, (e, e_dot, _) = duration - ease, _envelope(t, duration, ease)
    covered = run_up(t) if t < duration / 2 else cruise - run_up(duration - t)
    return covered / cruise, e / cruise, e_dot / cruise


def _circle(segment: Segment, pose: Axes) -> Curve:
    here = complex(*pose[:2])
    centre = complex(*segment.centre) if segment.centre else here - (segment.radius or 0.0)
    if here == centre:
        raise ValueError("it starts at its own centre; move away first, or give a radius instead")

    def curve(theta: float) -> tuple[complex, complex, complex, complex]:
        arm = (here - centre) * cmath.exp(1j * theta)
        return centre + arm, 1j * arm, -arm, -1j * arm

    return curve


def _eight(segment: Segment, pose: Axes) -> Curve:
    """Gerono's lemniscate, which crosses itself at the pose and lies along its longer axis."""
    x, y = (segment.radius, segment.radius / 2) if segment.radius else segment.over(_STILL)[:2]
    a, b = (x, 1j * y) if abs(x) >= abs(y) else (1j * y, x)

    def curve(theta: float) -> tuple[complex, complex, complex, complex]:
        s1, c1, s2, c2 = (f(k * theta) for k in (1, 2) for f in (math.sin, math.cos))
        place = complex(*pose[:2]) + a * s1 + b * s2
        return place, a * c1 + 2 * b * c2, -a * s1 - 4 * b * s2, -a * c1 - 8 * b * c2

    return curve


def _path(segment: Segment, pose: Axes, curve: Curve) -> tuple[Motion, Axes]:
    """Along a curve p(θ). The heading ψ of one that faces ahead is the angle of its tangent."""
    duration, ease = segment.duration, segment.ease_time
    laps = (duration - ease) / segment.period if segment.period else segment.laps or 1.0
    angle = 2 * math.pi * laps * (-1.0 if segment.reverse else 1.0)
    _, _, depth, roll, pitch, yaw = pose
    descent = segment.over(pose)[2] - depth
    askew = wrap(yaw - cmath.phase(angle * curve(0.0)[1]))  # rad, turned away as it speeds up

    def axes(t: float) -> tuple[Axes, Axes, Axes]:
        s, s_dot, s_ddot = _progress(t, duration, ease)
        theta_dot, theta_ddot = angle * s_dot, angle * s_ddot
        p, p1, p2, p3 = curve(angle * s)
        v, a = p1 * theta_dot, p2 * theta_dot**2 + p1 * theta_ddot
        psi, psi_dot, psi_ddot = yaw, 0.0, 0.0
        if segment.face:
            psi1, psi2 = (p2 / p1).imag, (p3 / p1 - (p2 / p1) ** 2).imag
            e, e_dot, e_ddot = smooth_step(t, ease) if ease else (1.0, 0.0, 0.0)
            psi = cmath.phase(angle * p1) + askew * (1.0 - e)
            psi_dot = psi1 * theta_dot - askew * e_dot
            psi_ddot = psi2 * theta_dot**2 + psi1 * theta_ddot - askew * e_ddot
        return (
            (p.real, p.imag, depth + descent * s, roll, pitch, psi),
            (v.real, v.imag, descent * s_dot, 0.0, 0.0, psi_dot),
            (a.real, a.imag, descent * s_ddot, 0.0, 0.0, psi_ddot),
        )

    *end, heading = axes(duration)[0]
    # So that a ramp back to the heading from before the path goes the short way.
    return lambda t: from_axes(*axes(t)), (*end, yaw + wrap(heading - yaw))


def _shakes(segment: Segment, period: float, seed: int) -> list[tuple[float, ...]]:
    """Wrenches with random signs. Each is followed by its opposite, so there is no net push."""
    pairs = int(segment.duration / period) // 2 + 2
    signs = np.where(np.random.default_rng(seed).random((pairs, 1, 6)) < 0.5, -1.0, 1.0)
    wrenches = np.hstack([signs, -signs]) * (*(segment.force or ZERO), *(segment.moment or ZERO))
    return [tuple(row) for row in wrenches.reshape(-1, 6).tolist()]
