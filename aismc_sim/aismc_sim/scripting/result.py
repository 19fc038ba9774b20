"""What `simulate` and `load` return: a flight's scores, arrays, table and plots."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.rotation import wrap
from aismc_control.maths.rotation_arrays import angles_between, euler_angles
from aismc_control.maths.vector import Array
from aismc_control.pipeline.failures import TRACEBACK, stop_lines
from aismc_control.results.columns import Columns, tick_columns
from aismc_control.results.records import Event
from aismc_control.results.trace import Trace


class Result:
    """The arrays have a row for each tick that was scored. SI units, north-east-down.

    summary     the scores, as in summary.json
    t           s from the task's start
    position, euler, quaternion
                the truth where there is one, else the estimate
    estimate_position, estimate_euler, estimate_quaternion
    reference_position, reference_euler, reference_quaternion
    error       x, y, z, roll, pitch and yaw minus their references, with the angles wrapped
    angle_error the angle between the vehicle and its reference
    wrench      what the law asked for, and `forces` what each thruster was told
    saturated   whether the thrusters could not give that wrench
    sliding, adaptive_gain
                the law's s and k
    signals     what the law recorded, by name
    trace       the whole flight, with the approach and the levelling out
    events, provenance
    """

    def __init__(
        self, summary: dict[str, Any], trace: Trace, events: list[Event], provenance: dict[str, Any]
    ) -> None:
        self.summary, self.trace, self.events, self.provenance = summary, trace, events, provenance
        rows = trace.first_task()
        self.t: Array = rows.task_time
        if len(rows.time) == 0:  # no task was reached, so show the whole flight instead
            rows, self.t = trace, trace.time - trace.time[:1].sum()
        self._rows = rows
        self.position, self.quaternion = rows.scored_pose()
        self.estimate_position, self.estimate_quaternion = rows.position, rows.quaternion
        self.reference_position = rows.reference_position
        self.reference_quaternion = rows.reference_quaternion
        self.euler = euler_angles(self.quaternion)
        self.estimate_euler = euler_angles(rows.quaternion)
        self.reference_euler = euler_angles(rows.reference_quaternion)
        turn: Any = self.euler - self.reference_euler
        self.error: Array = np.hstack([self.position - rows.reference_position, wrap(turn)])
        self.angle_error = angles_between(self.quaternion, rows.reference_quaternion)
        self.wrench, self.forces, self.saturated = rows.wrench, rows.forces, rows.saturated > 0
        self.sliding, self.adaptive_gain = rows.sliding, rows.adaptive_gain
        self.signals = rows.signals

    @property
    def stop(self) -> str:
        """Why it stopped, and what to try. Empty if it did not."""
        first = next((event for event in self.events if event.kind == "stop"), None)
        return "\n".join(stop_lines(first.name, first.text)) if first else ""

    @property
    def traceback(self) -> str:
        """The traceback of the law's exception. Empty if there was none."""
        return next((str(json.loads(e.data)) for e in self.events if e.kind == TRACEBACK), "")

    def to_dataframe(self) -> Any:
        """A pandas DataFrame indexed by t, with the columns of the report's CSV series."""
        import pandas

        return pandas.DataFrame(self._columns()).set_index("t")

    def plot(self, *names: str | list[str], label: str = "", onto: Any = None) -> Any:
        """A pyplot figure of the attitude, or with a panel for each array or signal named.

        `onto` is a figure from another result's plot of the same names, to lay this over it.
        """
        from aismc_sim.scripting.plot import plot

        return plot(self, names, label or self.summary["controller"], onto)

    def save(self, path: str | os.PathLike[str]) -> None:
        """The columns of `to_dataframe`, as .csv, or as .mat for MATLAB."""
        path = Path(path)
        if path.suffix.lower() not in (".csv", ".mat"):
            raise InputError(f"{path}: give a name that ends in .csv or .mat")
        if os.path.lexists(path):
            raise InputError(f"{path} exists already and would be overwritten")
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".csv":
            self.to_dataframe().to_csv(path)
        else:
            from scipy.io import savemat

            savemat(path, self._columns(), oned_as="column", do_compression=True)

    def __repr__(self) -> str:
        summary = self.summary
        seed = "" if summary["seed"] is None else f", seed {summary['seed']}"
        text = f"{summary['controller']} on {summary['task']}{seed}: {summary['end_reason']}"
        for key, name in (
            ("angle_rmse", "angle {:.4f} rad"),
            ("position_rmse", "position {:.3f} m"),
        ):
            text += "" if summary[key] is None else f", RMSE of {name.format(summary[key])}"
        return f"<Result: {text}>"

    def _columns(self) -> Columns:
        return {"t": self.t} | tick_columns(self._rows)
