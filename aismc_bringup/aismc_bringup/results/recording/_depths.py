"""A run's pressure readings as depths in the water that it flew in."""

from aismc_bringup.results.recording.reader import Run
from aismc_control.model.water import specific_gravity
from aismc_control.samples import DepthSample


def true_depths(run: Run) -> list[DepthSample]:
    """`run.depth` stays in metres of fresh water, as the controller was given it."""
    factor = specific_gravity(run.settings.workspace.density) if run.settings else 1.0
    return [DepthSample(stamp, depth / factor) for stamp, depth in run.depth]
