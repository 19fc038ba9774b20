"""Listens to a pose source for a moment at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy

from aismc_control.errors import InputError
from aismc_control.estimator.readings import Reading
from aismc_control.files.spec import Spec
from aismc_control.ros.node import SettingsNode
from aismc_control.ros.pose_node import PoseListener
from aismc_control.ros.poses import reading_of

_PATIENCE, _MOMENT, _POLL = 8.0, 1.0, 0.05  # s


@contextmanager
def listening(topic: str, body: str = "") -> Iterator[Callable[[], list[Reading]]]:
    """Gives a function that returns the next second of readings."""
    rclpy.init(args=[], signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
    try:
        node = SettingsNode("calibrate", Spec)
        heard: list[Reading] = []
        poses = PoseListener(
            node, topic, lambda m: heard.append(reading_of(m)), reliable=False, body=body
        )

        def spin(span: float) -> None:
            end = time.monotonic() + span
            while time.monotonic() < end:
                rclpy.spin_once(node, timeout_sec=_POLL)

        def take() -> list[Reading]:
            spin(_MOMENT / 2)  # discard what was queued while the vehicle was being moved
            heard.clear()
            spin(_MOMENT)
            return list(heard)

        deadline = time.monotonic() + _PATIENCE
        while not heard:
            why = poses.look()
            if time.monotonic() > deadline:
                raise InputError(why or f"no message came on {topic}")
            spin(_POLL)
        yield take
    finally:
        rclpy.try_shutdown()
