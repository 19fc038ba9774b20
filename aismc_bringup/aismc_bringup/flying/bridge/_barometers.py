"""Which of the autopilot's barometers is in the water.

They are numbered in the order in which the firmware finds them, those on the board first. So the
outside sensor is the second on most boards, but the third on one with two of its own. At each boot
ArduSub saves the index of the outside one as BARO_PRIMARY. The sensors' ids do not tell: a real
log gives a Bar30 the id of an air barometer.
"""

from collections import deque
from collections.abc import Mapping
from statistics import fmean, pstdev

from aismc_bringup.flying.bridge.link import Message

KINDS = ("SCALED_PRESSURE", "SCALED_PRESSURE2", "SCALED_PRESSURE3")
PRIMARY = ("BARO_PRIMARY", "GND_PRIMARY")  # the second is its name in 4.0

_USUAL = KINDS[1]
_ENOUGH, _KEPT = 6, 20  # readings
# hPa. Air in a closed hull is still, and a sensor in water shows a millimetre or more of ripple.
_STILL, _RIPPLING, _DEEPER = 0.04, 0.1, 5.0


class Barometers:
    def __init__(self, parameters: Mapping[str, float]) -> None:
        """`parameters` is the autopilot's, and fills up as it answers."""
        self._parameters = parameters
        self._readings: dict[str, deque[float]] = {kind: deque(maxlen=_KEPT) for kind in KINDS}
        self._instead = ""

    @property
    def is_named(self) -> bool:
        return any(name in self._parameters for name in PRIMARY)

    @property
    def named(self) -> str:
        """The message of the one that the autopilot takes its depth from."""
        index = next((self._parameters[name] for name in PRIMARY if name in self._parameters), None)
        return dict[float | None, str](enumerate(KINDS)).get(index, _USUAL)

    @property
    def outside(self) -> str:
        """The message to take depth from: the named one, unless the readings contradict that."""
        return self._instead or self.named

    @property
    def pressure(self) -> float | None:
        """hPa, the outside sensor's last reading."""
        readings = self._readings[self.outside]
        return readings[-1] if readings else None

    @property
    def are_compared(self) -> bool:
        """Whether no rival of the named one is still to be judged."""
        counts = [len(self._readings[kind]) for kind in (self.named, *self._rivals())]
        return len(counts) == 1 or min(counts) >= _ENOUGH

    def take(self, message: Message, armed: bool) -> None:
        # With a temperature probe fitted, ArduSub sends it as a third barometer that reads zero.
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
