"""Which plant flies: a user's own, found by its name, or that of a tank file's `engine`."""

from typing import Any

from aismc_control import extras
from aismc_control.errors import InputError
from aismc_control.laws.own_law import is_own, own_class
from aismc_sim.plants.base import Plant
from aismc_sim.plants.checked import PlantError, checked_class
from aismc_sim.tanks.spec import Tank


def plant_class(plant: Any) -> type[Plant]:
    """From a class, `module:Class` or `folder/file.py:Class`."""
    if not isinstance(plant, str):
        return checked_class(plant)
    if not is_own(plant):
        raise PlantError(
            f"plant '{plant}': name a file and its class, as in 'my_plant.py:MyPlant'."
            " MuJoCo is chosen by the tank, as in the tank 'mujoco'"
        )
    return checked_class(own_class(plant, Plant))


def require_engine(tank: Tank) -> None:
    """Call it before any node or worker starts, so that a missing extra is installed only once."""
    if tank.engine == "mujoco":
        extras.require("mujoco")


def engine_plant(tank: Tank) -> type[Plant] | None:
    """None for our own engine."""
    if tank.engine != "mujoco":
        return None
    try:
        require_engine(tank)
    except InputError as error:  # as on a cluster's worker, where it must not count against a law
        raise PlantError(str(error)) from None
    from aismc_sim.plants.mujoco import MujocoPlant

    return MujocoPlant
