"""How the water moves: a current, and the waves that it carries along. All is north-east-down.

The current U(t) is the same everywhere, and has carried the water a distance X(t). Each wave
follows linear (Airy) theory for water of depth h. With the amplitude a and the direction d:

    θ = ω t − k d·(p − X) + φ                  the surface is a cos θ above its mean
    u = a ω (C cos θ d + S sin θ e_z)          C = cosh k(h − z) / sinh kh, and S has sinh on top
    pressure / ρ g = z + a C tanh kh cos θ
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, dot, vec
from aismc_sim.tanks.water import MOST_ROWS, Water


@dataclass
class Flow:
    """Every array has MOST_ROWS rows, so that one compiled kernel serves all tanks."""

    moves: float  # 0 for still water, which needs no sums
    depth: float  # h, m
    current: Floats  # m/s, at the start
    head_start: float  # s by which the water's time leads the simulator's
    change_count: float
    start: Array  # s, of each change
    duration: Array  # s
    change: Array  # m/s that it adds
    wave_count: float
    amplitude: Array  # a, m, of each wave
    frequency: Array  # ω, rad/s
    number: Array  # k, rad/m
    direction: Array  # d, a level unit vector
    phase: Array  # φ, rad

    @staticmethod
    def of(water: Water, depth: float) -> "Flow":
        changes, waves = water.changes, water.waves
        currents = np.array([water.current, *(change.current for change in changes)])
        directions = [(math.cos(wave.direction), math.sin(wave.direction), 0.0) for wave in waves]
        return packed(
            Flow(
                moves=bool(currents.any() or waves),
                depth=depth,
                current=water.current,
                head_start=water.head_start,
                change_count=len(changes),
                start=_padded([change.at for change in changes]),
                duration=_padded([change.duration for change in changes]),
                change=_padded(np.diff(currents, axis=0), 3),
                wave_count=len(waves),
                amplitude=_padded([wave.height / 2 for wave in waves]),
                frequency=_padded([2 * math.pi / wave.period for wave in waves]),
                number=_padded([wave.number(depth) for wave in waves]),
                direction=_padded(directions, 3),
                phase=_padded([wave.phase for wave in waves]),
            )
        )


@inlinable
def flow_at(flow: Flow, p: Vec, t: float) -> tuple[Vec, Vec]:
    """The velocity, m/s, and the acceleration, m/s², of the water that is at p."""
    t += flow.head_start
    X, U, U_dot = _current(flow, t)
    u = du_dt = du_dx = du_dy = du_dz = Vec(0.0, 0.0, 0.0)
    e_z = Vec(0.0, 0.0, 1.0)
    for i in range(int(flow.wave_count)):
        a, omega, k = flow.amplitude[i], flow.frequency[i], flow.number[i]
        d = vec(flow.direction[i])
        theta, C, S = _wave(flow, i, p, X, t)
        cos, sin = math.cos(theta), math.sin(theta)
        du_dtheta = a * omega * (S * cos * e_z - C * sin * d)
        u = u + a * omega * (C * cos * d + S * sin * e_z)
        du_dt = du_dt + omega * du_dtheta
        du_dx, du_dy = du_dx - k * d.x * du_dtheta, du_dy - k * d.y * du_dtheta
        du_dz = du_dz - a * omega * k * (S * cos * d + C * sin * e_z)
    # (u·∇) u is small, but without it a neutral vehicle would sink through the water.
    return U + u, U_dot + du_dt + u.x * du_dx + u.y * du_dy + u.z * du_dz


@inlinable
def wave_head(flow: Flow, p: Vec, t: float) -> float:
    """What the waves add to the pressure at p, in m of this water."""
    t += flow.head_start
    X, head = _current(flow, t)[0], 0.0
    for i in range(int(flow.wave_count)):
        theta, C, _ = _wave(flow, i, p, X, t)
        head += flow.amplitude[i] * C * math.tanh(flow.number[i] * flow.depth) * math.cos(theta)
    return head


@inlinable
def _current(flow: Flow, t: float) -> tuple[Vec, Vec, Vec]:
    """X, U and U̇."""
    U = vec(flow.current)
    X, U_dot = t * U, Vec(0.0, 0.0, 0.0)
    for i in range(int(flow.change_count)):
        since, rate = max(t - flow.start[i], 0.0), vec(flow.change[i]) / flow.duration[i]
        ramp = min(since, flow.duration[i])
        X, U = X + ramp * (since - ramp / 2) * rate, U + ramp * rate
        if 0.0 < since < flow.duration[i]:
            U_dot = U_dot + rate
    return X, U, U_dot


@inlinable
def _wave(flow: Flow, i: int, p: Vec, X: Vec, t: float) -> tuple[float, float, float]:
    """θ, C and S. They are written with exponentials, as cosh overflows in deep water."""
    k, h = flow.number[i], flow.depth
    theta = flow.frequency[i] * t - k * dot(vec(flow.direction[i]), p - X) + flow.phase[i]
    z = min(max(p.z, 0.0), h)
    direct, mirrored, scale = math.exp(-k * z), math.exp(k * (z - 2 * h)), -math.expm1(-2 * k * h)
    return theta, (direct + mirrored) / scale, (direct - mirrored) / scale


def _padded(rows: Floats, *width: int) -> Array:
    padded = np.zeros((MOST_ROWS, *width))
    padded[: len(rows)] = np.reshape(rows, (-1, *width))
    return padded
