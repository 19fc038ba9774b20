"""The estimator's functions of release 0.1.0, with their old arguments."""

from typing import Any

from aismc_control.estimator.attitude import new_attitude_filter, use_autopilot, use_camera_heading
from aismc_control.estimator.position import new_position_filter
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import Quaternion
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import Vector, vec
from aismc_control.model.vehicle import Vehicle


def attitude_filter(settings: EstimatorSettings) -> Any:
    return one_row(new_attitude_filter(settings))


@compiled
def use_attitude(states: Any, stamp: float, measured: Quaternion, rates: Vector) -> None:
    use_autopilot(states[0], stamp, measured, vec(rates))


@compiled
def use_heading(states: Any, stamp: float, seen: Quaternion, variance: float) -> None:
    use_camera_heading(states[0], stamp, seen, variance)


def position_filter(settings: EstimatorSettings, vehicle: Vehicle) -> Any:
    return one_row(new_position_filter(settings, vehicle))
