"""Reads a bag of mavros's topics, from ROS 1 or ROS 2 and in any namespace."""

import struct
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.ndimage import minimum_filter1d

from aismc_bringup import topics
from aismc_bringup.dives.any_bag import AnyBag
from aismc_bringup.dives.mavlink import MessageCollector, decoded, is_wanted
from aismc_bringup.dives.telemetry import OUTPUTS, Rows, Telemetry, padded
from aismc_bringup.recording.bag import OWN_TOPICS
from aismc_bringup.recording.stored import Channel
from aismc_control.errors import InputError, unknown_name
from aismc_control.maths.vector import Array
from aismc_control.ros.convert import attitude_sample, seconds

_IMU, _PULSES, _STATE, _BATTERY = "imu/data", "rc/out", "state", "battery"
_HEIGHT, _POSE = "global_position/rel_alt", "local_position/pose"
_RAW = "mavros_msgs/Mavlink"  # /uas1/mavlink_source, or /mavlink/from in ROS 1
_SKEW = 1.0  # s; a stamp that is further from the attitude's of the same moment is on another clock
_DELAYS = 101  # messages among which one is likely to have come at once


def _attitude(imu: Any) -> tuple[float, ...]:
    sample = attitude_sample(imu)
    return *sample.quaternion, *sample.rates


# By the end of a topic's name: its type, and the values that we take from a message.
_TOPICS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    _IMU: ("sensor_msgs/Imu", _attitude),
    _PULSES: ("mavros_msgs/RCOut", lambda outputs: padded(outputs.channels.tolist())),
    _STATE: ("mavros_msgs/State", lambda state: [state.armed]),
    _BATTERY: ("sensor_msgs/BatteryState", lambda battery: [battery.voltage]),
    _HEIGHT: ("std_msgs/Float64", lambda height: [-height.data]),
    _POSE: ("geometry_msgs/PoseStamped", lambda pose: [-pose.pose.position.z]),
}
_PARAMETERS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "param/event": ("mavros_msgs/ParamEvent", lambda v: v.integer_value or v.double_value),
    "param/param_value": ("mavros_msgs/Param", lambda v: v.integer or v.real),  # ROS 1
}


def read_mavros(path: Path, namespace: str | None) -> Telemetry | None:
    """None if the bag is one of our own topics, or has none of mavros's."""
    bag, wanted = AnyBag(path), namespace.strip("/") if namespace is not None else None
    vehicles: dict[str, Rows] = defaultdict(Rows)  # each row begins with its arrival and its stamp
    parameters: dict[str, dict[str, float]] = defaultdict(dict)
    raw: dict[tuple[str, int], MessageCollector] = defaultdict(MessageCollector)
    places: dict[Channel, tuple[str, str] | None] = {}
    first, ours = None, set[str]()
    for stored in bag.messages():
        first = stored.log_time if first is None else first
        if (channel := stored.channel) not in places:
            places[channel] = _place(channel)
            own = topics.split(channel.topic, channel.kind)
            if own and wanted in (None, own[0]):
                ours.add(own[1])
            if not ours.isdisjoint(OWN_TOPICS):
                return None
        if (place := places[channel]) is None:
            continue
        if (message := bag.decode(stored)) is None:
            continue
        (space, name), arrival = place, (stored.log_time - first) / 1e9
        if name in _TOPICS:
            stamp = seconds(message.header.stamp) if name != _HEIGHT else np.nan
            vehicles[space].add(name, arrival, stamp, *_TOPICS[name][1](message))
        elif name in _PARAMETERS:
            parameters[space][message.param_id] = _PARAMETERS[name][1](message.value)
        elif is_wanted(message.compid, message.msgid) and (inner := decoded(_frame(message))):
            raw[space, message.sysid].take(arrival, inner)

    links = [one.telemetry() for one in raw.values()]
    links = [link for link in links if len(link.attitude) or len(links) == 1]
    spaces = [space for space, rows in vehicles.items() if len(rows.table(_IMU))]
    driven = [space for space in spaces if len(vehicles[space].table(_PULSES))]
    if topics.IMU in ours and not driven:
        return None
    if not spaces:
        found = max(links, key=lambda link: len(link.outputs), default=None)
    else:
        space = _choose(driven or spaces, wanted)
        found = _merged(vehicles[space], parameters[space], links, alone=len(driven) < 2)
    if found:
        found.notes += bag.warnings
    elif bag.is_ros1 or (vehicles and not ours):
        problem = f"the bag has no attitude; record mavros's {_IMU} and {_PULSES}"
        raise InputError(". ".join([problem, *bag.warnings]))
    return found


def _place(channel: Channel) -> tuple[str, str] | None:
    """The namespace of a topic that we use, and its name there."""
    topic, kind = "/" + channel.topic.lstrip("/"), channel.kind.replace("/msg/", "/")
    if kind == _RAW:
        return topic, _RAW
    for name, (expected, _) in (_TOPICS | _PARAMETERS).items():
        if kind == expected and topic.endswith("/" + name):
            return topic.removesuffix(name).strip("/"), name
    return None


def _frame(raw: Any) -> bytes:
    """The MAVLink frame that mavros took apart."""
    if raw.magic == mavlink.PROTOCOL_MARKER_V2:
        head = [raw.len, raw.incompat_flags, raw.compat_flags, raw.seq, raw.sysid, raw.compid]
        head += raw.msgid.to_bytes(3, "little")
    else:
        head = [raw.len, raw.seq, raw.sysid, raw.compid, raw.msgid]
    payload = raw.payload64.astype("<u8").tobytes()[: raw.len]
    return (
        bytes([raw.magic, *head]) + payload + struct.pack("<H", raw.checksum) + bytes(raw.signature)
    )


def _choose(spaces: list[str], wanted: str | None) -> str:
    choices = sorted(f"/{space}" for space in spaces)
    if wanted is None and len(spaces) > 1:
        raise InputError(f"several vehicles; give --namespace, one of {', '.join(choices)}")
    if wanted is not None and wanted not in spaces:
        raise unknown_name("namespace", f"/{wanted}", choices)
    return spaces[0] if wanted is None else wanted


def _merged(
    rows: Rows, parameters: dict[str, float], links: list[Telemetry], alone: bool
) -> Telemetry:
    """One vehicle's topics, with what only its raw MAVLink has, such as the water's pressure.

    The raw topic is in a namespace of its own, so it is known by having the same turn rates.
    """
    imu = rows.table(_IMU)
    clock = _Clock(imu[:, 0], imu[:, 1])
    same = (link for link in links if np.isin(link.attitude[:, 5], imu[:, 6]).mean() > 0.5)
    link = links[0] if alone and len(links) == 1 else next(same, None)

    def table(name: str, spare: Array | None = None, width: int = 1) -> Array:
        found = rows.table(name, 2 + width)
        if spare is not None and len(found) == 0:
            return clock.of_arrivals(spare)
        return np.column_stack([clock.times(found[:, 0], found[:, 1]), found[:, 2:]])

    return Telemetry(
        attitude=table(_IMU),
        outputs=table(_PULSES, link.outputs if link else None, OUTPUTS),
        armed=table(_STATE, link.armed if link else None),
        voltage=table(_BATTERY, link.voltage if link else None),
        pressures=[clock.of_arrivals(one) for one in link.pressures] if link else [],
        parameters={**(link.parameters if link else {}), **parameters},
        estimated_depth=max(table(_POSE), table(_HEIGHT), key=len),
    )


class _Clock:
    """The attitude's stamps, which mavros makes from the autopilot's clock, as s from the start.

    Other stamps may be missing or wrong: those of rc/out wrap round 72 minutes after a boot. Such
    messages are timed by their arrival. So are all, if the attitude's own stamps jump.
    """

    def __init__(self, arrivals: Array, stamps: Array) -> None:
        delays, steps = arrivals - stamps, np.diff(stamps)
        steady = np.count_nonzero(steps > 0) > 0.9 * len(steps)
        self._sound = steady and bool(np.all(np.abs(np.diff(delays)) < 10 * _SKEW))
        self._arrivals = np.maximum.accumulate(arrivals)
        self._least = minimum_filter1d(delays, _DELAYS, mode="nearest")

    def times(self, arrivals: Array, stamps: Array | float) -> Array:
        if not self._sound:
            return arrivals
        due = arrivals - np.interp(arrivals, self._arrivals, self._least)
        return np.where(np.abs(stamps - due) < _SKEW, stamps, due) + self._least[0]

    def of_arrivals(self, table: Array) -> Array:
        return np.column_stack([self.times(table[:, 0], np.nan), table[:, 1:]])
