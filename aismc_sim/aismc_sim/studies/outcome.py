"""Flies one trial, and reduces it to the little that a worker sends back."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from aismc_control.files.spec import FORMAT
from aismc_control.maths.rotation import conjugate, multiply, wrap
from aismc_control.maths.vector import Array
from aismc_control.results.records import Event
from aismc_control.results.score import angles_between, euler_angles
from aismc_control.results.trace import Trace
from aismc_control.supervisor.states import COMPLETED
from aismc_sim.loop import fly
from aismc_sim.plants.checked import PlantError
from aismc_sim.plants.engines import plant_class
from aismc_sim.studies.plan import Trial

CRASHED = "crashed"  # the end reason of a run that raised
# The bins of the error histograms, rad. They are evenly spaced near zero and grow geometrically
# further out, so that one set suits every law.
ERROR_SCALE = 0.01
ERROR_EDGES = ERROR_SCALE * np.sinh(np.linspace(-1, 1, 130) * math.asinh(math.pi / ERROR_SCALE))

_MOST_TRACED = 20_000  # ticks


class Attitudes(NamedTuple):
    time: Array  # s into the task
    flown: Array  # quaternions
    wanted: Array


class Outcome(NamedTuple):
    summary: dict[str, Any]  # as in summary.json, plus label, gains and end_detail
    errors: Array  # ticks in each bin of ERROR_EDGES, for roll, pitch and yaw
    attitudes: Attitudes | None


def fly_trial(trial: Trial, plant: str | None = None) -> Outcome:
    """An exception counts as a failure of this run, and ends the study only if it is a plant's."""
    names = {"label": trial.label, "gains": trial.source}
    kind = plant_class(plant) if plant else None
    try:
        trace, events, summary = fly(trial.settings, trial.tank, trial.seed, kind)
    except PlantError as error:
        raise PlantError(f"{trial.label} on {trial.task}, seed {trial.seed}: {error}") from error
    except (Exception, SystemExit) as error:
        summary = _crashed(trial) | {"end_detail": f"{type(error).__name__}: {error}"}
        return Outcome(summary | names, _histograms(np.empty((0, 3))), None)
    return outcome_of(trace, events, summary | names, trial.traced)


def outcome_of(
    trace: Trace, events: Iterable[Event], summary: dict[str, Any], traced: bool
) -> Outcome:
    """A flight, simulated or recorded. With `traced`, its attitude is kept for the plots."""
    stops = (event.text for event in events if event.kind == "stop")
    detail = "" if summary["end_reason"] == COMPLETED else next(stops, "")
    task = trace.first_task()
    errors = _histograms(_errors(task, euler=summary["rmse"] is not None))
    attitudes = _attitudes(task) if traced else None
    return Outcome(_finite(summary) | {"end_detail": detail}, errors, attitudes)


def _crashed(trial: Trial) -> dict[str, Any]:
    unscored = ("task_start", "rmse", "angle_rmse", "settled_angle_rmse", "position_rmse")
    return {
        "format": FORMAT,
        "controller": trial.settings.controller,
        "task": trial.task,
        "seed": trial.seed,
        "end_reason": CRASHED,
        "scored_on": "truth",
        "scored_time": 0.0,
        **dict.fromkeys((*unscored, "wall_contacts", "rise_time", "activity")),
        "contacts_outside_task": None,
        "warnings": [],
        "probes": 0,
        "guards": trial.settings.safety.lowered_guards() or "stop",
    }


def _finite(value: Any) -> Any:
    """The value with None in place of NaN and infinity, which JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _errors(task: Trace, euler: bool) -> Array:
    """Euler errors where the summary scores them, and otherwise the turn about each body axis."""
    flown, wanted = task.scored_pose()[1], task.reference_quaternion
    if euler:
        raw: Any = euler_angles(flown) - euler_angles(wanted)
        return np.asarray(wrap(raw))
    turn = np.array(multiply(conjugate(wanted.T), flown.T)).T
    sine = np.maximum(np.linalg.norm(turn[:, 1:], axis=1), 1e-12)
    return turn[:, 1:] * (np.copysign(angles_between(flown, wanted), turn[:, 0]) / sine)[:, None]


def _histograms(errors: Array) -> Array:
    return np.array([np.histogram(column, ERROR_EDGES)[0] for column in errors.T], float)


def _attitudes(task: Trace) -> Attitudes:
    kept = task.rows(slice(None, None, len(task.time) // _MOST_TRACED + 1))
    return Attitudes(kept.task_time, kept.scored_pose()[1], kept.reference_quaternion)
