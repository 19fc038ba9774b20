"""Sets each axis's feedback from what has been learned, and from how sure that is.

An axis has four states: the error e, its rate ė, the acceleration μ that the thrusters give, and
the acceleration u that they were last told to give. All are as they will be after the delay.

    ë = μ − b D ė        T μ̇ = u − μ

The feedback is the one that minimises Σ e² + ρ Δu², where Δu is the change of u in one tick.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws._auto.belief import relative_variance
from aismc_control.laws._auto.rotation import LINEAR, RESPONSE, TIMING, Rotation, timing_of
from aismc_control.laws.gains import Gains
from aismc_control.maths._state import packed
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array

_USUAL_TICK = 0.05  # s
_TICK_MEMORY = 20  # ticks over which their length is averaged
_FIRST_ITERATIONS = 60
_HALVINGS = 7  # of a tick, for the matrix exponential
_SURE_RESPONSE = 0.2  # relative deviation of b that adds 1 to the caution
_SURE_TIMING = 0.02  # s, likewise for delay plus lag
_CALMING_TIME = 1.5  # s; caution rises at once, but falls no faster than this
_MOST_CAUTION = 20.0


@dataclass
class Design:
    effort: Array  # rad of error that cost as much as a change of 1 N m in a tick of 0.05 s
    is_cautious: float  # 1 or 0
    tick: float  # s
    caution: Array  # the factor by which doubt raises `effort`
    cost: Array  # 3×4×4, each axis's solution of the Riccati equation
    K: Array  # 3×4, each axis's gains: Δu = −K (e, ė, μ, u)


def new_design(gains: Gains, sharing: Array) -> Design:
    """`sharing` is the allocator's. An axis with short arms takes more thrust, so it costs more."""
    thrust_per_moment = np.sqrt(np.mean(sharing[:, 3:] ** 2, axis=0))
    return packed(
        Design(
            effort=gains["attitude.effort"] * np.maximum(thrust_per_moment, 0.1),
            is_cautious=gains["use.caution"],
            tick=_USUAL_TICK,
            caution=np.ones(3),
            cost=np.zeros((3, 4, 4)),
            K=np.zeros((3, 4)),
        )
    )


@inlinable
def _transition(damping: float, T: float, tick: float) -> Array:
    """Of (e, ė, μ, u) over one tick."""
    h, A = tick / 2**_HALVINGS, np.zeros((4, 4))
    A[0, 0], A[0, 1] = 1.0, h
    A[1, 1], A[1, 2] = math.exp(-damping * h), h
    A[2, 2], A[2, 3] = 1.0 - h / T, h / T
    A[3, 3] = 1.0
    for _ in range(_HALVINGS):
        A = A @ A
    return A


@inlinable
def _riccati_step(cost: Array, K: Array, A: Array, rho: float) -> None:
    """One step of value iteration. Δu adds to the last state, so B is the last column of A."""
    M = A.T @ (cost @ A)
    for i in range(4):
        K[i] = M[3, i] / (rho + M[3, 3])
        for j in range(i + 1):
            cost[i, j] = cost[j, i] = M[i, j] - K[i] * M[3, j]
    cost[0, 0] += 1.0


@inlinable
def redesign(design: Design, rotation: Rotation, dt: float) -> None:
    """The belief moves slowly, so a few iterations a tick keep the gains at their optimum."""
    x, P = rotation.belief.x, rotation.belief.P
    design.tick += (min(max(dt, 0.005), 0.2) - design.tick) / _TICK_MEMORY
    timing_variance = P[TIMING, TIMING] + 2 * P[TIMING, TIMING + 1] + P[TIMING + 1, TIMING + 1]
    for i in range(3):
        b = x[RESPONSE + i]
        doubt = relative_variance(rotation.belief, RESPONSE + i) / _SURE_RESPONSE**2
        doubt += timing_variance / _SURE_TIMING**2
        caution = min(1.0 + design.is_cautious * doubt, _MOST_CAUTION)
        design.caution[i] = max(caution, design.caution[i] * math.exp(-dt / _CALMING_TIME))
        rho = (design.caution[i] * design.effort[i] / b * _USUAL_TICK / design.tick) ** 2
        A = _transition(b * x[LINEAR + i], timing_of(x).lag, design.tick)
        for _ in range(2 if design.K[i, 0] else _FIRST_ITERATIONS):
            _riccati_step(design.cost[i], design.K[i], A, rho)
