"""The table of scores. The terminal and the page both take their labels from here."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from aismc_bringup.report.tables import Cell, Number, Table

OPEN_LOOP_NOTICE = (
    "Open loop: the thrust is what this controller would have commanded, but the motion is the"
    " recorded one and does not answer to it. Tracking is therefore not scored."
)


class Score(NamedTuple):
    key: str  # in summary.json; a dot goes one level down
    label: str
    unit: str
    digits: int

    def of(self, summary: Mapping[str, Any]) -> Number:
        value: Any = summary
        for part in self.key.split("."):
            value = value.get(part) if value else None
        return Number(value, self.digits)

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


EULER_SCORES = tuple(Score(f"rmse.{a}", a, "rad", 4) for a in ("roll", "pitch", "yaw", "total"))
OTHER_SCORES = (
    Score("angle_rmse", "angle", "rad", 4),
    Score("settled_angle_rmse", "settled angle", "rad", 4),
    Score("position_rmse", "position", "m", 3),
    Score("rise_time", "rise time", "s", 1),
    Score("activity", "activity", "1/s", 3),
    Score("wall_contacts", "wall contacts", "", 0),
)
ANGLE_SCORES = tuple(score for score in EULER_SCORES + OTHER_SCORES if score.unit == "rad")


def score_table(summaries: Mapping[str, Mapping[str, Any]]) -> Table:
    """A row for each labelled summary."""
    scores = EULER_SCORES + OTHER_SCORES
    rows: list[list[Cell]] = [
        [label, *(score.of(summary) for score in scores), summary["end_reason"]]
        for label, summary in summaries.items()
    ]
    caption = (
        "Root-mean-square errors against the task's own reference, as far as it was flown. Total is"
        " the root mean square of roll, pitch and yaw, which are left out where the reference"
        " passes 80° of pitch. Angle is the rotation between vehicle and reference; settled is its"
        " second half. Activity is the change of thrust per second over the thrust limit."
    )
    return Table(
        "scores",
        ["run", *(s.heading for s in scores), "end"],
        rows,
        caption,
        "Tracking errors and effort",
    )
