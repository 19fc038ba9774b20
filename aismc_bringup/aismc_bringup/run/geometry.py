"""The part of a vehicle file that the bridge and the viewer need."""

from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import Vehicle


def geometry_of(vehicle: Vehicle) -> Geometry:
    return Geometry(**vehicle.thrusters.model_dump(include=set(Geometry.model_fields)))
