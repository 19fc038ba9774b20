"""UDP, TCP and serial connections to the vehicle. None blocks, and a broken one is reopened.

pymavlink's own connections are not used, because they hide errors on sending, reply to every
sender, and block while they reconnect.
"""

import errno
import math
import os
import socket
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from aismc_bringup.bridge.address import Address
from aismc_control.errors import InputError

_RETRY = 1.0  # s
_CHUNK = 65535  # bytes
_MOST_READS = 500  # in one call, so that a flood of packets cannot delay the watchdog


class Transport(ABC):
    problem = ""  # the last error, in words for the operator

    @abstractmethod
    def read(self, now: float) -> Iterator[bytes]: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def keep_sender(self, keep: bool) -> None:  # noqa: B027  (most have one far end anyway)
        """If `keep`, talk only to the sender of the last packet. Otherwise listen to anyone."""

    def _note(self, error: OSError) -> None:
        self.problem = _reason(error)


class Udp(Transport):
    def __init__(self, address: Address) -> None:
        self._listens = address.kind == "udpin"
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._sender: Any = None
        self._peer: Any = None
        try:
            if self._listens:
                self._socket.bind(_resolve(address))
            else:
                self._socket.connect(_resolve(address))
                self._peer = self._socket.getpeername()
        except OSError:
            self._socket.close()
            raise

    def read(self, now: float) -> Iterator[bytes]:
        for _ in range(_MOST_READS):
            try:
                data, self._sender = self._socket.recvfrom(_CHUNK)
            except BlockingIOError:
                return
            except OSError as error:
                self._note(error)
                return
            if self._peer in (None, self._sender):
                yield data

    def write(self, data: bytes) -> None:
        if self._peer:
            try:
                self._socket.sendto(data, self._peer)
            except OSError as error:
                self._note(error)

    def keep_sender(self, keep: bool) -> None:
        if self._listens:
            self._peer = self._sender if keep else None

    def close(self) -> None:
        self._socket.close()


class _Stream(Transport):
    """A TCP or serial connection. Bytes that cannot be sent at once are dropped, not queued."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._opened_at = -math.inf
        self._stream: Any = self._open()

    @abstractmethod
    def _open(self) -> Any: ...

    def read(self, now: float) -> Iterator[bytes]:
        try:
            if self._stream is None and now - self._opened_at >= _RETRY:
                self._opened_at = now
                self._stream = self._open()
            if self._stream is not None:
                yield self._receive()
        except BlockingIOError:
            return
        except OSError as error:
            self._note(error)
            self.close()

    @abstractmethod
    def _receive(self) -> bytes: ...

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream = None

    def write(self, data: bytes) -> None:
        if self._stream is None:
            return
        try:
            os.write(self._stream.fileno(), data)
        except BlockingIOError:
            return
        except OSError as error:
            self._note(error)
            self.close()


class Tcp(_Stream):
    def __init__(self, address: Address) -> None:
        self._peer = _resolve(address)
        super().__init__(address)

    def _open(self) -> socket.socket:
        stream = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Without this, a connection to a vehicle that lost power would look open for minutes.
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 3000)
        stream.connect_ex(self._peer)
        return stream

    def _receive(self) -> bytes:
        if data := self._stream.recv(_CHUNK):
            return bytes(data)
        raise ConnectionError(errno.ECONNRESET, "closed by the far end")


class Serial(_Stream):
    def _open(self) -> Any:
        import serial

        try:
            return serial.Serial(self._address.place, self._address.number, timeout=0)
        except ValueError as error:
            raise OSError(str(error)) from None

    def _receive(self) -> bytes:
        return bytes(self._stream.read(_CHUNK))


def open_transport(address: Address) -> Transport:
    try:
        if address.kind == "serial":
            return Serial(address)
        return Tcp(address) if address.kind == "tcp" else Udp(address)
    except OSError as error:
        hints: dict[int | None, str] = {
            errno.EADDRINUSE: "; a ground station or a bridge holds it, so close that"
            " or add an endpoint with another port in BlueOS",
            errno.EADDRNOTAVAIL: "; udpin takes an address of this computer, not the vehicle's",
        }
        where = address.place if address.kind == "serial" else ":".join(map(str, address))
        raise InputError(
            f"cannot open {where}: {_reason(error)}{hints.get(error.errno, '')}"
        ) from None


def _resolve(address: Address) -> tuple[str, int]:
    try:
        return socket.gethostbyname(address.place), address.number
    except UnicodeError:
        raise OSError("not a host name") from None


def _reason(error: OSError) -> str:
    known = error.errno is not None and error.errno > 0
    return (os.strerror(error.errno or 0) if known else error.strerror or str(error)).lower()
