"""A run's series as CSV, whole and unthinned, for people who make their own plots."""

from pathlib import Path

import numpy as np

from aismc_bringup.report.curves import Shown
from aismc_bringup.report.escaping import file_stem
from aismc_control._signals import signal_columns
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import AXES, THRUSTER_COUNT
from aismc_control.results.score import angles_between, euler_angles

Columns = dict[str, Array]

_FORCES = [f"force_{number}" for number in range(1, THRUSTER_COUNT + 1)]


def export_series(folder: Path, number: int, one: Shown) -> None:
    """NUMBER-LABEL.csv, a row a tick, and a file for each sensor. SI units, north-east-down."""
    stem = f"{number}-{file_stem(one.label)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for suffix, columns in {"": _ticks(one), **_samples(one)}.items():
            if len(stamps := columns.pop("stamp")):
                np.savetxt(
                    folder / f"{stem}{suffix}.csv",
                    np.column_stack([stamps - one.origin, *columns.values()]),
                    fmt=["%.6f", *["%.9g"] * len(columns)],
                    delimiter=",",
                    header=",".join(["t", *columns]),
                    comments="",
                )
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def _ticks(one: Shown) -> Columns:
    trace = one.run.trace
    columns = {"stamp": trace.time, "task_time": trace.task_time}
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
        columns |= _named([f"{name}_{axis}" for axis in AXES], values)
    columns |= _named(_FORCES, trace.forces) | {"saturated": trace.saturated}
    return columns | signal_columns(trace.signals)


def _samples(one: Shown) -> dict[str, Columns]:
    run = one.run
    attitudes = np.array([sample.quaternion for sample in run.attitude]).reshape(-1, 4)
    return {
        "-imu": _named(["stamp", "p", "q", "r"], [(s.stamp, *s.rates) for s in run.attitude])
        | _attitude("", attitudes),
        "-depth": _named(["stamp", "depth"], run.depth),
        "-camera": _named(
            ["stamp", "x", "y", "z", "variance_x", "variance_y", "variance_z"],
            [(s.stamp, *s.position, *s.variance) for s in run.camera],
        ),
        "-thrust": _named(["stamp", *_FORCES], [(c.stamp, *c.forces) for c in run.thrust]),
    }


def _pose(prefix: str, position: Array, quaternion: Array) -> Columns:
    return _named([prefix + axis for axis in AXES[:3]], position) | _attitude(prefix, quaternion)


def _attitude(prefix: str, quaternion: Array) -> Columns:
    names = [prefix + name for name in (*AXES[3:], "qw", "qx", "qy", "qz")]
    return _named(names, np.hstack([euler_angles(quaternion), quaternion]))


def _named(names: list[str], rows: Array | list) -> Columns:
    return dict(zip(names, np.array(rows, float).reshape(-1, len(names)).T, strict=True))
