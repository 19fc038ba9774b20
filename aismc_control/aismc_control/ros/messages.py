"""Our own types to messages, in the frames of REP 103."""

import math
from collections.abc import Mapping
from typing import Any

from aismc_msgs.msg import ControlState, Thrust, VehicleStatus
from aismc_msgs.msg import Event as EventMessage
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Pose, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import FluidPressure, Imu, JointState
from std_msgs.msg import Header

from aismc_control.maths.frames import BODY_FRAME, WORLD_FRAME, swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import to_euler, wrap
from aismc_control.maths.vector import Floats, subtract
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_control.model.water import pressure_at
from aismc_control.results.records import Event, Tick
from aismc_control.ros.convert import HEADING_VARIANCE_AT, POSITION_VARIANCE_AT
from aismc_control.samples import (
    UNSEEN,
    AttitudeSample,
    CameraSample,
    DepthSample,
    OdometrySample,
    Sample,
    StatusSample,
    ThrustCommand,
)
from aismc_control.signals import Signals, flattened

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_STAMP_FIELDS = {
    AttitudeSample: "imu_stamps",
    DepthSample: "pressure_stamps",
    CameraSample: "camera_stamps",
    OdometrySample: "camera_stamps",
    StatusSample: "status_stamps",
}


def stamp_message(time: float) -> Time:
    whole = math.floor(time)
    carry, nanosec = divmod(round((time - whole) * 1e9), 10**9)
    return Time(sec=whole + carry, nanosec=nanosec)


def header(time: float, frame: str = WORLD_FRAME) -> Header:
    return Header(stamp=stamp_message(time), frame_id=frame)


def with_prefix(message: Any, prefix: str) -> Any:
    """Gives the body's frame in `message` the vehicle's prefix."""
    if hasattr(message, "header") and message.header.frame_id == BODY_FRAME:
        message.header.frame_id = prefix + BODY_FRAME
    if getattr(message, "child_frame_id", "") == BODY_FRAME:
        message.child_frame_id = prefix + BODY_FRAME
    return message


def pose_message(position: Floats, quaternion: Floats) -> Pose:
    pose = Pose()
    _set_pose(pose, position, quaternion)
    return pose


def imu_message(sample: AttitudeSample) -> Imu:
    message = Imu(header=header(sample.stamp, BODY_FRAME))
    _set_attitude(message.orientation, sample.quaternion)
    set_xyz(message.angular_velocity, swap_body(sample.rates))
    message.linear_acceleration_covariance[0] = -1.0  # ROS's mark for "not measured"
    return message


def pressure_message(sample: DepthSample) -> FluidPressure:
    pressure = float(pressure_at(sample.depth))
    return FluidPressure(header=header(sample.stamp, BODY_FRAME), fluid_pressure=pressure)


def camera_message(sample: CameraSample) -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped(header=header(sample.stamp))
    _set_pose(message.pose.pose, sample.position, sample.quaternion)
    covariance = message.pose.covariance
    covariance[::7] = UNSEEN
    covariance[list(POSITION_VARIANCE_AT)] = sample.variance
    covariance[HEADING_VARIANCE_AT] = sample.heading_variance
    return message


def status_message(sample: StatusSample) -> VehicleStatus:
    fields = sample._asdict()
    return VehicleStatus(header=header(fields.pop("stamp"), BODY_FRAME), **fields)


def thrust_message(command: ThrustCommand) -> Thrust:
    message = Thrust(header=header(command.stamp, BODY_FRAME), arm=command.arm, key=command.key)
    message.forces[:] = command.forces
    message.dead = [number in command.dead for number in range(1, THRUSTER_COUNT + 1)]
    return message


def odometry_message(
    time: float, position: Floats, quaternion: Floats, velocity: Floats, rates: Floats
) -> Odometry:
    """Velocity and rates are in body axes, as Odometry wants them."""
    message = Odometry(header=header(time), child_frame_id=BODY_FRAME)
    _set_pose(message.pose.pose, position, quaternion)
    set_xyz(message.twist.twist.linear, swap_body(velocity))
    set_xyz(message.twist.twist.angular, swap_body(rates))
    return message


def state_message(tick: Tick, used: list[Sample]) -> ControlState:
    message = ControlState(header=header(tick.now))
    for name, value in zip(Tick._fields, tick, strict=True):
        if isinstance(value, str | int | float):
            setattr(message, name, value)
        elif name != "thrust":
            getattr(message, name)[:] = value
    angles = subtract(to_euler(tick.quaternion), to_euler(tick.reference_quaternion))
    message.error[:] = (*subtract(tick.position, tick.reference_position), *map(wrap, angles))
    for sample in used:
        getattr(message, _STAMP_FIELDS[type(sample)]).append(sample.stamp)
    return message


def signals_message(time: float, signals: Signals) -> JointState:
    """JointState is the one standard message with named numbers, so plotting tools label them."""
    names, values = flattened(signals)
    return JointState(header=header(time, ""), name=names, position=values)


def event_message(event: Event) -> EventMessage:
    return EventMessage(header=header(event.now), **event._asdict())


def diagnostics_message(
    time: float, name: str, level: int | bytes, text: str, values: Mapping[str, object]
) -> DiagnosticArray:
    """`level` is OK, WARN or ERROR, or their numbers 0, 1 and 2."""
    status = DiagnosticStatus(
        level=bytes([level]) if isinstance(level, int) else level,
        name=name,
        message=text,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    return DiagnosticArray(header=header(time, ""), status=[status])


def set_xyz(target: Any, vector: Floats) -> None:
    target.x, target.y, target.z = map(float, vector)


def _set_attitude(target: Any, quaternion: Floats) -> None:
    target.w, target.x, target.y, target.z = map(float, swap_attitude(quaternion))


def _set_pose(target: Any, position: Floats, quaternion: Floats) -> None:
    set_xyz(target.position, swap_world(position))
    _set_attitude(target.orientation, quaternion)
