"""Which controllers of a study are tested against each other, and the table of the verdicts."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from aismc_bringup.comparison.captions import LEVEL, subject, where_flown, with_unit
from aismc_bringup.comparison.tally import TOTAL, Tally, sign
from aismc_bringup.report.scores import Score
from aismc_bringup.report.tables import Cell, Number, Table
from aismc_sim.studies.statistics import CONFIDENCE, Paired, holm, paired, unpaired


class Pair(NamedTuple):
    task: str
    ours: str
    theirs: str
    score: Score
    result: Paired  # of the costs, so of the negated scores where more is better
    p: float  # the p-value, corrected by Holm's method for the number of pairs

    @property
    def verdict(self) -> str:
        if not self.p < 1.0 - CONFIDENCE:
            return "unclear"
        return "better" if self.result.better else "worse"


def pairs_of(tally: Tally) -> list[Pair]:
    """Each controller against each that was named before it; in a sweep, against the first."""
    return [pair for _, pair in placed_pairs(tally)]


def placed_pairs(tally: Tally) -> list[tuple[list[str], Pair]]:
    """The pairs, each with the swept values of its point."""
    found, compare = [], unpaired if tally.recorded else paired
    for task, place, cells in tally.rows():
        score = tally.main_score(task)
        for theirs, ours in combinations(cells, 2):
            if not tally.study.sweep or theirs == next(iter(cells)):
                result = compare(cells[ours].costs(score), cells[theirs].costs(score))
                found.append((place, Pair(task, ours, theirs, score, result, result.p)))
    corrected = holm([pair.p for _, pair in found])
    return [(place, pair._replace(p=p)) for (place, pair), p in zip(found, corrected, strict=True)]


def difference_table(pairs: Sequence[tuple[list[str], Pair]], keys: list[str]) -> Table:
    """Each pair comes with the values of the swept `keys` at its point."""
    score = pairs[0][1].score if pairs else TOTAL
    (name, unit), digits = subject(score), score.mean_digits
    kind = "RMSE" if name == "RMSE" else "score"
    header = ["task", *keys, "controller", "against", kind, "difference", "difference ±"]
    header += ["ratio", "ratio from", "ratio to", "won", "lost", "p", "verdict"]
    rows: list[list[Cell]] = [
        [
            pair.task,
            *place,
            pair.ours,
            pair.theirs,
            pair.score.label if name == "RMSE" else name,
            Number(sign(score) * pair.result.difference.value, digits),
            Number(pair.result.difference.margin, digits),
            *(Number(value, 2) for value in pair.result.ratio),
            Number(pair.result.wins, 0),
            Number(pair.result.losses, 0),
            "<0.001" if pair.p < 0.001 else Number(pair.p, 3),
            pair.verdict,
        ]
        for place, pair in pairs
    ]
    caption = (
        f"Differences of {with_unit(name, unit)}, seed by seed, so under the same turbulence and"
        f" noise; {_better_side(score)}. Each {LEVEL} interval stands alone; that of the ratio of"
        " means is Fieller's."
        " A failed run loses to any that completed. p is from a paired t-test, or a sign test where"
        f" runs failed, and is corrected by Holm's method for all {len(rows)} rows; a verdict needs"
        f" p < {1 - CONFIDENCE:.2f}."
    )
    title = f"Paired differences in {name}, in simulation"
    return Table("paired", header, rows, caption, title, {"difference": unit})


def _better_side(score: Score) -> str:
    return f"{'above' if score.metric.higher_is_better else 'below'} zero is better"


def unpaired_table(table: Table, tally: Tally) -> Table:
    """The table of differences for recorded runs, which share no seeds to be won or lost."""
    kept = [at for at, heading in enumerate(table.header) if heading not in ("won", "lost")]
    name, unit = subject(tally.chosen)
    caption = (
        f"Differences of the mean {with_unit(name, unit)}; {_better_side(tally.chosen or TOTAL)}."
        " The runs are taken to be independent."
        f" Each {LEVEL} interval stands alone; that of the ratio of means is Fieller's. p is from"
        " Welch's t-test, or where runs failed from Mann and Whitney's test with those ranked last."
        f" It is corrected by Holm's method for the rows tested; a verdict needs"
        f" p < {1 - CONFIDENCE:.2f}."
    )
    header, rows = [table.header[at] for at in kept], [[r[at] for at in kept] for r in table.rows]
    title = f"Differences in {name}, {where_flown(tally)}"
    return Table("differences", header, rows, caption, title, table.units)
