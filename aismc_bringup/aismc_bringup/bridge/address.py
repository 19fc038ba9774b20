"""Parses the vehicle's address, in the forms that pymavlink and BlueOS use."""

import re
from typing import NamedTuple

from aismc_control.errors import InputError

DEFAULT_BAUD = 115200
FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/DEVICE[,BAUD]"

_NETWORK = re.compile(r"(udpin|udpout|udp|tcpout|tcp):(?://)?([\w.-]+):(\d{1,5})", re.IGNORECASE)
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/dev/[^,]+?)(?:[,:](\d{3,7}))?")
_ALIASES = {"udp": "udpin", "tcpout": "tcp"}


class Address(NamedTuple):
    kind: str  # udpin, udpout, tcp or serial
    place: str  # a host or a device
    number: int  # a port or a baud rate


def parse_address(link: str) -> Address:
    if match := _SERIAL.fullmatch(link.strip()):
        return Address("serial", match[1], int(match[2] or DEFAULT_BAUD))
    match = _NETWORK.fullmatch(link.strip())
    if not match:
        raise InputError(f"{link!r} is not a link; write {FORMS}")
    if not 0 < int(match[3]) < 2**16:
        raise InputError(f"{link!r}: a port is a number from 1 to 65535")
    kind = match[1].lower()
    return Address(_ALIASES.get(kind, kind), match[2], int(match[3]))
