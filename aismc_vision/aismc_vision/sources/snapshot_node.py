"""Takes one picture from a running ROS camera driver, for calibration."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import rclpy
from rclpy.qos import qos_profile_sensor_data

from aismc_control.errors import InputError
from aismc_vision.sources.topics import IMAGE_TOPICS, RAW

_PATIENCE = 6.0  # s


def snapshot() -> Any:
    frames: list[Any] = []

    def keep(decode: Callable[[Any], Any], message: Any) -> None:
        frames.append(decode(message))

    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    rclpy.init(args=[])
    try:
        node = rclpy.create_node("snapshot")
        for topic, (kind, decode) in IMAGE_TOPICS.items():
            # Subscribe both reliably and with best effort. A driver may offer only best effort, but
            # that loses large frames.
            for qos in (1, qos_profile_sensor_data):
                node.create_subscription(kind, topic, partial(keep, decode), qos)
        end = time.monotonic() + _PATIENCE
        while not frames and time.monotonic() < end:
            rclpy.spin_once(node, timeout_sec=0.1)
    finally:
        rclpy.try_shutdown()
    if not frames:
        raise InputError(
            f"no picture on {RAW}; start the driver, or name a device, video or picture"
        )
    return frames[0]
