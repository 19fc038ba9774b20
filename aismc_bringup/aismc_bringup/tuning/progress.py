"""Tunes one law while a user waits: it shows the progress, and saves the gains so far."""

import math
import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

from rich.progress import BarColumn, Progress, TextColumn

from aismc_bringup.ctrl_c import Interruption
from aismc_bringup.report.terminal import print_table
from aismc_bringup.tuning.verdict import before_and_after, complaints, in_words
from aismc_control.errors import InputError
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import write_gains
from aismc_control.results.metrics import METRICS
from aismc_sim.tuning.objective import ANGLE, Findings, Objective
from aismc_sim.tuning.search import POPULATION, Problem, Search

_CHECK = 0.5  # the flights of one check, as a share of a generation's
_ANGLE_ROOM = 1.2  # by which the attitude may get worse, while another score is improved
_LOG_EVERY = 15.0  # s between lines of progress, where there is no terminal


@dataclass
class GainsFile:
    """It is whole after each `keep`, and its comment says what is known of each law's gains."""

    path: Path
    made: list[str]  # the comment's first lines
    _gains: dict[str, Gains] = field(default_factory=dict)
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def keep(self, law: str, gains: Gains, notes: list[str]) -> None:
        self._gains[law], self._notes[law] = gains, notes
        lines = [f"{name}: {note}" for name, notes in self._notes.items() for note in notes]
        write_gains(self.path, self._gains, "\n".join(self.made + lines))


def tune_law(
    problem: Problem,
    generations: int,
    seconds: float,
    jobs: int,
    file: GainsFile,
    interruption: Interruption,
) -> None:
    """Takes about `seconds` at most, checks included, but always tries one generation."""
    law, opened = problem.settings.controller, time.monotonic()
    deadline = opened + seconds
    with Progress(
        BarColumn(20), TextColumn("{task.description}", markup=False), transient=True
    ) as bar:
        row = bar.add_task(f"{law}: flying the starting gains", total=None)
        before = problem.examine(Search(problem).start, jobs)
        problem = replace(problem, objective=_completed(problem.objective, before))
        search, began, logged = Search(problem), time.monotonic(), -math.inf
        if (least := (began - opened) * (2 + 1 / _CHECK)) > seconds:
            print(
                f"warning: {law} may overrun --time, as its shortest search takes {_clock(least)}"
            )
        with closing(search.generations(generations, jobs)) as medians:
            for done, median in enumerate(medians, 1):
                if interruption.asked:  # a law caught it, which has spoilt this generation
                    raise KeyboardInterrupt
                tried = f"{done * POPULATION} candidates tried"
                file.keep(law, search.best, [f"{tried}; not finished, and not checked"])
                now = time.monotonic()
                each = (now - began) / done
                to_go = int(max(min(generations - done, (deadline - now) / each - _CHECK), 0))
                middle = in_words(problem.objective.metric, median.error)
                state = f"{law}: {_clock((to_go + _CHECK) * each)} left; {tried}; median {middle}"
                bar.update(row, completed=done, total=done + to_go + _CHECK, description=state)
                if not bar.console.is_terminal and now - logged >= _LOG_EVERY:
                    print(state, flush=True)
                    logged = now
                if not to_go:
                    break
        after = problem.examine(search.best, jobs)
    ended = tried + " before the time ran out" * (done < generations)
    warnings = [f"warning: {text}" for text in complaints(problem.objective, before, after)]
    file.keep(law, search.best, [ended, *warnings])
    print_table(before_and_after(law, problem.objective, before, after))
    print(f"Means on flights that the search never saw; {ended}.", *warnings, sep="\n")


def _completed(objective: Objective, start: Findings) -> Objective:
    """The objective, checked against the starting gains' flights, and with a cap on attitude.

    Without that cap, a search for another score would let the attitude go.
    """
    if math.isnan(angle := start.means[ANGLE.key]):  # no flight completed
        return objective
    for key in (objective.metric.key, *objective.caps):
        if math.isnan(start.means[key]) and not start.score.failures:
            raise InputError(f"these tasks give no {key}. {METRICS[key].meaning}")
    if objective.metric == ANGLE:
        return objective
    return replace(objective, caps={ANGLE.key: _ANGLE_ROOM * angle, **objective.caps})


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
