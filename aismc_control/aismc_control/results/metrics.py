"""Every score of a run, declared once. Files, tables, plots, tuning and the manual read this."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from aismc_control.errors import unknown_name


class Metric(NamedTuple):
    key: str  # in summary.json; a dot goes one level down
    label: str  # of a column, in a table whose title says more
    name: str  # in a sentence, or on an axis
    unit: str
    digits: int  # after the point, in tables
    table: str  # the table of a comparison that shows it
    meaning: str
    of_thrust: bool = False  # it scores the commands, and not the motion
    higher_is_better: bool = False

    def value(self, summary: Mapping[str, Any]) -> float | None:
        """None if the run has no such score."""
        value: Any = summary
        for part in self.key.split("."):
            value = value.get(part) if value else None
        return value

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


# fmt: off
_TABLE = (
    *(Metric(f"rmse.{axis}", axis, f"{axis} RMSE", "rad", 4, "rmse",
             f"The RMSE of {axis}, wrapped into ±180°. There is none if the reference passes 80° of"
             " pitch.")
      for axis in ("roll", "pitch", "yaw")),
    Metric("rmse.total", "total", "total RMSE", "rad", 4, "rmse",
           "The root mean square of the RMSEs of roll, pitch and yaw."),
    Metric("angle_rmse", "angle", "angle RMSE", "rad", 4, "angle",
           "The RMSE of the angle between the vehicle and the reference, at any attitude."),
    Metric("settled_angle_rmse", "settled angle", "settled angle RMSE", "rad", 4, "angle",
           "The angle RMSE over the task's second half."),
    Metric("max_angle_error", "largest angle", "largest angle error", "rad", 4, "angle",
           "The largest angle between the vehicle and the reference."),
    Metric("position_rmse", "position", "position RMSE", "m", 4, "position",
           "The RMSE of the distance between the vehicle and the reference."),
    *(Metric(f"{axis}_rmse", axis, f"{axis} RMSE", "m", 4, "position",
             f"The RMSE along the tank's {axis} axis.")
      for axis in "xyz"),
    Metric("cross_track_rmse", "cross-track", "cross-track RMSE", "m", 4, "path",
           "The RMSE of the distance to the nearest point of the reference's path, so being late"
           " costs nothing."),
    Metric("max_position_error", "largest error", "largest position error", "m", 4, "path",
           "The largest distance between the vehicle and the reference."),
    Metric("clearance", "clearance", "clearance", "m", 3, "path",
           "The hull's least distance to a wall, an obstacle, the floor or the surface during the"
           " task. More is better.", higher_is_better=True),
    Metric("wall_contacts", "wall contacts", "wall contacts", "", 0, "path",
           "How often the clearance fell to zero during the task."),
    Metric("position_iae", "position IAE", "position IAE", "m s", 3, "integrals",
           "The integral over the task of the distance to the reference."),
    Metric("position_itae", "position ITAE", "position ITAE", "m s²", 2, "integrals",
           "The integral of the distance to the reference times the time into the task."),
    Metric("angle_iae", "angle IAE", "angle IAE", "rad s", 3, "integrals",
           "The integral over the task of the angle to the reference."),
    Metric("angle_itae", "angle ITAE", "angle ITAE", "rad s²", 2, "integrals",
           "The integral of the angle to the reference times the time into the task."),
    Metric("rise_time", "rise time", "rise time", "s", 2, "step",
           "The time from a step until the error is first within 10% of it. The step is the task's"
           " first in attitude, or else its first in position, where only the error along"
           " it counts."),
    Metric("overshoot", "overshoot", "overshoot", "%", 1, "step",
           "How far the vehicle passes a step's target, as a share of the step."),
    Metric("settling_time", "settling time", "settling time", "s", 2, "step",
           "The time from a step until the error along it stays within 5% of it."),
    Metric("activity", "activity", "activity", "1/s", 3, "effort",
           "The change of thrust per second over the thrust limit, sampled at 20 Hz and averaged"
           " over the thrusters.", of_thrust=True),
    Metric("energy", "energy", "energy", "J", 1, "effort",
           "The electrical energy of the commanded thrust, by the T200's power curves.",
           of_thrust=True),
)
# fmt: on
METRICS = {metric.key: metric for metric in _TABLE}

_OTHER_NAMES = {
    "rmse": "rmse.total",
    "depth_rmse": "z_rmse",
    "heading_rmse": "rmse.yaw",
    "cross_track": "cross_track_rmse",
    "cross_track_error": "cross_track_rmse",
    "max_error": "max_position_error",
    "iae": "position_iae",
    "itae": "position_itae",
}


def metric_named(name: str) -> Metric:
    """Its words may come in any order and case, so `pitch_rmse` is `rmse.pitch`."""
    for known, key in ({key: key for key in METRICS} | _OTHER_NAMES).items():
        if _words(known) == _words(name):
            return METRICS[key]
    raise unknown_name("metric", name, METRICS)


def unscored(motion_only: bool = False) -> dict[str, None]:
    """The scores of a summary, each without a value."""
    chosen = (metric for metric in _TABLE if not (motion_only and metric.of_thrust))
    return dict.fromkeys(metric.key.partition(".")[0] for metric in chosen)


def never_reached(metric: Metric, summary: Mapping[str, Any]) -> bool:
    """Whether the run had a step, but did not rise or settle. That is worse than any time."""
    has_step = summary.get("overshoot") is not None
    return metric.table == "step" and has_step and metric.value(summary) is None


def _words(name: str) -> list[str]:
    return sorted(re.split(r"[\s_.-]+", str(name).strip().lower()))
