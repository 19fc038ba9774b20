"""What tuning minimises: the same for every law."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from aismc_control.laws.gains import Gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.results.metrics import METRICS, Metric, never_reached
from aismc_control.supervisor.states import COMPLETED
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

ACTIVITY_CAP = 0.35
POSITION_CAP = 0.03  # m RMS
CAPS = {"activity": ACTIVITY_CAP, "position_rmse": POSITION_CAP}
ANGLE = METRICS["angle_rmse"]

_PENALTY = 3.0  # per unit of log(value / cap); large enough that passing a cap never pays
# The cost of a failed flight, which is above the log of any angle, or of any other score.
_FAILURE, _OTHER_FAILURE = 3.0, 30.0
# These scores may be zero, so have no logarithm. This much of each counts as a factor of e does.
_LINEAR = {"clearance": 0.1, "overshoot": 10.0, "wall_contacts": 1.0}
_TINY = 1e-9


def short_tasks() -> tuple[Task, ...]:
    """The first halves of `hold` and `step`."""
    level, pitched = {"kind": "hold"}, {"kind": "step", "pitch_deg": 45}
    return (
        Task.model_validate({"name": "hold", "segments": [level | {"duration": 30}]}),
        Task.model_validate(
            {"name": "step", "segments": [level | {"duration": 5}, pitched | {"duration": 25}]}
        ),
    )


class Trial(NamedTuple):
    task: Task
    tank: Tank
    seed: int


class Score(NamedTuple):
    cost: float
    error: float  # the geometric mean of the objective's metric over the completed trials
    activity: float
    position: float  # m
    failures: int


class Findings(NamedTuple):
    score: Score
    means: dict[str, float]  # of each metric over the completed trials; NaN if none has it


@dataclass(frozen=True)
class Objective:
    """The cost is the mean log of the metric, plus a penalty for passing any cap.

    The logarithm makes every task count alike, whatever the size of its errors.
    """

    metric: Metric = ANGLE
    caps: Mapping[str, float] = field(default_factory=CAPS.copy)  # on means, by a metric's key

    def judge(self, summaries: Sequence[dict[str, Any]], trials: Sequence[Trial]) -> Findings:
        failure = _FAILURE if self.metric == ANGLE else _OTHER_FAILURE
        costs, values, failures = [], {key: list[float]() for key in METRICS}, 0
        for summary, (task, *_) in zip(summaries, trials, strict=True):
            if summary["end_reason"] != COMPLETED or not (summary[ANGLE.key] or 0.0) > 0.0:
                # A later failure costs less, which leads the search towards gains that fly.
                costs.append(failure - summary["scored_time"] / task.duration)
                failures += 1
                continue
            for key, metric in METRICS.items():
                value = task.duration if never_reached(metric, summary) else metric.value(summary)
                if value is not None:
                    values[key].append(value)
                    costs += [self._cost(value)] if metric == self.metric else []
        means = {key: fmean(found or [math.nan]) for key, found in values.items()}
        excess = math.log(math.prod(means[key] / self.caps[key] for key in self.broken(means)))
        cost = fmean(costs or [failure]) + _PENALTY * excess
        typical = self._typical(values[self.metric.key] or [math.nan])
        score = Score(cost, typical, means["activity"], means["position_rmse"], failures)
        return Findings(score, means)

    def broken(self, means: Mapping[str, float]) -> list[str]:
        """The keys of the caps that are passed."""
        return [key for key, cap in self.caps.items() if means[key] > cap]

    def is_worse(self, ours: Score, theirs: Score) -> bool:
        """By the metric alone."""
        return self._cost(ours.error) > self._cost(theirs.error)

    def _cost(self, value: float) -> float:
        scale = _LINEAR.get(self.metric.key)
        cost = value / scale if scale else math.log(max(value, _TINY))
        return -cost if self.metric.higher_is_better else cost

    def _typical(self, values: list[float]) -> float:
        """The value whose cost is their mean cost."""
        if self.metric.key in _LINEAR:
            return fmean(values)
        return math.exp(fmean(math.log(max(value, _TINY)) for value in values))


def summary_on(settings: FlightSettings, gains: Gains, trial: Trial) -> dict[str, Any]:
    flown = settings.model_copy(update={"gains": gains, "task": trial.task})
    return fly(flown, trial.tank, trial.seed).summary


def score(
    settings: FlightSettings,
    gains: Gains,
    trials: Sequence[Trial],
    objective: Objective | None = None,
) -> Score:
    summaries = [summary_on(settings, gains, trial) for trial in trials]
    return (objective or Objective()).judge(summaries, trials).score
