"""The pose source's item on the pre-dive checklist."""

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.readings import Reading, SourceFrames
from aismc_control.maths.rotation import IDENTITY
from aismc_control.maths.vector import ZERO
from aismc_control.model.workspace import Workspace, gaps
from aismc_control.supervisor.settings import SafetySettings

NAME = "pose source"

_LEAST_RATE = 8.0  # Hz
_LEAST_SEEN = 0.8  # share of the messages that hold the vehicle
_EARLY = 0.1  # s by which a stamp may be ahead of this computer's clock
_OVERHEAD = 0.3  # m above the surface that a floating vehicle's centre cannot reach


def pose_item(
    readings: list[Reading], now: float, source: PoseSource, tank: Workspace, safety: SafetySettings
) -> Item:
    """`readings` came in the second that ended at `now`, s on this computer's clock."""
    seen = [reading for reading in readings if not reading.is_lost]
    finding = f"{len(readings)} poses a second, {len(seen)} of them with the vehicle"
    if not seen or len(seen) < _LEAST_SEEN * len(readings):
        return Item(NAME, Verdict.FAIL, finding, "put the vehicle where the source sees it")
    samples = list(map(SourceFrames(source).sample, seen))
    age = now - samples[-1].stamp
    if not -_EARLY < age < safety.camera_gap + 1.0 / len(seen):
        cure = "synchronise the clock of the computer that sends them with this one's, as by chrony"
        return Item(NAME, Verdict.FAIL, f"its stamps are {age:.2f} s old", cure)
    x, y, depth = np.median([sample.position for sample in samples], axis=0)
    has_depth = samples[-1].variance[2] < 1.0
    finding += f", at x {x:z.2f}, y {y:z.2f}" + f", depth {depth:z.2f}" * has_depth + " m"
    is_inside = min(gaps((x, y, 0.0), IDENTITY, ZERO, tank.extent())[:2]) > 0.0
    if not is_inside or (has_depth and not -_OVERHEAD < depth < tank.water_depth):
        cure = "if it is in the water, run `aismc calibrate source`, and check the tank's size"
        return Item(NAME, Verdict.FAIL, f"{finding}, which is outside the tank", cure)
    if len(seen) < _LEAST_RATE:
        return Item(NAME, Verdict.WARN, finding, "raise the source's rate")
    return Item(NAME, Verdict.OK, f"{finding}; see that this is so")
