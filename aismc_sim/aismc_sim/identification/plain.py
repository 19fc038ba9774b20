"""Tests a vehicle file: Fossen's equations are run for one second on the commands alone.

This open-loop forecast is called plain, because it uses only what the file holds. It has no
turbulence, no tether and no gain for each thruster.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import Quaternion, difference, quaternion_at, turned
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import Array, Vec, put, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.measurements import LONGEST_STEP, ROLL_RATE, SURGE_SPEED, Measurements
from aismc_sim.identification.thrust import wrenches

AHEAD = 1.0  # s

_APART = 0.1  # s, the least time between the starts of two forecasts
_WORST = (np.pi / np.sqrt(3),) * 3 + (10.0,) * 3  # the error of a forecast that diverges


class PlainForecast(NamedTuple):
    """A row for each forecast. Columns are about or along the body's forward, right and down."""

    start: Array  # s on the dive's own clock
    turn: Array  # rad, the rotation vector from the attitude at the start to that measured later
    turn_error: Array  # rad, likewise from the measured attitude to the forecast one
    velocity_change: Array  # m/s, the measured change in velocity; NaN if it was not measured
    speed_error: Array  # m/s, the forecast velocity minus the measured one

    @classmethod
    def joined(cls, forecasts: "list[PlainForecast]") -> "PlainForecast":
        return cls(*(np.concatenate(column) for column in zip(*forecasts, strict=True)))

    @property
    def error(self) -> float:
        """rad, the root mean square of the angle between the forecast and the measured attitude."""
        count = len(self.turn_error)
        return float(np.sqrt(np.sum(self.turn_error**2) / count)) if count else np.nan

    def unchanged(self) -> "PlainForecast":
        """The forecast that nothing changes."""
        return self._replace(turn_error=-self.turn, speed_error=-self.velocity_change)


def plain_forecast(
    vehicle: Vehicle, data: Measurements, velocity: Array | None = None
) -> PlainForecast:
    """A forecast from every tenth of a second, each starting from the measured state.

    If the dive has no velocities, `velocity` gives estimates, with a row for each attitude sample.
    """
    time, quaternion = (each[data.channel == ROLL_RATE] for each in (data.time, data.quaternion))
    measured = SURGE_SPEED in data.channel
    if measured or velocity is None:
        velocity = data.columns(SURGE_SPEED) if measured else np.zeros((len(time), 3))
    states = np.column_stack([quaternion, velocity, data.columns(ROLL_RATE)])

    first = np.unique(np.floor(time / _APART + 1e-3), return_index=True)[1]
    last = np.rint(np.interp(time[first] + AHEAD, time, np.arange(len(time)))).astype(np.int64)
    stretch = data.stretch_at(time)
    whole = stretch[first] == stretch[last]
    whole &= np.abs(time[last] - time[first] - AHEAD) < 0.6 * data.spacing
    first, last = first[whole], last[whole]

    grid = data.grid(time, LONGEST_STEP)
    thrusters, step = vehicle.thrusters, np.searchsorted(grid, time - 1e-9)
    values = {
        "delay": thrusters.command_delay,
        "lag": max(thrusters.lag, 1e-6),
        "dead_band": thrusters.dead_band,
        "gain": 1.0,
    }
    thrust, _ = wrenches({k: np.array([v]) for k, v in values.items()}, data, grid, thrusters)
    turn, errors = _run(one_row(RigidBody.of(vehicle)), states, grid, thrust, step, first, last)
    errors = np.where(np.isfinite(errors), np.clip(errors, -10.0, 10.0), _WORST)
    known = 1.0 if measured else np.nan
    velocity_change, start = velocity[last] - velocity[first], data.start + time[first]
    return PlainForecast(start, turn, errors[:, :3], known * velocity_change, known * errors[:, 3:])


@inlinable
def _accelerations(
    body: RigidBody, q: Quaternion, v: Vec, omega: Vec, tau: Array
) -> tuple[Vec, Vec]:
    """ν̇ = M⁻¹ (τ − C(ν) ν − D(ν) ν − g(η))."""
    n_force, n_moment = model_wrench(body, q, v, omega)
    return (vec(tau) - n_force) / vec(body.mass), (vec(tau, 3) - n_moment) / vec(body.mass, 3)


@compiled
def _run(
    bodies: Sequence[RigidBody],
    states: Array,
    grid: Array,
    thrust: Array,
    step: NDArray[np.int64],
    first: NDArray[np.int64],
    last: NDArray[np.int64],
) -> tuple[Array, Array]:
    """Integrate by the midpoint rule. A row of `states` is a quaternion, velocity and rates."""
    body, turns, errors = bodies[0], np.zeros((len(first), 3)), np.zeros((len(first), 6))
    for row in range(len(first)):
        start, end = states[first[row]], states[last[row]]
        q, v, omega = quaternion_at(start, 0), vec(start, 4), vec(start, 7)
        put(turns[row], 0, difference(quaternion_at(end, 0), q))
        for at in range(step[first[row]], step[last[row]]):
            h = grid[at + 1] - grid[at]
            v_dot, omega_dot = _accelerations(body, q, v, omega, thrust[at])
            v_half, omega_half = v + v_dot * (h / 2), omega + omega_dot * (h / 2)
            q_half = turned(q, omega * (h / 2))
            v_dot, omega_dot = _accelerations(body, q_half, v_half, omega_half, thrust[at])
            q, v, omega = turned(q, omega_half * h), v + v_dot * h, omega + omega_dot * h
        put(errors[row], 0, difference(q, quaternion_at(end, 0)))
        put(errors[row], 3, v - vec(end, 4))
    return turns, errors
