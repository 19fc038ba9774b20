"""The raw messages of a rosbag2, read from its storage files alone.

A recorder that was killed leaves no metadata.yaml and no index, so neither is relied on.
"""

import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import zstandard
from mcap import records
from mcap.exceptions import InvalidMagic, McapError
from mcap.stream_reader import StreamReader

from aismc_bringup.recording.stored import Channel, Stored
from aismc_control.errors import InputError

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_LARGEST_RECORD = 2**30  # bytes; a greater length is damage
# What a damaged file can raise. lz4 raises RuntimeError, a wrong checksum ValueError, and a corrupt
# length OverflowError or MemoryError.
_DAMAGE = (
    McapError,
    struct.error,
    zstandard.ZstdError,
    ValueError,
    RuntimeError,
    KeyError,
    OverflowError,
    MemoryError,
)


class CutOff(Exception):
    """The file ends, or is damaged, after the messages given so far."""


def storage_files(path: Path) -> list[Path]:
    """The files of a run folder, a bag folder or a single file, in the order of recording."""
    if not path.exists():
        raise InputError(f"{path}: no such run folder or bag")
    if path.name == "metadata.yaml":
        path = path.parent
    try:
        if path.is_dir():
            candidates = list((path / "bag" if (path / "bag").is_dir() else path).iterdir())
        else:
            candidates = [path]
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    files = [file for file in candidates if file.name.endswith(_SUFFIXES) and file.is_file()]
    if not files:
        raise InputError(f"{path}: no bag here; give a run folder, or a rosbag2 (.mcap or .db3)")
    # rosbag2 may be stopped between compressing a file and deleting the original.
    files = [file for file in files if file.suffix != ".zstd" or file.with_suffix("") not in files]
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), file.name))


def stored_messages(file: Path) -> Iterator[Stored]:
    """Every message of one file, in the order of arrival. May end by raising CutOff."""
    try:
        if file.suffix == ".zstd":
            yield from _compressed(file)
            return
        for message in _mcap(file) if file.suffix == ".mcap" else _sqlite(file):
            if message.data.startswith(_ZSTD_MAGIC):  # CDR starts with a zero
                data = zstandard.ZstdDecompressor().decompressobj().decompress(message.data)
                message = message._replace(data=data)
            yield message
    except InvalidMagic:
        raise InputError(f"{file}: not an MCAP file") from None
    except OSError as error:
        raise InputError(f"{file}: {(error.strerror or 'cannot be read').lower()}") from None
    except InputError:
        raise
    except (*_DAMAGE, sqlite3.DatabaseError) as error:
        raise CutOff from error


def _compressed(file: Path) -> Iterator[Stored]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, file.stem)
        with open(file, "rb") as source, open(plain, "wb") as target:
            zstandard.ZstdDecompressor().copy_stream(source, target)
        yield from stored_messages(plain)


def _mcap(file: Path) -> Iterator[Stored]:
    schemas: dict[int, tuple[str, str]] = {0: ("", "")}
    channels: dict[int, Channel] = {}
    with open(file, "rb") as stream:
        reader = StreamReader(stream, validate_crcs=True, record_size_limit=_LARGEST_RECORD)
        for record in reader.records:
            if isinstance(record, records.Message):
                yield Stored(channels[record.channel_id], record.log_time, record.data)
            elif isinstance(record, records.Schema):
                schemas[record.id] = record.name, record.data.decode(errors="replace")
            elif isinstance(record, records.Channel):
                channels[record.id] = Channel(record.topic, *schemas[record.schema_id])


def _sqlite(file: Path) -> Iterator[Stored]:
    journals = [Path(f"{file}-{end}") for end in ("wal", "journal")]
    if journals := [journal for journal in journals if journal.exists()]:
        # SQLite recovers by rewriting the database, so let it do that to a copy.
        with tempfile.TemporaryDirectory() as folder:
            for part in (file, *journals):
                shutil.copyfile(part, Path(folder, part.name))
            yield from _rows(Path(folder, file.name).as_uri())
    else:
        yield from _rows(f"{file.resolve().as_uri()}?immutable=1")


def _rows(uri: str) -> Iterator[Stored]:
    with closing(sqlite3.connect(uri, uri=True)) as database:
        # With this, SQLite reads what there is of a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        definitions = {}
        if database.execute("PRAGMA table_info(message_definitions)").fetchall():
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        channels = {
            number: Channel(topic, kind, definitions.get(kind, ""))
            for number, topic, kind in database.execute("SELECT id, name, type FROM topics")
        }
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        for number, log_time, data in database.execute(query):
            yield Stored(channels[number], log_time, data)
