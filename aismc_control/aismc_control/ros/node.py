"""What every node shares: parameters from a Spec, the usual QoS, and a clean way to end."""

import array
import gc
import math
import os
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from aismc_control.errors import InputError
from aismc_control.files.flat import Parameter, parameters, unflatten
from aismc_control.files.spec import Spec, validate
from aismc_control.ros.coverage import COVERAGE, Coverage
from aismc_control.ros.foreign_parameters import foreign_names
from aismc_control.ros.settings import RECORDER

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # rclpy before 7.1.4 has only this one, which costs three times as much
    from rclpy.executors import SingleThreadedExecutor as Executor

QUEUE_DEPTH = 200
_SIGNAL_POLL = 0.02  # s
_BACKLOG = 0.2  # s of wall time that a stream keeps
_LEAST_BACKLOG = 3  # messages


class SettingsNode(Node):
    """A node whose parameters are the fields of a Spec, checked and left in `settings`."""

    live: tuple[str, ...] = ()  # starts of the parameter names that may change while it runs

    def __init__(self, name: str, kind: type[Spec]) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.exit_status: int | None = None
        given = {
            key: parameter_value(parameter)
            for key, parameter in self.get_parameters_by_prefix("").items()
            if key not in ("use_sim_time", "start_type_description_service")
        }
        if foreign := foreign_names(kind, given):
            self.get_logger().warning(
                f"ignoring parameters that are not ours: {', '.join(foreign)}"
            )
        ours = {key: value for key, value in given.items() if key not in foreign}
        self.settings: Any = validate(kind, unflatten(kind, ours), "parameter")
        for key in given:
            self.undeclare_parameter(key)
        self.declare(self.described())
        self._speed = getattr(self.settings, "speed", 1.0)  # of a simulation; None is flat out
        self._streams: list[Any] = []

    def described(self) -> Iterable[Parameter]:
        return parameters(self.settings)

    def declare(self, described: Iterable[Parameter]) -> None:
        for name, value, description, low, high in described:
            # Typed dynamically, since people write 3 for 3.0; the Spec checks the value.
            descriptor = ParameterDescriptor(
                description=description,
                dynamic_typing=True,
                read_only=not name.startswith(self.live),
            )
            if isinstance(value, float) and (low, high) != (None, None):
                descriptor.floating_point_range = [
                    FloatingPointRange(
                        from_value=-math.inf if low is None else float(low),
                        to_value=math.inf if high is None else float(high),
                    )
                ]
            self.declare_parameter(name, value, descriptor, ignore_override=True)

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_timer(self, timer_period_sec: float, callback: Any, *more: Any, **named: Any) -> Any:
        """Uses the steady clock. A timer on the computer's would stall when that is set back."""
        if len(more) < 2 and not self.get_parameter("use_sim_time").value:
            named.setdefault("clock", Clock(clock_type=ClockType.STEADY_TIME))
        return super().create_timer(timer_period_sec, callback, *more, **named)

    def publisher(self, kind: type, topic: str, depth: int = QUEUE_DEPTH) -> Any:
        """A reliable, transient-local publisher: a late subscriber gets the last `depth`."""
        qos = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        return self.create_publisher(kind, topic, qos)

    def stream(self, kind: type, topic: str, rate: float = 20.0) -> Any:
        """A publisher for about `rate` messages a second, which keeps only the last few.

        A late subscriber then starts with fresh data. A few are enough to resend a lost message.
        """
        kept = math.ceil(_BACKLOG * rate * self._speed) if self._speed else QUEUE_DEPTH
        publisher = self.publisher(kind, topic, min(max(kept, _LEAST_BACKLOG), QUEUE_DEPTH))
        self._streams.append(publisher)
        return publisher

    def _follow_recorder(self) -> Coverage:
        """Starts listening to the recorder's reports of what it covers."""
        coverage = Coverage()
        self.subscribe(
            String, COVERAGE, lambda message: coverage.update(message.data), latched=True, depth=1
        )
        return coverage

    def _is_recorded(self, coverage: Coverage, publisher: Any) -> bool:
        """Whether the recorder subscribes to this stream, and is connected to all it wants."""
        taken = [stream for stream in self._streams if self.is_heard(stream, RECORDER)]
        return publisher in taken and coverage.has_found(stream.topic_name for stream in taken)

    def subscribe(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        *,
        reliable: bool = True,
        latched: bool = False,
        depth: int = QUEUE_DEPTH,
        adapt: bool = True,
    ) -> Any:
        """With `adapt`, it also hears a best-effort publisher, by a second subscription."""
        stand_in: list[Any] = []

        def on_mismatch(event: Any) -> None:
            if event.last_policy_kind != QoSPolicyKind.RELIABILITY:
                self.get_logger().warning(f"cannot hear a publisher of {topic}: its QoS differs")
            elif not stand_in:
                self.get_logger().info(f"{topic} is published best effort, so is heard that way")
                stand_in.append(self.subscribe(kind, topic, callback, reliable=False, depth=depth))

        def on_message(message: Any) -> None:
            if not stand_in:  # the second subscription hears reliable publishers too
                callback(message)

        qos = QoSProfile(
            depth=depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        if latched or not (reliable and adapt):
            return self.create_subscription(kind, topic, callback, qos)
        events = SubscriptionEventCallbacks(incompatible_qos=on_mismatch)
        return self.create_subscription(kind, topic, on_message, qos, event_callbacks=events)

    def is_heard(self, publisher: Any, name: str) -> bool:
        """Whether the node of that name subscribes to what this publishes."""
        listeners = self.get_subscriptions_info_by_topic(publisher.topic_name)
        return any(listener.node_name == name for listener in listeners)

    def finish(self, status: int = 0) -> None:
        """End the process once the present callback returns."""
        if self.exit_status is None:
            self.exit_status = status

    def interrupt(self) -> None:
        """Called inside the handler of SIGINT, SIGTERM or SIGHUP, so it only sets flags."""
        self.finish(0)

    def close(self) -> None:
        """Clean up, however the node ends. It can still publish."""


def parameter_value(parameter: Any) -> Any:
    value = parameter.value
    return list(value) if isinstance(value, array.array) else value


def run(make: Callable[[], SettingsNode], *, pictures: bool = False) -> None:
    """Spin one node until it finishes or is interrupted, then exit with its status.

    A node that publishes `pictures` gets shared memory to hold them: one picture would overrun
    Fast DDS's usual half megabyte, and lose the node's other messages with it.
    """
    if pictures and "FASTDDS_DEFAULT_PROFILES_FILE" not in os.environ:
        profile = Path(__file__).with_name("pictures.xml")
        os.environ.setdefault("FASTRTPS_DEFAULT_PROFILES_FILE", str(profile))
    interrupts: list[int] = []
    nodes: list[SettingsNode] = []

    def on_signal(number: int, _: object) -> None:
        interrupts.append(number)
        for node in nodes:
            node.interrupt()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, on_signal)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        nodes.append(make())
        if interrupts:
            nodes[0].interrupt()
        _spin(nodes[0])
        status = nodes[0].exit_status
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2
    finally:
        rclpy.try_shutdown()
    sys.exit(status)


def _spin(node: SettingsNode) -> None:
    executor = Executor()
    executor.add_node(node)
    node.get_logger().info("started")  # the first call walks every module, which is slow
    gc.freeze()  # a full collection of what was imported would stall a tick for 50 ms or more
    try:
        while node.exit_status is None:
            executor.spin_once(_SIGNAL_POLL)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
