"""The tether: a UDP server on loopback that can lose and delay packets in both directions."""

import heapq
import socket
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from aismc_control.errors import InputError

_FORGET = 10.0  # s of silence after which a client is dropped
_MOST_READS = 500


class Network:
    def __init__(self, port: int, random: np.random.Generator) -> None:
        self.loss = 0.0  # share of packets
        self.latency = 0.0  # s each way
        self.jitter = 0.0  # s; each packet gets a random delay up to this, so the order can change
        self.sent = 0  # packets
        self._random = random
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind(("127.0.0.1", port))
        except OSError as error:
            self._socket.close()
            raise InputError(f"port {port}: {(error.strerror or '').lower()}") from None
        self.port: int = self._socket.getsockname()[1]
        self._clients: dict[Any, float] = {}
        self._inward: list[tuple[float, int, bytes]] = []
        self._outward: list[tuple[float, int, bytes]] = []
        self._order = count()
        self._now = 0.0

    def receive(self, now: float) -> list[bytes]:
        self._now = now
        with suppress(BlockingIOError):
            for _ in range(_MOST_READS):
                data, client = self._socket.recvfrom(65535)
                self._clients[client] = now
                self._carry(self._inward, data)
        return self._arrived(self._inward)

    def write(self, data: bytes) -> None:
        self._carry(self._outward, data)

    def flush(self) -> None:
        self._clients = {who: at for who, at in self._clients.items() if self._now - at < _FORGET}
        for data in self._arrived(self._outward):
            self.sent += 1
            for client in self._clients:
                with suppress(OSError):
                    self._socket.sendto(data, client)

    def close(self) -> None:
        self._socket.close()

    def _carry(self, queue: list[tuple[float, int, bytes]], data: bytes) -> None:
        if self.loss and self._random.random() < self.loss:
            return
        delay = self.latency + (self.jitter and self.jitter * self._random.random())
        heapq.heappush(queue, (self._now + delay, next(self._order), data))

    def _arrived(self, queue: list[tuple[float, int, bytes]]) -> list[bytes]:
        packets = []
        while queue and queue[0][0] <= self._now:
            packets.append(heapq.heappop(queue)[2])
        return packets
