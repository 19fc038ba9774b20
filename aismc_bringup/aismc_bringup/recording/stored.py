"""A message as a bag holds it."""

from typing import NamedTuple


class Channel(NamedTuple):
    topic: str
    kind: str  # as in sensor_msgs/msg/Imu
    definition: str = ""  # SQLite bags from before ROS 2 Iron have none


class Stored(NamedTuple):
    channel: Channel
    log_time: int  # ns
    data: bytes  # the message, serialized in ROS 2's CDR format
