"""The messages that a pose source may send. Needs no ROS, so it also serves for bags."""

from collections.abc import Collection
from importlib.util import find_spec
from typing import Any, NamedTuple

from aismc_control.estimator.readings import Reading
from aismc_control.maths.frames import BODY_FRAME, REFERENCE_FRAME, WORLD_FRAME
from aismc_control.ros.convert import seconds, xyz_of

USUAL = "geometry_msgs/msg/PoseWithCovarianceStamped"
KINDS = (
    "geometry_msgs/msg/PoseStamped",
    USUAL,
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/TransformStamped",
)
TF = "tf2_msgs/msg/TFMessage"
# The messages that hold several named bodies, with their usual packages. Any package will do,
# since drivers rename and copy them.
ARRAYS = {
    "TFMessage": "tf2_msgs",
    "NamedPoseArray": "motion_capture_tracking_interfaces",
    "NamedPoseArrayV2": "motion_capture_tracking_interfaces",
    "RigidBodies": "mocap4r2_msgs",
}
_MOST_NAMES = 12  # in one line of advice


class Body(NamedTuple):
    """One body of a driver's array, with the fields of a PoseStamped."""

    header: Any
    pose: Any


def is_array(kind: str) -> bool:
    return kind.rpartition("/")[2] in ARRAYS


def expected_kind(topic: str) -> str:
    """The type to subscribe with until a publisher appears. A second type on /tf upsets tools."""
    return TF if topic.rpartition("/")[2] == "tf" and find_spec(ARRAYS["TFMessage"]) else USUAL


def bodies_in(array: Any) -> dict[str, Any]:
    """By name, each ready for `reading_of`. Empty for a namesake with other fields."""
    try:
        if hasattr(array, "transforms"):
            named = ((one.child_frame_id, one) for one in array.transforms if not _is_ours(one))
        elif hasattr(array, "poses"):
            named = ((one.name, Body(array.header, one.pose)) for one in array.poses)
        else:
            bodies = array.rigidbodies
            named = ((one.rigid_body_name, Body(array.header, one.pose)) for one in bodies)
        return {name.removeprefix("/"): body for name, body in named if name}
    except AttributeError:
        return {}


def _is_ours(transform: Any) -> bool:
    """The viewer puts the estimate on /tf. Taken for a measurement, it would confirm itself."""
    child = transform.child_frame_id.rpartition("/")[2]
    return transform.header.frame_id == WORLD_FRAME and child in (BODY_FRAME, REFERENCE_FRAME)


def reading_of(message: Any) -> Reading:
    """Of a message with one pose. A covariance or a twist of zeros was not filled in."""
    stamp = seconds(message.header.stamp)
    if hasattr(message, "transform"):
        return Reading(
            stamp, xyz_of(message.transform.translation), _wxyz(message.transform.rotation)
        )
    if not hasattr(message.pose, "covariance"):
        return Reading(stamp, xyz_of(message.pose.position), _wxyz(message.pose.orientation))
    pose, variance = message.pose.pose, tuple(message.pose.covariance[::7].tolist())
    reading = Reading(
        stamp, xyz_of(pose.position), _wxyz(pose.orientation), variance if any(variance) else None
    )
    if hasattr(message, "twist") and any(velocity := xyz_of(message.twist.twist.linear)):
        stated = float(max(message.twist.covariance[0], message.twist.covariance[7]))
        return reading._replace(velocity=velocity, velocity_variance=stated if stated > 0 else None)
    return reading


def wrong_kind(topic: str, kind: str) -> str:
    if is_array(kind):
        return f"{topic} carries {kind}, which is not installed here; see docs/rigs.md"
    *some, last = (name.rpartition("/")[2] for name in (*KINDS, *ARRAYS))
    return f"{topic} carries {kind}, but a pose must be {', '.join(some)} or {last}"


def no_such_body(topic: str, body: str, names: Collection[str]) -> str:
    if not names:
        return f"no body has come on {topic}; check the driver, and pose_source.topic"
    listed = ", ".join(sorted(names)[:_MOST_NAMES]) + ", …" * (len(names) > _MOST_NAMES)
    problem = f"has no body '{body}'" if body else "carries named bodies"
    return f"{topic} {problem}; set pose_source.body (or --body) to one of: {listed}"


def _wxyz(q: Any) -> tuple[float, float, float, float]:
    return q.w, q.x, q.y, q.z
