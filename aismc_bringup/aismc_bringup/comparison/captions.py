"""The words that the titles and captions of a study's tables share."""

from collections.abc import Iterable

from aismc_bringup.comparison.tally import ANGLE, TOTAL, Tally
from aismc_bringup.report.scores import Score
from aismc_sim.studies.statistics import (
    CONFIDENCE,
)

LEVEL = f"{CONFIDENCE:.0%}"
MEANS = (
    f"Means over the runs, ± half of Student's {LEVEL} interval; the best is bold. A controller"
    " that failed any run has no mean, as its surviving runs would flatter it."
)


def subject(score: Score | None) -> tuple[str, str]:
    """The name and unit of what is compared. Total and angle RMSE may share a table."""
    if score is None or score in (TOTAL, ANGLE):
        return "RMSE", TOTAL.unit
    return score.metric.name, score.unit


def with_unit(name: str, unit: str) -> str:
    return f"{name} in {unit}" if unit else name


def meanings(scores: Iterable[Score]) -> str:
    return " ".join(f"{capital(s.metric.heading)}: {_small(s.metric.meaning)}" for s in scores)


def capital(text: str) -> str:
    return text if text[1:2] == " " else text[:1].upper() + text[1:]  # an axis stays small


def _small(text: str) -> str:
    return text[:1].lower() + text[1:]


def where_flown(tally: Tally) -> str:
    return f"over {tally.recorded} runs" if tally.recorded else "in simulation"


def over_runs(tally: Tally) -> str:
    """The end of a table's title, which says how many runs each mean is over."""
    if tally.recorded:
        fewest, *_, most = sorted(2 * [cell.count for *_, cell in tally.cells()])
        runs = f"{most}" if fewest == most else f"{fewest} to {most}"
        return f": mean ± {LEVEL} interval over {runs} {tally.recorded} run" + "s" * (most > 1)
    count, whole = len(tally.study.seeds), tally.count == len(tally.study)
    if count == 1:
        return ", on one simulated run"
    runs = f"{count} simulated runs" if whole else "the simulated runs of an unfinished study"
    return f": mean ± {LEVEL} interval over {runs}"
