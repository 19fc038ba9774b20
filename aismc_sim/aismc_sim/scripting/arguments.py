"""The arguments of `simulate` and `compare`: what the flag takes, a dict, or the object itself."""

import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

from aismc_control.errors import InputError
from aismc_control.files.remarks import remarks_about
from aismc_control.files.spec import SpecT, load, validate
from aismc_control.laws.base import Law
from aismc_control.laws.gains import Gains, flat_gains
from aismc_control.laws.own_law import name_of
from aismc_control.laws.registry import DEFAULT_GAINS, LAWS, full_gains, load_gains
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_control.tasks.library import load_task, table_task
from aismc_control.tasks.spec import Task
from aismc_sim.plants.engines import plant_class
from aismc_sim.tanks.pairing import completed_pair
from aismc_sim.tanks.spec import Tank, load_tank


def plain(value: Any) -> Any:
    """As a YAML file would give it, from numpy's and pandas' types too."""
    if hasattr(value, "columns"):
        return {str(name): plain(value[name]) for name in value.columns}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def law_named(controller: Any, classes: dict[str, type]) -> str:
    """A class that no import would find is added to `classes`, under the name that is returned."""
    if isinstance(controller, str):
        return controller
    if not (isinstance(controller, type) and issubclass(controller, Law)):
        raise InputError(
            "a controller is a name such as 'pid', or a subclass of Law (the class itself, not an"
            f" instance); got {controller!r:.80}"
        )
    return _class_named(controller, classes)


def plant_named(plant: Any, classes: dict[str, type]) -> str | None:
    """As `law_named`."""
    if plant is None or isinstance(plant, str):
        return plant
    return _class_named(plant_class(plant), classes)


def _class_named(given: type, classes: dict[str, type]) -> str:
    for name, kind in (*LAWS.items(), *classes.items()):
        if kind is given:
            return name
    name, module = name_of(given), given.__module__
    found = getattr(sys.modules.get(module), given.__name__, None)
    if module == "__main__" or found is not given:
        while name in classes or (found is not given and found and name == name_of(found)):
            name += "_"  # another class has that name
        classes[name] = given
    return name


def gains_of(gains: Any, law: str, classes: dict[str, type]) -> Gains:
    """From `tuned`, a file, the law's gains in a dict, or a dict by law as in a gains file."""
    if gains is None or isinstance(gains, str | os.PathLike):
        return load_gains(None if gains == DEFAULT_GAINS else plain(gains), law)
    if not isinstance(gains, Mapping):
        raise InputError(f"gains are 'tuned', a file or a dict; got {gains!r:.80}")
    by_law = {law_named(key, classes): value for key, value in gains.items()}
    return full_gains(law, flat_gains(plain(by_law.get(law, gains))))


def task_of(task: Any) -> Task:
    """A DataFrame is taken for waypoints."""
    if hasattr(task, "columns"):
        return table_task(plain(task))
    return spec_of(Task, task, "task", load_task)


def tank_and_vehicle(tank: Any, vehicle: Any) -> tuple[Tank, Vehicle]:
    """The one that is not given is the usual one, with the other's frame."""
    believed, true = completed_pair(
        None if vehicle is None else spec_of(Vehicle, vehicle, "vehicle", load_vehicle),
        None if tank is None else spec_of(Tank, tank, "tank", load_tank),
    )
    return true, believed


def spec_of(
    kind: type[SpecT], given: Any, name: str, read: Callable[[str], SpecT] | None = None
) -> SpecT:
    """`read` is needed where a text may also be the name of a file that comes with AISMC."""
    if isinstance(given, str | os.PathLike):
        return read(os.fspath(given)) if read else load(kind, os.fspath(given))
    with remarks_about(name):
        return given if isinstance(given, kind) else validate(kind, plain(given), name)
