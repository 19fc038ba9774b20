"""Finds which of the autopilot's barometers is the depth sensor, outside the hull.

The firmware numbers barometers in the order in which it finds them, starting with those on its own
board. So the depth sensor is number 2 on most boards, and number 3 on a board with two of its own.
At each boot, ArduSub saves its index in the parameter BARO_PRIMARY. The sensors' device ids cannot
be used: in one real log, a Bar30 depth sensor has the id of an air barometer.
"""

from collections import deque
from collections.abc import Mapping
from statistics import fmean, pstdev

from aismc_bringup.bridge.link import Message

KINDS = ("SCALED_PRESSURE", "SCALED_PRESSURE2", "SCALED_PRESSURE3")
PRIMARY = ("BARO_PRIMARY", "GND_PRIMARY")  # GND_PRIMARY is its name in ArduSub 4.0

_USUAL = KINDS[1]
_ENOUGH, _KEPT = 6, 20  # readings: the fewest to compare, and the most that are kept
# hPa; 0.1 hPa is 1 mm of water. Air in a closed hull has a standard deviation below _STILL. A
# sensor in water has one above _RIPPLING, and reads at least _DEEPER more than the air.
_STILL, _RIPPLING, _DEEPER = 0.04, 0.1, 5.0


class Barometers:
    def __init__(self, parameters: Mapping[str, float]) -> None:
        """`parameters` is the autopilot's own dictionary, which fills as its answers arrive."""
        self._parameters = parameters
        self._readings: dict[str, deque[float]] = {kind: deque(maxlen=_KEPT) for kind in KINDS}
        self._instead = ""

    @property
    def is_named(self) -> bool:
        return any(name in self._parameters for name in PRIMARY)

    @property
    def named(self) -> str:
        """The MAVLink message of the barometer that BARO_PRIMARY names."""
        index = next((self._parameters[name] for name in PRIMARY if name in self._parameters), None)
        return dict[float | None, str](enumerate(KINDS)).get(index, _USUAL)

    @property
    def outside(self) -> str:
        """The message to take depth from: the named one, unless the readings show it is dry."""
        return self._instead or self.named

    @property
    def pressure(self) -> float | None:
        """hPa, the outside sensor's last reading."""
        readings = self._readings[self.outside]
        return readings[-1] if readings else None

    @property
    def are_compared(self) -> bool:
        """Whether there are enough readings to compare the named barometer with the others."""
        counts = [len(self._readings[kind]) for kind in (self.named, *self._rivals())]
        return len(counts) == 1 or min(counts) >= _ENOUGH

    def take(self, message: Message, armed: bool) -> None:
        # ArduSub sends a temperature probe, if one is fitted, as a barometer that reads zero.
        if not 0.0 < message.press_abs < float("inf"):
            return
        self._readings[message.get_type()].append(message.press_abs)
        if not (armed or self._instead) and self.are_compared:
            self._instead = next(filter(self._is_wetter, self._rivals()), "")

    def _rivals(self) -> list[str]:
        return [kind for kind in KINDS[1:] if kind != self.named and self._readings[kind]]

    def _is_wetter(self, kind: str) -> bool:
        named, rival = self._readings[self.named], self._readings[kind]
        deeper = fmean(rival) - fmean(named) > _DEEPER
        return deeper and pstdev(named) < _STILL and pstdev(rival) > _RIPPLING
