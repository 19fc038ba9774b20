"""The model's and the Euler laws' functions of release 0.1.0, with their old arguments."""

from collections.abc import Mapping, Sequence
from typing import Any

from aismc_control._released.jit import record
from aismc_control.laws.euler import six
from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import Array, Floats, Vector, vec, vector_at
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import Body


def gains_record(gains: Mapping[str, float], names: Sequence[str]) -> Any:
    return record(**{name: six(gains, name) for name in names})


def body_record(body: Body) -> Any:
    return one_row(RigidBody.of(body))


@inlinable
def resistance(
    body: RigidBody, quaternion: Floats, velocity: Floats, rates: Floats
) -> tuple[Vector, Vector]:
    force, moment = model_wrench(body, quaternion, vec(velocity), vec(rates))
    return vector_at(force, 0), vector_at(moment, 0)


def thruster_matrix() -> Array:
    """The default Heavy's matrix. A vehicle's own is `vehicle.thrusters.matrix()`."""
    return Geometry().matrix()
