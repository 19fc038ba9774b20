"""A MAVLink 2 connection to one autopilot. It can log both directions to a .tlog file."""

import math
import re
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from aismc_bringup.bridge.address import parse_address
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.bridge.transport import open_transport
from aismc_control.errors import InputError
from aismc_control.signing import signing_key

Message: TypeAlias = Any  # pymavlink has no type annotations

AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
BRIDGE_COMPONENT = mavlink.MAV_COMP_ID_USER1
CHECK_COMPONENT = mavlink.MAV_COMP_ID_USER2
SILENCE = 2.5  # s after which the vehicle counts as gone; by default its heartbeat is 1 Hz
FRAME_START = re.compile(rb"[\xfd\xfe]")

_IGNORE = 65535  # in an override: leave this channel as it is
_FORCE = 21196  # in a disarm command: skip the autopilot's checks


class Framer:
    """Splits a stream of bytes into MAVLink messages, and skips any junk between them.

    pymavlink's own parser loses good messages after junk that looks like the start of one.
    """

    def __init__(self, decoder: Any) -> None:
        self._decoder = decoder
        self._rest = b""

    def feed(self, data: bytes) -> list[Message]:
        data, messages = self._rest + data, []
        at, unfinished = 0, None
        while start := FRAME_START.search(data, at):
            at = start.start()
            end = at + frame_length(data[at : at + 3])
            if end > len(data):
                unfinished = at if unfinished is None else unfinished
            elif message := self._decode(data[at:end]):
                messages.append(message)
                at, unfinished = end, None
                continue
            at += 1
        self._rest = b"" if unfinished is None else data[unfinished:]
        return messages

    def _decode(self, frame: bytes) -> Message | None:
        try:
            message = self._decoder.decode(bytearray(frame))
        except mavlink.MAVError:
            return None
        # The checksum of an unknown message cannot be verified, so it may be junk.
        return None if isinstance(message, mavlink.MAVLink_unknown) else message


def frame_length(head: bytes) -> int:
    if len(head) < 3:
        return 3
    if head[0] == mavlink.PROTOCOL_MARKER_V1:
        return head[1] + 8
    return head[1] + 12 + (13 if head[2] & mavlink.MAVLINK_IFLAG_SIGNED else 0)


class Link:
    """Sends and receives messages. A `secret` makes sure that a rehearsal reaches no real vehicle.

    With a secret, the link sends only heartbeats and returns no message until the other end has
    signed a heartbeat with that secret. From then on, `proven` is true.
    """

    def __init__(
        self, settings: BridgeSettings, component: int, secret: str = "", folder: str = ""
    ) -> None:
        self.name = settings.link
        self.identity = settings.ground_station_id, component
        self.autopilot = settings.vehicle_id, AUTOPILOT
        self.proven = False
        self.unproven_heartbeats = 0
        self.log_clock: Callable[[], float] = time.time  # s since 1970, to stamp the .tlog
        self._secret = secret
        self._heard_at = -math.inf
        self._transport = open_transport(parse_address(settings.link))
        self._log = _new_log(Path(folder)) if folder else None
        self.mav = mavlink.MAVLink(self, *self.identity)
        self._framer = Framer(self.mav)
        if secret:
            self.mav.signing.secret_key = signing_key(secret)
            self.mav.signing.allow_unsigned_callback = lambda *_: True

    @property
    def problem(self) -> str:
        return self._transport.problem

    def receive(self, now: float) -> Iterator[Message]:
        if now - self._heard_at > SILENCE:
            self.proven = False
            self._transport.keep_sender(False)
        for data in self._transport.read(now):
            for message in self._framer.feed(data):
                self._record(message.get_msgbuf())
                ours = sender(message) == self.autopilot
                if ours and self._secret and message.get_type() == "HEARTBEAT":
                    self._judge(message)
                if self._secret and not self.proven:
                    continue
                if ours:
                    self._heard_at = now
                    self._transport.problem = ""
                    self._transport.keep_sender(True)
                yield message

    def _judge(self, heartbeat: Message) -> None:
        self.proven = bool(heartbeat.get_signed())
        self.unproven_heartbeats = 0 if self.proven else self.unproven_heartbeats + 1

    def write(self, data: bytes) -> None:
        """pymavlink calls this with each message that `self.mav` has packed."""
        is_heartbeat = data[7:10] == bytes(3)  # the message id is 0
        if self.proven or not self._secret or is_heartbeat:
            self._record(data)
            self._transport.write(data)

    def heartbeat(self) -> None:
        self.mav.heartbeat_send(
            mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE
        )
        if self._log:
            with suppress(OSError):
                self._log.flush()

    def command(self, command: int, *parameters: float) -> None:
        padding = (0.0,) * (7 - len(parameters))
        self.mav.command_long_send(*self.autopilot, command, 0, *parameters, *padding)

    def request(self, message_id: int) -> None:
        self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)

    def arm(self) -> None:
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def disarm(self) -> None:
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, _FORCE)

    def override(self, channels: tuple[int, ...]) -> None:
        """Channels 1 to 6, µs. Lights and camera, on the others, stay as they are."""
        self.mav.rc_channels_override_send(*self.autopilot, *channels, *[_IGNORE] * 12)

    def close(self) -> None:
        self._transport.close()
        if self._log:
            with suppress(OSError):
                self._log.close()

    def _record(self, frame: bytes) -> None:
        if self._log:
            with suppress(OSError):  # a full disk must not break the link to the vehicle
                self._log.write(struct.pack(">Q", round(self.log_clock() * 1e6)) + frame)


def sender(message: Message) -> tuple[int, int]:
    return message.get_srcSystem(), message.get_srcComponent()


def _new_log(folder: Path) -> BinaryIO:
    names = (f"mavlink-{number}.tlog" if number > 1 else "mavlink.tlog" for number in count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    try:
        return open(path, "xb")
    except OSError as error:
        raise InputError(f"cannot write {path}: {(error.strerror or '').lower()}") from None
