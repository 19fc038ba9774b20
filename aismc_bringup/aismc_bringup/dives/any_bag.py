"""Reads the messages of a bag that others recorded, with ROS 1 or ROS 2. Needs no ROS."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.rosbag1 import Reader
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from aismc_bringup.recording.bag import CUT_OFF
from aismc_bringup.recording.definitions import types_for
from aismc_bringup.recording.storage import CutOff, storage_files, stored_messages
from aismc_bringup.recording.stored import Channel, Stored
from aismc_control.errors import InputError

ROS1_SUFFIXES = (".bag", ".active")  # the second, while it is being recorded
ROS1_FIRST_BYTES = b"#ROSBAG"

# SQLite bags from before ROS 2 Iron hold no definitions. These are the fields of mavros 2's
# messages, each after its header.
_MAVROS = {
    "RCOut": "uint16[] channels",
    "State": "bool connected, bool armed, bool guided, bool manual_input, string mode,"
    " uint8 system_status",
    "ParamEvent": "string param_id, rcl_interfaces/ParameterValue value, uint16 param_index,"
    " uint16 param_count",
    "Mavlink": "uint8 framing_status, uint8 magic, uint8 len, uint8 incompat_flags,"
    " uint8 compat_flags, uint8 seq, uint8 sysid, uint8 compid, uint32 msgid, uint16 checksum,"
    " uint64[] payload64, uint8[] signature",
}


class AnyBag:
    """A ROS 1 message is known by its type, which has no `/msg/` in the middle."""

    def __init__(self, path: Path) -> None:
        self.is_ros1 = path.suffix.lower() in ROS1_SUFFIXES and path.is_file()
        self._files = [path] if self.is_ros1 else storage_files(path)
        self.warnings: list[str] = []

    def messages(self) -> Iterator[Stored]:
        for file in self._files:
            try:
                yield from _ros1_messages(file) if self.is_ros1 else stored_messages(file)
            except CutOff:
                self._warn(CUT_OFF)

    def decode(self, message: Stored) -> Any:
        """An object with the fields of the ROS message. None, and a warning, if it is damaged."""
        topic, kind, definition = message.channel
        try:
            if "/msg/" not in kind:
                kind = kind.replace("/", "/msg/")
                return types_for(kind, definition).deserialize_ros1(message.data, kind)
            types = types_for(kind, definition) if definition else _usual_types()
            return types.deserialize_cdr(message.data, kind)
        except (SerdeError, TypesysError, KeyError, IndexError, ValueError):
            self._warn(f"Messages on {topic} are damaged, or are no {kind}, and are left out.")
            return None

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


@cache
def _usual_types() -> Typestore:
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, fields in _MAVROS.items():
        text = "\n".join(["std_msgs/Header header", *fields.split(", ")])
        store.register(get_types_from_msg(text, f"mavros_msgs/msg/{name}"))
    return store


def _ros1_messages(file: Path) -> Iterator[Stored]:
    with file.open("rb") as stream:  # the library would read all of a file that has no line end
        if stream.read(len(ROS1_FIRST_BYTES)) != ROS1_FIRST_BYTES:
            raise InputError("it is not a ROS 1 bag, as it does not begin like one")
    reader = Reader(file)
    try:
        reader.open()
    except Exception as error:  # the library raises many kinds for a damaged file
        cure = "if the recording was cut off, mend it with `rosbag reindex`"
        raise InputError(f"it cannot be read as a ROS 1 bag ({error!s:.80}); {cure}") from None
    try:
        channels = {
            one.id: Channel(one.topic, one.msgtype.replace("/msg/", "/"), one.msgdef.data)
            for one in reader.connections
        }
        for connection, log_time, data in reader.messages():
            yield Stored(channels[connection.id], log_time, data)
    except Exception as error:
        raise CutOff from error
    finally:
        reader.close()
