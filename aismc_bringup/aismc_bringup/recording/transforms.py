"""Makes a bag's /tf and /tf_static, with which Foxglove and RViz place the URDF in the tank.

They are made as the bag is written, because ROS's wheels have no tf2_msgs to publish them with.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from rosbags.serde import SerdeError

from aismc_bringup import topics
from aismc_bringup.recording.definitions import installed_types, types_for
from aismc_bringup.recording.stored import Channel, Stored
from aismc_control.maths.frames import (
    BODY_FRAME,
    REFERENCE_FRAME,
    WORLD_FRAME,
    frame_prefix,
    swap_attitude,
    swap_world,
)
from aismc_control.maths.rotation import from_euler
from aismc_control.maths.vector import Floats
from aismc_control.ros.poses import TF
from aismc_control.supervisor.states import FLYING

_MOVING, _FIXED = Channel("/tf", TF), Channel("/tf_static", TF)


def with_transforms(message: Stored) -> Iterator[Stored]:
    """The message, and then the transforms that follow from it."""
    yield message
    topic, kind, definition = message.channel
    links: Callable[[Any], Iterator[Any]]
    if kind == topics.TYPES[topics.STATE]:
        channel, links = _MOVING, partial(_poses, frame_prefix(topic.removesuffix(topics.STATE)))
    elif kind == topics.TYPES[topics.DESCRIPTION] and topic.endswith(topics.DESCRIPTION):
        channel, links = _FIXED, _joints
    else:
        return
    try:
        transforms = list(links(types_for(kind, definition).deserialize_cdr(message.data, kind)))
    except (SerdeError, ElementTree.ParseError, KeyError, TypeError, ValueError):
        return  # another program's URDF must not end the recording
    if transforms:
        data = installed_types().serialize_cdr(_new(TF, transforms), TF)
        yield Stored(channel, message.log_time, bytes(data))


def _poses(prefix: str, state: Any) -> Iterator[Any]:
    poses = {BODY_FRAME: (state.position, state.quaternion)}
    if state.phase in FLYING:
        poses[REFERENCE_FRAME] = state.reference_position, state.reference_quaternion
    for frame, (position, quaternion) in poses.items():
        shift, turn = swap_world(position.tolist()), swap_attitude(quaternion.tolist())
        if math.isfinite(sum(shift) + sum(turn)):
            yield _transform(state.header.stamp, WORLD_FRAME, prefix + frame, shift, turn)


def _joints(description: Any) -> Iterator[Any]:
    always = _new("builtin_interfaces/msg/Time", 0, 0)
    for joint in ElementTree.fromstring(description.data).iterfind("joint[@type='fixed']"):
        parts = {part.tag: part.attrib for part in joint}
        origin = parts.get("origin", {})
        shift, angles = ([*map(float, origin.get(key, "0 0 0").split())] for key in ("xyz", "rpy"))
        links = parts["parent"]["link"], parts["child"]["link"]
        yield _transform(always, *links, shift, from_euler(*angles))


def _transform(stamp: Any, parent: str, child: str, shift: Floats, turn: Floats) -> Any:
    """In ROS's frames. `turn` is a quaternion w, x, y, z."""
    rotation = _new("geometry_msgs/msg/Quaternion", *turn[1:], turn[0])
    placed = _new(
        "geometry_msgs/msg/Transform", _new("geometry_msgs/msg/Vector3", *shift), rotation
    )
    header = _new("std_msgs/msg/Header", stamp, parent)
    return _new("geometry_msgs/msg/TransformStamped", header, child, placed)


def _new(kind: str, *fields: Any) -> Any:
    make: Any = installed_types().types[kind]
    return make(*fields)
