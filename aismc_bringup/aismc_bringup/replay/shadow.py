"""Runs another law in open loop, beside the controller that really flew.

The law gets that controller's estimate and reference. It is also told the forces that the vehicle
really got. If it assumed that its own forces were applied, its observer would see them have no
effect, and its output would soon saturate.
"""

import math
from pathlib import Path

from aismc_control.laws.registry import load_gains
from aismc_control.laws.tracebacks import LawError, users_traceback
from aismc_control.model.vehicle import load_vehicle
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.failures import LAW_FAILURES, trouble_of
from aismc_control.pipeline.pilot import Pilot
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.results.records import Tick
from aismc_control.samples import ThrustCommand
from aismc_control.signals import Signals
from aismc_control.supervisor.forecast import Foresight


def other_settings(
    recorded: ControllerSettings, law: str | None, gains: str | None, vehicle: Path | None
) -> ControllerSettings:
    """The recorded settings with the given ones put in. Another law has its own default gains."""
    task = recorded.task
    flown = task if task and task.controller else recorded
    law = law or str(flown.controller)
    changes = {
        "controller": law,
        "gains": load_gains(gains, law) if gains or law != flown.controller else flown.gains,
        "vehicle": load_vehicle(vehicle) if vehicle else recorded.vehicle,
        "task": task and task.model_copy(update={"controller": None, "gains": {}}),
    }
    return recorded.model_copy(update=changes)


class Shadow:
    def __init__(self, settings: ControllerSettings) -> None:
        self._settings = settings
        self._pilot: Pilot | None = None
        self._last_tick, self._foresight = math.inf, Foresight()

    @property
    def signals(self) -> Signals:
        return self._pilot.signals if self._pilot else {}

    def instead_of(self, tick: Tick, real: Controller, applied: ThrustCommand) -> Tick:
        """The tick that `real` has just made, with this law's output in place of its own."""
        law, flight = self._settings.controller, real.supervisor.flight
        now = real.estimate.time
        dt, self._last_tick = max(now - self._last_tick, 0.0), now
        if flight is None:
            self._pilot = None
            return tick._replace(controller=law)
        vehicle = self._settings.usable_vehicle()
        try:
            pilot = self._pilot = self._pilot or Pilot(law, self._settings.gains, vehicle)
            estimate, blind = real.estimate, real.supervisor.blind
            reference = self._foresight.add_to(flight.reference, flight, estimate, dt, blind)
            own = pilot.fly(estimate, reference, dt, blind)
        except LAW_FAILURES as error:
            text = f"{law} fails at tick {tick.tick}: {trouble_of(error, law).text}"
            raise LawError(text, users_traceback(error)) from None
        if math.isfinite(sum(applied.forces)):
            pilot.law.applied = own._replace(forces=applied.forces)
        return tick._replace(
            controller=law,
            sliding=pilot.sliding,
            adaptive_gain=pilot.adaptive_gain,
            wrench=pilot.wrench,
            saturated=own.force_cut or own.moment_cut,
            thrust=tick.thrust._replace(forces=own.forces, dead=vehicle.thrusters.dead),
        )
