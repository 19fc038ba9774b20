"""A trace as named columns: the same in the CSV series, the .mat files and a DataFrame."""

import numpy as np

from aismc_control.maths.rotation_arrays import angles_between, euler_angles
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import AXES, THRUSTER_COUNT
from aismc_control.results.trace import Trace
from aismc_control.signals import signal_columns

Columns = dict[str, Array]

FORCES = [f"force_{number}" for number in range(1, THRUSTER_COUNT + 1)]


def tick_columns(trace: Trace) -> Columns:
    """One row for each tick, in SI units and the north-east-down frame."""
    columns = {"task_time": trace.task_time}
    columns |= _pose("reference_", trace.reference_position, trace.reference_quaternion)
    columns |= _pose("estimate_", trace.position, trace.quaternion)
    if trace.true_position is not None and trace.true_quaternion is not None:
        columns |= _pose("true_", trace.true_position, trace.true_quaternion)
    columns["angle_error"] = angles_between(trace.scored_pose()[1], trace.reference_quaternion)
    for name, values in (
        ("s", trace.sliding),
        ("k", trace.adaptive_gain),
        ("wrench", trace.wrench),
    ):
        columns |= named([f"{name}_{axis}" for axis in AXES], values)
    columns |= named(FORCES, trace.forces) | {"saturated": trace.saturated}
    return columns | signal_columns(trace.signals)


def attitude_columns(prefix: str, quaternion: Array) -> Columns:
    names = [prefix + name for name in (*AXES[3:], "qw", "qx", "qy", "qz")]
    return named(names, np.hstack([euler_angles(quaternion), quaternion]))


def named(names: list[str], rows: Array | list) -> Columns:
    return dict(zip(names, np.array(rows, float).reshape(-1, len(names)).T, strict=True))


def _pose(prefix: str, position: Array, quaternion: Array) -> Columns:
    columns = named([prefix + axis for axis in AXES[:3]], position)
    return columns | attitude_columns(prefix, quaternion)
