"""Reads a ground station's .tlog: MAVLink frames, each after a stamp in µs."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from aismc_bringup.bridge.link import FRAME_START, frame_length
from aismc_bringup.dives.mavlink import MessageCollector, decoded, is_wanted
from aismc_bringup.dives.telemetry import Telemetry, timed
from aismc_control.errors import InputError

_STAMP = 8  # bytes


def read_tlog(path: Path) -> Telemetry:
    autopilots: dict[int, MessageCollector] = defaultdict(MessageCollector)
    for time, message in timed(_messages(path.read_bytes())):
        autopilots[message.get_srcSystem()].take(time, message)
    found = [one.telemetry() for one in autopilots.values()]
    if not (found := [one for one in found if len(one.attitude)]):
        raise InputError("it is not a telemetry log with an autopilot's attitude in it")
    chosen = max(found, key=lambda one: np.sum(one.armed[:, 1]))
    if len(found) > 1:
        chosen.notes.append("It holds several vehicles; the one armed for longest is used.")
    return chosen


def _messages(raw: bytes) -> Iterator[tuple[int, Any]]:
    """The messages that we use, with their stamps.

    pymavlink decodes each frame. They are found here, as its own search for them decodes all the
    others too, which takes far longer.
    """
    at = _STAMP
    while (found := FRAME_START.search(raw, at)) and found.start() + 10 <= len(raw):
        start = found.start()
        head = raw[start : start + 10]
        if head[0] == mavlink.PROTOCOL_MARKER_V2:
            component, kind = head[6], int.from_bytes(head[7:], "little")
        else:
            component, kind = head[4], head[5]
        length = frame_length(head)
        at = start + length + _STAMP
        if not is_wanted(component, kind):
            at = at if FRAME_START.match(raw, at) else start + 1
        elif message := decoded(raw[start : start + length]):
            yield int.from_bytes(raw[start - _STAMP : start]), message
        else:
            at = start + 1
