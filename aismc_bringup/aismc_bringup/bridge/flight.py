"""The steps that arm the vehicle, keep it under our control, and disarm it again.

We drive the vehicle with RC overrides, which are MAVLink messages that stand in for a pilot's
sticks. Outside these steps the bridge sends none.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from aismc_bringup.bridge.autopilot import MANUAL, Autopilot
from aismc_bringup.bridge.echo import Echo, channels_of
from aismc_bringup.bridge.frames import COUPLING
from aismc_bringup.bridge.link import Message, mavlink
from aismc_bringup.bridge.mixer import CENTRED
from aismc_bringup.bridge.pulse_range import NEUTRAL
from aismc_control.supervisor.states import Stop

SPOOL_TIME = 0.55  # s; ArduSub's outputs start 0.5 s after arming

# A test input that shows whether the vehicle takes our overrides. It differs from an idle
# joystick's, is too small to turn a thruster, and is sent only while the vehicle is disarmed.
_PROBE = (NEUTRAL + 1, NEUTRAL + 2, NEUTRAL, NEUTRAL + 1, NEUTRAL + 2, NEUTRAL + 1)
_PROBE_ECHOES = 8
_INPUT_PERIOD = 0.05  # s
_STOP_PERIOD = 0.02  # s
_COMMAND_PERIOD = 0.25  # s
_PATIENCE = 2.0  # s that each stage may take
_LEAST_STOP = 0.3  # s of sending disarm, in case an arm command is still on its way


class Stage(IntEnum):
    PROBING = 1  # checking that the vehicle takes our overrides, and nobody else's
    CENTRING = 2  # sending neutral, because ArduSub resumes its last input when it arms
    ARMING = 3
    SPOOLING = 4  # armed, and waiting for ArduSub to start its outputs
    LIVE = 5  # passing thrust on
    STOPPING = 6  # sending neutral and disarm
    OVER = 7


class Fault(NamedTuple):
    reason: Stop
    detail: str


class ArmingCycle:
    """Takes the vehicle through each Stage once, from the first override to the disarm."""

    def __init__(self, autopilot: Autopilot, now: float) -> None:
        self._autopilot = autopilot
        self._link = autopilot.link
        self._echo = Echo(
            autopilot.frame, autopilot.parameters.get(COUPLING, 1.0), autopilot.pulses
        )
        self.started_at = now
        self._probe_echoes = 0
        self._centred = self._accepted = self._refused = False
        self.stage, self._since = Stage.PROBING, now
        self._commanded_at = -math.inf
        self._send(now, _PROBE)

    def drive(self, now: float, channels: tuple[int, ...]) -> None:
        """Send these channels now. They are never queued or repeated later.

        ArduSub's failsafe stops the thrusters when input stops. Repeating an old command would keep
        it from noticing that the controller has died.
        """
        if self.stage is Stage.LIVE:
            self._send(now, channels)
            self._link.override(channels)  # sent twice: if it were lost, the old thrust would go on

    def stop(self, now: float) -> None:
        if self.stage < Stage.STOPPING:
            self._enter(Stage.STOPPING, now)
            self._neutralise(now)

    def take(self, now: float, message: Message) -> None:
        kind = message.get_type()
        if kind == "RC_CHANNELS":
            self._probe_echoes += channels_of(message) == _PROBE
            self._centred = channels_of(message) == CENTRED
        elif kind == "COMMAND_ACK" and self.stage is Stage.ARMING:
            ours = (message.target_system, message.target_component) == self._link.identity
            if ours and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                self._accepted = message.result == mavlink.MAV_RESULT_ACCEPTED
                self._refused = not self._accepted
        if self._probe_echoes and self.stage < Stage.STOPPING:
            self._echo.take(now, message, self._autopilot.parameters)

    def fault(self, now: float) -> Fault | None:
        """Anything in the vehicle's reports that must end this flight, or None."""
        autopilot = self._autopilot
        if self.stage >= Stage.SPOOLING:
            if autopilot.lost_input_at >= self._since:
                return Fault(Stop.LINK_LOST, "our commands stopped reaching the vehicle")
            if not autopilot.armed:
                return Fault(Stop.DISARMED, "the vehicle was disarmed from elsewhere")
        if self.stage > Stage.PROBING and not autopilot.in_manual:
            return Fault(Stop.MODE_CHANGE, f"the vehicle was switched to {autopilot.mode}")
        if self._echo.foreign_channels(now):
            return Fault(Stop.JOYSTICK, "the vehicle follows other input too; disable the joystick")
        if self._echo.wrong_outputs(now):
            return Fault(
                Stop.CHECK_FAILED, "the vehicle's outputs are not what its mixer should give"
            )
        if self.stage < Stage.ARMING and autopilot.armed:
            return Fault(Stop.ARMING_FAILED, "the vehicle was armed from elsewhere")
        if self._refused or (self.stage < Stage.SPOOLING and now - self._since > _PATIENCE):
            return Fault(Stop.ARMING_FAILED, self._why_not_armed())
        return None

    def step(self, now: float) -> None:
        if self._stage_is_done(now):
            self._enter(Stage(self.stage + 1), now)
        if self.stage is Stage.STOPPING:
            if now - self._sent_at >= _STOP_PERIOD:
                self._neutralise(now)
        elif self.stage < Stage.LIVE:
            if now - self._sent_at >= _INPUT_PERIOD:
                self._send(now, _PROBE if self.stage is Stage.PROBING else CENTRED)
            if now - self._commanded_at >= _COMMAND_PERIOD:
                self._commanded_at = now
                self._command()

    def _stage_is_done(self, now: float) -> bool:
        autopilot = self._autopilot
        match self.stage:
            case Stage.PROBING:
                return self._probe_echoes >= _PROBE_ECHOES and autopilot.in_manual
            case Stage.CENTRING:
                return self._centred
            case Stage.ARMING:
                return autopilot.armed
            case Stage.SPOOLING:
                return now - autopilot.armed_at >= SPOOL_TIME
            case Stage.STOPPING:
                # If the disarm is never confirmed, stop sending, so that ArduSub's failsafe acts.
                return now - self._since > (_PATIENCE if autopilot.armed else _LEAST_STOP)
        return False

    def _command(self) -> None:
        if self.stage is Stage.PROBING and not self._autopilot.in_manual:
            custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            self._link.command(mavlink.MAV_CMD_DO_SET_MODE, custom, MANUAL)
        elif self.stage is Stage.ARMING and not self._accepted:
            self._link.arm()

    def _why_not_armed(self) -> str:
        autopilot = self._autopilot
        if self.stage is Stage.ARMING:
            said = autopilot.warning.what if autopilot.warning.at >= self._since else "no reason"
            return f"the autopilot did not arm: {said}"
        if not autopilot.in_manual:
            return f"the vehicle stays in {autopilot.mode}, not MANUAL"
        return "the vehicle does not follow our RC overrides; disable any joystick or radio"

    def _enter(self, stage: Stage, now: float) -> None:
        self.stage, self._since = stage, now
        self._commanded_at = -math.inf

    def _neutralise(self, now: float) -> None:
        self._send(now, CENTRED)  # not 0 or 65535, with which ArduSub keeps the last thrust
        self._link.disarm()

    def _send(self, now: float, channels: tuple[int, ...]) -> None:
        self._sent_at = now
        self._echo.sent(now, channels)
        self._link.override(channels)
