"""The world behind the bridge's side of the topics: arming, status, and the autopilot's faults."""

import math

from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.samples import CameraSample, Sample, StatusSample, ThrustCommand
from aismc_control.supervisor.states import Stop
from aismc_sim.world.world import World

_STATUS_PERIOD = 0.2  # s, unless it changes
_WATCHDOG = 0.5  # s without a command
_VOLTAGE, _FLAT_VOLTAGE = 15.6, 12.0  # V
_NEUTRAL = (0.0,) * THRUSTER_COUNT
_STOPS = {
    "mode_change": Stop.MODE_CHANGE,
    "disarm": Stop.DISARMED,
    "joystick": Stop.JOYSTICK,
    "reboot": Stop.REBOOT,
    "link_cut": Stop.LINK_LOST,
}


class SimulatedVehicle:
    def __init__(self, world: World) -> None:
        self.world = world
        self._armed = self._was_asked = False
        self._fault = ""
        self._commanded_at = math.inf
        self._status = StatusSample(-math.inf)

    def obey(self, command: ThrustCommand) -> None:
        """Like the bridge, it arms only when `arm` turns true, and takes no non-finite force."""
        if command.arm and not self._was_asked:
            self._armed = True
            self.world.note_arming()
        elif not command.arm:
            self._armed, self._fault = False, ""
        self._was_asked, self._commanded_at = command.arm, self.world.time
        if not math.isfinite(sum(command.forces)):
            self._trip(Stop.NON_FINITE)
        self.world.command(command.forces if self._armed else _NEUTRAL)

    def advance(self, until: float) -> list[Sample]:
        world = self.world
        if world.time - self._commanded_at > _WATCHDOG:
            self._trip(Stop.CONTROLLER_SILENT)
        samples = world.advance(until)
        connected, voltage, leak = True, _VOLTAGE, False
        if world.tank.faults:
            for kind, reason in _STOPS.items():
                if world.fault(kind):
                    self._trip(reason)
            if flat := world.fault("low_battery"):
                voltage = flat.value or _FLAT_VOLTAGE
            connected, leak = not world.fault("link_cut"), world.fault("leak") is not None
            if not connected:
                samples = [sample for sample in samples if isinstance(sample, CameraSample)]
        status = 0, True, connected, self._armed, "MANUAL", voltage, leak, "", self._fault, ""
        if until - self._status.stamp > _STATUS_PERIOD - 1e-6 or status != self._status[1:]:
            self._status = StatusSample(until, *status)
            samples.append(self._status)
        return samples

    def _trip(self, reason: Stop) -> None:
        if self._armed:
            self._armed, self._fault = False, str(reason)
            self.world.command(_NEUTRAL)
