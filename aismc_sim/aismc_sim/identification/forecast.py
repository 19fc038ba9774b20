"""Tests a model on held-out data, by forecasting half a second at a time from the commands."""

from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array
from aismc_sim.identification.measurements import Measurements
from aismc_sim.identification.predictor import Predictor
from aismc_sim.identification.unknowns import Values

HORIZON = 0.5  # s; much further ahead, the turbulence to come swamps any model

_TURNS = 3  # each pass hides one window in this many; the filter recovers in the others


class Forecast(NamedTuple):
    """The forecasts of one channel, such as the depth or the roll rate."""

    time: Array
    window: Array  # the window's number. Each is forecast from the measurements before it
    measured: Array
    predicted: Array
    deviation: Array  # the standard deviation that the model expects, from turbulence and noise

    @property
    def error(self) -> float:
        return float(np.sqrt(np.mean((self.measured - self.predicted) ** 2)))

    @property
    def expected_error(self) -> float:
        return float(np.sqrt(np.mean(self.deviation**2)))


def forecasts(
    predictor: Predictor, data: Measurements, values: Values, since: float
) -> dict[int, Forecast]:
    """The forecasts of each channel that has measurements after `since`."""
    window = np.floor((data.time - since) / HORIZON)
    error, variance = np.zeros((2, len(window)))
    for turn in range(_TURNS):
        hidden = (window >= 0) & (window % _TURNS == turn)
        prediction = predictor.predict(values, hidden)
        error[hidden], variance[hidden] = prediction.error[hidden], prediction.variance[hidden]
    columns = data.time, window, data.value, data.value - error, np.sqrt(variance)
    return {
        channel: Forecast(*(column[rows] for column in columns))
        for channel in np.unique(data.channel).tolist()
        if (rows := (window >= 0) & (data.channel == channel)).any()
    }
