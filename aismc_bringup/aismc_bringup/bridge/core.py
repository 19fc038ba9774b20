"""The bridge's logic, without ROS. Every time and stamp is in seconds of one monotonic clock."""

import math
import secrets

from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.checklist import Item, Verdict, no_link, safety_items
from aismc_bringup.bridge.flight import SPOOL_TIME, ArmingCycle, Fault, Stage
from aismc_bringup.bridge.frames import COUPLING
from aismc_bringup.bridge.link import BRIDGE_COMPONENT, Link
from aismc_bringup.bridge.mixer import Unmixer
from aismc_bringup.bridge.questions import ParameterReader, RateKeeper
from aismc_bringup.bridge.sensors import ATTITUDE_KINDS, Attitude, Depth
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_bringup.bridge.t200 import Curve
from aismc_control.samples import AttitudeSample, DepthSample, StatusSample, ThrustCommand
from aismc_control.supervisor.states import Stop

STEP = 0.004  # s, how often `step` should be called

_HEARTBEAT_PERIOD = 0.5  # s
_REVIEW_PERIOD = 0.1  # s
_JOYSTICK_MEMORY = 2.0  # s
_BLIND = 0.7  # s without attitude; the supervisor should have stopped by then
_LEAST_RATE = 0.6  # share of the attitude rate that must arrive before arming
_VOLTAGE_SHARE = 0.1  # gain of a low-pass filter that smooths the voltage over about a second
_VOLTAGE_STEP = 0.05  # V of change after which the thrust curve is computed again


class Bridge:
    """Obeys a thrust command only if it carries this bridge's key and a fresh stamp.

    The key is a random number that the bridge publishes in its status. A command from a recording
    or from another run cannot have it.
    """

    def __init__(self, settings: BridgeNodeSettings) -> None:
        self.settings = settings
        self.key = secrets.randbelow(2**63 - 1) + 1
        self.intruder = ""  # set by the node if something else publishes our topics; blocks arming
        self.unzeroed = ""  # set by the node until the depth has a zero; blocks arming
        self._unmixer = Unmixer(
            settings.thrust_limit,
            settings.thrust_cap,
            settings.strong_in_reverse,
            settings.thrusters,
        )
        self.link = Link(settings, BRIDGE_COMPONENT, settings.secret, settings.folder)
        self.autopilot = Autopilot(self.link, frame=settings.thrusters.frame)
        self.attitude = Attitude(self.autopilot, settings)
        self.depth = Depth(self.autopilot, settings, settings.density)
        self.flight: ArmingCycle | None = None
        self._parameters = ParameterReader(self.autopilot)
        self._rates = RateKeeper(self.autopilot, settings.attitude_rate)
        self._curve: Curve | None = None
        self._voltage = 0.0
        self._failing: Item | None = no_link(self.autopilot)
        self._fault: Fault | None = None
        self._may_arm = False  # it arms only when `arm` goes from false to true
        self._command_stamp = self._command_at = -math.inf
        self._command_age = 0.0
        self._heartbeat_at = self._reviewed_at = -math.inf

    def step(self, now: float) -> list[AttitudeSample | DepthSample]:
        samples: list[AttitudeSample | DepthSample] = []
        for message in self.autopilot.listen(now):
            if sample := self.attitude.take(now, message) or self.depth.take(message):
                samples.append(sample)
            if self.flight:
                self.flight.take(now, message)
        if now - self._reviewed_at >= _REVIEW_PERIOD:
            self._review(now)
        self._guard(now)
        if self.flight:
            self.flight.step(now)
            if self.flight.stage is Stage.OVER:
                self.flight = None
        else:
            self._parameters.step(now)
        self._rates.step(now)
        if now - self._heartbeat_at >= _HEARTBEAT_PERIOD:
            self._heartbeat_at = now
            self.link.heartbeat()
        return samples

    def command(self, now: float, command: ThrustCommand) -> None:
        self._guard(now)  # first, or a late command would hide the gap before it
        if command.key != self.key:
            self.stop(
                now, Fault(Stop.FOREIGN_PUBLISHER, "a command came without this bridge's key")
            )
            return
        if not command.arm:
            self.stop(now)
        self._command_age = now - command.stamp
        if not abs(self._command_age) <= self.settings.watchdog:
            return
        if command.stamp <= self._command_stamp:
            return
        self._command_stamp, self._command_at = command.stamp, min(now, command.stamp)
        if not command.arm:
            self._fault, self._may_arm = None, True
        elif self._may_arm:
            self._start(now)
        elif not self._flying:
            self._fault = self._fault or Fault(
                Stop.ARMING_FAILED, "it arms only as `arm` turns true"
            )
        elif not all(map(math.isfinite, command.forces)):
            self.stop(now, Fault(Stop.NON_FINITE, "a force in the command is not a number"))
        elif self.flight and self._curve:
            coupling = self.autopilot.parameters.get(COUPLING, 1.0)
            channels = self._unmixer.channels(command.forces, self._curve, command.dead, coupling)
            self.flight.drive(now, channels)

    def stop(self, now: float, fault: Fault | None = None) -> None:
        """Go to neutral and disarm at once, if it is this bridge that is flying the vehicle."""
        if self.flight and self._flying:
            self.flight.stop(now)
            self._fault = fault

    def status(self, now: float) -> StatusSample:
        autopilot = self.autopilot
        return StatusSample(
            stamp=now,
            key=self.key,
            simulated=self.link.proven,
            connected=autopilot.connected,
            armed=now - autopilot.armed_at >= SPOOL_TIME,
            mode=autopilot.mode,
            battery_voltage=autopilot.voltage or 0.0,
            leak=autopilot.leak,
            blocker="" if self._flying else self._blocker(now),
            fault=self._fault.reason.value if self._fault else "",
            fault_detail=self._fault.detail if self._fault else "",
        )

    @property
    def _flying(self) -> bool:
        return self.flight is not None and self.flight.stage < Stage.STOPPING

    def _start(self, now: float) -> None:
        self._review(now)
        if blocker := self._blocker(now):
            self._fault = Fault(Stop.CHECK_FAILED, blocker)
        else:
            self.flight = ArmingCycle(self.autopilot, now)
        self._may_arm = False

    def _review(self, now: float) -> None:
        """Run the checklist, and update the thrust curve for the battery's voltage."""
        self._reviewed_at = now
        autopilot = self.autopilot
        if not autopilot.connected:
            self._failing = no_link(autopilot)
            return
        items = safety_items(autopilot, self.settings, now - _JOYSTICK_MEMORY)
        failing = [item for item in items if item.blocks]
        # Report an item that has failed before one that is only unanswered.
        self._failing = min(failing, key=lambda item: item.verdict != Verdict.FAIL, default=None)
        if reading := autopilot.voltage or self.settings.supply_voltage:
            self._voltage += (reading - self._voltage) * (_VOLTAGE_SHARE if self.flight else 1.0)
            curve, pulses = self._curve, autopilot.pulses
            if (
                not curve
                or curve.pulses != pulses
                or abs(curve.voltage - self._voltage) > _VOLTAGE_STEP
            ):
                self._curve = Curve(self._voltage, pulses)

    def _blocker(self, now: float) -> str:
        """Why the vehicle cannot be armed now, or an empty string if it can."""
        autopilot, settings = self.autopilot, self.settings
        if self.intruder:
            return self.intruder
        if self._failing:
            return str(self._failing)
        if self.unzeroed:
            return self.unzeroed
        if self.flight:
            return "still disarming"
        if autopilot.armed:
            return "the vehicle is already armed; disarm it first"
        rate = autopilot.rate(now, self.attitude.kind(now))
        if rate < _LEAST_RATE * settings.attitude_rate:
            return (
                f"rates: the attitude comes at under {settings.attitude_rate:g} Hz;"
                " wait, or lower bridge.attitude_rate"
            )
        if not autopilot.knows_its_depth_sensor:
            return "finding out which barometer is in the water"
        if self.depth.surface is None:
            return "zeroing the depth; keep the vehicle still"
        if now - self._command_at > settings.watchdog:
            if abs(self._command_age) > _BLIND:
                return "the controller's stamps are not fresh; synchronise the computers' clocks"
            return "waiting for the controller"
        return "" if self._may_arm else "waiting for the controller to be reset"

    def _guard(self, now: float) -> None:
        if self.flight and self._flying and (fault := self._danger(now, self.flight)):
            self.stop(now, fault)

    def _danger(self, now: float, flight: ArmingCycle) -> Fault | None:
        """The first reason to stop at once, or None."""
        autopilot, settings = self.autopilot, self.settings
        if autopilot.rebooted_at >= flight.started_at:
            return Fault(Stop.REBOOT, "the autopilot's clock jumped back")
        if now - autopilot.heard_at > settings.link_timeout:
            return Fault(
                Stop.LINK_LOST, f"no word from the vehicle for {settings.link_timeout:g} s"
            )
        if now - self._command_at > settings.watchdog:
            return Fault(Stop.CONTROLLER_SILENT, f"no fresh command for {settings.watchdog:g} s")
        if self.intruder:
            return Fault(Stop.FOREIGN_PUBLISHER, self.intruder)
        if self._failing:
            return Fault(self._failing.stop, str(self._failing))
        if autopilot.age(now, *ATTITUDE_KINDS) > _BLIND:
            return Fault(Stop.STALE_ATTITUDE, f"no attitude for {_BLIND:g} s")
        sample = self.attitude.latest
        if sample and not math.isfinite(sum(sample.quaternion) + sum(sample.rates)):
            return Fault(Stop.NON_FINITE, "the autopilot's attitude is not a number")
        return flight.fault(now)
