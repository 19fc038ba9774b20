"""Checks that the RC channels and motor outputs that the vehicle reports are those we sent."""

from collections import deque
from typing import NamedTuple

import numpy as np

from aismc_bringup.bridge.frames import FRAMES
from aismc_bringup.bridge.link import Message
from aismc_bringup.bridge.mixer import mix
from aismc_bringup.bridge.pulse_range import FULL_RANGE, NEUTRAL, PulseRange
from aismc_bringup.bridge.requirements import DIRECTIONS
from aismc_control.maths.vector import Array

_MEMORY = 1.0  # s; a report must match something that we sent within this time
_STRIKES = 3  # mismatches within _MEMORY that count as a fault
_SLACK = 4.0  # µs by which an output may differ


class _Sent(NamedTuple):
    at: float
    channels: tuple[int, ...]
    offsets: Array


def channels_of(message: Message) -> tuple[int, ...]:
    return tuple(getattr(message, f"chan{number}_raw") for number in range(1, 7))


class Echo:
    """Compares the vehicle's reports with our recent commands.

    A joystick's own messages often do not reach us. Its effect still shows in RC_CHANNELS, where
    the vehicle reports the input that it is using.
    """

    def __init__(
        self, frame: str = "heavy", coupling: float = 1.0, pulses: PulseRange = FULL_RANGE
    ) -> None:
        self._frame, self._coupling, self._pulses = frame, coupling, pulses
        self._directions = DIRECTIONS[: FRAMES[frame].motors]  # further outputs may be lights
        self._sent: deque[_Sent] = deque()
        self._foreign_channels: deque[float] = deque(maxlen=_STRIKES)
        self._wrong_outputs: deque[float] = deque(maxlen=_STRIKES)

    def sent(self, now: float, channels: tuple[int, ...]) -> None:
        offsets = self._pulses.pulses(mix(channels, self._frame, self._coupling))
        self._sent.append(_Sent(now, channels, offsets))
        while self._sent[0].at < now - _MEMORY:
            self._sent.popleft()

    def take(self, now: float, message: Message, parameters: dict[str, float]) -> None:
        if message.get_type() == "RC_CHANNELS":
            channels = channels_of(message)
            if all(channels != sent.channels for sent in self._sent):
                self._foreign_channels.append(now)
        elif message.get_type() == "SERVO_OUTPUT_RAW" and message.port == 0:
            offsets = [
                (getattr(message, f"servo{number}_raw") - NEUTRAL) * parameters.get(name, 1.0)
                for number, name in enumerate(self._directions, 1)
            ]
            # Accept any value between our recent commands, as a report may fall between two.
            expected = np.array([sent.offsets for sent in self._sent])
            low, high = expected.min(axis=0) - _SLACK, expected.max(axis=0) + _SLACK
            if ((offsets < low) | (offsets > high)).any():
                self._wrong_outputs.append(now)

    def foreign_channels(self, now: float) -> bool:
        return _struck_out(self._foreign_channels, now)

    def wrong_outputs(self, now: float) -> bool:
        return _struck_out(self._wrong_outputs, now)


def _struck_out(strikes: deque[float], now: float) -> bool:
    return len(strikes) == _STRIKES and strikes[0] > now - _MEMORY
