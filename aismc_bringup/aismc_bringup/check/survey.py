"""Gathers the pre-dive checklist. It only listens and asks, and changes nothing on the vehicle."""

import math
from itertools import pairwise

from aismc_bringup.bridge.autopilot import Autopilot, boot_time
from aismc_bringup.bridge.barometers import KINDS
from aismc_bringup.bridge.checklist import Item, Verdict, no_link, safety_items
from aismc_bringup.bridge.echo import channels_of
from aismc_bringup.bridge.link import SILENCE, Link, mavlink
from aismc_bringup.bridge.mixer import CENTRED
from aismc_bringup.bridge.questions import ParameterReader
from aismc_bringup.bridge.sensors import ATTITUDE_KINDS
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.check.round_trip import Pinger

_NEEDED = ("ATTITUDE", "SYS_STATUS", "RC_CHANNELS")
_ASK_PERIOD = 0.6  # s; longer than the period of the slowest default stream
_LONG_GAP = 0.3  # s; about the gap that would stop a flight


class Survey:
    def __init__(self, link: Link, settings: BridgeSettings, frame: str = "heavy") -> None:
        self.autopilot = Autopilot(link, memory=math.inf, frame=frame)
        self._settings = settings
        self._reader = ParameterReader(self.autopilot)
        self._pinger = Pinger(self.autopilot)
        self._asked_at = -math.inf
        self._sent_at: dict[str, list[float]] = {k: [] for k in (*ATTITUDE_KINDS, *KINDS)}

    @property
    def round_trips(self) -> list[float]:
        """The round-trip time, s, of each request that was answered."""
        return self._pinger.times

    def step(self, now: float) -> None:
        autopilot = self.autopilot
        for message in autopilot.listen(now):
            self._pinger.take(now, message)
            if message.get_type() in self._sent_at:
                self._sent_at[message.get_type()].append(boot_time(message))
        self._reader.step(now)
        self._pinger.step(now)
        if autopilot.connected and now - self._asked_at >= _ASK_PERIOD:
            self._asked_at = now
            for kind in (*_NEEDED, autopilot.barometers.outside):
                if autopilot.age(now, kind) > _ASK_PERIOD:
                    autopilot.link.request(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"))

    def items(self, now: float) -> list[Item]:
        autopilot = self.autopilot
        if not autopilot.connected:
            return [no_link(autopilot)]
        items = safety_items(autopilot, self._settings, joystick_since=0.0)
        items = [
            self._unheard_joystick(item) if item.name == "joystick" else item for item in items
        ]
        return [self._link(now), *items, self._rates()]

    def _link(self, now: float) -> Item:
        autopilot = self.autopilot
        finding = f"{autopilot.link.name}, {autopilot.mode}"
        if now - autopilot.heard_at > SILENCE:
            cure = "check the tether and the power"
            return Item("link", Verdict.FAIL, f"{finding}, then fell silent", cure)
        if autopilot.rebooted_at > -math.inf:
            return Item("link", Verdict.FAIL, f"{finding}, rebooted", "check the power")
        if autopilot.armed:
            return Item("link", Verdict.FAIL, f"{finding}, ARMED", "disarm it")
        return Item("link", Verdict.OK, f"{finding}, disarmed")

    def _unheard_joystick(self, heard: Item) -> Item:
        """Detects a joystick whose own messages do not reach us.

        With no input, ArduSub's pilot failsafe reports the state "critical". We send no input here,
        so any other state means that somebody else does.
        """
        autopilot = self.autopilot
        calm = autopilot.latest["HEARTBEAT"].system_status != mavlink.MAV_STATE_CRITICAL
        if heard.blocks or not calm or not autopilot.parameters.get("FS_PILOT_INPUT"):
            return heard
        sticks = autopilot.latest.get("RC_CHANNELS")
        moved = sticks is not None and channels_of(sticks) != CENTRED
        return heard._replace(
            verdict=Verdict.FAIL if moved else Verdict.WARN,
            finding="the autopilot is getting input from a joystick or another program",
            cure="disable it in QGroundControl or Cockpit, or unplug it",
        )

    def _rates(self) -> Item:
        kind = max(ATTITUDE_KINDS, key=lambda kind: len(self._sent_at[kind]))
        attitudes = sorted(self._sent_at[kind])
        if len(attitudes) < 2:
            return Item("rates", Verdict.FAIL, "no attitude", "reboot the autopilot")
        gap = max(later - earlier for earlier, later in pairwise(attitudes))
        finding = (
            f"attitude {_rate(attitudes):.0f} Hz, longest gap {gap:.2f} s; "
            f"pressure {_rate(self._sent_at[self.autopilot.barometers.outside]):.0f} Hz"
        )
        if gap > _LONG_GAP:
            cure = "such a gap stops a run; check the tether, and let ground stations connect first"
            return Item("rates", Verdict.WARN, finding, cure)
        asked = f"a run asks for {self._settings.attitude_rate:g} Hz"
        return Item("rates", Verdict.OK, f"{finding} ({asked})")


def _rate(times: list[float]) -> float:
    span = max(times, default=0.0) - min(times, default=0.0)
    return (len(times) - 1) / span if span else 0.0
