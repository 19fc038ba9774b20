"""Which controllers of a study are tested against each other, and the verdict on each pair."""

from itertools import combinations
from typing import NamedTuple

from aismc_bringup.comparison.tally import Tally
from aismc_bringup.report.scores import Score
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
