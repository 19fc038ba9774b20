"""Turns the autopilot's telemetry into the controller's attitude and depth samples."""

import math
from statistics import median

from aismc_bringup.bridge.autopilot import Autopilot, boot_time
from aismc_bringup.bridge.link import Message
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, Quaternion, from_euler
from aismc_control.model.water import DENSITY, SURFACE_PRESSURE, depth_at, pressure_at
from aismc_control.samples import AttitudeSample, DepthSample

ATTITUDE_KINDS = ("ATTITUDE_QUATERNION", "ATTITUDE")
PASCALS = 100.0  # in a hPa

_ZERO_READINGS = 10
_SENSOR_PERIOD = 0.095  # s, just under the time between new pressure readings
_FALLBACK_PERIODS = 4  # periods with no quaternion, after which ATTITUDE is relied on
_SAME_MOMENT = 0.7  # two attitude messages within this many periods are one sample
_TICK = 1e-5  # s, the least step between two stamps


class _Order:
    """Helps to drop messages that arrive out of order, and keeps the stamps rising.

    A stamp could otherwise step back whenever the estimate of the clock offset improves.
    """

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self._clock = autopilot.clock
        self._boot_time = self._stamp = -math.inf

    def since_last(self, message: Message) -> float:
        if self._clock is not self._autopilot.clock:
            self._clock, self._boot_time = self._autopilot.clock, -math.inf
        if self._clock.is_ahead(boot_time(message)):  # sent before a reboot
            return 0.0
        return boot_time(message) - self._boot_time

    def stamp(self, message: Message) -> float:
        self._boot_time = boot_time(message)
        self._stamp = max(self._clock.stamp(self._boot_time), self._stamp + _TICK)
        return self._stamp


class Attitude:
    """Takes each attitude from ATTITUDE_QUATERNION or ATTITUDE, whichever arrives first.

    Either message can then replace the other if that is lost. This halves the delay that a poor
    link adds, which matters because the published law tolerates little delay.
    """

    def __init__(self, autopilot: Autopilot, settings: BridgeSettings) -> None:
        self._autopilot = autopilot
        self._order = _Order(autopilot)
        self._period = 1.0 / settings.attitude_rate
        self._last_kind = ""
        self.latest: AttitudeSample | None = None

    def kind(self, now: float) -> str:
        """ATTITUDE_QUATERNION if that is arriving, and otherwise ATTITUDE."""
        quaternion, euler = ATTITUDE_KINDS
        coming = self._autopilot.age(now, quaternion) <= _FALLBACK_PERIODS * self._period
        return quaternion if coming else euler

    def take(self, now: float, message: Message) -> AttitudeSample | None:
        kind = message.get_type()
        if kind not in ATTITUDE_KINDS:
            return None
        # Euler angles are unreliable near ±90° of pitch, so there we wait for the quaternion.
        if kind == "ATTITUDE" != self.kind(now) and abs(message.pitch) > EULER_PITCH_LIMIT:
            return None
        same_moment = 0.0 if kind == self._last_kind else _SAME_MOMENT * self._period
        if self._order.since_last(message) <= same_moment:
            return None
        rates = message.rollspeed, message.pitchspeed, message.yawspeed
        self._last_kind = kind
        self.latest = AttitudeSample(self._order.stamp(message), _quaternion(message), rates)
        return self.latest


def _quaternion(message: Message) -> Quaternion:
    if message.get_type() != "ATTITUDE":
        return message.q1, message.q2, message.q3, message.q4
    angles = message.roll, message.pitch, message.yaw
    return from_euler(*angles) if math.isfinite(sum(angles)) else (math.nan,) * 4


class Depth:
    """Depth from the outside pressure sensor.

    The autopilot's own altitude is not used, because in real logs it freezes or drifts.
    """

    def __init__(
        self, autopilot: Autopilot, settings: BridgeSettings, density: float = DENSITY
    ) -> None:
        self._autopilot = autopilot
        self._order = _Order(autopilot)
        self._start_depth, self._density = settings.start_depth, density
        self._readings: list[float] = []
        self._last = math.nan
        self._kind = ""
        given = self._given = settings.surface_pressure
        self.surface = None if given is None else given * PASCALS  # Pa

    def zero_again(self) -> None:
        self.surface, self._readings = None, []

    def take(self, message: Message) -> DepthSample | None:
        autopilot, kind = self._autopilot, message.get_type()
        if kind != autopilot.barometers.outside or not autopilot.knows_its_depth_sensor:
            return None
        if not autopilot.depth_healthy or message.press_abs == 0.0:
            return None
        if kind != self._kind and self._given is None:  # another sensor needs its own zero
            self.zero_again()
        self._kind = kind
        pressure, waited = message.press_abs * PASCALS, self._order.since_last(message)
        # We ask for twice the sensor's own rate, to get each new reading sooner. Skip the repeats.
        if waited <= 0.0 or (pressure == self._last and waited < _SENSOR_PERIOD):
            return None
        stamp, self._last = self._order.stamp(message), pressure
        if self.surface is not None:
            return DepthSample(stamp, depth_at(pressure - self.surface + SURFACE_PRESSURE))
        if math.isfinite(pressure):
            self._readings.append(pressure)
        if len(self._readings) == _ZERO_READINGS:
            water = pressure_at(self._start_depth, self._density) - SURFACE_PRESSURE
            self.surface = median(self._readings) - water
        return None
