"""An MCAP file, put together from the `mcap` package's records.

The package's own Writer keeps each chunk's index entry in memory until the end. We close a chunk
several times a second, so that would grow for as long as a run lasts. Here the entries wait in a
temporary file. The format is described at https://mcap.dev/spec.
"""

import shutil
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import IO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

_MAGIC = b"\x89MCAP0\r\n"  # starts and ends every MCAP file
_CHUNK_SIZE = 2**20  # bytes before compression; a chunk is closed once it is larger
_NO_CHECKSUM = 0


class McapFile:
    """A file that is cut off can still be read up to the last `flush`."""

    def __init__(self, path: Path, profile: str, library: str) -> None:
        self.counts = Counter[int]()  # messages by channel id
        self.start_time = self.end_time = 0  # ns, the earliest and the latest log time
        self._file = path.open("xb")
        self._chunk_index = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
        self._chunk_count = 0
        self._compress = zstandard.ZstdCompressor().compress
        self._schemas: list[records.Schema] = []
        self._channels: list[records.Channel] = []
        # The open chunk, and by channel id the log time and offset of each message in it.
        self._chunk = RecordBuilder()
        self._in_chunk: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._file.write(_MAGIC)
        self._write([records.Header(profile=profile, library=library)])

    def add_schema(self, name: str, encoding: str, data: bytes) -> int:
        schema = records.Schema(id=len(self._schemas) + 1, name=name, encoding=encoding, data=data)
        self._schemas.append(schema)
        schema.write(self._chunk)
        return schema.id

    def add_channel(self, topic: str, encoding: str, schema: int, metadata: dict[str, str]) -> int:
        channel = records.Channel(
            id=len(self._channels) + 1,
            topic=topic,
            message_encoding=encoding,
            metadata=metadata,
            schema_id=schema,
        )
        self._channels.append(channel)
        channel.write(self._chunk)
        return channel.id

    def add_message(self, channel: int, log_time: int, data: bytes) -> None:
        self.start_time = min(self.start_time, log_time) if self.counts else log_time
        self.end_time = max(self.end_time, log_time)
        self.counts[channel] += 1
        self._in_chunk[channel].append((log_time, self._chunk.count))
        records.Message(
            channel_id=channel, log_time=log_time, publish_time=log_time, sequence=0, data=data
        ).write(self._chunk)
        if self._chunk.count > _CHUNK_SIZE:
            self._close_chunk()

    def flush(self) -> None:
        """Hand every message so far to the operating system."""
        self._close_chunk()
        self._file.flush()

    def finish(self, metadata: records.Metadata) -> None:
        """Write the summary, which lets a reader seek by time, and close the file."""
        self._close_chunk()
        offset = self._file.tell()
        length = self._write([metadata])
        self._write([records.DataEnd(data_section_crc=_NO_CHECKSUM)])
        self._write_summary(records.MetadataIndex(offset=offset, length=length, name=metadata.name))
        self._file.write(_MAGIC)
        self._file.close()
        self._chunk_index.close()

    def abandon(self) -> None:
        for file in (self._file, self._chunk_index):
            with suppress(OSError):
                file.close()

    def _write(self, these: Iterable[records.McapRecord]) -> int:
        """Returns the number of bytes written."""
        return self._file.write(_encoded(these))

    def _close_chunk(self) -> None:
        if not self._in_chunk:
            return
        plain = self._chunk.end()
        times = [time for messages in self._in_chunk.values() for time, _ in messages]
        chunk = records.Chunk(
            compression="zstd",
            data=self._compress(plain),
            message_start_time=min(times),
            message_end_time=max(times),
            uncompressed_size=len(plain),
            uncompressed_crc=zlib.crc32(plain),  # without it, damage would be read as numbers
        )
        start = self._file.tell()
        length = self._write([chunk])
        offsets = {}
        for channel, messages in self._in_chunk.items():
            offsets[channel] = self._file.tell()
            self._write([records.MessageIndex(channel_id=channel, records=messages)])
        entry = records.ChunkIndex(
            chunk_start_offset=start,
            chunk_length=length,
            compression=chunk.compression,
            compressed_size=len(chunk.data),
            uncompressed_size=chunk.uncompressed_size,
            message_start_time=chunk.message_start_time,
            message_end_time=chunk.message_end_time,
            message_index_offsets=offsets,
            message_index_length=self._file.tell() - start - length,
        )
        self._chunk_index.write(_encoded([entry]))
        self._chunk_count += 1
        self._chunk, self._in_chunk = RecordBuilder(), defaultdict(list)

    def _write_summary(self, metadata_index: records.MetadataIndex) -> None:
        """A group of records of each kind, then where each group starts, then the footer."""
        statistics = records.Statistics(
            message_count=self.counts.total(),
            channel_message_counts=self.counts,
            message_start_time=self.start_time,
            message_end_time=self.end_time,
            schema_count=len(self._schemas),
            channel_count=len(self._channels),
            chunk_count=self._chunk_count,
            metadata_count=1,
            attachment_count=0,
        )
        self._chunk_index.seek(0)
        groups: dict[Opcode, IO[bytes]] = {
            Opcode.SCHEMA: BytesIO(_encoded(self._schemas)),
            Opcode.CHANNEL: BytesIO(_encoded(self._channels)),
            Opcode.CHUNK_INDEX: self._chunk_index,
            Opcode.METADATA_INDEX: BytesIO(_encoded([metadata_index])),
            Opcode.STATISTICS: BytesIO(_encoded([statistics])),
        }
        summary_start, offsets = self._file.tell(), []
        for opcode, group in groups.items():
            start = self._file.tell()
            shutil.copyfileobj(group, self._file)
            length = self._file.tell() - start
            offsets.append(
                records.SummaryOffset(group_opcode=opcode, group_start=start, group_length=length)
            )
        footer = records.Footer(
            summary_start=summary_start,
            summary_offset_start=self._file.tell(),
            summary_crc=_NO_CHECKSUM,
        )
        self._write([*offsets, footer])


def _encoded(these: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for record in these:
        record.write(builder)
    return bytes(builder.end())
