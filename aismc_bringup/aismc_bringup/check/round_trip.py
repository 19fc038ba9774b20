"""Measures the link's round-trip time, and judges whether the chosen law tolerates it."""

import math
from statistics import median

from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.bridge.link import Message, mavlink
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import full_gains, load_gains

# The longest round trip, s, at which each law's error on `hold` stays within 1.5 times its error
# with no delay: with the default gains, and with the tuned ones. From benchmarks/round_trip.py.
TOLERATED = {
    "pid": (0.01, 0.03),
    "smc": (0.0, 0.02),
    "ismc": (0.01, 0.03),
    "aismc": (0.01, 0.03),
    "aismc_plus": (0.04, 0.04),
    "aismc_auto": (0.04, 0.04),
    "aismc_auto2": (0.04, 0.04),
}

# A question that changes nothing, and that every ArduSub acknowledges at once.
_QUESTION = mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES
_PERIOD = 0.1  # s
_LOST = 1.0  # s without an answer
_LOOPS = 0.01  # s that the autopilot's loop and ours add, which TOLERATED allows for


class Pinger:
    """Times requests. Only one is sent at a time, as an answer does not say which it is for."""

    def __init__(self, autopilot: Autopilot) -> None:
        self.times: list[float] = []  # s
        self._autopilot = autopilot
        self._asked_at = self._next_at = math.inf

    def take(self, now: float, message: Message) -> None:
        if message.get_type() != "COMMAND_ACK" or message.command != _QUESTION:
            return
        target = message.target_system, message.target_component
        if target in (self._autopilot.link.identity, (0, 0)) and self._asked_at < math.inf:
            self.times.append(now - self._asked_at)
            self._asked_at, self._next_at = math.inf, now + _PERIOD

    def step(self, now: float) -> None:
        if self._next_at == math.inf and self._autopilot.version:
            self._next_at = now + _LOST / 2.0  # let answers to the version request pass first
        if now >= self._next_at:
            self._asked_at, self._next_at = now, now + _LOST
            self._autopilot.link.command(_QUESTION, 1)


def round_trip_item(times: list[float], law: str, gains: Gains) -> Item:
    name = "round trip"
    if not times:
        return Item(name, Verdict.WARN, "not measured", "listen for longer, with --timeout")
    usual = median(times)
    finding = f"{1e3 * usual:.0f} ms, at worst {1e3 * max(times):.0f} ms"
    most = _tolerated(law, gains)
    if most is None:
        if usual <= _LOOPS + TOLERATED["pid"][0]:
            return Item(name, Verdict.OK, finding)
        finding += f"; what {law} tolerates with these gains is not known"
        cure = f"rehearse first, with `link: {{latency: {usual / 2.0:.3f}}}` in the tank file"
        return Item(name, Verdict.WARN, finding, cure)
    finding += f"; {law} tolerates {1e3 * (most + _LOOPS):.0f} ms"
    if usual <= most + _LOOPS:
        return Item(name, Verdict.OK, finding)
    able = [
        other if usual <= default + _LOOPS else f"{other} with --gains tuned"
        for other, (default, tuned) in TOLERATED.items()
        if usual <= tuned + _LOOPS
    ]
    cure = "it may oscillate or be stopped: use a cable, not Wi-Fi, and stop video streams"
    return Item(name, Verdict.WARN, finding, cure + (f", or fly {able[-1]}" if able else ""))


def _tolerated(law: str, gains: Gains) -> float | None:
    if law not in TOLERATED:
        return None
    default, tuned = TOLERATED[law]
    if full_gains(law, gains) == full_gains(law, {}):
        return default
    return (
        tuned if tuned != default and full_gains(law, gains) == load_gains("tuned", law) else None
    )
