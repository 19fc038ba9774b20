"""The messages that a pose source may send. Needs no ROS, so it also serves for bags."""

from typing import Any

from aismc_control.estimator.readings import Reading
from aismc_control.ros.convert import seconds, xyz_of

USUAL = "geometry_msgs/msg/PoseWithCovarianceStamped"
KINDS = (
    "geometry_msgs/msg/PoseStamped",
    USUAL,
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/TransformStamped",
)


def reading_of(message: Any) -> Reading:
    """A covariance or a twist that is all zeros was not filled in."""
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
        return reading._replace(velocity=velocity, velocity_variance=stated or None)
    return reading


def wrong_kind(topic: str, kind: str) -> str:
    *some, last = (name.rpartition("/")[2] for name in KINDS)
    return f"{topic} carries {kind}, but a pose must be {', '.join(some)} or {last}"


def _wxyz(q: Any) -> tuple[float, float, float, float]:
    return q.w, q.x, q.y, q.z
