"""The reader of camera/pose of releases 0.1.0 and 0.2.0. `ros.poses.reading_of` took its place."""

from typing import Any

from aismc_control.maths.vector import vector_at
from aismc_control.ros.convert import HEADING_VARIANCE_AT, POSITION_VARIANCE_AT, pose_of, seconds
from aismc_control.samples import CameraSample


def camera_sample(message: Any) -> CameraSample:
    position, quaternion = pose_of(message.pose.pose)
    covariance = message.pose.covariance
    variance = vector_at([float(covariance[at]) for at in POSITION_VARIANCE_AT], 0)
    heading_variance = float(covariance[HEADING_VARIANCE_AT])
    return CameraSample(
        seconds(message.header.stamp), position, variance, quaternion, heading_variance
    )
