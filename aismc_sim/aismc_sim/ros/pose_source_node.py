"""The simulated motion capture on the graph, as somebody else's driver would be."""

import time
from typing import Any

from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.qos import qos_profile_sensor_data

from aismc_control.estimator.readings import Reading
from aismc_control.ros.messages import header, set_xyz
from aismc_control.ros.node import QUEUE_DEPTH, SettingsNode
from aismc_control.ros.pose_node import message_type
from aismc_control.ros.poses import ARRAYS, KINDS
from aismc_control.ros.settings import RECORDER
from aismc_control.samples import CameraSample
from aismc_sim.world.pose_source import Source
from aismc_sim.world.world import World

_PACKAGES = {kind.split("/")[2]: kind.split("/")[0] for kind in KINDS} | ARRAYS
_FRAME, _BODY = "mocap", "tracked_body"
_WAND = "wand"  # another body, which lies still, and comes first in an array
_LISTENERS = 2  # the controller and the recorder
_PATIENCE = 3.0  # s of wall time that we wait for them; they may be set to another topic


class SourceFeed:
    def __init__(self, node: SettingsNode, world: World, seed: int) -> None:
        self._source = Source(world, seed)
        spec = self._source.spec
        self._type = message_type(f"{_PACKAGES[spec.message]}/msg/{spec.message}")
        # Virtual time runs too fast for the recorder to keep up with best-effort delivery.
        qos = qos_profile_sensor_data if spec.best_effort and not node.virtual else QUEUE_DEPTH
        self._publisher = node.create_publisher(self._type, spec.topic, qos)
        self._node, self._found_at, self._heard = node, time.monotonic(), False

    def is_heard(self) -> bool:
        """Whether the controller and the recorder have subscribed. Earlier poses would be lost."""
        if not self._heard:
            now = time.monotonic()
            lock_step = getattr(self._node.settings, "lock_step", False)
            if lock_step and not self._node.count_publishers("thrust"):  # no controller yet
                self._found_at = now
            by_mail = self._node.comes_by_mail(self._publisher.topic_name)
            found = self._publisher.get_subscription_count() + by_mail >= _LISTENERS
            self._heard = (found or now - self._found_at > _PATIENCE) and self._reaches_recorder()
        return self._heard

    def _reaches_recorder(self) -> bool:
        """A recorder that subscribes may find this publisher seconds after we have found it."""
        subscribes = self._node.is_heard(self._publisher, RECORDER)
        return not subscribes or self._node.coverage.has_found([self._publisher.topic_name])

    def publish(self, pose: CameraSample, epoch: float) -> None:
        reading = self._source.reading(pose)._replace(stamp=epoch + pose.stamp)
        if self._source.spec.message in ARRAYS:
            wand = Reading(reading.stamp, (0.1, 0.2, 0.3), (1.0, 0.0, 0.0, 0.0))
            message = _array_of(self._type, {_WAND: wand, self._source.spec.body or _BODY: reading})
        else:
            message = message_of(self._type, reading)
        self._publisher.publish(message)


def _array_of(kind: type, readings: dict[str, Reading]) -> Any:
    array, package = kind(), kind.__module__.partition(".")[0]
    for name, reading in readings.items():
        if hasattr(array, "transforms"):
            array.transforms.append(transform := message_of(TransformStamped, reading))
            transform.child_frame_id = name
            continue
        stamped = message_of(PoseStamped, reading)
        array.header = stamped.header
        if hasattr(array, "poses"):
            named = message_type(f"{package}/msg/NamedPose")
            array.poses.append(named(name=name, pose=stamped.pose))
        else:
            rigid = message_type(f"{package}/msg/RigidBody")
            array.rigidbodies.append(rigid(rigid_body_name=name, pose=stamped.pose))
    return array


def message_of(kind: type, reading: Reading) -> Any:
    message = kind(header=header(reading.stamp, _FRAME))
    if kind is TransformStamped:
        position, turn = message.transform.translation, message.transform.rotation
    else:
        pose = message.pose if kind is PoseStamped else message.pose.pose
        position, turn = pose.position, pose.orientation
    set_xyz(position, reading.position)
    turn.w, turn.x, turn.y, turn.z = map(float, reading.quaternion)
    if hasattr(message, "child_frame_id"):
        message.child_frame_id = _BODY
    if reading.variance:
        message.pose.covariance[::7] = reading.variance
    if reading.velocity:
        set_xyz(message.twist.twist.linear, reading.velocity)
        message.twist.covariance[:15:7] = reading.velocity_variance or 0.0
    return message
