"""The thruster check of releases 0.1.0 and 0.2.0 pushed to and fro with no rests."""

import numpy as np

from aismc_bringup.check.thrusters.diagnosis import Recording, response_in, sign
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle

SWING = 0.5  # s of pushing one way


def moment(recording: Recording, vehicle: Vehicle) -> Array:
    """The moment of a positive push, N m in body axes."""
    moments = response_in(recording, vehicle, lambda time: sign(time, SWING)).moments
    return np.asarray(moments.mean(axis=0))
