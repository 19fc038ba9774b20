"""The tables of a study. In a sweep, they have a column for each swept key."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from aismc_bringup.comparison.captions import (
    LEVEL,
    MEANS,
    capital,
    meanings,
    over_runs,
    subject,
    where_flown,
    with_unit,
)
from aismc_bringup.comparison.pairs import Pair, difference_table, placed_pairs, unpaired_table
from aismc_bringup.comparison.tally import ANGLE, TOTAL, Cell, Tally, Which, in_words, sign
from aismc_bringup.report import tables
from aismc_bringup.report.paper import merged
from aismc_bringup.report.scores import SCORES, Score
from aismc_bringup.report.tables import Number, Table
from aismc_sim.studies.statistics import (
    mean,
    percentile,
    share,
)

Row = list[tables.Cell]

_ATTITUDE = TOTAL._replace(label="RMSE")  # stands for each task's score of attitude
# The titles of the tables that follow the verdicts, by the name that their metrics give.
_FURTHER = {
    "position": "Position RMSE",
    "path": "Path and clearance",
    "integrals": "Integrals of the error",
    "step": "Step response",
}


def tables_of(tally: Tally) -> list[Table]:
    """Every table of the study, in the order of its page. Some may have no rows."""
    pairs = difference_table(placed_pairs(tally), tally.headings())
    if tally.recorded:
        pairs = unpaired_table(pairs, tally)
    if tally.study.sweep:
        return [sweep_table(tally), _sweep_effort_table(tally), pairs, failure_table(tally)]
    usual = [rmse_table(tally), angle_table(tally), effort_table(tally)]
    verdicts = [pairs, reliability_table(tally), failure_table(tally)]
    further = [_further_table(name, tally) for name in _FURTHER]
    if tally.chosen:
        return [_chosen_table(tally.chosen, tally), *verdicts, *usual, *further]
    return [*usual, *verdicts, *further]


def sweep_table(tally: Tally) -> Table:
    """The main score at each point, with a column for each controller."""
    rows: list[Row] = []
    for task, place, cells in tally.rows():
        rows.append([task, *place])
        for cell, (value, margin) in zip(
            cells.values(), _mean_cells(cells, tally.main_score(task)), strict=True
        ):
            rows[-1] += [f"{cell.failed} failed" if cell.failed else value, margin]
    header = ["task", *tally.headings(), *_with_margins(one.label for one in tally.study.entrants)]
    caption, heading = "Total RMSE of the Euler angles, rad.", "Attitude RMSE (rad)"
    if tally.chosen:
        caption, heading = tally.chosen.metric.meaning, capital(tally.chosen.metric.heading)
    elif steep := [task for task in tally.tasks if tally.main_score(task) is ANGLE]:
        caption += f" For {', '.join(steep)}, too steep for those, that of the rotation angle."
    keys = " and ".join(map(in_words, tally.study.sweep))
    title = f"{heading} against {keys}{over_runs(tally)}"
    return Table("sweep", header, rows, f"{caption} {MEANS}", title)


def _sweep_effort_table(tally: Tally) -> Table:
    effort = _scores_in("effort")
    scores = [_ATTITUDE, SCORES["position_rmse"], *effort]
    caption = f"RMSE of attitude, rad, and of position, m. {meanings(effort)} {MEANS}"
    return _means("sweep-effort", "Accuracy and effort at each point", tally, scores, caption)


def _chosen_table(score: Score, tally: Tally) -> Table:
    name = score.metric.name
    return _means(score.key.replace(".", "_"), capital(name), tally, [score._replace(label=name)])


def _further_table(name: str, tally: Tally) -> Table:
    """Without the tasks on which no run has any of its scores."""
    scores = _scores_in(name)
    table = _means(name, _FURTHER[name], tally, scores)
    scored = {
        task
        for task, _, cell in tally.cells()
        if any(np.isfinite(cell.values(score)).any() for score in scores)
    }
    return replace(table, rows=[row for row in table.rows if row[0] in scored])


def _scores_in(table: str) -> list[Score]:
    return [score for score in SCORES.values() if score.metric.table == table]


def rmse_table(tally: Tally) -> Table:
    """The Euler angles' RMSE, with the columns in the order of the AISMC paper's table."""
    scores = [SCORES[f"rmse.{axis}"] for axis in ("pitch", "roll", "yaw", "total")]
    caption = (
        f"RMSE of the Euler angles, rad. {MEANS} Total is the root mean square of the three. Tasks"
        " that pass 80° of pitch have no Euler errors; see their angle instead."
    )
    table = _means("rmse", "Attitude RMSE", tally, scores, caption)
    return replace(
        table, rows=[row for row in table.rows if tally.attitude_score(str(row[0])) is TOTAL]
    )


def angle_table(tally: Tally) -> Table:
    scores = _scores_in("angle")
    scores.insert(2, SCORES["rise_time"])
    return _means("angle", "Angle error and rise time", tally, scores)


def effort_table(tally: Tally) -> Table:
    scores = [SCORES["position_rmse"], *_scores_in("effort")]
    caption = (
        f"{meanings(scores)} Accuracy can be bought with effort, so read them together. {MEANS}"
    )
    return _means("effort", "Position error and effort", tally, scores, caption)


def reliability_table(tally: Tally) -> Table:
    header = ["task", "controller", "runs", "failed", "failure rate up to (%)", "wall contacts"]
    rows: list[Row] = []
    for task, label, cell in tally.cells():
        score, highest = tally.main_score(task), 100 * share(cell.failed, cell.count).high
        numbers = cell.count, cell.failed, highest, cell.contacts, cell.probes
        counts = [Number(value, 0) for value in numbers]
        ranks = [sign(score) * percentile(cell.costs(score), percent) for percent in (50, 95, 100)]
        shown = ["failed" if math.isinf(value) else Number(value, score.digits) for value in ranks]
        rows.append([task, label, *counts, score.label, *shown])
    name, unit = subject(tally.chosen)
    caption = (
        f"The failure rate is the upper end of its exact {LEVEL} interval. The last three columns"
        f" are {with_unit(name, unit)}, with a failed run ranked behind every other. A probe is a"
        " push by which the guards tried a sensor."
    )
    units = dict.fromkeys(("median", "95% within", "worst"), unit)
    header += ["probes", "RMSE" if name == "RMSE" else "score", *units]
    title = f"Failures and the worst runs, {where_flown(tally)}"
    return Table("reliability", header, rows, caption, title, units)


def failure_table(tally: Tally) -> Table:
    rows: list[Row] = [
        [task, *place, label, reason, Number(cell.failures[reason], 0), _which(run), detail]
        for task, place, cells in tally.rows()
        for label, cell in cells.items()
        for reason, (run, detail) in cell.first_failures.items()
    ]
    header = ["task", *tally.headings(), "controller", "end reason", "runs"]
    header += ["first run" if tally.recorded else "first seed", "what happened on it"]
    how = "open the report in its folder" if tally.recorded else "fly its seed with aismc sim"
    title = f"Why {tally.recorded or 'simulated'} runs failed"
    return Table("failures", header, rows, f"To see one in full, {how}.", title)


def _which(run: Which) -> tables.Cell:
    return run if isinstance(run, str) else Number(run, 0)


def brief_table(tally: Tally) -> Table:
    """A table that is narrow enough for a terminal."""
    chosen = tally.chosen
    scored = with_unit(chosen.metric.name, chosen.unit) if chosen else "attitude RMSE in rad"
    if tally.study.sweep:
        table = merged(sweep_table(tally))
        caption = f"{capital(scored)}: means ± {LEVEL} intervals."
        return Table("", table.header, table.rows, caption)
    beside = {"angle": ANGLE} if chosen else {}
    beside |= {"pos.": SCORES["position_rmse"], "activity": SCORES["activity"]}
    others = {heading: score for heading, score in beside.items() if score != chosen}
    rows: list[Row] = []
    for task, label, cell in tally.cells():
        score = tally.main_score(task)
        main = mean(cell.values(score))
        rows.append(
            [
                task if chosen or score is TOTAL else f"{task}*",
                label,
                _completed(cell),
                *(Number(value, score.mean_digits) for value in (main.value, main.margin)),
                *(Number(mean(cell.values(one)).value, one.digits) for one in others.values()),
            ]
        )
    name = chosen.label if chosen else "RMSE"
    header = ["task", "controller", "done", name, f"±{LEVEL}", *others]
    caption = "Means; RMSE is total, in rad, and pos. is that of position, in m."
    if chosen:
        caption = f"Means, judged by {scored}. Angle and position are RMSEs, in rad and m."
    elif any(tally.main_score(task) is ANGLE for task in tally.tasks):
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


def _means(
    name: str, title: str, tally: Tally, scores: Sequence[Score], caption: str = ""
) -> Table:
    """By default the caption says what each score means."""
    rows: list[Row] = []
    for task, place, cells in tally.rows():
        block: list[Row] = [[task, *place, name, _completed(cell)] for name, cell in cells.items()]
        for score in scores:
            means = _mean_cells(cells, tally.attitude_score(task) if score is _ATTITUDE else score)
            block = [[*row, *one] for row, one in zip(block, means, strict=True)]
        rows += block
    units = {score.label: score.unit for score in scores}
    header = ["task", *tally.headings(), "controller", "completed", *_with_margins(units)]
    caption = caption or f"{meanings(scores)} {MEANS}"
    return Table(name, header, rows, caption, title + over_runs(tally), units)


def _mean_cells(cells: dict[str, Cell], score: Score) -> list[tuple[Number, Number]]:
    """Each controller's mean and margin. The best is bold, unless all are alike."""
    means, digits = [mean(cell.values(score)) for cell in cells.values()], score.mean_digits
    costs = [sign(score) * one.value for one in means]
    best = min((cost for cost in costs if not math.isnan(cost)), default=math.nan)
    differ = any(cost != best for cost in costs)
    return [
        (Number(one.value, digits, differ and cost == best), Number(one.margin, digits))
        for one, cost in zip(means, costs, strict=True)
    ]


def _with_margins(names: Iterable[str]) -> list[str]:
    return [heading for name in names for heading in (name, f"{name} ±")]
