"""Predicts each measurement from a model, the commands and the earlier measurements.

In closed loop the thrust reacts to the turbulence, so regressing acceleration on thrust is biased.
Here the turbulence is a state of an extended Kalman filter (see kalman.py). What the filter fails
to predict is new, and so is independent of the commands before it. This is Ljung's direct
prediction-error method.

A smoothed sample already holds some of the samples to come, so predicting the next one would fit
the smoothing and not the vehicle. On such data the filter is corrected only once a second, and
predicts all the samples in between.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.state import one_row
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_sim.identification.kalman import new_filter, run_filter
from aismc_sim.identification.measurements import LONGEST_STEP, ROLL_RATE, Measurements
from aismc_sim.identification.thrust import THRUST_UNKNOWNS, wrenches
from aismc_sim.identification.unknowns import Values

WILD = 3.5  # standard deviations, beyond which a measurement counts for less and less
HORIZON = 1.0  # s between corrections, on smoothed data

_SAME_TIME = 1e-6  # s


class Prediction(NamedTuple):
    """For each row of the measurements."""

    error: Array  # measured less predicted
    variance: Array  # that the model expects of it
    velocity: Array  # m/s or rad/s in body axes, on the axis of that row's channel


class Predictor:
    def __init__(self, data: Measurements, vehicle: Vehicle) -> None:
        self._data, self._vehicle = data, vehicle
        times = data.time[np.diff(data.time, prepend=-1.0) > _SAME_TIME]
        self._grid = data.grid(times, LONGEST_STEP)
        self._steps = np.searchsorted(self._grid, data.time, side="right").astype(np.int64) - 1
        self._restart = np.diff(data.stretch_at(data.time), prepend=-1) > 0
        self._last_thrust: tuple[object, tuple[Array, Array]] | None = None
        self._blind = np.zeros(len(data.time), bool)
        if data.smoothed:
            begun = np.maximum.accumulate(np.where(self._restart, data.time, -np.inf))
            window = np.column_stack([begun, (data.time - begun + 1e-3) // HORIZON, data.channel])
            self._blind[:] = True
            self._blind[np.unique(window, axis=0, return_index=True)[1]] = False

    def predict(self, values: Values, hidden: NDArray[np.bool_] | None = None) -> Prediction:
        """Rows that are `hidden` are predicted, but the filter does not learn from them."""
        return Prediction(*self._filtered(values, self._blind if hidden is None else hidden)[:3])

    def velocities(self, values: Values) -> Array:
        """The filter's estimate of u, v and w, at each attitude sample."""
        every = np.zeros(len(self._blind), bool)
        return self._filtered(values, every)[3][self._data.channel == ROLL_RATE]

    def _filtered(self, values: Values, hidden: NDArray[np.bool_]) -> tuple[Array, ...]:
        data = self._data
        # A large error after a second without correction is the model's, and not an outlier.
        ekf = new_filter(self._vehicle, values, outlier=math.inf if data.smoothed else WILD)
        rows = self._steps, data.channel, data.value, data.quaternion, hidden, self._restart
        thrust, effort = self._thrust(values)
        return run_filter(one_row(ekf), self._grid, thrust, effort, *rows)

    def _thrust(self, values: Values) -> tuple[Array, Array]:
        """A fit changes one unknown at a time, and most of them leave the thrust as it was."""
        key = [list(values.get(name, ())) for name in THRUST_UNKNOWNS]
        if self._last_thrust is None or key != self._last_thrust[0]:
            thrust = wrenches(values, self._data, self._grid, self._vehicle.thrusters)
            self._last_thrust = key, thrust
        return self._last_thrust[1]
