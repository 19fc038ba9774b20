"""Keeps what the tables and plots need from the runs so far: the scores of each."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from aismc_bringup.report.scores import SCORES, Score
from aismc_control.maths.vector import Array
from aismc_control.results.metrics import METRICS, never_reached
from aismc_control.supervisor.states import COMPLETED
from aismc_sim.studies.outcome import ERROR_EDGES, Attitudes, Outcome
from aismc_sim.studies.plan import Study
from aismc_sim.studies.sweep import shown

TOTAL, ANGLE, CONTACTS = SCORES["rmse.total"], SCORES["angle_rmse"], SCORES["wall_contacts"]

Which = int | str  # a run of a study is known by its seed, and a recorded one by its folder


@dataclass
class Cell:
    """The results of one controller on one task, in the order of the seeds."""

    count: int = 0
    contacts: int = 0  # with a wall, including those in failed runs
    failures: Counter[str] = field(default_factory=Counter)  # by end reason
    first_failures: dict[str, tuple[Which, str]] = field(default_factory=dict)  # with its detail
    errors: Array = field(default_factory=lambda: np.zeros((3, len(ERROR_EDGES) - 1)))
    attitudes: Attitudes | None = None
    traced_end: str = COMPLETED  # how the run in `attitudes` ended
    _scores: dict[str, array] = field(default_factory=lambda: {key: array("d") for key in SCORES})
    _warned: Counter[str] = field(default_factory=Counter)  # runs, by the warning's wording
    _first_warnings: dict[str, tuple[Which, str]] = field(default_factory=dict)  # with its text
    probes: int = 0  # pushes by which the guards tried a sensor

    @property
    def failed(self) -> int:
        return self.failures.total()

    def values(self, score: Score) -> Array:
        """Infinity for a run that failed, and NaN for one that completed without this score."""
        return np.array(self._scores[score.key])

    def costs(self, score: Score) -> Array:
        """The values, negated if that is needed to make less better. A failure stays the worst."""
        values = self.values(score)
        return np.where(np.isinf(values), values, sign(score) * values)

    def warnings(self) -> list[tuple[int, Which, str]]:
        """For each wording: how many runs gave it, the first of them, and that run's text."""
        return [(self._warned[wording], *first) for wording, first in self._first_warnings.items()]

    def add(self, outcome: Outcome) -> None:
        summary = outcome.summary
        reason, which = summary["end_reason"], summary.get("folder", summary["seed"])
        self.count += 1
        self.contacts += summary[CONTACTS.key] or 0
        self.probes += summary.get("probes", 0)
        self.errors += outcome.errors
        if outcome.attitudes:
            self.attitudes, self.traced_end = outcome.attitudes, reason
        if reason != COMPLETED:
            self.failures[reason] += 1
            self.first_failures.setdefault(reason, (which, summary["end_detail"]))
        # Leave out a failed run's warning that only part of it was scored, which is obvious.
        warnings = [
            w for w in summary.get("warnings", []) if reason == COMPLETED or w[:5] != "Only "
        ]
        # Group warnings by their words, since their numbers differ from seed to seed.
        said = {re.sub(r"[-\d.]+", "", text): text for text in warnings}
        for wording, text in said.items():
            self._warned[wording] += 1
            self._first_warnings.setdefault(wording, (which, text))
        for key, metric in METRICS.items():
            failed = reason != COMPLETED or never_reached(metric, summary)
            value = math.inf if failed else metric.value(summary)
            self._scores[key].append(math.nan if value is None else value)


class Tally:
    """`tasks` holds the runs of all points together, and `points` has a tally for each."""

    def __init__(self, study: Study, recorded: str = "") -> None:
        """For runs that were read from folders, `recorded` says what they are, as in "real"."""
        self.study = study
        self.recorded = recorded
        self.count = self.failed = 0
        self.tasks = {
            task.name: {entrant.label: Cell() for entrant in study.entrants} for task in study.tasks
        }
        self.task_numbers = {task: number for number, task in enumerate(self.tasks, 1)}
        self.points = [(one, Tally(one.study) if study.sweep else self) for one in study.points]

    def add(self, outcome: Outcome) -> None:
        if self.study.sweep:
            self.points[self.study.point_of(self.count)][1].add(outcome)
        self.tasks[outcome.summary["task"]][outcome.summary["label"]].add(outcome)
        self.count += 1
        self.failed += outcome.summary["end_reason"] != COMPLETED

    def cells(self) -> list[tuple[str, str, Cell]]:
        """Task, label and cell."""
        return [(task, *item) for task, cells in self.tasks.items() for item in cells.items()]

    def rows(self) -> Iterator[tuple[str, list[str], dict[str, Cell]]]:
        """For each task and point: the task, the swept values as text, and the cells."""
        for task in self.tasks:
            for point, tally in self.points:
                yield task, list(map(shown, point.values.values())), tally.tasks[task]

    def headings(self) -> list[str]:
        """The swept keys in words, with their units."""
        units = {key: self.study.unit(key) for key in self.study.sweep}
        return [in_words(key) + f" ({unit})" * bool(unit) for key, unit in units.items()]

    def warnings(self, known: Sequence[str] = ()) -> list[str]:
        """The runs' warnings, without those that were `known` before they were flown."""
        return self._unscored() + [
            f"{law} on {task}, {count} of {cell.count} runs; {named(run)}: {text}"
            for task, law, cell in self.cells()
            for count, run, text in cell.warnings()
            if not any(warning in text for warning in known)
        ]

    def _unscored(self) -> list[str]:
        """Warnings about runs that completed, but lack the chosen score."""
        if not (score := self.chosen):
            return []
        warnings = []
        for task, law, cell in self.cells():
            values = cell.values(score)
            for count, why in (
                (np.isinf(values).sum() - cell.failed, "they never got there, and rank as failed"),
                (np.isnan(values).sum(), _why_missing(score)),
            ):
                runs = f"{law} on {task}, {count} of {cell.count} runs"
                warnings += [f"{runs} have no {score.metric.name}: {why}"] * bool(count)
        return warnings

    @property
    def chosen(self) -> Score | None:
        return SCORES[self.study.metric] if self.study.metric else None

    def main_score(self, task: str) -> Score:
        """The score by which the controllers are judged."""
        return self.chosen or self.attitude_score(task)

    def attitude_score(self, task: str) -> Score:
        """Total RMSE, unless the task is too steep for Euler angles."""
        steep = any(np.isnan(cell.values(TOTAL)).any() for cell in self.tasks[task].values())
        return ANGLE if steep else TOTAL


def sign(score: Score) -> int:
    """−1 if more is better, and otherwise 1."""
    return -1 if score.metric.higher_is_better else 1


def _why_missing(score: Score) -> str:
    if score.metric.table == "rmse":
        return "the task is too steep for Euler angles; use angle_rmse"
    older = "they were flown by an earlier release, or their record is not whole"
    return "the task has no step, " * (score.metric.table == "step") + older


def named(run: Which) -> str:
    return run if isinstance(run, str) else f"seed {run}"


def in_words(key: str) -> str:
    """A swept key as words for a label. "true" or "believed" says which vehicle it means."""
    key = re.sub(r"^vehicle\.", "believed ", key).replace("tank.vehicle.", "true ")
    return re.sub(r"[._]", " ", re.sub(r"^(tank|gains)\.|_deg\b", "", key))
