"""The autopilot's state from one boot to the next: input, arming, failsafes and outputs."""

import math
from collections.abc import Sequence

from pymavlink.dialects.v20 import common as mavlink

from aismc_sim.ardusub.motors import STOPPED, motor_pulses, output_pulses
from aismc_sim.ardusub.parameters import Version

STABILIZE, ALT_HOLD, SURFACE, MANUAL = 0, 2, 9, 19
MODES = (STABILIZE, 1, ALT_HOLD, SURFACE, MANUAL)  # the modes that need no position fix
LOOP_PERIOD = 0.02  # s; input and failsafes are checked 50 times a second

_SPOOL_TIME = 0.5  # s
_GROUND_STATION_TIMEOUT = 2.5  # s
_LEAK_REPEAT = 20.0  # s
_DISARM = 2  # the value of a failsafe's parameter that makes it disarm
_LEAVE_ALONE = (0, 65535)  # in an override, both keep the last value (0 as there is no radio)


class Firmware:
    """Times are simulated seconds. Every mode drives the motors as MANUAL does."""

    def __init__(self, version: Version, parameters: dict[str, float], booted_at: float) -> None:
        self.version = version
        self.parameters = parameters  # shared, so that changes survive a reboot
        self.booted_at = booted_at
        self.mode = MANUAL
        self.rc = [STOPPED] * 8
        self.outputs = [STOPPED] * 8
        self.input_lost = False
        self.leaking = False
        self.arming_problem = ""
        self.texts: list[tuple[int, str]] = []  # severity and text, waiting to be sent
        self._overrides = list(self.rc)
        self._armed_at = math.inf
        self._input_at = booted_at
        self._ground_station_at = math.inf
        self._leak_told_at = -math.inf

    @property
    def armed(self) -> bool:
        return self._armed_at < math.inf

    def is_live(self, now: float) -> bool:
        return now - self._armed_at >= _SPOOL_TIME

    def obeys(self, system: int) -> bool:
        return system == self.parameters.get("MAV_GCS_SYSID", self.parameters.get("SYSID_MYGCS"))

    def hear(self, now: float, system: int) -> None:
        if self.obeys(system):
            self._ground_station_at = now

    def steer(self, now: float, system: int, channels: Sequence[int]) -> None:
        """Take input from an override or a joystick.

        The latest wins, and any resets the failsafe.
        """
        if not self.obeys(system):
            return
        self._input_at = self._ground_station_at = now
        if self.parameters["RC_OVERRIDE_TIME"] != 0:
            for index, pulse in enumerate(channels):
                if pulse not in _LEAVE_ALONE:
                    self._overrides[index] = pulse

    def arm(self, now: float) -> bool:
        if self.arming_problem and not self.armed:
            self.texts.append((mavlink.MAV_SEVERITY_CRITICAL, f"PreArm: {self.arming_problem}"))
            return False
        self._armed_at = min(self._armed_at, now)
        return True

    def disarm(self) -> None:
        """The channels keep their values, so arming again resumes the last command."""
        self._armed_at = math.inf

    def set_mode(self, mode: int) -> bool:
        if mode in MODES and mode != self.mode:
            self.mode = mode
            self._centre()
        return mode in MODES

    def loop(self, now: float) -> None:
        self._check_input(now)
        self._check_leak(now)
        silent = now - self._ground_station_at > _GROUND_STATION_TIMEOUT
        if silent and self.parameters["FS_GCS_ENABLE"] == _DISARM:
            self.disarm()
        self.rc = list(self._overrides)
        self.drive(now)

    def drive(self, now: float) -> None:
        motors = [STOPPED] * 8
        if self.is_live(now):
            motors = motor_pulses(self.rc, self.parameters, self.version)
        self.outputs = output_pulses(motors, self.rc, self.parameters)

    def _check_input(self, now: float) -> None:
        action = 0 if self.parameters.get("FS_THR_ENABLE") else self.parameters["FS_PILOT_INPUT"]
        lost = bool(action) and now - self._input_at >= self.parameters["FS_PILOT_TIMEOUT"]
        if lost and not self.input_lost:  # it acts only when input is first lost
            self.texts.append((mavlink.MAV_SEVERITY_CRITICAL, "Lost manual control"))
            self._centre()
            if action == _DISARM:
                self.disarm()
        self.input_lost = lost

    def _check_leak(self, now: float) -> None:
        watched = self.parameters["FS_LEAK_ENABLE"] != 0
        if self.leaking and watched and now - self._leak_told_at > _LEAK_REPEAT:
            self._leak_told_at = now
            self.texts.append((mavlink.MAV_SEVERITY_CRITICAL, "Leak Detected"))

    def _centre(self) -> None:
        self._overrides[:6] = [STOPPED] * 6
