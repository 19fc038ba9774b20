"""Which topics the recorder is receiving. A run waits for them, so that its bag is complete.

A publisher and a subscriber find each other separately, sometimes seconds apart, and a stream
keeps only its last few messages. So only the recorder can say when it is receiving a topic.
"""

import json
import time
from collections.abc import Iterable

# The topic of its reports, a latched std_msgs/String. The underscore hides it from ROS's tools.
COVERAGE = "recorder/_coverage"

_PATIENCE = 10.0  # s, after which a run stops waiting for the recorder


def coverage_text(found: Iterable[str], received: Iterable[str]) -> str:
    """`found` are the topics on which it has found a publisher, `received` those it has heard."""
    return json.dumps({"found": sorted(found), "received": sorted(received)})


class Coverage:
    """The recorder's last report. Topics are given by their full names, with the namespace."""

    def __init__(self) -> None:
        self._found: set[str] = set()
        self._received: set[str] = set()
        self._first_asked: dict[str, float] = {}

    def update(self, text: str) -> None:
        report = json.loads(text)
        self._found, self._received = set(report["found"]), set(report["received"])
        for topic in self._received:
            self._first_asked.pop(topic, None)

    def has_found(self, topics: Iterable[str]) -> bool:
        """Whether the recorder will get whatever is published on these topics from now on."""
        return self._found.issuperset(topics) or self._waited_enough("")

    def has_received(self, topic: str) -> bool:
        """Whether another node's messages on this topic are reaching the recorder."""
        return topic in self._received or self._waited_enough(topic)

    def _waited_enough(self, topic: str) -> bool:
        now = time.monotonic()
        return now - self._first_asked.setdefault(topic, now) > _PATIENCE
