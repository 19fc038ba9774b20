"""Finds the sign of each thruster's recorded force, from how the vehicle moved."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.dives import Dive
from aismc_sim.identification.glitches import turn_rates
from aismc_sim.identification.thruster_height import matrix_at

_STEP = 0.25  # s between the poses that are compared
_FEWEST = 20  # steps
_INDEPENDENT = 1.0  # s over which the errors of neighbouring steps are alike
_HEAVIEST = 12.0  # times the starting vehicle's inertia
_QUIETEST = 0.002  # m/s or rad/s; no measured change of speed is better known
_USUAL_WASTE = 0.05  # of the thrust, which a mixer wastes as it ignores the thrust curve
_TOLD = 4.0  # the log of the odds at which a sign counts as known
_IDLE = 0.05  # of the busiest thruster's force; the sign of one that gave less does not matter


class Directions(NamedTuple):
    signs: tuple[int, ...]  # by which to multiply each thruster's force; 0 if it is not known
    untold: tuple[int, ...]  # the numbers of the thrusters that were used, but have no known sign


def likeliest_directions(dives: list[Dive], vehicle: Vehicle) -> Directions:
    """Weigh every combination of signs by how well it explains the motion of each axis.

    A sign is known if all the combinations with the other sign are far less likely than the best.
    """
    count = vehicle.thrusters.count
    signs = np.array(list(product((1, -1), repeat=count)))
    forces, motions, down = map(np.vstack, zip(*map(_resampled, dives), strict=True))
    matrix = matrix_at(vehicle.thrusters, 0.0)[:, :count]
    likelihood = _log_priors(forces, matrix, signs)
    for axis, mass in enumerate(vehicle.total_mass()):
        seen = np.isfinite(motions[:, axis]).all(axis=1) & np.isfinite(down).all(axis=1)
        if np.count_nonzero(seen) >= _FEWEST:
            gains, which = np.unique(signs * matrix[axis] / mass, axis=0, return_inverse=True)
            fits = _log_likelihoods(motions[seen, axis], forces[seen], down[seen], gains)
            likelihood += fits[which.ravel()]

    best = signs[np.argmax(likelihood)]
    odds = [likelihood.max() - likelihood[signs[:, n] != best[n]].max() for n in range(count)]
    known = np.where(np.array(odds) > _TOLD, best, 0)
    effort = np.linalg.norm(np.nan_to_num(np.vstack([dive.forces for dive in dives])), axis=0)
    untold = np.flatnonzero((known == 0) & (effort > _IDLE * effort.max())) + 1
    return Directions(tuple(known.tolist()), tuple(untold.tolist()))


def _log_priors(forces: Array, matrix: Array, signs: Array) -> Array:
    """For each row of `signs`. Neither a mixer nor a controller sets thrusters against each other.

    So the thrust that cancels out counts against the signs, as a share of all that could do so.
    """
    null, products = np.eye(matrix.shape[1]) - np.linalg.pinv(matrix) @ matrix, forces.T @ forces
    signed = signs[:, None, :] * null
    wasted = np.sum(signed @ products * signed, axis=2) / (np.abs(null) @ np.diag(products) + 1e-6)
    return -len(forces) * _STEP / _INDEPENDENT * np.mean(np.log(wasted + _USUAL_WASTE), axis=1)


def _log_likelihoods(speeds: Array, forces: Array, down: Array, gains: Array) -> Array:
    """For each row of `gains`, which holds one axis's acceleration for each thruster's newton.

    The model is Δv = b · Δt · gains @ forces − d · v + buoyancy. The damping d is not negative, and
    b is at least 1 / _HEAVIEST. So thrust that moved nothing counts against its signs.
    """
    before, after = np.clip(speeds, *np.percentile(speeds, (1, 99))).T
    buoyancy = np.column_stack([down, np.ones(len(down))])
    columns = np.column_stack([after - before, -before, 2 * _STEP * forces])
    columns -= buoyancy @ np.linalg.lstsq(buoyancy, columns, rcond=None)[0]
    _, small = np.linalg.qr(columns)  # the same sums of squares, in a few rows
    bounds = (0.0, 1 / _HEAVIEST), np.inf
    squares = [
        2 * lsq_linear(np.c_[small[:, 1], small[:, 2:] @ gain], small[:, 0], bounds, "bvls").cost
        for gain in gains
    ]
    variance = np.array(squares) / len(speeds) + _QUIETEST**2
    return -len(speeds) * _STEP / _INDEPENDENT / 2 * np.log(variance)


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
    elif dive.sensor_depth is not None and len(time) > 1:
        speeds[:, 2] = np.diff(np.interp(time, *dive.sensor_depth.T)) / np.diff(time)

    spans = np.minimum(np.diff(dive.thrust_time, prepend=dive.thrust_time[0]), 1.0)
    impulse = np.cumsum(np.nan_to_num(dive.forces) * spans[:, None], axis=0)
    at = np.column_stack([np.interp(time, dive.thrust_time, column) for column in impulse.T])
    span = time[3:] - time[:-3]
    forces = (at[2:-1] - at[:-3]) / span[:, None]
    down = np.array(unrotate(quaternion[1:-2].T, (0.0, 0.0, 1.0))).T[:, :2]
    unbroken = span < 5 * _STEP
    return forces[unbroken], np.stack([speeds[:-2], speeds[2:]], axis=2)[unbroken], down[unbroken]
