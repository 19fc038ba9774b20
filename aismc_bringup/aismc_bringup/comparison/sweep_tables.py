"""The tables of a sweep."""

import math
from dataclasses import replace

from aismc_bringup.comparison import tables
from aismc_bringup.comparison.points import PointTally, in_words, value_cells
from aismc_bringup.comparison.tables import Row
from aismc_bringup.comparison.tally import ANGLE, SCORES
from aismc_bringup.report.tables import Number, Table
from aismc_sim.studies.statistics import holm, mean, paired


def error_table(tally: PointTally) -> Table:
    """The main table, with a column for each controller."""
    rows: list[Row] = []
    for task, point, cells in tally.rows():
        means = [mean(cell.values(tally.main_score(task))) for cell in cells.values()]
        row: Row = [task, *value_cells(point)]
        for cell, one in zip(cells.values(), means, strict=True):
            value = Number(one.value, 4, tables._is_least(one, means))
            row += [f"{cell.failed} failed" if cell.failed else value, Number(one.margin)]
        rows.append(row)
    labels = [entrant.label for entrant in tally.study.entrants]
    header = [*_keys(tally), *(name for label in labels for name in (label, f"{label} ±"))]
    steep = [task for task in tally.tasks if tally.main_score(task) is ANGLE]
    caption = "Total RMSE of the Euler angles, rad."
    if steep:
        caption += f" For {', '.join(steep)}, too steep for those, that of the rotation angle."
    keys = " and ".join(map(in_words, tally.sweep.values))
    title = f"Attitude RMSE (rad) against {keys}{tables._over(tally)}"
    return Table("sweep", header, rows, f"{caption} {tables._MEANS}", title)


def detail_table(tally: PointTally) -> Table:
    others = [SCORES["position_rmse"], SCORES["activity"]]
    rows: list[Row] = []
    for task, point, cells in tally.rows():
        for label, cell in cells.items():
            row: Row = [task, *value_cells(point), label, tables._completed(cell)]
            for score in (tally.main_score(task), *others):
                one = mean(cell.values(score))
                row += [Number(one.value, score.digits), Number(one.margin, score.digits)]
            rows.append(row)
    units = {"RMSE": "rad"} | {score.label: score.unit for score in others}
    header = [*_keys(tally), "controller", "completed"]
    header += [heading for name in units for heading in (name, f"{name} ±")]
    caption = (
        "RMSE of attitude, rad, and of position, m, and activity: the change of thrust per second"
        " over the thrust limit. Means over the seeds, ± half of Student's interval."
    )
    title = f"Accuracy and effort at each point{tables._over(tally)}"
    return Table("sweep-effort", header, rows, caption, title, units)


def paired_table(tally: PointTally) -> Table:
    """Each controller against the first, at each point."""
    pairs, places = [], []
    for task, point, cells in tally.rows():
        (baseline, theirs), *others = cells.items()
        score = tally.main_score(task)
        for label, cell in others:
            result = paired(cell.values(score), theirs.values(score))
            pairs.append(tables.Pair(task, label, baseline, score, result, math.nan))
            places.append(value_cells(point))
    corrected = holm([pair.result.p for pair in pairs])
    table = tables.paired_table(
        [pair._replace(p=p) for pair, p in zip(pairs, corrected, strict=True)]
    )
    rows = [[row[0], *place, *row[1:]] for row, place in zip(table.rows, places, strict=True)]
    return replace(table, header=[*_keys(tally), *table.header[1:]], rows=rows)


def failure_table(tally: PointTally) -> Table:
    rows = [
        [row[0], *value_cells(point), *row[1:]]
        for point, one in tally.points
        for row in tables.failure_table(one).rows
    ]
    table = tables.failure_table(tally)
    rows.sort(key=lambda row: list(tally.tasks).index(str(row[0])))
    return replace(table, header=[*_keys(tally), *table.header[1:]], rows=rows)


def _keys(tally: PointTally) -> list[str]:
    return ["task", *map(tally.heading, tally.sweep.values)]
