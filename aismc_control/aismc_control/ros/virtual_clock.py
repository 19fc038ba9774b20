"""A node's side of virtual time, on which a rehearsal waits for its slowest part.

The nodes take turns, which the simulator's timekeeper hands out. In its turn a node hears its mail
and runs the timers that are due, and no time passes. Mail is what the other nodes on the clock have
published. It comes with the turn, since only a fixed order makes a flight repeat exactly. The same
messages also go out on their topics, for the recorder and everyone else.
"""

import math
import socket
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from aismc_control.files.spec import setting
from aismc_control.ros.clock_channel import POLL, Channel, address_of

NANOSECONDS = 10**9  # in a second; whole numbers keep the timers from drifting apart
# Not a topic of ROS: by this letter the simulated ArduSub says that it has sent UDP packets.
PACKETS = "packets"

Letter = tuple[str, Any]  # a topic's full name, and the message
Reply = tuple[float, list[Letter]]  # when the node's next timer is due, ns, and what it published


class Hello(NamedTuple):
    name: str
    publishes: frozenset[str]
    subscribes: frozenset[str]
    can_wait: frozenset[str]


def clock_setting() -> Any:
    return setting("", "in a rehearsal on virtual time, the name of its clock")


@dataclass
class Timer:
    clock: "VirtualClock"
    period: int  # ns
    callback: Callable[[], object]
    due: int = 0  # ns

    def reset(self) -> None:
        self.due = self.clock.now + self.period


class VirtualClock:
    """It reads like a SystemClock that starts at zero and is never set."""

    epoch = 0.0

    def __init__(self, clock: str, name: str) -> None:
        self.now = 0  # ns
        self.holds = False  # while true, it takes no turn, so time stands still for all
        self.carried: frozenset[str] = frozenset()  # the topics that go by mail
        self.may_start: Callable[[], bool] = lambda: True  # time stands until every node may
        self._address, self._name = address_of(clock), name
        self._timers: list[Timer] = []
        self._listeners: dict[str, Callable[[Any], object]] = {}
        self._published: set[str] = set()
        self._patient: set[str] = set()
        self._outbox: list[Letter] = []
        self._chores: list[Callable[[], object]] | None = None  # None outside a turn
        self._keeper: Channel | None = None
        self._stage: Callable[[], None] = self._connect

    def read(self) -> tuple[float, float]:
        return self.uptime(), 0.0

    def uptime(self) -> float:
        return self.now / NANOSECONDS

    def monotonic(self, stamp: float) -> float:
        return stamp

    def sleep(self, duration: float) -> None:
        """Takes turns until `duration`, s, has passed. Without a timekeeper it passes at once."""
        end = self.now + round(duration * NANOSECONDS)
        while self.now < end and self._stage == self._take_turn:
            self.step()
        self.now = max(self.now, end)

    def every(self, period: float, callback: Callable[[], object]) -> Timer:
        self._timers.append(timer := Timer(self, round(period * NANOSECONDS), callback))
        timer.reset()
        return timer

    def listen(self, topic: str, callback: Callable[[Any], object]) -> None:
        self._listeners[topic] = callback

    def can_wait(self, *topics: str) -> None:
        """These are only kept for later, so they need no turn of their own."""
        self._patient.update(topics)

    def poster(self, topic: str) -> Callable[[Any], None]:
        """A function that mails a message to the nodes that listen to `topic`."""
        self._published.add(topic)

        def post(message: Any) -> None:
            if topic in self.carried:
                self._outbox.append((topic, message))

        return post

    def after_the_turn(self, chore: Callable[[], object]) -> None:
        """For work that no other node waits for. It is done while the next one has its turn."""
        if self._chores is None:
            chore()
        else:
            self._chores.append(chore)

    def step(self) -> None:
        """Call it over and over. It waits for at most POLL, so the caller can do other work."""
        self._stage()

    def close(self) -> None:
        """Hands over the last mail, such as a command to disarm. Time then goes on without us."""
        if self._keeper:
            self._send((math.inf, self._outbox))
            self._keeper.close()

    def _hello(self) -> Hello:
        return Hello(self._name, *map(frozenset, (self._published, self._listeners, self._patient)))

    def _turn(self, now: int, mail: Iterable[Letter]) -> Reply:
        self.now = now
        for topic, message in mail:
            self._listeners[topic](message)
        for timer in self._timers:
            if timer.due <= now:
                # As in ROS, the periods that a frozen node has missed are skipped.
                timer.due += timer.period * (1 + (now - timer.due) // timer.period)
                timer.callback()
        return self._reply()

    def _reply(self) -> Reply:
        mail, self._outbox = self._outbox, []
        return min([timer.due for timer in self._timers], default=math.inf), mail

    def _connect(self) -> None:
        end = socket.socket(socket.AF_UNIX)
        if end.connect_ex(self._address):  # the simulator is still starting
            end.close()
            time.sleep(POLL)
            return
        self._keeper = Channel(end)
        self._send(self._hello())
        self._stage = self._await_the_others

    def _await_the_others(self) -> None:
        if (carried := self._receive()) is not None:
            self.carried, self._stage = carried, self._get_ready

    def _get_ready(self) -> None:
        if self.may_start():
            self._send(self._reply())
            self._stage = self._take_turn
        else:
            time.sleep(POLL)

    def _take_turn(self) -> None:
        if self.holds:
            time.sleep(POLL)
        elif turn := self._receive():
            self._chores = []
            try:
                self._send(self._turn(*turn))
            finally:
                self._do_chores()

    def _do_chores(self) -> None:
        chores, self._chores = self._chores, None
        for chore in chores or ():
            chore()

    def _stand_still(self) -> None:
        time.sleep(POLL)

    def _receive(self) -> Any:
        try:
            return self._keeper and self._keeper.receive()
        except EOFError:  # the simulator has ended, and whoever started it will end us
            self._stage = self._stand_still
            return None

    def _send(self, content: Hello | Reply) -> None:
        if self._keeper:
            self._keeper.send(content)
