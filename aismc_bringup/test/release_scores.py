"""Every shipped law's scores on each shipped task, and two laws' in each tank, as facts."""

import json
import math
from functools import cache

from release_interface import tanks, tasks

from aismc_control.errors import InputError
from aismc_control.laws.registry import LAWS
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import load_tank

SEED = 0
TOLERANCE = 0.01  # of each score
USUAL_TASK, USUAL_TANK = "step", "standard"
IN_EVERY_TANK = "aismc", "aismc_auto2"
LARGER_TANKS = {"helix": "pool", "passage": "passage"}  # for the tasks that need one
_SCORES = ("end_reason", "scored_time", "angle_rmse", "settled_angle_rmse", "position_rmse")
_SCORES += ("wall_contacts", "rise_time", "activity")


def scores(law, task, tank, gains=None):
    settings = FlightSettings(controller=law, task=load_task(task), gains=gains or {})
    summary = fly(settings, tank, SEED).summary
    return {key: summary[key] for key in _SCORES} | (summary["rmse"] or {})


@cache
def shipped_scores(law, task, tank):
    """Flown once, however many releases hold the flight."""
    return scores(law, task, load_tank(tank))


def moved(was, now, tolerance=TOLERANCE):
    """A line for each score that is no longer what it was."""
    return [
        f"{key} was {old}, and is {now.get(key)}"
        for key, old in was.items()
        if not _is_near(old, now.get(key), tolerance)
    ]


def _is_near(old, new, tolerance):
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=0, abs_tol=tolerance * abs(old))
    return old == new


def score_facts():
    """A chaotic flight is left out, since another processor would not repeat its score."""
    facts = {}
    for law, task, name in _flights():
        tank = load_tank(name)
        try:
            found = scores(law, task, tank)
        except InputError as error:
            print(f"left out as refused: {law} {task} {name}: {error}")
            continue
        if chaos := moved(found, scores(law, task, _nudged(tank)), TOLERANCE / 100):
            print(f"left out as chaotic: {law} {task} {name}: {chaos[0]}")
            continue
        short = {k: float(f"{v:.6g}") if type(v) is float else v for k, v in found.items()}
        facts[f"score {law} {task} {name}"] = json.dumps(short)
    return facts


def _flights():
    """Every law on every task in every tank would take the tests many minutes."""
    yield from ((law, USUAL_TASK, tank) for tank in tanks() for law in IN_EVERY_TANK)
    for task in tasks():
        own_law, tank = load_task(task).controller, LARGER_TANKS.get(task, USUAL_TANK)
        yield from ((law, task, tank) for law in ([own_law] if own_law else LAWS))


def _nudged(tank):
    """A thousand times the rounding by which two processors can differ in one operation."""
    vehicle = tank.vehicle.model_copy(update={"mass": tank.vehicle.mass * (1 + 1e-13)})
    return tank.model_copy(update={"vehicle": vehicle})
