"""What the tests of flights share."""

from aismc_control.files.spec import changed
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings, FlightSettings, simulated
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


class Rig:
    """A flight that a test can step into."""

    def __init__(self, tank, settings, seed=0):
        """FlightSettings are completed as `fly` does it."""
        if type(settings) is FlightSettings:
            settings = simulated(settings, tank.tank.workspace())
        self.controller, self.world = Controller(settings), World(tank, seed)
        self.vehicle, self.ticks, self.poses = SimulatedVehicle(self.world), [], []

    def step(self, alter=None):
        """One tick, with `alter` between the sensors and the controller."""
        now = self.world.next_attitude
        samples = self.vehicle.advance(now)
        tick = self.controller.tick(now, list(map(alter, samples)) if alter else samples)
        self.vehicle.obey(tick.thrust)
        self.ticks.append(tick)
        self.poses.append(self.world.pose())
        return tick

    def run(self, seconds, alter=None):
        """Returns the new ticks."""
        end, first = self.world.time + seconds, len(self.ticks)
        while self.world.time < end:
            self.step(alter)
        return self.ticks[first:]

    def command(self, name, argument=None):
        """Returns why it was refused, or nothing."""
        return self.controller.command(self.world.time, name, argument)


def flown_through(alter, tank, seconds=20):
    """The last tick and the events of `pid`, with `alter` as in `Rig.step`."""
    rig = Rig(tank, ControllerSettings(controller="pid", task=HOLD, auto_arm=True))
    return rig.run(seconds, alter)[-1], rig.controller.take_events()
