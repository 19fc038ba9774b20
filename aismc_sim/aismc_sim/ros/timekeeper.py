"""Keeps a rehearsal's virtual time. It jumps to the next timer once every node has had its turn.

It is part of the simulator, so a real dive has nobody to hand out turns.
"""

import math
import socket
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from aismc_control.errors import InputError
from aismc_control.ros.clock_channel import POLL, Channel, address_of
from aismc_control.ros.virtual_clock import NANOSECONDS, Hello, Letter, VirtualClock

_MOST_MAIL = 200  # letters kept for a frozen node; a topic's queue too drops the oldest
_MOST_CHORES = 20  # kept until another node has its turn
_MOST_CATCH_UP = 0.5  # s of wall time that a paced clock makes up for after a stall


class _Member:
    """Another node on the clock."""

    def __init__(self, hello: Hello, channel: Channel) -> None:
        self.hello, self.channel = hello, channel
        self.due = math.inf  # ns; unknown while it owes a reply
        self.mail: deque[Letter] = deque(maxlen=_MOST_MAIL)
        self.owes_reply = self.has_news = False

    def ask(self, content: object) -> None:
        self.due, self.owes_reply, self.has_news = math.inf, True, False
        self.channel.send(content)

    def is_frozen(self) -> bool:
        """Whether a signal has stopped it. That is a fault, so time does not wait for it."""
        with suppress(OSError):
            status = Path(f"/proc/{self.channel.pid}/stat").read_bytes()
            return status.rpartition(b")")[2].split()[0] == b"T"
        return False


class Timekeeper(VirtualClock):
    def __init__(self, clock: str, name: str, others: Sequence[str], speed: float | None) -> None:
        """`others` are the nodes to wait for, in their order of turns. `speed` limits the pace."""
        super().__init__(clock, name)
        self._others, self._speed = others, speed
        self._members: list[_Member] = []
        self._mail: list[Letter] = []
        self._due = math.inf  # ns
        self._door = socket.socket(socket.AF_UNIX)
        try:
            self._door.bind(address_of(clock))
        except OSError as error:
            self._door.close()
            raise InputError(f"virtual_clock '{clock}': {error.strerror}") from None
        self._door.listen()
        self._door.settimeout(POLL)
        self._stage = self._run().__next__

    def close(self) -> None:
        self._do_chores()
        self._door.close()
        for member in self._members:
            member.channel.close()

    def _run(self) -> Iterator[None]:
        """Yields whenever it has waited, and after each instant, to let the node do other work."""
        yield from self._gather()
        yield from self._start()
        wall = time.monotonic()
        while True:
            now = max(int(min(self._due, *(one.due for one in self._members), math.inf)), self.now)
            if self._speed:
                span = (now - self.now) / NANOSECONDS / self._speed
                wall = max(wall + span, time.monotonic() - _MOST_CATCH_UP)
                while (wait := wall - time.monotonic()) > 0:
                    time.sleep(min(wait, POLL))
                    yield
            self.now = now
            yield from self._instant()
            yield

    def _gather(self) -> Iterator[None]:
        arrived: dict[str, _Member] = {}
        while arrived.keys() != set(self._others):
            with suppress(EOFError, OSError):
                channel = Channel(self._door.accept()[0])
                while not (hello := channel.receive()):
                    yield
                if hello.name in self._others:
                    arrived[hello.name] = _Member(hello, channel)
            yield
        self._members = [arrived[name] for name in self._others]

    def _start(self) -> Iterator[None]:
        hellos = [self._hello(), *(member.hello for member in self._members)]
        pairs = ((one, other) for one in hellos for other in hellos if other is not one)
        self.carried = frozenset().union(
            *(one.publishes & other.subscribes for one, other in pairs)
        )
        for member in self._members:
            member.ask(self.carried)
        while not self.may_start():
            time.sleep(POLL)
            yield
        self._due = self._reply()[0]
        for member in self._members:
            yield from self._await(member)

    def _instant(self) -> Iterator[None]:
        """Hands out turns until nobody has mail, or a timer that is due."""
        for member in self._members:
            if member.owes_reply and not member.is_frozen():
                yield from self._await(member)
        while True:
            if self._due <= self.now or self._mail:
                mail, self._mail = self._mail, []
                self._chores = self._chores or []
                self._due, mail = self._turn(self.now, mail)
                self._deliver(mail, None)
            elif waiting := [one for one in self._members if self._has_work(one)]:
                waiting[0].ask((self.now, list(waiting[0].mail)))
                waiting[0].mail.clear()
                yield from self._await(waiting[0])
            else:
                break
        if len(self._chores or ()) > _MOST_CHORES:
            self._do_chores()

    def _has_work(self, member: _Member) -> bool:
        return not member.owes_reply and (member.due <= self.now or member.has_news)

    def _await(self, member: _Member) -> Iterator[None]:
        self._do_chores()
        try:
            while not (reply := member.channel.receive()):
                if member.is_frozen():
                    return
                yield
        except EOFError:
            self._members = [other for other in self._members if other is not member]
            member.channel.close()
            # The run is ending. In slow motion, the bridge would be killed before it had disarmed.
            self._speed = self._speed and max(self._speed, 1.0)
            return
        member.due, member.owes_reply = reply[0], False
        self._deliver(reply[1], member)

    def _deliver(self, mail: list[Letter], sender: _Member | None) -> None:
        for letter in mail:
            if sender and letter[0] in self._listeners:
                self._mail.append(letter)
            for member in self._members:
                if member is not sender and letter[0] in member.hello.subscribes:
                    member.mail.append(letter)
                    member.has_news |= letter[0] not in member.hello.can_wait
