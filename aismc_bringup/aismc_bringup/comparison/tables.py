"""The tables of a comparison."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from aismc_bringup.comparison.tally import ANGLE, SCORES, TOTAL, Cell, Tally
from aismc_bringup.report import tables
from aismc_bringup.report.scores import Score
from aismc_bringup.report.tables import Number, Table
from aismc_sim.studies.statistics import (
    CONFIDENCE,
    Interval,
    Paired,
    holm,
    mean,
    paired,
    percentile,
    share,
)

Row = list[tables.Cell]

_LEVEL = f"{CONFIDENCE:.0%}"
_MEANS = (
    f"Means over the seeds, ± half of Student's {_LEVEL} interval; the least is bold. A controller"
    " that failed any run has no mean, as its surviving runs would flatter it."
)


class Pair(NamedTuple):
    task: str
    ours: str
    theirs: str
    score: Score
    result: Paired
    p: float  # the p-value, corrected by Holm's method for the number of pairs

    @property
    def verdict(self) -> str:
        if not self.p < 1.0 - CONFIDENCE:
            return "unclear"
        return "better" if self.result.better else "worse"


def pairs_of(tally: Tally) -> list[Pair]:
    """Each controller against each that was named before it."""
    found = []
    for task, cells in tally.tasks.items():
        score = tally.main_score(task)
        for theirs, ours in combinations(cells, 2):
            result = paired(cells[ours].values(score), cells[theirs].values(score))
            found.append(Pair(task, ours, theirs, score, result, result.p))
    corrected = holm([pair.p for pair in found])
    return [pair._replace(p=p) for pair, p in zip(found, corrected, strict=True)]


def rmse_table(tally: Tally) -> Table:
    """The Euler angles' RMSE, with the columns in the order of the AISMC paper's table."""
    scores = [SCORES[f"rmse.{axis}"] for axis in ("pitch", "roll", "yaw", "total")]
    caption = (
        f"RMSE of the Euler angles, rad. {_MEANS} Total is the root mean square of the three. Tasks"
        " that pass 80° of pitch have no Euler errors; see their angle instead."
    )
    table = _means("rmse", "Attitude RMSE", tally, scores, caption)
    return replace(
        table, rows=[row for row in table.rows if tally.main_score(str(row[0])) is TOTAL]
    )


def angle_table(tally: Tally) -> Table:
    scores = [ANGLE, SCORES["settled_angle_rmse"], SCORES["rise_time"]]
    caption = (
        "RMSE of the rotation between vehicle and reference, rad, over the whole task and its"
        f" second half; and seconds from a step to within 10% of it, if every run rose. {_MEANS}"
    )
    return _means("angle", "Angle error and rise time", tally, scores, caption)


def effort_table(tally: Tally) -> Table:
    caption = (
        "RMSE of position, m, and activity: the change of thrust per second over the thrust limit."
        f" Accuracy can be bought with activity, so read the two together. {_MEANS}"
    )
    return _means(
        "effort",
        "Position error and activity",
        tally,
        [SCORES["position_rmse"], SCORES["activity"]],
        caption,
    )


def paired_table(pairs: Sequence[Pair]) -> Table:
    header = ["task", "controller", "against", "RMSE", "difference", "difference ±"]
    header += ["ratio", "ratio from", "ratio to", "won", "lost", "p", "verdict"]
    rows: list[Row] = [
        [
            *pair[:3],
            pair.score.label,
            Number(pair.result.difference.value),
            Number(pair.result.difference.margin),
            *(Number(value, 2) for value in pair.result.ratio),
            Number(pair.result.wins, 0),
            Number(pair.result.losses, 0),
            "<0.001" if pair.p < 0.001 else Number(pair.p, 3),
            pair.verdict,
        ]
        for pair in pairs
    ]
    caption = (
        "Differences, rad, seed by seed, so under the same turbulence and noise; below zero"
        f" is better. Each {_LEVEL} interval stands alone; that of the ratio of means is Fieller's."
        " A failed run loses to any that completed. p is from a paired t-test, or a sign test where"
        f" runs failed, and is corrected by Holm's method for all {len(rows)} rows; a verdict needs"
        f" p < {1 - CONFIDENCE:.2f}."
    )
    return Table(
        "paired",
        header,
        rows,
        caption,
        "Paired differences in RMSE, in simulation",
        {"difference": "rad"},
    )


def reliability_table(tally: Tally) -> Table:
    header = ["task", "controller", "runs", "failed", "failure rate up to (%)", "wall contacts"]
    rows: list[Row] = []
    for task, label, cell in tally.cells():
        score, highest = tally.main_score(task), 100 * share(cell.failed, cell.count).high
        counts = [Number(value, 0) for value in (cell.count, cell.failed, highest, cell.contacts)]
        ranks = [percentile(cell.values(score), percent) for percent in (50, 95, 100)]
        shown = ["failed" if math.isinf(value) else Number(value) for value in ranks]
        rows.append([task, label, *counts, score.label, *shown])
    caption = (
        f"The failure rate is the upper end of its exact {_LEVEL} interval. The last three columns"
        " are RMSE in rad, with a failed run ranked behind every other."
    )
    units = dict.fromkeys(("median", "95% within", "worst"), "rad")
    title = "Failures and the worst runs, in simulation"
    return Table("reliability", [*header, "RMSE", *units], rows, caption, title, units)


def failure_table(tally: Tally) -> Table:
    rows: list[Row] = [
        [task, label, reason, Number(cell.failures[reason], 0), Number(seed, 0), detail]
        for task, label, cell in tally.cells()
        for reason, (seed, detail) in cell.first_failures.items()
    ]
    header = ["task", "controller", "end reason", "runs", "first seed", "what happened on it"]
    caption = "To see one in full, fly its seed with aismc sim."
    return Table("failures", header, rows, caption, "Why simulated runs failed")


def brief_table(tally: Tally) -> Table:
    """A table that is narrow enough for a terminal."""
    rows: list[Row] = []
    for task, label, cell in tally.cells():
        score = tally.main_score(task)
        error = mean(cell.values(score))
        others = [SCORES["position_rmse"], SCORES["activity"]]
        rows.append(
            [
                task if score is TOTAL else f"{task}*",
                label,
                _completed(cell),
                Number(error.value),
                Number(error.margin),
                *(Number(mean(cell.values(other)).value, other.digits) for other in others),
            ]
        )
    header = ["task", "controller", "done", "RMSE", f"±{_LEVEL}", "pos.", "activity"]
    caption = "Means; RMSE is total, in rad, and pos. is that of position, in m."
    if any(tally.main_score(task) is ANGLE for task in tally.tasks):
        caption += "\n* Too steep for Euler angles, so this is the RMSE of the rotation angle."
    return Table("", header, rows, caption)


def brief_paired_table(pairs: Sequence[Pair], baseline: str) -> Table:
    rows: list[Row] = [
        [pair.task, pair.ours, *(Number(value, 2) for value in pair.result.ratio), pair.verdict]
        for pair in pairs
        if pair.theirs == baseline
    ]
    return Table("", ["task", f"against {baseline}", "ratio", "from", "to", "verdict"], rows)


def _completed(cell: Cell) -> str:
    """ "9 of 10" and not "9/10", which a spreadsheet would take for a date."""
    return f"{cell.count - cell.failed} of {cell.count}"


def _means(name: str, title: str, tally: Tally, scores: Sequence[Score], caption: str) -> Table:
    rows: list[Row] = []
    for task, cells in tally.tasks.items():
        block: list[Row] = [[task, label, _completed(cell)] for label, cell in cells.items()]
        for score in scores:
            means = [mean(cell.values(score)) for cell in cells.values()]
            for row, one in zip(block, means, strict=True):
                least = _is_least(one, means)
                row += [Number(one.value, score.digits, least), Number(one.margin, score.digits)]
        rows += block
    columns = [heading for score in scores for heading in (score.label, f"{score.label} ±")]
    header, units = ["task", "controller", "completed", *columns], {s.label: s.unit for s in scores}
    return Table(name, header, rows, caption, title + _over(tally), units)


def _over(tally: Tally) -> str:
    """The end of a table's title, which says how many runs each mean is over."""
    count, whole = len(tally.study.seeds), tally.count == len(tally.study)
    if count == 1:
        return ", on one simulated run"
    runs = f"{count} simulated runs" if whole else "the simulated runs of an unfinished study"
    return f": mean ± {_LEVEL} interval over {runs}"


def _is_least(one: Interval, means: Sequence[Interval]) -> bool:
    known = [other.value for other in means if not math.isnan(other.value)]
    return len(means) > 1 and bool(known) and one.value == min(known)
