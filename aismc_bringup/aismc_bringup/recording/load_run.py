"""A recorded run in one call, for scripts and notebooks."""

import os
from pathlib import Path

from aismc_bringup.recording.reader import read_run
from aismc_bringup.recording.summary import summary_of
from aismc_control.errors import InputError
from aismc_control.provenance import read_provenance
from aismc_sim.scripting.result import Result


def load_run(path: str | os.PathLike[str], namespace: str | None = None) -> Result:
    """A run folder, or any bag of our topics, as the Result that `simulate` gives. Needs no ROS.

    `namespace` is needed only where the bag holds several vehicles.
    """
    path = Path(path).expanduser()
    if (path / "study.yaml").is_file():
        raise InputError(f"{path} is a study and not a run; open it with compare(resume=...)")
    run = read_run(path, namespace)
    if not run.ticks:
        raise InputError(f"{path}: the bag has no control/state; `aismc report` plots its sensors")
    return Result(summary_of(run), run.trace, run.events, read_provenance(run.folder))
