"""One flight, from the first override to the confirmed disarm. Between flights we send no input."""

import math
from enum import IntEnum
from typing import NamedTuple

from aismc_bringup.flying.bridge._frames import COUPLING
from aismc_bringup.flying.bridge.autopilot import MANUAL, Autopilot
from aismc_bringup.flying.bridge.echo import Echo, channels_of
from aismc_bringup.flying.bridge.link import Message, mavlink
from aismc_bringup.flying.bridge.mixer import CENTRED, NEUTRAL
from aismc_control.supervisor.states import Stop

SPOOL_TIME = 0.55  # s; ArduSub's outputs start 0.5 s after arming

# Deep in the dead band, sent only while disarmed, and unlike an idle joystick.
_PROBE = (NEUTRAL + 1, NEUTRAL + 2, NEUTRAL, NEUTRAL + 1, NEUTRAL + 2, NEUTRAL + 1)
_PROBE_ECHOES = 8
_INPUT_PERIOD = 0.05  # s
_STOP_PERIOD = 0.02  # s
_COMMAND_PERIOD = 0.25  # s
_PATIENCE = 2.0  # s for each stage
_LEAST_STOP = 0.3  # s, so that the stop outlasts an arm command that is still on its way


class Stage(IntEnum):
    PROBING = 1  # do our overrides count, and only ours?
    CENTRING = 2  # arming would resume the last command, so that must be neutral
    ARMING = 3
    SPOOLING = 4
    LIVE = 5
    STOPPING = 6
    OVER = 7


class Fault(NamedTuple):
    reason: Stop
    detail: str


class Flight:
    def __init__(self, autopilot: Autopilot, now: float) -> None:
        self._autopilot = autopilot
        self._link = autopilot.link
        self._echo = Echo(autopilot.frame, autopilot.parameters.get(COUPLING, 1.0))
        self.started_at = now
        self._probe_echoes = 0
        self._centred = self._accepted = self._refused = False
        self.stage, self._since = Stage.PROBING, now
        self._commanded_at = -math.inf
        self._send(now, _PROBE)

    def drive(self, now: float, channels: tuple[int, ...]) -> None:
        """Sent now and never later, which would hide a dead topside from the failsafe."""
        if self.stage is Stage.LIVE:
            self._send(now, channels)
            self._link.override(channels)  # twice, since a lost command holds the one before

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
        """What the vehicle shows that must end this flight."""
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
                # Unconfirmed, we fall silent in the end and leave it to the vehicle's failsafe.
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
        self._send(now, CENTRED)  # not 0 or 65535, which hold the last thrust
        self._link.disarm()

    def _send(self, now: float, channels: tuple[int, ...]) -> None:
        self._sent_at = now
        self._echo.sent(now, channels)
        self._link.override(channels)
