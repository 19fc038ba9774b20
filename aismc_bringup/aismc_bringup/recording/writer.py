"""Writes a rosbag2 folder: one MCAP file, and the metadata.yaml that describes it.

The MCAP file survives being cut off. Its index waits in memory until the end, and grows with each
flush.
"""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from aismc_bringup.recording.definitions import types_for
from aismc_bringup.recording.stored import Channel, Stored
from aismc_bringup.run.file_names import FORMAT_KEY
from aismc_control.files.spec import FORMAT

_METADATA_VERSION = 9  # rosbag2's, in ROS 2 Jazzy
_SERIALIZATION = "cdr"
# The quality of service with which `ros2 bag play` will publish. Reliable and transient local is
# the strongest offer, so it matches any subscriber. A time of zero means no limit.
_OFFERED_QOS = {
    "history": "keep_last",
    "depth": 200,
    "reliability": "reliable",
    "durability": "transient_local",
    "deadline": {"sec": 0, "nsec": 0},
    "lifespan": {"sec": 0, "nsec": 0},
    "liveliness": "automatic",
    "liveliness_lease_duration": {"sec": 0, "nsec": 0},
    "avoid_ros_namespace_conventions": False,
}


class BagWriter:
    """Raises OSError when the disk fails. What was flushed before then stays readable."""

    def __init__(self, path: Path) -> None:
        path = Path(path)
        path.mkdir(parents=True)
        self._path = path / f"{path.name}.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2", library="aismc")
        self._counts = Counter[int]()  # messages by channel id
        self._start = self._end = 0  # ns, the earliest and the latest log time
        self._schemas: dict[str, int] = {}  # id by message type
        self._channels: dict[str, int] = {}  # id by topic
        self._topics: dict[int, dict[str, Any]] = {}  # for metadata.yaml, by channel id

    def write(self, message: Stored) -> None:
        """If the message's channel carries no definition, the installed one is stored."""
        channel, log_time, data = message
        if channel.topic not in self._channels:
            self._add_topic(channel)
        number = self._channels[channel.topic]
        self._mcap.add_message(number, log_time, data, publish_time=log_time)
        self._start = min(self._start, log_time) if self._counts else log_time
        self._end = max(self._end, log_time)
        self._counts[number] += 1

    def flush(self) -> None:
        """Hand everything to the operating system, so that it survives if we are killed."""
        self._mcap.flush()

    def close(self) -> None:
        """Write the index and metadata.yaml. rosbag2 keeps a copy of that in the MCAP file."""
        information = self._information()
        self._mcap.flush()
        self._mcap.add_metadata("rosbag2", {"serialized_metadata": _as_yaml(information)})
        self._mcap.finish()
        self._file.close()
        # Renamed once it is whole, so that a reader never finds half of it.
        draft = self._path.with_name("metadata.yaml.tmp")
        draft.write_text(_as_yaml({"rosbag2_bagfile_information": information}), encoding="utf-8")
        draft.replace(draft.with_suffix(""))

    def abandon(self) -> None:
        """Close the file without writing an index. After `close`, this does nothing."""
        with suppress(OSError):
            self._file.close()

    def _add_topic(self, channel: Channel) -> None:
        topic, kind, definition = channel
        types = types_for(kind, definition)
        if kind not in self._schemas:
            text, _ = types.generate_msgdef(kind, ros_version=2)
            self._schemas[kind] = self._mcap.register_schema(kind, "ros2msg", text.encode())
        # rosbag2 takes the hash from the channel when it reads the MCAP file alone.
        type_hash = types.hash_rihs01(kind)
        metadata = {"offered_qos_profiles": _as_yaml([_OFFERED_QOS]), "topic_type_hash": type_hash}
        number = self._mcap.register_channel(topic, _SERIALIZATION, self._schemas[kind], metadata)
        self._channels[topic] = number
        self._topics[number] = {
            "name": topic,
            "type": kind,
            "serialization_format": _SERIALIZATION,
            "offered_qos_profiles": [_OFFERED_QOS],
            "type_description_hash": type_hash,
        }

    def _information(self) -> dict[str, Any]:
        """The content of metadata.yaml, with rosbag2's keys."""
        extent = {
            "starting_time": {"nanoseconds_since_epoch": self._start},
            "duration": {"nanoseconds": self._end - self._start},
            "message_count": self._counts.total(),
        }
        return extent | {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name} | extent],
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": self._counts[number]}
                for number, topic in self._topics.items()
            ],
            # These two name rosbag2's own compression. Ours is inside the MCAP file.
            "compression_format": "",
            "compression_mode": "",
            "custom_data": {FORMAT_KEY: str(FORMAT)},
            "ros_distro": "jazzy",
        }


class _Dumper(yaml.SafeDumper):
    """Writes a repeated value out each time, as rosbag2 does, and not as a YAML alias."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _as_yaml(content: Any) -> str:
    return yaml.dump(content, Dumper=_Dumper)
