"""The tank that a run was flown in, as well as that is known."""

from aismc_bringup.recording.reader import Run
from aismc_control.model.workspace import Workspace


def true_tank(run: Run) -> Workspace | None:
    """A simulated tank may hold obstacles that the controller was not told of."""
    told = run.settings.workspace if run.settings else None
    if told and run.config and run.config.tank and run.config.world != "tank":
        return told.model_copy(update={"obstacles": run.config.tank.tank.obstacles})
    return told
