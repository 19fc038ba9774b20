"""Adaptive integral sliding mode with a boundary layer. aismc_auto uses it too.

s = ė + c1 e + c2 ∫e
u = −c1 ė − c2 e − γ s − k sat(s/φ)
k̇ = k̄ |s| sgn(|s| − λ k)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.gains import Gains
from aismc_control.laws.sliding import adaptation_rate
from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, clip, vec

POSITION, ATTITUDE = 0, 3  # where each one's three axes begin among the six


@dataclass
class Surface:
    """Each array has six values: x, y and z in the tank's frame, then the three body axes."""

    c1: Array
    c2: Array
    gamma: Array
    k_max: Array
    k_bar: float
    lambda_: float
    beta: float  # the first and least k
    phi: float  # half the width of the boundary layer
    has_layer: float  # 1 or 0. Without the layer, sgn(s) takes the place of sat(s/φ)
    adapts: float  # 1 or 0. Without adaptation, k stays at β
    integral: Array  # ∫e
    s: Array
    u: Array  # m/s² or rad/s²
    k: Array


def new_surface(gains: Gains, attitude: Sequence[str], attitude_k_max: float) -> Surface:
    """`attitude` names the group of gains for each body axis. A gain that is not there is zero."""
    groups = ("position", "position", "position", *attitude)

    def six(name: str) -> Array:
        return np.array([gains.get(f"{group}.{name}", 0.0) for group in groups])

    return packed(
        Surface(
            c1=six("c1"),
            c2=six("c2"),
            gamma=six("gamma"),
            k_max=np.repeat([gains["position.k_max"], attitude_k_max], 3),
            k_bar=gains["adaptive.k_bar"],
            lambda_=gains["adaptive.lambda"],
            beta=gains["adaptive.beta"],
            phi=gains["adaptive.layer"],
            has_layer=gains.get("use.boundary_layer", True),
            adapts=gains.get("use.adaptation", True),
            integral=np.zeros(6),
            s=np.zeros(6),
            u=np.zeros(6),
            k=np.full(6, gains["adaptive.beta"]),
        )
    )


def carry_on(surface: Surface, previous: Surface) -> None:
    """Take the state of the surface that this one replaces, but not its gains."""
    surface.integral, surface.s = previous.integral, previous.s
    surface.u, surface.k = previous.u, previous.k


@inlinable
def slide(surface: Surface, axes: int, error: Vec, error_rate: Vec, dt: float, cut: bool) -> Vec:
    """u on the three `axes`. `cut` says that the last demand did not fit the thrust limit."""
    for i in range(axes, axes + 3):
        e, e_dot = error[i - axes], error_rate[i - axes]
        c1, c2, gamma, k = surface.c1[i], surface.c2[i], surface.gamma[i], surface.k[i]
        # Anti-windup: at the thrust limit, the integral may only shrink the demand.
        if not (cut and e * surface.u[i] < 0.0):
            surface.integral[i] += e * dt

        s = e_dot + c1 * e + c2 * surface.integral[i]
        sat = clip(s / surface.phi, 1.0) if surface.has_layer else np.sign(s)
        u = -c1 * e_dot - c2 * e - gamma * s - k * sat
        k_dot = adaptation_rate(k, s, surface.k_bar, surface.lambda_, surface.beta)

        k = max(min(k + k_dot * dt, surface.k_max[i]), surface.beta)
        surface.s[i], surface.u[i], surface.k[i] = s, u, k if surface.adapts else surface.beta
    return vec(surface.u, axes)
