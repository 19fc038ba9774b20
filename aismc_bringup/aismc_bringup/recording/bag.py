"""Reads one vehicle's topics from a bag, by their names without the namespace."""

import posixpath
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import TypesysError

from aismc_bringup import topics
from aismc_bringup.recording.definitions import types_for
from aismc_bringup.recording.storage import CutOff, storage_files, stored_messages
from aismc_bringup.recording.stored import Channel, Stored
from aismc_bringup.run.file_names import FORMAT_KEY
from aismc_control.errors import InputError, unknown_name
from aismc_control.files.spec import FORMAT
from aismc_control.files.text import read_bytes
from aismc_control.ros.poses import KINDS as POSE_KINDS
from aismc_control.ros.poses import bodies_in, is_array

OWN_TOPICS = (topics.STATE, topics.THRUST)  # unlike `imu` or `odom`, only we publish these
CUT_OFF = "The recording was cut off; this is the part that was saved."


class Bag:
    """Nothing is kept in memory.

    Opening reads the bag to list its topics, and each pass rereads it.
    """

    def __init__(self, path: Path, namespace: str | None = None) -> None:
        self.path = path
        self.files = storage_files(path)
        _check_format(self.files[0].with_name("metadata.yaml"))
        self.cut_off = False
        self._body = ""  # the vehicle's name, where the poses come in arrays
        self._sizes = [file.stat().st_size for file in self.files]
        found = {}
        self._channels = {message.channel for message in self._stored()}
        for channel in self._channels:
            if ours := topics.split(channel.topic, channel.kind):
                found[channel] = ours
        self.namespace = self._choose(set(found.values()), namespace)
        self._names: dict[Channel, str] = {
            channel: name
            for channel, (space, name) in found.items()
            if space in (None, self.namespace)
        }
        self.names = set(self._names.values())

    def take_poses_from(self, topic: str, body: str = "") -> None:
        """Read `topic` as camera/pose, if the bag has none.

        Our recorder stores any pose source as camera/pose. Other recorders keep its own name.
        """
        if topics.CAMERA_POSE not in self.names:
            for channel in self._channels:
                named = channel.topic == posixpath.join("/", self.namespace, topic)
                if named and (channel.kind in POSE_KINDS or is_array(channel.kind)):
                    self._body = body
                    self._names[channel] = topics.CAMERA_POSE
                    self.names.add(topics.CAMERA_POSE)

    def kind_of(self, name: str) -> str:
        """The type of a topic's messages. Only camera/pose can have one of several."""
        return min(channel.kind for channel, ours in self._names.items() if ours == name)

    def messages(self, names: Collection[str]) -> Iterator[tuple[str, Stored]]:
        wanted = {channel: name for channel, name in self._names.items() if name in names}
        for message in self._stored():
            name = wanted.get(message.channel)
            if name and (not is_array(message.channel.kind) or self.decode(message)):
                yield name, message

    def is_growing(self) -> bool:
        """Whether a recorder has added to it since it was opened."""
        return self._sizes != [file.stat().st_size for file in self.files]

    def decode(self, message: Stored) -> Any:
        """An object with the fields of the ROS message. Of an array, our body, if it is there."""
        topic, kind, definition = message.channel
        try:
            decoded = types_for(kind, definition).deserialize_cdr(message.data, kind)
        except (SerdeError, TypesysError, KeyError, IndexError):
            cause = "is damaged" if definition else f"does not match the installed {kind}"
            raise InputError(f"{self.path}: a message on {topic} {cause}") from None
        if is_array(kind) and self._names.get(message.channel) == topics.CAMERA_POSE:
            return bodies_in(decoded).get(self._body)
        return decoded

    def _stored(self) -> Iterator[Stored]:
        for file in self.files:
            try:
                yield from stored_messages(file)
            except CutOff:
                self.cut_off = True

    def _choose(self, found: set[tuple[str | None, str]], wanted: str | None) -> str:
        spaces = sorted({s for s, name in found if s is not None and name != topics.DESCRIPTION})
        if not spaces:
            problem = "is empty or damaged" if self.cut_off else "has none of our topics"
            raise InputError(
                f"{self.path}: the bag {problem}; expected imu, thrust, control/state…"
            )
        if wanted is not None:
            if wanted.strip("/") not in spaces:
                raise unknown_name("namespace", wanted, (f"/{space}" for space in spaces))
            return wanted.strip("/")
        vehicles = [s for s in spaces if any((s, name) in found for name in OWN_TOPICS)] or spaces
        if len(vehicles) > 1:
            choices = ", ".join(f"/{space}" for space in vehicles)
            raise InputError(f"{self.path}: several vehicles; give --namespace, one of {choices}")
        return vehicles[0]


def _check_format(metadata: Path) -> None:
    """Refuse a bag in a newer format than ours.

    A bag that was cut off, or made by another recorder, states no format and is accepted.
    """
    text = read_bytes(metadata).decode(errors="replace") if metadata.is_file() else ""
    found = re.search(rf"{FORMAT_KEY}: *\W?(\d{{1,9}})", text)
    if found and int(found[1]) > FORMAT:
        problem = f"this release reads format {FORMAT}, not {found[1]}; update AISMC"
        raise InputError(f"{metadata}: {problem}")
