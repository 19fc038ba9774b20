"""A subscription to a pose source that adapts to the publisher's type and reliability."""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.qos import ReliabilityPolicy

from aismc_control.errors import InputError
from aismc_control.ros.network import is_open
from aismc_control.ros.node import SettingsNode
from aismc_control.ros.poses import (
    KINDS,
    Body,
    bodies_in,
    expected_kind,
    is_array,
    no_such_body,
    wrong_kind,
)


def message_type(kind: str) -> type:
    package, _, name = kind.split("/")
    try:
        found: type = getattr(import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise InputError(f"{kind} is not installed here; see docs/rigs.md") from None
    return found


def _is_installed(kind: str) -> bool:
    try:
        return bool(message_type(kind))
    except InputError:
        return False


def as_message(body: Any) -> Any:
    """One body of an array, as a message of its own."""
    return PoseStamped(header=body.header, pose=body.pose) if isinstance(body, Body) else body


class PoseListener:
    """A process may use a topic with only one type at a time, so this follows the publisher.

    Of a message with several bodies, `callback` gets only the one named `body`.
    """

    def __init__(
        self,
        node: SettingsNode,
        topic: str,
        callback: Callable[[Any], None],
        *,
        reliable: bool,
        body: str = "",
    ) -> None:
        self._node, self._topic, self._callback, self._reliable = node, topic, callback, reliable
        self._body, self._names = body, set[str]()
        self._form = expected_kind(topic), reliable
        self._subscription = self._subscribe()
        self.topic_name = self._subscription.topic_name

    def look(self) -> str:
        """Call it now and then. Returns why no pose can come, or nothing."""
        topic = self.topic_name
        offers = self._node.get_publishers_info_by_topic(topic)
        if not offers:
            remote = "" if is_open(os.environ) else "; a driver elsewhere needs open_network"
            return (
                f"nothing publishes {topic}; start the tracker, or check pose_source.topic{remote}"
            )
        if not (kind := offered_kind(offers, self._form[0])):
            return wrong_kind(topic, offers[0].topic_type)
        reliable = all(o.qos_profile.reliability == ReliabilityPolicy.RELIABLE for o in offers)
        before, self._form = self._form, (kind, self._reliable and reliable)
        if self._subscription is None:
            with until_the_type_is_free():
                self._subscription = self._subscribe()
        elif self._form != before:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        if is_array(kind) and self._body not in self._names:
            return no_such_body(topic, self._body, self._names)
        return ""

    def _subscribe(self) -> Any:
        kind, reliable = self._form
        return self._node.subscribe(
            message_type(kind), self._topic, self._hear, reliable=reliable, adapt=False
        )

    def _hear(self, message: Any) -> None:
        if is_array(type(message).__name__):
            bodies = bodies_in(message)
            self._names.update(bodies)
            message = bodies.get(self._body)
        if message is not None:
            self._callback(message)


def until_the_type_is_free() -> suppress:
    """A destroyed subscription holds its topic's type for a while. The next look tries again."""
    return suppress(RuntimeError)


def offered_kind(offers: list[Any], present: str) -> str:
    """The message type to subscribe with, preferring the present one. Empty if none will do."""
    kinds = {offer.topic_type for offer in offers}
    arrays = sorted(kind for kind in kinds if is_array(kind) and _is_installed(kind))
    return next((kind for kind in (present, *KINDS, *arrays) if kind in kinds), "")
