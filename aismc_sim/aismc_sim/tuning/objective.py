"""What tuning minimises: the same for every law."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from aismc_control.laws.gains import Gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.supervisor.states import COMPLETED
from aismc_control.tasks.spec import Task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

ACTIVITY_CAP = 0.35
POSITION_CAP = 0.03  # m RMS
_PENALTY = 3.0  # per unit of log(value / cap); large enough that passing a cap never pays
_FAILURE = 3.0  # the cost of a failed flight, which is above the log of any error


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
    error: float  # rad, geometric mean of angle_rmse over the completed trials
    activity: float
    position: float  # m
    failures: int


def score(settings: FlightSettings, gains: Gains, trials: Sequence[Trial]) -> Score:
    """The cost is the mean log error, plus a penalty for passing either of the two caps.

    The logarithm makes every task count alike, whatever the size of its errors.
    """
    costs: list[float] = []
    done: list[dict[str, Any]] = []
    for task, tank, seed in trials:
        summary = fly(
            settings.model_copy(update={"gains": gains, "task": task}), tank, seed
        ).summary
        if summary["end_reason"] == COMPLETED and summary["angle_rmse"]:
            costs.append(math.log(summary["angle_rmse"]))
            done.append(summary | {"log_error": costs[-1]})
        else:  # a later failure costs less, which leads the search towards gains that fly
            costs.append(_FAILURE - summary["scored_time"] / task.duration)
    if not done:
        return Score(fmean(costs), math.nan, math.nan, math.nan, len(trials))
    log_error, activity, position = (
        fmean(summary[key] for summary in done)
        for key in ("log_error", "activity", "position_rmse")
    )
    excess = math.log(max(activity / ACTIVITY_CAP, 1.0) * max(position / POSITION_CAP, 1.0))
    cost = fmean(costs) + _PENALTY * excess
    return Score(cost, math.exp(log_error), activity, position, len(trials) - len(done))
