"""From commands to the wrench on the hull: dead band, gain, delay and a first-order lag."""

from collections.abc import Sequence

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import THRUSTER_COUNT, Geometry
from aismc_control.model.thrust import Commands, Timing, advance_thrust, new_commands, note_command
from aismc_control.model.vehicle import Thrusters
from aismc_sim.identification.measurements import Measurements
from aismc_sim.identification.thruster_height import matrix_at
from aismc_sim.identification.unknowns import Values

_TIMES = "delay", "lag", "start_delay"
THRUST_UNKNOWNS = (*_TIMES, "dead_band", "gain", "height")  # all that `wrenches` reads

_EDGE = 0.06  # N. The dead band's edge is a ramp this wide, so that the fit has a gradient
_NO_DEAD_BAND = Thrusters(dead_band=0.0)  # for commands that have already been through that ramp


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
    live = np.clip((np.abs(data.forces) - values["dead_band"][0]) / _EDGE + 0.5, 0.0, 1.0)
    targets = data.forces * live * values["gain"]
    T_d, T_l, T_s = (float(values.get(name, [0.0])[0]) for name in _TIMES)
    commands = one_row(new_commands(_NO_DEAD_BAND))
    forces = _mean_forces(commands, data.command_time, targets, T_d, T_l, T_s, grid)
    return forces @ matrix.T, np.abs(forces) @ np.full(THRUSTER_COUNT, 1 / geometry.count)


@compiled
def _mean_forces(
    rings: Sequence[Commands],
    sent_at: Array,
    targets: Array,
    T_d: float,
    T_l: float,
    T_s: float,
    grid: Array,
) -> Array:
    """The mean force in each step. It is exact, so it varies smoothly with the three times."""
    means, f = np.zeros((len(grid) - 1, THRUSTER_COUNT)), np.zeros(THRUSTER_COUNT)
    commands, time, sent = rings[0], min(sent_at[0] + T_d, grid[0]), 0
    for step in range(-1, len(means)):  # step −1 runs from the first command to the grid's start
        end = grid[step + 1]
        while time < end:
            while sent < len(sent_at) and sent_at[sent] + T_d <= time:
                note_command(commands, sent_at[sent], targets[sent])
                sent += 1
            until = min(sent_at[sent] + T_d, end) if sent < len(sent_at) else end
            mean = advance_thrust(commands, Timing(T_d, T_l, T_s), f, time, until)
            for i in range(THRUSTER_COUNT * (step >= 0)):
                means[step, i] += mean[i] * (until - time) / (end - grid[step])
            time = until
    return means
