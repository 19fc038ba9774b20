"""The other senders on a BlueROV2's link: the camera, BlueOS and a ground station.

They are simulated because a client must not mistake them for the autopilot.
"""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from aismc_sim.ardusub.network import Network
from aismc_sim.ardusub.requests import SYSTEM

_GROUND_STATION = (255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
_ARMED = mavlink.MAV_MODE_FLAG_SAFETY_ARMED
# System and component, type, and flags. BlueOS always says that it is armed.
_HEARTBEATS = (
    ((SYSTEM, mavlink.MAV_COMP_ID_CAMERA), mavlink.MAV_TYPE_CAMERA, 0),
    ((SYSTEM, 194), mavlink.MAV_TYPE_ONBOARD_CONTROLLER, _ARMED),
    (_GROUND_STATION, mavlink.MAV_TYPE_GCS, _ARMED | mavlink.MAV_MODE_FLAG_MANUAL_INPUT_ENABLED),
)
_JOYSTICK_PERIOD = 0.04  # s


class Bystanders:
    def __init__(self, network: Network, routes_joystick: bool) -> None:
        self._senders = {who: mavlink.MAVLink(network, *who) for who, _, _ in _HEARTBEATS}
        self._routes_joystick = routes_joystick
        self._beat_at = self._stick_at = -math.inf

    def step(self, now: float, joystick: bool) -> list[Any]:
        """Send what is due, and return the messages that the autopilot receives."""
        heard = []
        if now - self._beat_at >= 1.0:
            self._beat_at = now
            for who, kind, flags in _HEARTBEATS:
                mav = self._senders[who]
                beat = mav.heartbeat_encode(
                    kind, mavlink.MAV_AUTOPILOT_INVALID, flags, 0, mavlink.MAV_STATE_STANDBY
                )
                mav.send(beat, force_mavlink1=kind == mavlink.MAV_TYPE_CAMERA)
                heard.append(beat)
        if joystick and now - self._stick_at >= _JOYSTICK_PERIOD:
            self._stick_at = now
            mav = self._senders[_GROUND_STATION]
            idle = mav.manual_control_encode(SYSTEM, 0, 0, 500, 0, 0)
            idle.pack(mav)  # packing sets the message's sender
            if self._routes_joystick:
                mav.send(idle)
            heard.append(idle)
        return heard
