"""Searches the logarithms of a law's gains with CMA-ES, an evolution strategy."""

import math
import warnings
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from joblib import Parallel

from aismc_control.errors import InputError
from aismc_control.laws.gains import Gains, checked_gains
from aismc_control.laws.registry import law_class
from aismc_control.maths.vector import Floats
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.spec import Task
from aismc_sim.studies.plan import FIRST_TUNING_SEED
from aismc_sim.studies.workers import in_workers, job, orderly_abort
from aismc_sim.tanks.spec import Tank
from aismc_sim.tuning.objective import Findings, Objective, Score, Trial, score, summary_on
from aismc_sim.tuning.vehicles import varied, widely_varied

POPULATION = 12
_TRIALS = 4  # flights for each candidate; all of one generation get the same ones
_CHECK_TRIALS = 24
_SEEDS_APART = 1_000_000  # between searches with different seeds
_FIRST_STEP = 0.5
_REACH = math.log(1000.0)  # a gain stays within 1000 times its starting value, either way


@dataclass(frozen=True)
class Problem:
    settings: FlightSettings  # its gains are where the search starts; others keep their defaults
    tasks: Sequence[Task]
    tank: Tank
    spread: float = 1.0
    seed: int = 0
    wide: bool = False  # draw any vehicle that the shipped tanks span, not one near the tank's
    objective: Objective = field(default_factory=Objective)

    def trials(self, first: int, count: int) -> list[Trial]:
        count = math.ceil(count / len(self.tasks)) * len(self.tasks)
        start = FIRST_TUNING_SEED + self.seed * _SEEDS_APART + first
        draw = widely_varied if self.wide else varied
        return [
            Trial(
                self.tasks[n % len(self.tasks)],
                draw(self.tank, start + n, self.spread),
                start + n,
            )
            for n in range(count)
        ]

    def check(self, gains: Gains) -> Score:
        """Score the gains on flights that the search never sees."""
        return self.examine(gains).score

    def examine(self, gains: Gains, jobs: int = 1) -> Findings:
        """As `check`, with the mean of every metric."""
        trials = self.trials(0, _CHECK_TRIALS)
        flights = (job(summary_on, self.settings, gains, trial) for trial in trials)
        return self.objective.judge(list(in_workers(jobs, flights)), trials)


class Search:
    def __init__(self, problem: Problem) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # cma warns when it cannot plot
            import cma

        self._problem = problem
        declared = law_class(problem.settings.controller).GAINS
        self.start = checked_gains(declared, problem.settings.gains)
        self._free = {
            name: gain
            for name, gain in declared.items()
            if gain.tunable and not isinstance(gain.default, bool) and self.start[name] != 0.0
        }
        if not self._free:
            raise InputError(f"{problem.settings.controller} has no gain other than zero to tune")
        random = np.random.default_rng(problem.seed)
        options = {
            "popsize": POPULATION,
            "randn": lambda *shape: random.standard_normal(shape),
            "seed": math.nan,
            "CMA_diagonal_decoding": 1,  # the axes hardly interact, so learn their scales fast
            "verbose": -9,
        }
        size = max(len(self._free), 2)  # cma needs two dimensions
        self._strategy: Any = cma.CMAEvolutionStrategy([0.0] * size, _FIRST_STEP, options)

    @property
    def best(self) -> Gains:
        """The mean of the search's distribution. The best single candidate may just be lucky."""
        gains = self._gains(self._strategy.mean)
        return gains | {
            name: self._within(name, float(f"{gains[name]:.4g}")) for name in self._free
        }

    def generations(self, count: int, jobs: int) -> Generator[Score, None, None]:
        """Run `count` generations, and yield the score of each one's median candidate."""
        problem, first = self._problem, 100 * _CHECK_TRIALS
        with orderly_abort(), Parallel(jobs) as parallel:
            for _ in range(count):
                trials, points = problem.trials(first, _TRIALS), self._strategy.ask()
                first += len(trials)
                scores = parallel(
                    job(score, problem.settings, self._gains(p), trials, problem.objective)
                    for p in points
                )
                costs = [s.cost + self._overreach(p) for s, p in zip(scores, points, strict=True)]
                self._strategy.tell(points, costs)
                yield sorted(scores)[len(scores) // 2]

    def _within(self, name: str, value: float) -> float:
        return min(max(value, self._free[name].low), self._free[name].high)

    def _gains(self, point: Floats) -> Gains:
        factors = np.exp(np.clip(point, -_REACH, _REACH)).tolist()
        pairs = zip(self._free, factors, strict=False)
        return self.start | {name: self._within(name, self.start[name] * f) for name, f in pairs}

    def _overreach(self, point: Floats) -> float:
        """A penalty for passing a gain's bounds. Without it, the cost out there would be flat."""
        gains = self._gains(point)
        used = [math.log(gains[name] / self.start[name]) for name in self._free]
        return 0.1 * sum((a - b) ** 2 for a, b in zip(used, point, strict=False))
