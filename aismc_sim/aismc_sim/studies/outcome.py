"""Flies one trial, and reduces it to the little that a worker sends back."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from aismc_control.files.spec import FORMAT
from aismc_control.maths.rotation import wrap
from aismc_control.maths.rotation_arrays import euler_angles, turns_between
from aismc_control.maths.vector import Array
from aismc_control.results.metrics import unscored
from aismc_control.results.records import Event
from aismc_control.results.score import for_json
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


class Poses(Attitudes):
    """Attitudes that have positions too, m. As a tuple they keep their three fields."""

    positions: tuple[Array, ...] = ()  # flown and wanted; none in a study of release 0.2.0

    @classmethod
    def of(cls, time: Any, flown: Any, wanted: Any, *positions: Any) -> "Poses":
        """From arrays, or from the lists that `as_lists` gave."""
        poses = cls(np.array(time), np.reshape(flown, (-1, 4)), np.reshape(wanted, (-1, 4)))
        poses.positions = tuple(np.reshape(part, (-1, 3)) for part in positions)
        return poses


def as_lists(attitudes: Attitudes) -> list[Any]:
    return [part.tolist() for part in (*attitudes, *getattr(attitudes, "positions", ()))]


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
    """A flight, simulated or recorded. With `traced`, its poses are kept for the plots."""
    stops = (event.text for event in events if event.kind == "stop")
    detail = "" if summary["end_reason"] == COMPLETED else next(stops, "")
    task = trace.first_task()
    errors = _histograms(_errors(task, euler=summary["rmse"] is not None))
    attitudes = _poses(task) if traced else None
    return Outcome(for_json(summary) | {"end_detail": detail}, errors, attitudes)


def _crashed(trial: Trial) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "controller": trial.settings.controller,
        "task": trial.task,
        "seed": trial.seed,
        "end_reason": CRASHED,
        "scored_on": "truth",
        "scored_time": 0.0,
        "task_start": None,
        **unscored(),
        "contacts_outside_task": None,
        "warnings": [],
        "probes": 0,
        "guards": trial.settings.safety.lowered_guards() or "stop",
    }


def _errors(task: Trace, euler: bool) -> Array:
    """Euler errors where the summary scores them, and otherwise the turn about each body axis."""
    flown, wanted = task.scored_pose()[1], task.reference_quaternion
    if euler:
        raw: Any = euler_angles(flown) - euler_angles(wanted)
        return np.asarray(wrap(raw))
    return turns_between(wanted, flown)


def _histograms(errors: Array) -> Array:
    return np.array([np.histogram(column, ERROR_EDGES)[0] for column in errors.T], float)


def _poses(task: Trace) -> Poses:
    kept = task.rows(slice(None, None, len(task.time) // _MOST_TRACED + 1))
    position, quaternion = kept.scored_pose()
    attitudes = kept.task_time, quaternion, kept.reference_quaternion
    return Poses.of(*attitudes, position, kept.reference_position)
