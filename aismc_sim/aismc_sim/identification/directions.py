"""Finds thrusters whose recorded force has the wrong sign, from how the vehicle moved."""

from itertools import product
from typing import NamedTuple

import numpy as np

from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import Geometry
from aismc_sim.identification.dives import Dive
from aismc_sim.identification.glitches import turn_rates
from aismc_sim.identification.height import matrix_at

_STEP = 0.25  # s between the poses that are compared
_PER_REVERSAL = 0.01  # a penalty, so that no thruster is reversed without evidence


class Directions(NamedTuple):
    signs: tuple[int, ...]  # by which to multiply each thruster's force
    gain: float  # how much better these signs score than the recorded ones


def likeliest_directions(dives: list[Dive], geometry: Geometry) -> Directions:
    """Score every combination of signs, and return the best.

    With the right signs, each axis speeds up along its thrust, and no thrusters cancel each other.
    """
    matrix = matrix_at(geometry, 0.0)[:, : geometry.count]
    signs = np.array(list(product((1, -1), repeat=geometry.count)))
    forces, motions, down = map(np.vstack, zip(*map(_resampled, dives), strict=True))
    forces = forces[:, : geometry.count]
    score = -_PER_REVERSAL * np.sum(signs < 0, axis=1)
    if len(forces) < 20 or not forces.any():
        return Directions(tuple(signs[0].tolist()), 0.0)

    for axis, (before, after) in enumerate(motions.transpose(1, 2, 0)):
        if (seen := np.isfinite(before + after)).sum() < 20:
            continue
        before, after = np.clip([before[seen], after[seen]], *np.percentile(after[seen], (1, 99)))
        # Remove what damping and buoyancy would explain from both the motion and the forces.
        others = np.column_stack([before, down[seen], np.ones(len(before))])
        both = np.column_stack([after, forces[seen]])
        both -= others @ np.linalg.lstsq(others, both, rcond=None)[0]
        products, weights = both.T @ both, signs * matrix[axis]
        power = np.sum(weights @ products[1:, 1:] * weights, axis=1) * products[0, 0]
        correlation = weights @ products[0, 1:] / np.sqrt(np.maximum(power, 1e-9))
        score += correlation * np.abs(correlation)

    # Penalise thrust that cancels out. It is measured as a share of the thrust that could do so.
    null, products = np.eye(geometry.count) - np.linalg.pinv(matrix) @ matrix, forces.T @ forces
    signed = signs[:, None, :] * null
    wasted = np.sum(signed @ products * signed, axis=2)
    score -= 2 * np.mean(wasted / (np.abs(null) @ np.diag(products) + 1e-6), axis=1)
    best = int(np.argmax(score))
    return Directions(tuple(signs[best].tolist()), float(score[best] - score[0]))


def _resampled(dive: Dive) -> tuple[Array, Array, Array]:
    """For each step: the mean forces, the six speeds before and after it, and which way is down."""
    whole = np.flatnonzero(np.abs(np.linalg.norm(dive.quaternion, axis=1) - 1.0) < 0.1)
    rows = whole[np.unique(dive.time[whole] // _STEP, return_index=True)[1]]
    time, quaternion = dive.time[rows], dive.quaternion[rows]
    speeds = np.full((max(len(time) - 1, 0), 6), np.nan)
    speeds[:, 3:] = turn_rates(time, quaternion)
    if dive.velocity is not None:
        speeds[:, :3] = (dive.velocity[rows][1:] + dive.velocity[rows][:-1]) / 2
    elif dive.position is not None:
        speeds[:, 2] = np.diff(dive.position[rows, -1]) / np.diff(time)
    elif dive.sensor_depth is not None:
        speeds[:, 2] = np.diff(np.interp(time, *dive.sensor_depth.T)) / np.diff(time)

    spans = np.minimum(np.diff(dive.thrust_time, prepend=dive.thrust_time[0]), 1.0)
    impulse = np.cumsum(np.nan_to_num(dive.forces) * spans[:, None], axis=0)
    at = np.column_stack([np.interp(time, dive.thrust_time, column) for column in impulse.T])
    span = time[3:] - time[:-3]
    forces = (at[2:-1] - at[:-3]) / span[:, None]
    down = np.array(unrotate(quaternion[1:-2].T, (0.0, 0.0, 1.0))).T[:, :2]
    unbroken = span < 5 * _STEP
    return forces[unbroken], np.stack([speeds[:-2], speeds[2:]], axis=2)[unbroken], down[unbroken]
