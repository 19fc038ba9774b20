"""The console's ROS node. It follows the state and events, and calls arm, stop and reset."""

import json
import time
from collections import deque
from typing import Any

import rclpy
from aismc_msgs.msg import ControlState, Event, VehicleStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty, String
from std_srvs.srv import SetBool, Trigger

from aismc_bringup import topics
from aismc_bringup.console.sensors import RATE_WINDOW, sensor_rates
from aismc_control.errors import InputError
from aismc_control.ros.network import OPEN_TOPIC
from aismc_control.ros.node import QUEUE_DEPTH, choose_transport
from aismc_control.ros.transport import Transport

_SERVICES = {"stop": "stop", "reset": "reset", "redo": "experiment/redo", "skip": "experiment/skip"}


class ConsoleNode:
    def __init__(self, namespace: str) -> None:
        choose_transport(Transport.UDP)  # a stop must not wait
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            signal_handler_options=SignalHandlerOptions.NO,
        )
        try:
            self._node = node = rclpy.create_node(
                "console", namespace=namespace, start_parameter_services=False, enable_rosout=False
            )
        except rclpy.exceptions.InvalidNamespaceException:
            raise InputError(f"{namespace!r} is not a ROS namespace") from None
        self.state: Any = None
        self.status: Any = None
        self.heard_at = 0.0  # s, monotonic
        self.events: deque[Any] = deque()
        self.progress, self.is_finished = "", False  # an experiment's
        self.is_open = False  # whether other computers can reach the vehicle
        self.news: deque[Any] = deque()
        self._recent: deque[Any] = deque(maxlen=RATE_WINDOW)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        latched = QoSProfile(depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(ControlState, topics.STATE, self._on_state, newest)
        node.create_subscription(VehicleStatus, topics.STATUS, self._on_status, newest)
        node.create_subscription(Event, topics.EVENTS, lambda e: self.events.append(e), latched)
        node.create_subscription(String, topics.PROGRESS, self._on_progress, latched)
        node.create_subscription(String, topics.NEWS, lambda n: self.news.append(n), latched)
        node.create_subscription(Empty, OPEN_TOPIC, self._on_open, latched)
        self._services = {name: node.create_client(Trigger, own) for name, own in _SERVICES.items()}
        self._services["arm"] = node.create_client(SetBool, "arm")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def call(self, name: str) -> Any:
        """Call a service. Returns a future, or None if no controller is there."""
        client = self._services[name]
        request = SetBool.Request(data=True) if name == "arm" else Trigger.Request()
        return client.call_async(request) if client.service_is_ready() else None

    def spin(self) -> None:
        """Run only a few callbacks, so that a fast simulation leaves time to read the keys."""
        for _ in range(3):
            self._executor.spin_once(0.0)

    def rates(self) -> dict[str, float]:
        return sensor_rates(list(self._recent))

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.try_shutdown()

    def _on_state(self, state: ControlState) -> None:
        self.state, self.heard_at = state, time.monotonic()
        self._recent.append(state)

    def _on_progress(self, message: String) -> None:
        progress = json.loads(message.data)
        self.progress, self.is_finished = progress["text"], progress["trial"] is None

    def _on_open(self, _: Empty) -> None:
        self.is_open = True

    def _on_status(self, status: VehicleStatus) -> None:
        self.status = status
