"""The autopilot's state, as far as its messages have told us.

Messages from other senders are ignored, except to notice a joystick or a second autopilot.
"""

import math
from collections import defaultdict, deque
from typing import NamedTuple

from aismc_bringup.bridge import barometers
from aismc_bringup.bridge.clock import BootClock
from aismc_bringup.bridge.link import SILENCE, Link, Message, mavlink, sender
from aismc_bringup.bridge.pulse_range import PulseRange, pulse_range

MANUAL = 19  # ArduSub's number for the mode in which the sticks drive the thrusters directly
RATE_WINDOW = 2.0  # s

_TIMED = ("ATTITUDE", "ATTITUDE_QUATERNION", *barometers.KINDS, "RC_CHANNELS")
_STICKS = ("MANUAL_CONTROL", "RC_CHANNELS_OVERRIDE")
_LEAST_VOLTAGE = 5.0  # V; a board without a battery reads about 0.4
_UNKNOWN_VOLTAGE = 65535  # mV
_NAMING_TIME = 3.0  # s to wait for BARO_PRIMARY, which is time to ask for it six times


class Heard(NamedTuple):
    at: float
    what: str


NEVER = Heard(-math.inf, "")


class Autopilot:
    def __init__(self, link: Link, memory: float = SILENCE, frame: str = "heavy") -> None:
        """After `memory` seconds of silence, all that was learnt of the vehicle is forgotten.

        `frame` is the thruster layout in the vehicle file. The vehicle is checked against it.
        """
        self.link = link
        self.frame = frame
        self._memory = memory
        self.heard_at = -math.inf
        self.rebooted_at = -math.inf
        self.leak = False  # never cleared, because ArduSub repeats its warning only every 20 s
        self.joystick = NEVER
        self.other_autopilot: int | None = None  # its system id
        self.warning = NEVER
        self.lost_input_at = -math.inf
        self._forget()

    def _forget(self) -> None:
        """After a reboot or a silence, it may be a different vehicle or be set up differently."""
        self.clock = BootClock()
        self.version: tuple[int, int, int] | None = None
        self.parameters: dict[str, float] = {}
        self.barometers = barometers.Barometers(self.parameters)
        self.latest: dict[str, Message] = {}
        self._met_at = math.inf
        self.armed_at = math.inf
        self._arrivals: dict[str, deque[float]] = defaultdict(deque)

    def listen(self, now: float) -> list[Message]:
        """Take in what has arrived, and return the autopilot's own messages."""
        if self.latest and now - self.heard_at > self._memory:
            self._forget()
        messages = []
        for message in self.link.receive(now):
            if sender(message) == self.link.autopilot:
                self._take(now, message)
                messages.append(message)
            elif sender(message) != self.link.identity:
                self._overhear(now, message)
        return messages

    @property
    def connected(self) -> bool:
        return "HEARTBEAT" in self.latest

    @property
    def armed(self) -> bool:
        return self.armed_at < math.inf

    @property
    def in_manual(self) -> bool:
        return self.connected and self.latest["HEARTBEAT"].custom_mode == MANUAL

    @property
    def mode(self) -> str:
        if not self.connected:
            return ""
        number = self.latest["HEARTBEAT"].custom_mode
        entry = mavlink.enums["SUB_MODE"].get(number)
        return entry.name.removeprefix("SUB_MODE_") if entry else f"mode {number}"

    @property
    def voltage(self) -> float | None:
        status = self.latest.get("SYS_STATUS")
        if status is None or status.voltage_battery == _UNKNOWN_VOLTAGE:
            return None
        volts = float(status.voltage_battery) / 1000.0
        return volts if volts >= _LEAST_VOLTAGE else None

    @property
    def pulses(self) -> PulseRange:
        return pulse_range(self.version, self.parameters)

    @property
    def depth_healthy(self) -> bool:
        """The depth sensor's health bit. A failed sensor goes on sending its last value."""
        status = self.latest.get("SYS_STATUS")
        bit = mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE
        return status is not None and bool(status.onboard_control_sensors_health & bit)

    @property
    def knows_its_depth_sensor(self) -> bool:
        """Whether it is settled which barometer gives the depth.

        If the firmware does not name one in time, the usual one is assumed.
        """
        patience_is_over = self.heard_at - self._met_at > _NAMING_TIME
        return (self.barometers.is_named or patience_is_over) and self.barometers.are_compared

    def rate(self, now: float, kind: str, window: float = RATE_WINDOW) -> float:
        """Hz, of this kind of message over the last `window` seconds."""
        return sum(at > now - window for at in self._arrivals[kind]) / window

    def age(self, now: float, *kinds: str) -> float:
        """s since the last message of any of these kinds."""
        times = (self._arrivals[kind] for kind in kinds)
        return now - max((arrivals[-1] for arrivals in times if arrivals), default=-math.inf)

    def _take(self, now: float, message: Message) -> None:
        kind = message.get_type()
        if kind in _TIMED:
            if self.clock.jumped_back(boot_time(message)):
                self.rebooted_at = now
                self._forget()
            self.clock.observe(now, boot_time(message))
        self.heard_at, self._met_at = now, min(self._met_at, now)
        self.latest[kind] = message
        arrivals = self._arrivals[kind]
        arrivals.append(now)
        while arrivals[0] < now - RATE_WINDOW:
            arrivals.popleft()
        if kind == "HEARTBEAT":
            armed = message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
            self.armed_at = min(self.armed_at, now) if armed else math.inf
        elif kind in barometers.KINDS:
            self.barometers.take(message, self.armed)
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        elif kind == "AUTOPILOT_VERSION":
            major, minor, patch, _ = message.flight_sw_version.to_bytes(4, "big")
            self.version = major, minor, patch
        elif kind == "STATUSTEXT":
            self._read(now, message)

    def _read(self, now: float, message: Message) -> None:
        text = message.text.lower()
        if "leak detected" in text:
            self.leak = True
        elif "lost manual control" in text:
            self.lost_input_at = now
        elif message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self.warning = Heard(now, message.text)

    def _overhear(self, now: float, message: Message) -> None:
        kind = message.get_type()
        if kind in _STICKS:
            target = message.target if kind == "MANUAL_CONTROL" else message.target_system
            if target in (0, self.link.autopilot[0]):
                self.joystick = Heard(now, "{}/{}".format(*sender(message)))
        elif kind == "HEARTBEAT" and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
            self.other_autopilot = message.get_srcSystem()


def boot_time(message: Message) -> float:
    return float(message.time_boot_ms) / 1000.0
