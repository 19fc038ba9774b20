"""Publishes markers for RViz. It subscribes to the run only while a viewer is listening."""

import math
from functools import partial
from typing import Any

from aismc_msgs.msg import ControlState, Thrust
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from aismc_bringup import topics
from aismc_bringup.viewing import markers
from aismc_bringup.viewing.settings import ViewerSettings
from aismc_control.maths.frames import BODY_FRAME, REFERENCE_FRAME, WORLD_FRAME, frame_prefix
from aismc_control.ros.convert import pose_of
from aismc_control.ros.messages import pose_message
from aismc_control.ros.node import SettingsNode, run
from aismc_control.supervisor.states import FLYING, Phase

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # tf2_msgs has no wheel, so without a ROS installation there is no /tf
    TFMessage = None

_WATCHED = {topics.STATE: ControlState, topics.THRUST: Thrust, topics.TRUTH: Odometry}


class ViewerNode(SettingsNode):
    def __init__(self) -> None:
        super().__init__("viewer", ViewerSettings)
        self._markers = self.publisher(MarkerArray, "markers", depth=1)
        self._transforms = self.create_publisher(TFMessage, "/tf", 100) if TFMessage else None
        self._prefix = self.settings.frame_prefix or frame_prefix(self.get_namespace())
        self._tank = markers.tank_markers(self.settings.workspace)
        self._markers.publish(MarkerArray(markers=self._tank))
        self._watching: list[Any] = []
        self._newest: dict[str, bytes] = {}  # decoded only when drawn
        self._drawn: bytes | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1 / self.settings.rate, self._draw, clock=steady)

    def _draw(self) -> None:
        want_markers = self._markers.get_subscription_count() > 0
        want_transforms = self._transforms and self._transforms.get_subscription_count() > 0
        self._watch(bool(want_markers or want_transforms))
        if self._newest.get(topics.STATE, self._drawn) is self._drawn:
            return
        self._drawn = self._newest[topics.STATE]
        state, thrust, truth = map(self._decoded, _WATCHED)
        estimate = _pose(state.position, state.quaternion)
        reference = _pose(state.reference_position, state.reference_quaternion)
        if state.phase not in FLYING:
            reference = None
        if want_markers:
            hull = self.settings.hull
            shown = [*self._tank, markers.outline_marker("reference", reference, hull)]
            if estimate:
                shown += markers.hull_markers(estimate, hull, state.phase == Phase.STOPPED)
            if estimate and thrust:
                shown += markers.thrust_markers(estimate, thrust.forces, self.settings.thrusters)
            if truth:
                shown.append(markers.outline_marker("truth", pose_of(truth.pose.pose), hull))
            self._markers.publish(MarkerArray(markers=shown))
        if self._transforms and want_transforms:
            poses = {BODY_FRAME: estimate, REFERENCE_FRAME: reference}
            frames = [self._frame(name, pose, state) for name, pose in poses.items() if pose]
            self._transforms.publish(TFMessage(transforms=frames))

    def _decoded(self, name: str) -> Any:
        data = self._newest.get(name)
        return data and deserialize_message(data, _WATCHED[name])

    def _watch(self, wanted: bool) -> None:
        if wanted and not self._watching:
            # Best-effort delivery, so that a slow viewer never makes a publisher wait.
            self._watching = [
                self.create_subscription(
                    kind,
                    name,
                    partial(self._newest.__setitem__, name),
                    qos_profile_sensor_data,
                    raw=True,
                )
                for name, kind in _WATCHED.items()
            ]
        while self._watching and not wanted:
            self.destroy_subscription(self._watching.pop())

    def _frame(self, name: str, pose: markers.Pose, state: ControlState) -> TransformStamped:
        placed = pose_message(*pose)
        shift = Vector3(x=placed.position.x, y=placed.position.y, z=placed.position.z)
        return TransformStamped(
            header=Header(stamp=state.header.stamp, frame_id=WORLD_FRAME),
            child_frame_id=self._prefix + name,
            transform=Transform(translation=shift, rotation=placed.orientation),
        )


def _pose(position: Any, quaternion: Any) -> markers.Pose | None:
    pose = tuple(position.tolist()), tuple(quaternion.tolist())
    return pose if math.isfinite(sum(pose[0]) + sum(pose[1])) else None


def main() -> None:
    run(ViewerNode, punctual=True)  # or its late start would hold up the others


if __name__ == "__main__":
    main()
