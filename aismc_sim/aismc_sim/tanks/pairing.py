"""A vehicle file and a tank file must have the same frame: both Heavy, or both six thrusters."""

from pathlib import Path

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_sim.tanks.spec import Tank, load_tank


def load_pair(vehicle: str | Path | None, tank: str | Path | None) -> tuple[Vehicle, Tank]:
    return completed_pair(
        load_vehicle(vehicle) if vehicle else None, load_tank(tank) if tank else None
    )


def completed_pair(believed: Vehicle | None, true: Tank | None) -> tuple[Vehicle, Tank]:
    """One that is not given is the default, with the frame of the other."""
    true = true or standard_tank(believed or Vehicle())
    believed = believed or nominal_vehicle(true)
    check_frames(believed, true)
    return believed, true


def standard_tank(vehicle: Vehicle) -> Tank:
    return changed(Tank(), thrusters={"frame": vehicle.thrusters.frame})


def nominal_vehicle(tank: Tank) -> Vehicle:
    """The nominal vehicle with the tank's frame. The frame is no secret: anyone can see it."""
    return changed(Vehicle(), thrusters={"frame": tank.thrusters.frame})


def check_frames(vehicle: Vehicle, tank: Tank) -> None:
    believed, true = vehicle.thrusters.frame, tank.thrusters.frame
    if believed != true:
        raise InputError(
            f"the vehicle's frame is '{believed}' but the tank's is '{true}', so nothing would arm;"
            " give both the same thrusters.frame"
        )
