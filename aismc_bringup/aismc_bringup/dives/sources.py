"""Reads one file with the reader for its format: a run of ours, or a log from elsewhere."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from aismc_bringup.dives.any_bag import ROS1_SUFFIXES
from aismc_bringup.dives.dataflash import read_dataflash
from aismc_bringup.dives.formats import check_name
from aismc_bringup.dives.mavros import read_mavros
from aismc_bringup.dives.table import read_dive_table
from aismc_bringup.dives.telemetry import MOST_BYTES, Log, log_of
from aismc_bringup.dives.tlog import read_tlog
from aismc_bringup.recording.reader import Run, read_run
from aismc_control.errors import InputError
from aismc_control.files.text import check_size
from aismc_control.model.vehicle import Thrusters, Vehicle

_READERS = {".tlog": read_tlog, ".bin": read_dataflash}
_BAG_FILES = (".mcap", ".db3", ".zstd", ".yaml", ".json", ".html", *ROS1_SUFFIXES)


class Source(NamedTuple):
    path: Path
    content: Run | Log


def read_source(path: Path, namespace: str | None) -> Source:
    return Source(path, read_log(path, namespace) or read_run(path, namespace))


def read_log(path: Path, namespace: str | None = None) -> Log | None:
    """A table, an autopilot's log or a mavros bag. None for a run or a bag of our own topics."""
    suffix = path.suffix.lower()
    reader = None if path.is_dir() else _READERS.get(suffix)
    try:
        check_name(path)
        if not reader and path.is_file() and suffix not in _BAG_FILES:
            return read_dive_table(path)
        if reader:
            check_size(path, MOST_BYTES)
        found = reader(path) if reader else read_mavros(path, namespace)
        return log_of(found) if found else None
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from None


def usual_start(sources: Sequence[Source]) -> Vehicle:
    """The vehicle to start from: the first run's, or else the nominal one of the dives' frame."""
    for _, content in sources:
        if isinstance(content, Run) and content.settings:
            return content.settings.vehicle
    logs = [content for _, content in sources if isinstance(content, Log)]
    six = any(log.dive.forces.shape[1] == 6 for log in logs)
    return Vehicle(thrusters=Thrusters(frame="six" if six else "heavy"))


def refuse_open_loop(run: Run) -> None:
    if run.open_loop:
        raise InputError("it is an open-loop replay, whose motion does not answer to its thrust")
