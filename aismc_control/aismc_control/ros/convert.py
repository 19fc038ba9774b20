"""Messages to our own types, in our frames. Needs no ROS, so it also serves for bags."""

from typing import Any

import numpy as np

from aismc_control.maths.frames import swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import Quaternion, quaternion_at
from aismc_control.maths.vector import Vector, vector_at
from aismc_control.model.water import depth_at
from aismc_control.results.records import Event, Tick
from aismc_control.samples import (
    AttitudeSample,
    DepthSample,
    StatusSample,
    ThrustCommand,
)

# Where a 6×6 east-north-up covariance keeps the variances of our x, y, z and heading.
POSITION_VARIANCE_AT = (7, 0, 14)
HEADING_VARIANCE_AT = 35


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def pose_of(pose: Any) -> tuple[Vector, Quaternion]:
    return swap_world(xyz_of(pose.position)), _attitude(pose.orientation)


def attitude_sample(imu: Any) -> AttitudeSample:
    rates = swap_body(xyz_of(imu.angular_velocity))
    return AttitudeSample(seconds(imu.header.stamp), _attitude(imu.orientation), rates)


def depth_sample(pressure: Any) -> DepthSample:
    return DepthSample(seconds(pressure.header.stamp), depth_at(pressure.fluid_pressure))


def status_sample(status: Any) -> StatusSample:
    fields = (getattr(status, name) for name in StatusSample._fields[1:])
    return StatusSample(seconds(status.header.stamp), *fields)


def thrust_command(thrust: Any) -> ThrustCommand:
    dead = tuple(number for number, flag in enumerate(thrust.dead, 1) if flag)
    forces = tuple(thrust.forces.tolist())
    return ThrustCommand(seconds(thrust.header.stamp), forces, thrust.arm, thrust.key, dead)


def tick_of(state: Any, thrust: ThrustCommand) -> Tick:
    return Tick(
        tick=state.tick,
        now=state.now,
        phase=state.phase,
        detail=state.detail,
        controller=state.controller,
        task=state.task,
        task_time=state.task_time,
        task_duration=state.task_duration,
        reference_position=vector_at(state.reference_position.tolist(), 0),
        reference_quaternion=quaternion_at(state.reference_quaternion.tolist(), 0),
        position=vector_at(state.position.tolist(), 0),
        quaternion=quaternion_at(state.quaternion.tolist(), 0),
        sliding=np.array(state.sliding),
        adaptive_gain=np.array(state.adaptive_gain),
        wrench=np.array(state.wrench),
        saturated=state.saturated,
        heading_offset=state.heading_offset,
        thrust=thrust,
    )


def event_of(event: Any) -> Event:
    return Event(*(getattr(event, name) for name in Event._fields))


def xyz_of(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


def _attitude(q: Any) -> Quaternion:
    return swap_attitude((q.w, q.x, q.y, q.z))
