"""The topics of an external controller: an estimate and a reference go out, a wrench comes back.

The tick waits for the wrench, so that the external controller is not a whole tick late. A callback
can only wait for a message on another executor, which is why this is a second node.
"""

import time
from collections.abc import Callable

import rclpy
from geometry_msgs.msg import AccelStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.external import Silence
from aismc_control.maths.frames import BODY_FRAME, frame_prefix, swap_body
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Floats
from aismc_control.ros import convert, messages
from aismc_control.tasks.reference import Reference

WRENCH = "control/wrench"

_OUR_FRAME = f"{BODY_FRAME}_frd"  # forward-right-down; the suffix is ROS's way to say so
_REAL_TIME_WAIT = 0.02  # s; a later answer is used from the next tick on
_LOCK_STEP_WAIT = 10.0  # s of wall time
_ECHO_WAIT = 0.05  # s that lock-step waits for this tick's stamp, after a wrench with another
_ASK_AGAIN = 1.0  # s in lock-step; a first message can be lost while two nodes find each other
_REMEMBERED = 400  # stamps of the estimates sent, kept to tell how old an answer is
_NO_WRENCH = (0.0,) * 6


class ExternalLink:
    def __init__(self, namespace: str, timeout: float | None, ending: Callable[[], bool]) -> None:
        """`timeout` is the seconds for which a wrench is held, or None in lock-step."""
        self.stamp = 0.0  # s, of the tick under way
        self._timeout, self._ending = timeout, ending
        self._prefix = frame_prefix(namespace)
        self._node = node = rclpy.create_node(
            "external_link",
            namespace=namespace,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._estimate = node.create_publisher(Odometry, "control/estimate", 10)
        self._reference = node.create_publisher(Odometry, "control/reference", 10)
        self._acceleration = node.create_publisher(AccelStamped, "control/acceleration", 10)
        # A best-effort subscriber hears any publisher. But lock-step must not lose a message.
        policy = ReliabilityPolicy.RELIABLE if timeout is None else ReliabilityPolicy.BEST_EFFORT
        newest = QoSProfile(depth=1, reliability=policy)
        self._answers = node.create_subscription(WrenchStamped, WRENCH, self._on_wrench, newest)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._asked: dict[float, float] = {}  # for each stamp, when it was sent; monotonic s
        self._answer: WrenchStamped | None = None
        self._fresh_at: float | None = None  # when the held wrench was new; None between flights

    def blocker(self) -> str:
        """Why it must not arm now, or nothing."""
        count, topic = self._answers.get_publisher_count(), self._answers.topic_name
        if count == 0:
            return f"no external controller publishes {topic}"
        return f"{count} nodes publish {topic}; one that was killed counts for 20 s" * (count > 1)

    def rest(self) -> None:
        """Call it between flights, so that an old wrench is not used in the next one."""
        self._fresh_at = None

    def ask(self, estimate: Estimate, reference: Reference) -> Floats:
        """The wrench, forward-right-down. Raises Silence, or ValueError for an unfit answer."""
        if self._answers.get_publisher_count() > 1:
            raise ValueError(self.blocker())
        if self._fresh_at is None:
            self._executor.spin_once(0.0)  # what was sent before this flight is dropped
            self._answer, self._fresh_at = None, time.monotonic()
        stamp = self._publish(estimate, reference)
        if self._timeout is None:
            self._await_in_lock_step(stamp, lambda: self._publish(estimate, reference))
        else:
            self._await(stamp, _REAL_TIME_WAIT)
            if (age := time.monotonic() - self._fresh_at) > self._timeout:
                raise Silence(f"no fresh wrench on {WRENCH} for {age:.2f} s")
        return _wrench(self._answer) if self._answer else _NO_WRENCH

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _publish(self, estimate: Estimate, reference: Reference) -> float:
        """Sends the estimate last: a node that acts on it will usually have the others by then."""
        acceleration = AccelStamped(header=messages.header(self.stamp, self._prefix + BODY_FRAME))
        in_its_axes = unrotate(reference.quaternion, reference.acceleration)
        messages.set_xyz(acceleration.accel.linear, swap_body(in_its_axes))
        messages.set_xyz(acceleration.accel.angular, swap_body(reference.angular_acceleration))
        self._acceleration.publish(acceleration)
        for outlet, state in ((self._reference, reference), (self._estimate, estimate)):
            velocity = unrotate(state.quaternion, state.velocity)
            pose = state.position, state.quaternion
            message = messages.odometry_message(self.stamp, *pose, velocity, state.rates)
            outlet.publish(messages.with_prefix(message, self._prefix))
        stamp = convert.seconds(acceleration.header.stamp)
        self._asked[stamp] = time.monotonic()
        if len(self._asked) > _REMEMBERED:
            del self._asked[next(iter(self._asked))]
        return stamp

    def _on_wrench(self, message: WrenchStamped) -> None:
        """A wrench with an estimate's stamp is as old as that estimate. Any other counts as new."""
        self._answer = message
        self._fresh_at = self._asked.get(convert.seconds(message.header.stamp), time.monotonic())

    def _await(self, stamp: float, wait: float) -> None:
        end = time.monotonic() + wait
        while not (self._answer and convert.seconds(self._answer.header.stamp) == stamp):
            self._executor.spin_once(max(left := end - time.monotonic(), 0.0))
            if left <= 0.0:
                return

    def _await_in_lock_step(self, stamp: float, ask_again: Callable[[], object]) -> None:
        last, start = self._answer, time.monotonic()
        asked_at = start
        while self._answer is last and not self._ending():
            self._executor.spin_once(_ECHO_WAIT)
            if last and not self._answers.get_publisher_count():
                raise Silence(f"the node that published {WRENCH} has ended")
            if time.monotonic() - start > _LOCK_STEP_WAIT:
                raise Silence(f"no answer on {WRENCH} within {_LOCK_STEP_WAIT:g} s")
            if self._answer is None and time.monotonic() - asked_at > _ASK_AGAIN:
                ask_again()
                asked_at = time.monotonic()
        self._await(stamp, _ECHO_WAIT)


def _wrench(message: WrenchStamped) -> Floats:
    frame = message.header.frame_id.rpartition("/")[2]
    force, moment = convert.xyz_of(message.wrench.force), convert.xyz_of(message.wrench.torque)
    if frame == _OUR_FRAME:
        return (*force, *moment)
    if frame not in ("", BODY_FRAME):
        raise ValueError(f"the wrench's frame_id is '{frame}'; give it in {BODY_FRAME}")
    return (*swap_body(force), *swap_body(moment))
