"""The camera's item on the pre-dive checklist."""

import time

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_control.errors import InputError
from aismc_vision.readiness import missing_step
from aismc_vision.settings import TOPIC, TrackerSettings

_WATCH = 1.5  # s
_FIRST_FRAME = 5.0  # s
_LEAST_RATE = 8.0  # Hz
_LEAST_SEEN = 0.8  # share of frames that show every marker


def camera_item(settings: TrackerSettings) -> Item:
    if step := missing_step(settings):
        return Item("camera", Verdict.FAIL, "not calibrated", step)
    if settings.source == TOPIC:
        cure = "its pictures come by ROS, so see them in a run's status before arming"
        return Item("camera", Verdict.WARN, "calibrated, but not looked through", cure)
    try:
        seen = _watch(settings)
    except InputError as error:
        return Item("camera", Verdict.FAIL, str(error))
    if not seen:
        return Item(
            "camera", Verdict.FAIL, f"no picture from {settings.source}", "plug it in again"
        )
    rate, share = len(seen) / _WATCH, sum(seen) / len(seen)
    finding = f"{rate:.0f} frames a second, {share:.0%} of them with every marker"
    if share < _LEAST_SEEN:
        cure = (
            "put the vehicle in view, and see what is found with"
            f" `aismc track {settings.source} --config lab.yaml --annotate seen.png`"
        )
        return Item("camera", Verdict.FAIL, finding, cure)
    if rate < _LEAST_RATE:
        return Item("camera", Verdict.WARN, finding, "add light, or lower the resolution")
    return Item("camera", Verdict.OK, finding)


def _watch(settings: TrackerSettings) -> list[bool]:
    """For each frame, whether it showed every marker."""
    from aismc_vision.sources.live import LiveSource
    from aismc_vision.tracker import Tracker

    tracker, source = Tracker(settings), LiveSource(settings, time.monotonic)
    seen = []
    try:
        shot = source.take(_FIRST_FRAME)
        end = time.monotonic() + _WATCH
        while shot and time.monotonic() < end:
            stamp, frame = shot
            seen.append(all(tracker.process(frame, stamp, None).blobs))
            shot = source.take(_WATCH)
    finally:
        source.close()
    return seen
