"""Tells a recording's format by its first bytes, for when its name says otherwise."""

import re
from pathlib import Path

from aismc_bringup.dives.any_bag import ROS1_FIRST_BYTES, ROS1_SUFFIXES
from aismc_control.errors import InputError

# What a file begins with, what it then is, and the suffixes under which that is read.
_READ = (
    (rb"\xa3\x95\x80", "an ArduSub log", (".BIN",)),
    (rb"\x00[\x04-\x07].{6}[\xfd\xfe]", "a telemetry log", (".tlog",)),  # µs since 1970, a frame
    (ROS1_FIRST_BYTES, "a ROS 1 bag", ROS1_SUFFIXES),
    (rb"SQLite format 3", "a ROS 2 bag", (".db3",)),
    (rb"\x89MCAP", "a ROS 2 bag", (".mcap",)),
)
_NOT_READ = (
    (rb"FMT, ?128,", "an ArduSub log turned into text; give the .BIN that it was made from"),
    (rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf", "compressed; unpack it"),
)
_ROS2, _SINGLE = (".db3", ".mcap", ".zstd"), (".bin", ".tlog", *ROS1_SUFFIXES)
_HEAD = 16  # bytes


def check_name(path: Path) -> None:
    """Refuse a recording whose name would take it to the wrong reader."""
    if path.is_dir():
        _check_folder(path)
    if not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(_HEAD)
    for start, what, suffixes in _READ:
        # rosbag2's reader minds the case of a suffix, and the others do not.
        suffix = path.suffix if suffixes[0] in _ROS2 else path.suffix.lower()
        if re.match(start, head, re.DOTALL) and suffix not in map(str.lower, suffixes):
            raise InputError(f"it is {what}; rename it to end in {suffixes[0]}")
    for start, what in _NOT_READ:
        if re.match(start, head):
            raise InputError(f"it is {what}")


def _check_folder(folder: Path) -> None:
    """A run keeps its bag in a folder of its own, beside a .tlog."""
    entries = sorted(folder.iterdir())
    logs = [entry for entry in entries if entry.suffix.lower() in _SINGLE]
    if logs and not any(entry.name == "bag" or entry.suffix in _ROS2 for entry in entries):
        raise InputError(f"it is a folder of logs; give the files themselves, such as {logs[0]}")
