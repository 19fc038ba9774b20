"""`aismc init` against a simulated vehicle and a rendered camera, and the check of its zero."""

import io
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import patch

import cv2
import numpy as np
import pytest
from recorded_runs import aismc, refusal
from test_check_vehicle import check, line
from vehicle_rig import free_port, link_to, simulated_vehicle

from aismc_bringup.run.config import load_config
from aismc_bringup.run.lab_file import set_pressure
from aismc_bringup.run.resolve import resolve
from aismc_control.maths.rotation import IDENTITY
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.calibration.rim import rim_points

TANK = ("--size", "1,1", "--water-depth", 1)


def init(vehicle, folder, *arguments, typed=""):
    """The command's clock is the simulated vehicle's, which moves whenever the command sleeps."""
    clock = SimpleNamespace(
        monotonic=lambda: vehicle.world.time,
        sleep=lambda duration: vehicle.step(vehicle.world.time + duration),
    )
    with patch("aismc_bringup.cli.init.time", clock), patch("sys.stdin", io.StringIO(typed)):
        return aismc("init", *arguments, cwd=folder)


def still_vehicle(air=987.0, **tank):
    """Its depth sensor is at its centre, 0.5 m deep."""
    tank |= {"depth": {"position": [0, 0, 0]}}
    return closing(simulated_vehicle(tank=tank, air_pressure=air))


def test_typed_answers_and_the_measured_vehicle_make_a_config_that_passes_the_check(tmp_path):
    with still_vehicle(thrusters={"frame": "six"}) as vehicle:
        typed = ["150,120", "1.5 x 1.2", "deep", "90 cm", link_to(vehicle), "", "0.5", ""]
        done = init(vehicle, tmp_path, typed="\n".join(typed) + "\n")
        assert done.returncode == 0 and "ArduSub 4.5.0" in done.stdout, done.stdout + done.stderr
        lab = load_config(tmp_path / "lab.yaml")
        assert (lab.workspace.size, lab.workspace.water_depth) == ((1.5, 1.2), 0.9)
        assert (lab.bridge.link, lab.vehicle.thrusters.frame) == (link_to(vehicle), "six")
        assert lab.bridge.surface_pressure == pytest.approx(987.0, abs=1.5)
        status, shown = check(vehicle, tmp_path, "--config", "lab.yaml")
        assert status == 0 and line(shown, "depth zero").startswith("ok"), shown
    assert "exists already" in refusal(aismc("init", *TANK, "--yes", cwd=tmp_path))


def test_it_opens_no_link_unless_it_is_given_one(tmp_path):
    with patch("socket.socket", side_effect=AssertionError("a socket was opened")):
        assert aismc("init", *TANK, "--yes", cwd=tmp_path).returncode == 0
    assert resolve("rehearse", tmp_path / "lab.yaml", camera="pose")[0].safety.thrust_cap == 6
    link = ("--link", f"udpin:127.0.0.1:{free_port()}", "--config", "other.yaml")
    assert "give --sensor-depth" in refusal(aismc("init", *TANK, *link, "--yes", cwd=tmp_path))
    assert "give --size" in refusal(aismc("init", "--config", "other.yaml", "--yes", cwd=tmp_path))


def test_the_check_fails_without_a_zero_and_its_advice_mends_that(tmp_path):
    with still_vehicle() as vehicle:
        before = f"# ours\nbridge:\n  link: {link_to(vehicle)}\n  start_depth: 0.0\n"
        (tmp_path / "lab.yaml").write_text(before)
        status, shown = check(vehicle, tmp_path, "--config", "lab.yaml")
        assert status == 1 and "Not ready: depth zero." in shown
        advised = line(shown, "depth zero").split("`")[1].split()[2:]
        assert init(vehicle, tmp_path, *advised, typed="0.5\n").returncode == 0
        assert (tmp_path / "lab.yaml").read_text().startswith(before)
        assert check(vehicle, tmp_path, "--config", "lab.yaml")[0] == 0
        set_pressure(tmp_path / "lab.yaml", 1100.0)
        status, shown = check(vehicle, tmp_path, "--config", "lab.yaml")
        assert status == 1 and "outside the water" in line(shown, "depth zero")


def test_a_vehicle_that_does_not_answer_leaves_the_depth_without_a_zero(tmp_path):
    link = ("--link", f"udpin:127.0.0.1:{free_port()}", "--sensor-depth", 0, "--yes")
    with still_vehicle() as elsewhere:
        done = init(elsewhere, tmp_path, *TANK, *link)
    assert done.returncode == 1 and "no heartbeat" in done.stdout and "init --zero" in done.stdout
    assert load_config(tmp_path / "lab.yaml").bridge.surface_pressure is None


def test_the_camera_is_calibrated_well_enough_to_fly(tmp_path):
    tank, place = Tank(), (0.0, 0.0, 0.45)
    renderer = Renderer(tank, 0)
    cv2.imwrite(str(tmp_path / "still.png"), renderer.render(0.0, place, IDENTITY))
    markers = [[a + b for a, b in zip(place, m.position, strict=True)] for m in tank.camera.markers]
    flags = ["--rim-height", 0.3, "--camera-height", tank.camera.height, "--camera", "still.png"]
    for flag, points in (("--corner", rim_points((1.0, 1.0), 0.3).tolist()), ("--pick", markers)):
        pixels = renderer.optics.pixels(np.array(points).T).T
        flags += [word for u, v in pixels for word in (flag, f"{u:.0f},{v:.0f}")]
    done = aismc("init", *TANK, *flags, "--yes", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    config = resolve("tank", tmp_path / "lab.yaml")[0]
    assert config.video and len(config.tracker.markers) == 2
    assert config.tracker.mount.position[2] == pytest.approx(-tank.camera.height, abs=0.02)
    again = ("--config", "again.yaml", "--camera", "camera.yaml", "--yes")
    assert aismc("init", *TANK, *again, cwd=tmp_path).returncode == 0
    assert resolve("tank", tmp_path / "again.yaml")[0].tracker == config.tracker
    optics = renderer.optics
    matrix = [[optics.focal, 0, optics.centre[0]], [0, optics.focal, optics.centre[1]], [0, 0, 1]]
    np.savez(tmp_path / "lens.npz", K=matrix, D=[optics.k1, 0, 0, 0, 0], resolution=optics.size)
    flags[3] = "lens.npz"  # in place of the camera's height
    assert aismc("init", *TANK, *flags, "--config", "l.yaml", "--yes", cwd=tmp_path).returncode == 0
    tracker = resolve("tank", tmp_path / "l.yaml")[0].tracker
    assert tracker.lens.distortion[0] == optics.k1
    assert tracker.mount.position[2] == pytest.approx(-tank.camera.height, abs=0.02)


def test_motion_capture_takes_the_cameras_place(tmp_path):
    with patch("sys.stdin", io.StringIO("none\nmocap\nmy poses\n/rigid_bodies\n7\n")):
        done = aismc("init", *TANK, cwd=tmp_path)
    assert done.returncode == 0 and "aismc calibrate source" in done.stdout
    config = resolve("tank", tmp_path / "lab.yaml")[0]
    assert (config.pose_source.topic, config.pose_source.body) == ("/rigid_bodies", "7")
    other = ("--config", "other.yaml", "--topic", "/tf", "--yes")
    assert "exists already" in refusal(aismc("init", *TANK, *other, cwd=tmp_path))
