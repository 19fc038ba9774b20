"""What every node shares: parameters from a Spec, the usual QoS, and a clean way to end."""

import array
import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from aismc_control.errors import InputError
from aismc_control.files.flat import Parameter, parameters, unflatten
from aismc_control.files.spec import Spec, validate
from aismc_control.maths.frames import frame_prefix
from aismc_control.ros import network
from aismc_control.ros.coverage import COVERAGE, Coverage
from aismc_control.ros.foreign_parameters import foreign_names
from aismc_control.ros.messages import with_prefix
from aismc_control.ros.settings import RECORDER
from aismc_control.ros.transport import Transport, environment_for
from aismc_control.ros.virtual_clock import VirtualClock

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # rclpy before 7.1.4 has only this one, which costs three times as much
    from rclpy.executors import SingleThreadedExecutor as Executor

QUEUE_DEPTH = 200
_SIGNAL_POLL = 0.02  # s
_GLANCE = 0.02  # s of wall time between looks at the ROS graph, on virtual time
_RECORDER_PATIENCE = 10  # s of wall time
_BACKLOG = 0.2  # s of wall time that a stream keeps
_LEAST_BACKLOG = 3  # messages


class SettingsNode(Node):
    """A node whose parameters are the fields of a Spec, checked and left in `settings`."""

    live: tuple[str, ...] = ()  # starts of the parameter names that may change while it runs
    virtual: VirtualClock | None = None  # in a rehearsal on virtual time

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
        self._sent = 0  # calls of `await_recorder`
        if clock := getattr(self.settings, "virtual_clock", ""):
            self.virtual = self.join(clock)
            self.virtual.may_start = self._take_mail_and_start

    def join(self, clock: str) -> VirtualClock:
        return VirtualClock(clock, self.get_name())

    def may_start(self) -> bool:
        """Virtual time stands at zero until every node on it says yes."""
        return True

    def _take_mail_and_start(self) -> bool:
        for subscription in list(self.subscriptions):
            if self.comes_by_mail(subscription.topic_name):
                self.destroy_subscription(subscription)
        return self.may_start()

    def comes_by_mail(self, topic: str) -> bool:
        """Whether the virtual clock delivers this topic, given by its full name."""
        return self.virtual is not None and topic in self.virtual.carried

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
        if self.virtual:
            return self.virtual.uptime()
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_timer(self, timer_period_sec: float, callback: Any, *more: Any, **named: Any) -> Any:
        """Uses the steady clock. A timer on the computer's would stall when that is set back.

        On virtual time it uses that, unless it is given a `clock`.
        """
        if self.virtual and "clock" not in named:
            return self.virtual.every(timer_period_sec, callback)
        if len(more) < 2 and not self.get_parameter("use_sim_time").value:
            named.setdefault("clock", Clock(clock_type=ClockType.STEADY_TIME))
        return super().create_timer(timer_period_sec, callback, *more, **named)

    def create_publisher(self, *arguments: Any, **named: Any) -> Any:
        publisher: Any = super().create_publisher(*arguments, **named)
        if self.virtual:
            clock, topic = self.virtual, publisher.topic_name
            publish, post = publisher.publish, clock.poster(topic)

            def both_ways(message: Any) -> None:
                if self.comes_by_mail(topic):
                    post((type(message), serialize_message(message)))
                clock.after_the_turn(partial(publish, message))

            publisher.publish = both_ways
        return publisher

    def publisher(self, kind: type, topic: str, depth: int = QUEUE_DEPTH) -> Any:
        """A reliable, transient-local publisher: a late subscriber gets the last `depth`."""
        qos = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        return self.create_publisher(kind, topic, qos)

    def stream(self, kind: type, topic: str, rate: float = 20.0) -> Any:
        """A publisher for about `rate` messages a second, which keeps only the last few.

        A late subscriber then starts with fresh data. A few are enough to resend a lost message.
        """
        paced = self._speed and not self.virtual
        kept = math.ceil(_BACKLOG * rate * self._speed) if paced else QUEUE_DEPTH
        publisher = self.publisher(kind, topic, min(max(kept, _LEAST_BACKLOG), QUEUE_DEPTH))
        self._streams.append(publisher)
        if prefix := frame_prefix(self.get_namespace()):  # so that two vehicles' frames differ
            publish = publisher.publish
            publisher.publish = lambda message: publish(with_prefix(message, prefix))
        return publisher

    @cached_property
    def coverage(self) -> Coverage:
        """The recorder's reports of what it covers. The node listens from the first use on."""
        coverage = Coverage()
        self.subscribe(
            String, COVERAGE, lambda message: coverage.update(message.data), latched=True, depth=1
        )
        return coverage

    def is_recorded(self, publisher: Any) -> bool:
        """Whether the recorder subscribes to this stream, and is connected to all it wants."""
        taken = [stream for stream in self._streams if self.is_heard(stream, RECORDER)]
        return publisher in taken and self.coverage.has_found(one.topic_name for one in taken)

    def await_recorder(self, publisher: Any) -> None:
        """Call it after each message, so that a simulation never gets a whole queue ahead.

        It does not wait until the queue is full: before that, Fast DDS asks only every 3 s.
        """
        self._sent += 1
        if self._sent < QUEUE_DEPTH or self._sent % (QUEUE_DEPTH // 4):
            return
        for _ in range(_RECORDER_PATIENCE):
            if publisher.wait_for_all_acked(Duration(seconds=1)) or self.exit_status is not None:
                break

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
        if self.virtual:
            self.virtual.listen(self.resolve_topic_name(topic), lambda sent: callback(opened(sent)))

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
        if not adapt:  # its owner may destroy it, and the executor raises if an event then waits
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            return self.create_subscription(kind, topic, callback, qos, event_callbacks=events)
        if latched or not reliable:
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


def opened(sent: tuple[type, bytes]) -> Any:
    """The message in a letter of the virtual clock."""
    return deserialize_message(sent[1], sent[0])


def parameter_value(parameter: Any) -> Any:
    value = parameter.value
    return list(value) if isinstance(value, array.array) else value


def run(
    make: Callable[[], SettingsNode], *, pictures: bool = False, punctual: bool = False
) -> None:
    """Spin one node until it finishes or is interrupted, then exit with its status.

    A node that publishes `pictures` gets shared memory to hold them: one picture would overrun
    Fast DDS's usual half megabyte, and lose the node's other messages with it. A `punctual`
    one gets no shared memory at all; transport.py says why.
    """
    transport = Transport.PICTURES if pictures else Transport.UDP if punctual else Transport.USUAL
    interrupts: list[int] = []
    nodes: list[SettingsNode] = []

    def on_signal(number: int, _: object) -> None:
        interrupts.append(number)
        for node in nodes:
            node.interrupt()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, on_signal)
    try:
        choose_transport(transport)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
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


def choose_transport(usual: Transport) -> None:
    """Call it before `rclpy.init`.

    The nodes that can arm use UDP. They keep to this computer however they were started, unless
    they are told otherwise.
    """
    if network.should_close(os.environ, by_default=usual == Transport.UDP):
        environment = network.closed(os.environ)
        os.environ.clear()
        os.environ.update(environment)
    os.environ.update(environment_for(usual, rclpy.get_rmw_implementation_identifier(), os.environ))


def _spin(node: SettingsNode) -> None:
    executor = Executor()
    executor.add_node(node)
    node.get_logger().info("started")  # the first call walks every module, which is slow
    gc.freeze()  # a full collection of what was imported would stall a tick for 50 ms or more
    try:
        while node.exit_status is None:
            if node.virtual:
                _take_turns(node, node.virtual)
            executor.spin_once(0.0 if node.virtual else _SIGNAL_POLL)
    finally:
        node.close()
        if node.virtual:
            node.virtual.close()
        executor.shutdown()
        node.destroy_node()


def _take_turns(node: SettingsNode, clock: VirtualClock) -> None:
    end = time.monotonic() + _GLANCE
    while node.exit_status is None and time.monotonic() < end:
        clock.step()
