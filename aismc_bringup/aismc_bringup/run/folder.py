"""Makes the folder for a new result. An existing result is never overwritten."""

import fcntl
import itertools
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aismc_bringup.run.config import NO_TASK, RunConfig, write_config
from aismc_bringup.run.file_names import CONFIG
from aismc_control.errors import InputError
from aismc_control.laws.source_code import copy_files, own_files
from aismc_control.pipeline.warm_up import find_data_files
from aismc_control.provenance import provenance, write_provenance

RUNS = Path("runs")


def new_folder(out: Path | str | None, label: str) -> Path:
    """Make `out`, which must be new or empty. By default, a dated folder under runs/."""
    try:
        return _given(Path(out).expanduser()) if out else _dated(label)
    except OSError as error:
        raise InputError(f"cannot make {out or RUNS}: {(error.strerror or '').lower()}") from None


def start_run_folder(out: Path | str | None, config: RunConfig, command: str = "") -> Path:
    """`command` is what the user typed, if that is not this process's own line."""
    task = config.task.name if config.task else NO_TASK
    folder = new_folder(out, f"{config.world}-{config.controller}-{task}")
    write_config(folder / CONFIG, config)
    write_provenance(folder, provenance(command))
    find_data_files(config)
    copy_files(folder, own_files([config.controller]))
    return folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder, so that a study or an experiment is not resumed while it is flown."""
    with ExitStack() as stack:
        try:
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder} is being flown by another process") from None
        except OSError:  # some network disks have no locks; a missing folder is reported later
            pass
        yield


def _given(folder: Path) -> Path:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already and would be overwritten; choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    return folder.absolute()


def _dated(label: str) -> Path:
    plain = re.sub(r"[^\w-]+", "_", label)[:80]
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{plain}"
    numbers = itertools.count(2)
    folder = RUNS / name
    while True:
        try:
            folder.mkdir(parents=True)
            return folder.absolute()
        except FileExistsError:
            if not RUNS.is_dir():
                raise
            folder = RUNS / f"{name}-{next(numbers)}"
