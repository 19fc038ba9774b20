"""The console's ROS node. It follows the state and events, and calls arm, stop and reset."""

import time
from collections import deque
from typing import Any

import rclpy
from aismc_msgs.msg import ControlState, Event, VehicleStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool, Trigger

from aismc_control.errors import InputError
from aismc_control.ros.node import QUEUE_DEPTH, choose_transport
from aismc_control.ros.transport import Transport

_RATE_WINDOW = 60  # ticks
_SENSORS = {"attitude": "imu_stamps", "depth": "pressure_stamps", "camera": "camera_stamps"}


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
        self._recent: deque[Any] = deque(maxlen=_RATE_WINDOW)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        latched = QoSProfile(depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(ControlState, "control/state", self._on_state, newest)
        node.create_subscription(VehicleStatus, "vehicle/status", self._on_status, newest)
        node.create_subscription(Event, "control/events", lambda e: self.events.append(e), latched)
        self._services = {
            name: node.create_client(kind, name)
            for name, kind in (("arm", SetBool), ("stop", Trigger), ("reset", Trigger))
        }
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
        """Each sensor's rate, Hz, counted over the consecutive ticks that we received."""
        ticks = list(self._recent)
        pairs = [(a, b) for a, b in zip(ticks, ticks[1:], strict=False) if b.tick == a.tick + 1]
        span = sum(b.now - a.now for a, b in pairs)
        if span < 1.0:
            return {}
        counts = {
            name: sum(len(getattr(b, field)) for _, b in pairs) for name, field in _SENSORS.items()
        }
        return {name: count / span for name, count in counts.items()}

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.try_shutdown()

    def _on_state(self, state: ControlState) -> None:
        self.state, self.heard_at = state, time.monotonic()
        self._recent.append(state)

    def _on_status(self, status: VehicleStatus) -> None:
        self.status = status
