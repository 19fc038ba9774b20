"""One flight in one call, for scripts and notebooks."""

import operator
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

from aismc_control.errors import InputError
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.laws.own_law import lent, name_of
from aismc_control.pipeline.compiling import told_of_compiling
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.provenance import provenance
from aismc_control.supervisor.settings import SafetySettings
from aismc_sim.loop import fly
from aismc_sim.plants.engines import plant_class
from aismc_sim.scripting.arguments import gains_of, law_named, spec_of, tank_and_vehicle, task_of
from aismc_sim.scripting.result import Result
from aismc_sim.tanks.same_water import with_same_water


def simulate(
    controller: Any = "aismc",
    gains: Any = None,
    task: Any = "step",
    tank: Any = None,
    seed: int = 0,
    vehicle: Any = None,
    *,
    safety: Any = None,
    estimator: Any = None,
    plant: Any = None,
    same_water: bool = False,
) -> Result:
    """Fly one task in the simulated tank, in this process and with no ROS.

    Each argument takes what its flag takes, or a dict with the keys of its file. `controller`
    also takes a subclass of Law. `safety` and `estimator` are those sections of a config file.
    `plant` is a subclass of Plant, or `file.py:Class`, and replaces the tank's engine.
    With `same_water`, a seed gives every law the same water from the task's start.

    Bad input raises InputError. A flight that stops is a result: it says why on stderr, with the
    traceback if a law raised, and `summary["end_reason"]` has the reason.
    """
    classes: dict[str, type] = {}
    law, gains = _law_and_gains(controller, gains, classes)
    world, believed = tank_and_vehicle(tank, vehicle)
    kind = None if plant is None else plant_class(plant)
    with lent(classes):
        settings = FlightSettings(
            controller=law,
            gains=gains_of(gains, law, classes),
            task=task_of(task),
            vehicle=believed,
            safety=spec_of(SafetySettings, safety, "safety"),
            estimator=spec_of(EstimatorSettings, estimator, "estimator"),
        )
        world = with_same_water(world, settings) if same_water else world
        with told_of_compiling(partial(print, file=sys.stderr)):
            trace, events, summary = fly(settings, world, whole_number("seed", seed), kind)
    named = {"plant": name_of(kind)} if kind else {}
    result = Result(summary, trace, events, provenance() | named)
    for text in filter(None, (result.stop, result.traceback)):
        print(text, file=sys.stderr)
    for warning in summary["warnings"] * (not result.stop):
        print(f"warning: {warning}", file=sys.stderr)
    return result


def whole_number(name: str, value: Any, least: int = 0) -> int:
    try:
        number = int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        number = -1
    if not least <= number < 2**63:
        raise InputError(f"{name} must be a whole number from {least} up; got {value!r:.40}")
    return number


def _law_and_gains(controller: Any, gains: Any, classes: dict[str, type]) -> tuple[str, Any]:
    """`pid@tuned` and `{"pid": {...}}` bring their own gains."""
    own = None
    if isinstance(controller, Mapping) and len(controller) == 1:
        ((controller, own),) = controller.items()
    elif isinstance(controller, str) and "@" in controller:
        controller, own = controller.split("@", 1)
    if own is not None and gains is not None:
        raise InputError("the controller names its own gains, so leave out `gains`")
    return law_named(controller, classes), gains if own is None else own
