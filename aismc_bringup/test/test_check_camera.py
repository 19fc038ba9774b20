"""The pre-dive list's camera item, on rendered video."""

import cv2
import pytest

from aismc_bringup.check.camera import camera_item
from aismc_bringup.run.sim_tracker import tracker_for
from aismc_control.files.spec import changed
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.settings import TrackerSettings


def video(path, position):
    renderer, still = Renderer(Tank(), 0), (0.0, 0.0, 0.0)
    frame = renderer.render(0.0, position, (1.0, 0.0, 0.0, 0.0), still, still)
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 30.0, frame.shape[1::-1])
    for _ in range(60):
        writer.write(frame)
    writer.release()
    return str(path)


@pytest.mark.parametrize(("position", "blocks"), [((0, 0, 0.5), False), ((5, 5, 0.5), True)])
def test_it_passes_only_with_the_markers_in_view(tmp_path, position, blocks):
    source = video(tmp_path / "tank.avi", position)
    item = camera_item(changed(tracker_for(Tank()), source=source))
    assert item.blocks == blocks and "every marker" in item.finding


def test_it_names_a_missing_calibration_or_source(tmp_path):
    assert "aismc calibrate" in camera_item(TrackerSettings()).cure
    item = camera_item(changed(tracker_for(Tank()), source=str(tmp_path / "absent.avi")))
    assert item.blocks and "absent.avi" in item.finding
