"""The tracker against the truth on rendered frames, flown as in benchmarks/tracker.py."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from aismc_bringup.run.sim_tracker import tracker_for
from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import from_euler, yawed
from aismc_control.samples import UNSEEN
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.geometry.motion import Motion
from aismc_vision.tracker import Tracker

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(BENCHMARKS)  # as when it is run as a script
    BENCHMARK = runpy.run_path(str(BENCHMARKS / "tracker.py"))
MIDDLE = (0.0, 0.0, 0.5)


def with_markers(*markers):
    return changed(Tank(), camera={"markers": [{"colour": c, "position": at} for c, at in markers]})


def test_from_level_to_nose_up_across_the_standard_tank():
    errors = BENCHMARK["sweep_errors"](Tank(), 20)
    assert errors.pitch.max() > math.radians(89.0)
    assert errors.share() >= 0.95 and errors.share(2) >= 0.95
    assert errors.position() < 0.005 and errors.heading() < 0.02
    assert ((errors.over_claimed() > 0.3) & (errors.over_claimed() < 1.6)).all()


@pytest.mark.parametrize("name", ["blue and yellow, like the foam and tether", "320×240"])
def test_other_cameras_and_markers(name):
    tank = changed(BENCHMARK["other_tanks"]()[name], camera={"rate": 15.0})
    errors = BENCHMARK["sweep_errors"](tank, 21, 5.0)
    assert errors.share(2) >= 0.95 and errors.position() < 0.01 and errors.heading() < 0.02


def test_through_a_full_roll_there_is_a_true_pose_or_none_and_never_a_decoy():
    renderer, tracker, kinds = Renderer(Tank(), 22), Tracker(tracker_for(Tank())), []
    for t in np.arange(130) / 30.0:
        attitude = from_euler(min(t / 4.0, 1.0) * 2.0 * math.pi, 0.0, 2.0)
        result = tracker.process(renderer.render(t, MIDDLE, attitude), t, Motion(attitude, 0.5))
        if pose := result.pose:
            assert (np.abs(pose.position[:2]) < 4.5 * np.sqrt(pose.variance[:2])).all()
            assert math.hypot(*pose.position[:2]) < 0.025
        kinds.append("none" if not pose else "both" if pose.heading_variance < UNSEEN else "one")
    assert kinds[0] == kinds[-1] == "both" and kinds[60] == "none" and "one" in kinds


def test_one_marker_gives_a_position_once_the_heading_offset_is_known():
    tank = with_markers(("magenta", (0.15, 0.0, -0.16)))
    tracker, attitude = Tracker(tracker_for(tank)), from_euler(0.0, 0.7, 1.0)
    frame, motion = (
        Renderer(tank, 23).render(0.0, MIDDLE, attitude),
        Motion(yawed(attitude, 2.1), 0.5),
    )
    assert "heading_offset" in tracker.process(frame, 0.0, motion).problem
    tracker.north.tell(2.1)
    pose = tracker.process(frame, 0.0, motion).pose
    assert pose.position == pytest.approx(MIDDLE, abs=0.008) and pose.heading_variance == UNSEEN


@pytest.mark.parametrize(
    "colours, words",
    [((), "1 to 6 markers"), (("red", "red"), "too alike"), (("#303030",), "grey")],
)
def test_a_tank_whose_markers_cannot_be_tracked_is_refused(colours, words):
    with pytest.raises(InputError, match=words):
        tracker_for(with_markers(*((c, (0.2, 0.2 * n, -0.2)) for n, c in enumerate(colours))))
