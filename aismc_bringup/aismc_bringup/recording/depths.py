"""A run's depth readings, corrected for the density of its water."""

from aismc_bringup.recording.reader import Run
from aismc_control.model.water import specific_gravity
from aismc_control.samples import DepthSample


def true_depths(run: Run) -> list[DepthSample]:
    """Depths in real metres. `run.depth` assumes fresh water, as the controller's input does."""
    factor = specific_gravity(run.settings.workspace.density) if run.settings else 1.0
    return [DepthSample(stamp, depth / factor) for stamp, depth in run.depth]
