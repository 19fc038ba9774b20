"""A round tank and sea water in the config, the camera and the viewer."""

import math
import sys

import cv2
import numpy as np
import pytest

from aismc_bringup.cli.main import main
from aismc_bringup.run.resolve import resolve
from aismc_bringup.run.sim_tracker import tracker_for
from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import IDENTITY
from aismc_control.model.workspace import Workspace
from aismc_control.samples import AttitudeSample, DepthSample
from aismc_sim.camera.backdrop import backdrop
from aismc_sim.camera.conditions import Conditions
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.calibration.camera_file import load_camera
from aismc_vision.geometry.camera import camera_of
from aismc_vision.geometry.motion import MotionHistory
from aismc_vision.geometry.pose import Scene
from aismc_vision.tracker import Tracker

TANK = changed(Tank(), tank={"diameter": 2.0, "density": 1025}, camera={"height": 3.2})


@pytest.fixture(scope="module")
def renderer():
    return Renderer(TANK, 3, Conditions(tether=False, glints=False))


def motion_at(depth, density):
    history = MotionHistory((0.0, 0.0, 0.0), density)
    for stamp in (-0.05, 0.05):
        history.add(AttitudeSample(stamp, IDENTITY, (0.0, 0.0, 0.0)))
        history.add(DepthSample(stamp, depth * density / 1000))
    return history.at(0.0)


def test_a_labs_config_is_simulated_round_and_a_task_through_its_wall_is_refused(tmp_path):
    config = tmp_path / "lab.yaml"
    config.write_text("workspace: {diameter: 3, water_depth: 1.2, density: 1025}\n")
    run, _ = resolve("sim", config)
    assert (run.tank.tank.diameter, run.tank.tank.density) == (3.0, 1025.0)
    task = "task: {segments: [{kind: ramp, duration: 15, x: 1.1, y: 1.1}]}\n"
    config.write_text(config.read_text() + task)
    with pytest.raises(InputError, match="the round wall"):
        resolve("sim", config)


def test_a_tank_that_replaces_the_labs_workspace_is_named_in_a_warning_and_a_refusal(tmp_path):
    config = tmp_path / "lab.yaml"
    config.write_text("workspace: {diameter: 3, water_depth: 1.2}\n")
    assert resolve("sim", config)[1] == resolve("sim", tank="pool")[1] == []
    (warning,) = resolve("sim", config, tank="pool")[1]
    assert "lab.yaml: its workspace is not used" in warning
    with pytest.raises(InputError, match="does not fit the tank.* its workspace is not used"):
        resolve("sim", config, tank="measured", task="helix")


def test_the_rendered_water_is_a_disc(renderer):
    _, wet = backdrop(renderer.optics, TANK, Conditions())
    bearings = np.linspace(0.0, math.tau, 24)
    for radius, expected in ((0.96, 1), (1.04, 0)):
        ring = radius * np.array([np.cos(bearings), np.sin(bearings), 0.0 * bearings])
        u, v = renderer.optics.pixels(ring).round().astype(int)
        assert (wet[v, u] == expected).all()


def test_the_tracker_follows_to_the_round_wall_and_ignores_the_deck_beyond(renderer):
    settings, position = tracker_for(TANK), (0.62, 0.0, 0.5)
    motion = motion_at(0.5, settings.density)
    assert motion.depth == pytest.approx(0.5)
    result = Tracker(settings).process(renderer.render(0.0, position, IDENTITY), 0.0, motion)
    assert result.pose.position[:2] == pytest.approx(position[:2], abs=0.012)
    camera = camera_of(settings)
    scene = Scene(camera, settings, motion)
    assert scene.admits(0, camera.pixel((0.95, 0.0, 0.34)))
    assert not scene.admits(0, camera.pixel((0.9, 0.9, 0.34)))


def test_the_camera_is_calibrated_from_four_marks_on_a_round_rim(renderer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cv2.imwrite("tank.png", renderer.render(0.0, (0.0, 0.0, 0.5), IDENTITY))
    bearings = np.radians([-45, 45, 135, 225])
    marks = renderer.optics.pixels(np.array([np.cos(bearings), np.sin(bearings), [-0.3] * 4]))
    words = ["calibrate", "pose", "tank.png", "--diameter", "2", "--rim-height", "0.3"]
    words += ["--camera-height", "3.2", *(f"--corner={u:.1f},{v:.1f}" for u, v in marks.T)]
    monkeypatch.setattr(sys, "argv", ["aismc", *words])
    with pytest.raises(SystemExit) as end:
        main()
    assert end.value.code == 0
    settings = load_camera(tmp_path / "camera.yaml")
    camera, point = camera_of(settings), (0.5, -0.4, 0.4)
    pixel = renderer.optics.pixels(np.array([point]).T)[:, 0].tolist()
    assert camera.along(camera.ray(pixel), 0.4) == pytest.approx(point[:2], abs=0.015)
    assert settings.rim.diameter == 2.0


def test_the_viewer_draws_a_cylinder():
    pytest.importorskip("rclpy")
    from aismc_bringup.viewing.markers import tank_markers

    walls, surface = tank_markers(Workspace(diameter=3.0, water_depth=1.2))
    assert {round(math.hypot(point.x, point.y), 6) for point in walls.points} == {1.5}
    assert {round(point.z, 6) for point in walls.points} == {0.0, -1.2}
    assert (surface.type, surface.scale.x, surface.scale.y) == (surface.CYLINDER, 3.0, 3.0)
