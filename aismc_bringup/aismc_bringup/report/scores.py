"""The scores as the terminal and the page show them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from aismc_bringup.report.tables import Cell, Number, Table
from aismc_control.results.metrics import METRICS, Metric

OPEN_LOOP_NOTICE = (
    "Open loop: the thrust is what this controller would have commanded, but the motion is the"
    " recorded one and does not answer to it. Tracking is therefore not scored."
)


class Score(NamedTuple):
    """A metric as a column of a table."""

    key: str
    label: str
    unit: str
    digits: int

    @property
    def metric(self) -> Metric:
        return METRICS.get(self.key) or Metric(
            self.key, self.label, self.label, self.unit, self.digits, "", ""
        )

    def of(self, summary: Mapping[str, Any]) -> Number:
        return Number(self.metric.value(summary), self.digits)

    @property
    def mean_digits(self) -> int:
        """A mean is not whole, even where the score is a count."""
        return max(self.digits, 1)

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


SCORES = {key: Score(key, one.label, one.unit, one.digits) for key, one in METRICS.items()}
# These two are what a run shows first.
EULER_SCORES = tuple(score for score in SCORES.values() if score.metric.table == "rmse")
_FIRST = "angle_rmse settled_angle_rmse position_rmse rise_time activity wall_contacts"
OTHER_SCORES = tuple(SCORES[key] for key in _FIRST.split())
FURTHER_SCORES = tuple(s for s in SCORES.values() if s not in EULER_SCORES + OTHER_SCORES)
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


def further_table(summaries: Mapping[str, Mapping[str, Any]]) -> Table:
    """The scores that `score_table` leaves out, with a column for each labelled summary."""
    rows: list[list[Cell]] = []
    for score in FURTHER_SCORES:
        values = [score.of(summary) for summary in summaries.values()]
        if any(value.known for value in values):
            rows.append([score.metric.heading, *values, score.key])
    caption = "The key names the score in summary.json, and for --metric."
    return Table("further-scores", ["score", *summaries, "key"], rows, caption, "Further scores")
