"""A rosbag2 folder (MCAP) that survives being cut off, written in constant memory."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, cast

import zstandard
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from aismc_bringup.flying.run.file_names import FORMAT_KEY
from aismc_bringup.results.recording.definitions import types_for
from aismc_bringup.results.recording.stored import Stored
from aismc_control.files.spec import FORMAT

_NO_LIMIT = QosTime(0, 0)
# What `ros2 bag play` will offer. Every subscriber is content with it.
_OFFERED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=200,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_NO_LIMIT,
    lifespan=_NO_LIMIT,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_NO_LIMIT,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """Raises OSError when the disk fails; what was flushed before then stays readable."""

    def __init__(self, path: Path) -> None:
        self._writer = Writer(path, version=9, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.set_custom_data(FORMAT_KEY, str(FORMAT))
        self._writer.open()
        self._storage = cast(Any, self._writer.storage)
        # rosbags leaves out MCAP's own checksums, so damage would be read as numbers.
        self._storage.compressor = zstandard.ZstdCompressor(write_checksum=True).compress
        self._index = self._storage.chunks = _ChunkIndex(path)
        self._connections: dict[str, Connection] = {}

    def write(self, message: Stored) -> None:
        """A channel that has no definition gets the installed one."""
        (topic, kind, definition), log_time, data = message
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=types_for(kind, definition), offered_qos_profiles=[_OFFERED]
            )
        self._writer.write(self._connections[topic], log_time, data)

    def flush(self) -> None:
        """Hand everything to the operating system. rosbags would hold back a megabyte."""
        if self._storage.chunk.msgs:
            self._storage.close_chunk()
        self._storage.bio.flush()

    def close(self) -> None:
        self._writer.close()
        self._index.close()

    def abandon(self) -> None:
        """After a failure: let go of the files without writing an index."""
        for close in (self._writer.abort, self._index.close):
            with suppress(OSError):
                close()


class _ChunkIndex:
    """Stands in for the list in which rosbags keeps a record a chunk, and keeps them on disk."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._count = 0

    def append(self, record: BytesIO) -> None:
        self._file.write(record.tell().to_bytes(4, "little") + record.getvalue())
        self._count += 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[BytesIO]:
        self._file.seek(0)
        for _ in range(self._count):
            record = BytesIO()
            record.write(self._file.read(int.from_bytes(self._file.read(4), "little")))
            yield record

    def close(self) -> None:
        self._file.close()
