"""Exports a run's time series in full, as CSV and .mat, for people who make their own plots."""

from pathlib import Path
from typing import Any

import numpy as np

from aismc_bringup.report.curves import Shown
from aismc_bringup.report.escaping import file_stem
from aismc_control.files.text import writing_to
from aismc_control.results.columns import FORCES, attitude_columns, named, tick_columns
from aismc_control.results.columns import Columns as Columns


def export_series(folder: Path, number: int, one: Shown) -> None:
    """Write NUMBER-LABEL.csv, with a row for each tick, and a CSV file for each sensor.

    NUMBER-LABEL.mat has the same data: each column of the ticks as a variable, and each sensor as a
    struct. Units are SI, and frames are north-east-down.
    """
    from scipy.io import savemat

    stem, trace = f"{number}-{file_stem(one.label)}", one.run.trace
    variables: dict[str, Any] = {}
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for topic, columns in (
            {"": {"t": trace.time} | tick_columns(trace)} | _samples(one)
        ).items():
            if len(columns["t"]):
                columns["t"] = columns["t"] - one.origin
                _write_csv(folder / f"{stem}{'-' * bool(topic)}{topic}.csv", columns)
                variables |= {topic: columns} if topic else columns
        savemat(folder / f"{stem}.mat", variables, oned_as="column", do_compression=True)


def _write_csv(path: Path, columns: Columns) -> None:
    table, formats = np.column_stack(list(columns.values())), ["%.9g"] * (len(columns) - 1)
    np.savetxt(path, table, ["%.6f", *formats], ",", header=",".join(columns), comments="")


def _samples(one: Shown) -> dict[str, Columns]:
    run = one.run
    attitudes = np.array([sample.quaternion for sample in run.attitude]).reshape(-1, 4)
    return {
        "imu": named(["t", "p", "q", "r"], [(s.stamp, *s.rates) for s in run.attitude])
        | attitude_columns("", attitudes),
        "depth": named(["t", "depth"], run.true_depths()),
        "camera": named(
            ["t", "x", "y", "z", "variance_x", "variance_y", "variance_z"],
            [(s.stamp, *s.position, *s.variance) for s in run.camera],
        ),
        "thrust": named(["t", *FORCES], [(c.stamp, *c.forces) for c in run.thrust]),
    }
