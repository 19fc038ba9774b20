"""Small helpers for the tests of the guards and the walls."""

from aismc_control.files.spec import changed
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings, FlightSettings
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

HOLD = {"segments": [{"kind": "hold", "duration": 30}]}
POOL = {"size": (25, 12), "water_depth": 3}
CALM = {"turbulence": {"force": 0, "moment": 0}}


def world(kind=None, at=10.0, more=None, **fault):
    faults = [{"kind": kind, "at": at, **fault}] if kind else []
    return changed(Tank(), faults=faults, **(more or {}))


def settings(**more):
    return FlightSettings(**{"controller": "aismc_plus", "task": HOLD} | more)


def warnings_of(flight):
    return " ".join(event.text for event in flight.events if event.kind == "warning")


def flown_through(alter, tank, seconds=20):
    """The last tick and the events, with `alter` between the sensors and the controller."""
    vehicle = SimulatedVehicle(World(tank, 0))
    control = Controller(ControllerSettings(controller="pid", task=HOLD, auto_arm=True))
    while vehicle.world.time < seconds:
        now = vehicle.world.next_attitude
        tick = control.tick(now, [alter(sample) for sample in vehicle.advance(now)])
        vehicle.obey(tick.thrust)
    return tick, control.take_events()
