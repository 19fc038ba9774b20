"""Sets each axis's feedback gains, as a linear-quadratic regulator (LQR) for the learned model.

An axis has four states: the error e, its rate ė, the acceleration μ that the thrusters give, and
the acceleration u that they were last told to give. All are as they will be after the delay.

    ë = μ − b D_l ė        T_l μ̇ = u − μ

The feedback minimises Σ e² + ρ Δu², where Δu is the change of u in one tick. ρ rises with the
caution, which measures how uncertain the model is.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.kalman import relative_variance
from aismc_control.laws.auto.rotation_model import (
    INVERSE_INERTIA,
    LINEAR,
    TIMING,
    Rotation,
    timing_of,
)
from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec

_USUAL_TICK = 0.05  # s
_AVERAGED_TICKS = 20
_FIRST_ITERATIONS, _LATER_ITERATIONS = 60, 2  # of the Riccati equation, on one tick
_SQUARINGS = 7  # for the matrix exponential. It is odd, so that the last square lands in A
_INERTIA_SCALE = 0.2  # the σ/b that adds 1 to the caution
_TIMING_SCALE = 0.02  # s, the σ of T_d + T_l that adds 1 to the caution
_CALMING_TIME = 1.5  # s; caution rises at once, but falls with at least this time constant
_MOST_CAUTION = 20.0


@dataclass
class Lqr:
    effort: Array  # rad or m of error that cost as much as a change of 1 N m or N in 0.05 s
    is_cautious: float  # 1 or 0
    tick: float  # s, the mean length of the recent ticks
    caution: Array  # the factor by which uncertainty raises `effort`
    penalty: float  # the factor by which the budget of activity raises it
    X: Array  # 3×4×4, each axis's solution of the Riccati equation
    K: Array  # 3×4, each axis's gains: Δu = −K (e, ė, μ, u)
    A: Array  # 4×4, the transition of the axis in hand over one tick
    XA: Array  # this and the next hold 4×4 products, so that a tick allocates no memory
    M: Array


def new_lqr(effort: float, is_cautious: float, sharing: Array) -> Lqr:
    """For three axes, whose columns of the allocator's matrix are `sharing`.

    An axis that takes more thrust, such as one with short arms, costs more.
    """
    thrust_per_unit = np.sqrt(np.mean(sharing**2, axis=0))
    return packed(
        Lqr(
            effort=effort * np.maximum(thrust_per_unit, 0.1),
            is_cautious=is_cautious,
            tick=_USUAL_TICK,
            caution=np.ones(3),
            penalty=1.0,
            X=np.zeros((3, 4, 4)),
            K=np.zeros((3, 4)),
            A=np.zeros((4, 4)),
            XA=np.zeros((4, 4)),
            M=np.zeros((4, 4)),
        )
    )


@inlinable
def update_gains(lqr: Lqr, rotation: Rotation, dt: float) -> None:
    """The model changes slowly, so a few iterations on each tick keep the gains optimal."""
    x, P = rotation.ekf.x, rotation.ekf.P
    lqr.tick += (min(max(dt, 0.005), 0.2) - lqr.tick) / _AVERAGED_TICKS
    timing_variance = P[TIMING, TIMING] + 2 * P[TIMING, TIMING + 1] + P[TIMING + 1, TIMING + 1]
    for i in range(3):
        b, D_l, T_l = x[INVERSE_INERTIA + i], x[LINEAR + i], timing_of(x).lag
        doubt = relative_variance(rotation.ekf, INVERSE_INERTIA + i) / _INERTIA_SCALE**2
        doubt += timing_variance / _TIMING_SCALE**2
        caution = min(1.0 + lqr.is_cautious * doubt, _MOST_CAUTION)
        lqr.caution[i] = max(caution, lqr.caution[i] * math.exp(-dt / _CALMING_TIME))
        solve(lqr, i, b, D_l, T_l, _LATER_ITERATIONS)


@inlinable
def solve(lqr: Lqr, axis: int, b: float, D_l: float, T_l: float, iterations: int) -> float:
    """Bring one axis's gains nearer to those for this model and its caution. Returns ρ."""
    rho = (lqr.penalty * lqr.caution[axis] * lqr.effort[axis] / b * _USUAL_TICK / lqr.tick) ** 2
    _set_transition(lqr, b * D_l, T_l)
    for _ in range(iterations if lqr.K[axis, 0] else _FIRST_ITERATIONS):
        _riccati_step(lqr, axis, rho)
    return float(rho)


@inlinable
def gain_column(lqr: Lqr, j: int) -> Vec:
    """The gain on the state j, for each of the three axes."""
    return Vec(lqr.K[0, j], lqr.K[1, j], lqr.K[2, j])


@inlinable
def disturbance_gain(lqr: Lqr, axis: int, rho: float, z: complex, s: Array) -> complex:
    """K_d, for an acceleration d that is multiplied by z on each tick: Δu gains −Re(K_d d).

    Call it straight after `solve`. `s`, 4×2, has the real and imaginary parts of the cost's cross
    term between the states and d, which this brings one iteration nearer. E is d's effect on them.

        y = X E + z s        K_d = Bᵀ y / (ρ + Bᵀ X B)        s ← (A − B K)ᵀ y
    """
    X, A, T, y = lqr.X[axis], lqr.A, lqr.tick, lqr.XA
    for i in range(4):
        y_i = X[i, 0] * T * T / 2 + X[i, 1] * T + z * complex(s[i, 0], s[i, 1])
        y[i, 0], y[i, 1] = y_i.real, y_i.imag
    By = 0j
    for i in range(3, -1, -1):  # B is the last column of A, so Bᵀ y comes first
        Ay = 0j
        for k in range(4):
            Ay += A[k, i] * complex(y[k, 0], y[k, 1])
        By = Ay if i == 3 else By
        s_i = Ay - lqr.K[axis, i] * By
        s[i, 0], s[i, 1] = s_i.real, s_i.imag
    return complex(By * (1.0 / (rho + lqr.M[3, 3])))


@inlinable
def _set_transition(lqr: Lqr, damping: float, T_l: float) -> None:
    """Set A for (e, ė, μ, u). The transition over a very short step is squared up to one tick."""
    h, A, squared = lqr.tick / 2**_SQUARINGS, lqr.M, lqr.A
    for i in range(4):
        for j in range(4):
            A[i, j] = 0.0
    A[0, 0], A[0, 1] = 1.0, h
    A[1, 1], A[1, 2] = math.exp(-damping * h), h
    A[2, 2], A[2, 3] = 1.0 - h / T_l, h / T_l
    A[3, 3] = 1.0
    for _ in range(_SQUARINGS):
        _multiply(A, A, squared)
        A, squared = squared, A


@inlinable
def _riccati_step(lqr: Lqr, axis: int, rho: float) -> None:
    """K = Bᵀ X A / (ρ + Bᵀ X B), and X ← Q + Aᵀ X A − Aᵀ X B K, where Q weighs e alone.

    Δu adds to the last state, so B is the last column of A, and M = Aᵀ X A holds all the products.
    """
    X, K, A, XA, M = lqr.X[axis], lqr.K[axis], lqr.A, lqr.XA, lqr.M
    _multiply(X, A, XA)
    for i in range(4):
        for j in range(i + 1):
            M[i, j] = 0.0
            for k in range(4):
                M[i, j] += A[k, i] * XA[k, j]
    for i in range(4):
        K[i] = M[3, i] / (rho + M[3, 3])
        for j in range(i + 1):
            X[i, j] = X[j, i] = M[i, j] - K[i] * M[3, j]
    X[0, 0] += 1.0


@inlinable
def _multiply(A: Array, B: Array, AB: Array) -> None:
    """For 4×4 matrices, which are too small to be worth a call to BLAS."""
    for i in range(4):
        a0, a1, a2, a3 = A[i, 0], A[i, 1], A[i, 2], A[i, 3]
        for j in range(4):
            AB[i, j] = a0 * B[0, j] + a1 * B[1, j] + a2 * B[2, j] + a3 * B[3, j]
