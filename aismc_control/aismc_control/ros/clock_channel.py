"""The connection between a node and the timekeeper of virtual time."""

import os
import pickle
import socket
import struct
from contextlib import suppress
from typing import Any

POLL = 0.005  # s of wall time for which anything here waits

_LENGTH = struct.Struct("I")  # bytes in the pickle that follows
_CREDENTIALS = struct.Struct("3i")  # process, user and group
_TIMEOUT = struct.pack("ll", 0, round(POLL * 1e6))  # s and µs
_CHUNK = 2**16  # bytes


def address_of(clock: str) -> str:
    """An abstract Unix socket, which no other computer can reach and no crash leaves behind."""
    return f"\0aismc-clock-{clock}"


class Channel:
    """It does what multiprocessing's Connection does, with a third of the system calls."""

    def __init__(self, end: socket.socket) -> None:
        """Another user's process is refused, since what it sends would be unpickled."""
        credentials = end.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        self.pid, user, _ = _CREDENTIALS.unpack(credentials)
        if user != os.geteuid():
            end.close()
            raise PermissionError("the other end of the clock is another user's")
        end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _TIMEOUT)
        self._end, self._received = end, bytearray()

    def send(self, content: object) -> None:
        data = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
        with suppress(OSError):  # the other end has gone, which `receive` will tell
            self._end.sendall(_LENGTH.pack(len(data)) + data)

    def receive(self) -> Any:
        """None if nothing has come yet. Raises EOFError once the other end has gone."""
        received = self._received
        while len(received) < _LENGTH.size or len(received) < (end := self._first_end()):
            try:
                if not (data := self._end.recv(_CHUNK)):
                    raise EOFError
            except BlockingIOError:
                return None
            except OSError:
                raise EOFError from None
            received += data
        content = pickle.loads(received[_LENGTH.size : end])
        del received[:end]
        return content

    def close(self) -> None:
        self._end.close()

    def _first_end(self) -> int:
        return int(_LENGTH.size + _LENGTH.unpack_from(self._received)[0])
