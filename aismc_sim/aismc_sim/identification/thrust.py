"""From commands to the wrench on the hull: dead band, gain, delay and a first-order lag."""

import math

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import THRUSTER_COUNT, Geometry
from aismc_sim.identification.height import matrix_at
from aismc_sim.identification.measurements import Measurements
from aismc_sim.identification.unknowns import Values

_EDGE = 0.06  # N. The dead band's edge is a ramp this wide, so that the fit has a gradient


def wrenches(
    values: Values, data: Measurements, grid: Array, geometry: Geometry | None = None
) -> tuple[Array, Array]:
    """For each step of the grid: the mean wrench, and the mean |force| of the thrusters.

    The geometry is the Heavy's by default. A height among the values takes the place of its own.
    """
    geometry = geometry or Geometry()
    matrix = (
        matrix_at(geometry, float(values["height"][0])) if "height" in values else geometry.matrix()
    )
    arrivals, lag = data.command_time + values["delay"][0], float(values["lag"][0])
    live = np.clip((np.abs(data.forces) - values["dead_band"][0]) / _EDGE + 0.5, 0.0, 1.0)
    targets = data.forces * live * values["gain"]
    if (wait := float(values.get("start_delay", [0.0])[0])) > 0.0:
        arrivals, targets = _waiting(arrivals, targets, np.sign(data.forces) * (live > 0.5), wait)
    forces = _lagged(arrivals, targets, lag, grid)
    return forces @ matrix.T, np.abs(forces) @ np.full(THRUSTER_COUNT, 1 / geometry.count)


def _waiting(arrivals: Array, targets: Array, turning: Array, wait: float) -> tuple[Array, Array]:
    """The same commands, with no thrust for `wait` seconds after each start or reversal."""
    starts = (np.diff(turning, axis=0, prepend=0.0) != 0.0) & (turning != 0.0)
    ready = np.maximum.accumulate(np.where(starts, arrivals[:, None] + wait, -np.inf))
    times = np.union1d(arrivals, ready[starts])
    latest = np.searchsorted(arrivals, times, side="right") - 1
    return times, targets[latest] * (times[:, None] >= ready[latest])


@compiled
def _lagged(arrivals: Array, targets: Array, lag: float, grid: Array) -> Array:
    """The mean force in each step.

    It is exact, so it varies smoothly with the delay and the lag.
    """
    means, force = np.zeros((len(grid) - 1, THRUSTER_COUNT)), np.zeros(THRUSTER_COUNT)
    time, acting = min(arrivals[0], grid[0]), -1
    for step in range(-1, len(means)):  # step −1 runs from the first command to the grid's start
        end = grid[step + 1]
        while time < end:
            while acting + 1 < len(arrivals) and arrivals[acting + 1] <= time:
                acting += 1
            until = min(arrivals[acting + 1], end) if acting + 1 < len(arrivals) else end
            closed = -math.expm1((time - until) / lag)
            for thruster in range(THRUSTER_COUNT):
                target = targets[acting, thruster] if acting >= 0 else 0.0
                change = (target - force[thruster]) * closed
                force[thruster] += change
                if step >= 0:
                    impulse = target * (until - time) - lag * change
                    means[step, thruster] += impulse / (end - grid[step])
            time = until
    return means
