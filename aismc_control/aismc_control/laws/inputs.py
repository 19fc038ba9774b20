"""What a compiled law is given on each tick, under the symbols of docs/controllers.md.

numba is slow to take many tuples from Python. So `write_inputs` puts all the numbers into one
array, and inside the kernel `read_inputs` gives them their names back.
"""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aismc_control.allocation.allocator import Allocation
from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at
from aismc_control.maths.vector import Array, Vec, vec
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.tasks.reference import Reference


class Motion(NamedTuple):
    """A body's pose, velocity and acceleration at one moment."""

    p: Vec  # m, position in the tank's frame
    q: Quaternion  # attitude, body to tank
    v: Vec  # m/s, in the tank's frame
    omega: Vec  # rad/s, in the body's own axes
    a: Vec  # m/s², in the tank's frame
    alpha: Vec  # rad/s², in the body's own axes


class Inputs(NamedTuple):
    dt: float  # s since the last tick
    now: float  # s
    rates_stamp: float  # s, when the gyro measured `estimate.omega`
    estimate: Motion  # its accelerations are not estimated, and are zero
    reference: Motion
    forces: Array  # N, that the last tick sent to each thruster
    force: Vec  # N, that those forces add up to
    moment: Vec  # N m, likewise
    force_cut: bool  # the force that the last tick asked for did not fit the thrust limit
    moment_cut: bool


# Where each part begins in the array, after the three times and the two flags.
_REFERENCE = 5
_ESTIMATE = _REFERENCE + 19
_FORCES = _ESTIMATE + 13
_WRENCH = _FORCES + THRUSTER_COUNT
_SIZE = _WRENCH + 6
_pack_into: Callable[..., None] = struct.Struct(f"{_SIZE}d").pack_into


def new_inputs() -> Array:
    return np.zeros(_SIZE)


def write_inputs(
    values: Array, estimate: Estimate, reference: Reference, applied: Allocation, dt: float
) -> None:
    now, p, q, v, omega, stamp = estimate
    p_r, q_r, v_r, omega_r, a_r, alpha_r, _ = reference
    forces, wrench, force_cut, moment_cut = applied
    # fmt: off
    _pack_into(
        values, 0, dt, now, stamp, force_cut, moment_cut,
        *p_r, *q_r, *v_r, *omega_r, *a_r, *alpha_r,
        *p, *q, *v, *omega,
        *forces, *wrench,
    )
    # fmt: on


@inlinable
def read_inputs(values: Array) -> Inputs:
    zero = Vec(0.0, 0.0, 0.0)
    a_r, alpha_r = vec(values, _REFERENCE + 13), vec(values, _REFERENCE + 16)
    return Inputs(
        dt=values[0],
        now=values[1],
        rates_stamp=values[2],
        estimate=_motion_at(values, _ESTIMATE, zero, zero),
        reference=_motion_at(values, _REFERENCE, a_r, alpha_r),
        forces=values[_FORCES:_WRENCH],
        force=vec(values, _WRENCH),
        moment=vec(values, _WRENCH + 3),
        force_cut=values[3] != 0.0,
        moment_cut=values[4] != 0.0,
    )


@inlinable
def _motion_at(values: Array, start: int, a: Vec, alpha: Vec) -> Motion:
    p, q = vec(values, start), quaternion_at(values, start + 3)
    return Motion(p, q, vec(values, start + 7), vec(values, start + 10), a, alpha)
