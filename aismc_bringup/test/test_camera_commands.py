"""`aismc calibrate` and `aismc track`, used on a rendered video as a newcomer would."""

import csv
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from aismc_bringup.cli.main import main
from aismc_control.maths.rotation import from_euler, rotate
from aismc_sim.camera.renderer import Renderer
from aismc_sim.tanks.spec import Tank
from aismc_vision.calibration.camera_file import load_camera
from aismc_vision.calibration.rim import rim_points
from aismc_vision.sources.capture import Video

REAL_CLIP = Path(__file__).resolve().parents[3] / "shared/data/overhead/robot_move.mp4"
FRAMES, HIDDEN = 30, range(12, 18)


def truth(number):
    return np.array([-0.1 + 0.006 * number, 0.05, 0.45]), 0.5 + 0.02 * number


def flags(name, pixels):
    return [word for u, v in pixels for word in (name, f"{u:.0f},{v:.0f}")]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A video in which the vehicle is gone for a while, and what its user would type."""
    folder, renderer = tmp_path_factory.mktemp("lab"), Renderer(Tank(), 24)
    optics, video = renderer.optics, str(folder / "dive.avi")
    writer = cv2.VideoWriter(video, int.from_bytes(b"MJPG", "little"), 30.0, optics.size)
    for number in range(FRAMES):
        position, yaw = truth(number)
        position[0] += 50.0 * (number in HIDDEN)
        writer.write(renderer.render(number / 30, position, from_euler(0.0, 0.0, yaw)))
    writer.release()
    f, (cx, cy) = optics.focal, optics.centre
    (folder / "info.yaml").write_text(
        f"width: 640\nheight: 480\nk: [{f}, 0, {cx}, 0, {f}, {cy}, 0, 0, 1]\n"
        f"d: [{optics.k1}, 0, 0, 0]"
    )
    arms = [rotate(from_euler(0.0, 0.0, truth(0)[1]), m.position) for m in Tank().camera.markers]
    return {
        "video": video,
        "lens": str(folder / "info.yaml"),
        "picks": flags("--pick", optics.pixels((truth(0)[0] + arms).T).T),
        "rim": ["--size", "1,1", "--rim-height", "0.3"],
        "corners": flags("--corner", optics.pixels(rim_points((1.0, 1.0), 0.3).T).T),
    }


@pytest.fixture
def aismc(tmp_path, monkeypatch, capfd):
    """Runs the command in an empty folder with no display, and returns all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    pytest.importorskip("matplotlib").use("agg")

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["aismc", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, error = capfd.readouterr()
        assert end.value.code == status, error
        assert status != 2 or len(error.splitlines()) == 1, error
        return out + error

    return run


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_from_nothing_to_a_pose(aismc, lab):
    video = lab["video"]
    assert "Next: " in aismc("calibrate", "lens", "--from", lab["lens"])
    aismc("calibrate", "pose", video, *lab["rim"], *lab["corners"])
    assert load_camera(Path("camera.yaml")).mount.position[2] == pytest.approx(-1.6, abs=0.01)
    assert "--at" in aismc("calibrate", "colours", video, *lab["picks"])
    places = ["--at", "0.22,-0.2,-0.16", "--at", "0.22,0.2,-0.16"]
    assert "Next: " not in aismc("calibrate", "colours", video, *lab["picks"], *places)
    for step in ("lens", "pose", "colours"):
        assert cv2.imread(f"camera-{step}.png").shape == (480, 640, 3)

    Path("lab.yaml").write_text("tracker: camera.yaml\nnotes: ours\n")
    outputs = ["--csv", "out.csv", "--annotate", "out.mp4"]
    assert "spacing" not in aismc("track", video, "--config", "lab.yaml", "--depth", 0.45, *outputs)
    rows = table("out.csv")
    assert [number for number, row in enumerate(rows) if not row["x"]] == list(HIDDEN)
    for row in (row for row in rows if row["x"]):
        position, yaw = truth(int(row["frame"]))
        assert (float(row["x"]), float(row["y"])) == pytest.approx(position[:2], abs=0.01)
        assert float(row["yaw"]) == pytest.approx(yaw, abs=0.03)
    assert len(list(Video("out.mp4"))) == FRAMES
    assert "spacing" in aismc("track", video, "--config", "lab.yaml", "--depth", 0.9)

    cv2.imwrite("large.png", cv2.resize(Video(video).first, (1280, 960)))
    aismc("track", "large.png", "--config", "camera.yaml", "--depth", 0.45, "--csv", "large.csv")
    assert float(table("large.csv")[0]["x"]) == pytest.approx(float(rows[0]["x"]), abs=0.001)
    cv2.imwrite("wide.png", cv2.resize(Video(video).first, (1280, 720)))
    assert "1280×720" in aismc("track", "wide.png", "--config", "camera.yaml", status=2)


def test_the_pose_needs_only_a_tape_measure(aismc, lab):
    step = ("calibrate", "pose", lab["video"], *lab["rim"], *lab["corners"])
    assert "--camera-height" in aismc(*step, status=2)
    assert "Camera 1.600 m" in aismc(*step, "--camera-height", 1.6)


def test_picks_need_no_config_and_no_result_is_overwritten(aismc, lab):
    command = ("track", lab["video"], *lab["picks"], "--csv", "out.csv")
    aismc(*command)
    lines = Path("out.csv").read_text().splitlines()
    assert lines[0] == "frame,t,u1,v1,u2,v2" and lines[1 + 15] == "15,0.5000,,,,"
    assert len(lines) == 1 + FRAMES and ",," not in lines[-1]
    assert "already exists" in aismc(*command, status=2)
    assert Path("out.csv").read_text().splitlines() == lines


@pytest.mark.skipif(not REAL_CLIP.exists(), reason="the real overhead clip is absent")
def test_the_real_clip(aismc):
    aismc("track", REAL_CLIP, "--pick", "203,106", "--pick", "214,117", "--csv", "out.csv")
    rows = table("out.csv")
    assert len(rows) == 502 and sum(all(row.values()) for row in rows) >= 0.98 * 502


def test_without_a_display_it_leaves_a_ruled_picture_to_read_pixels_from(aismc, lab):
    assert "camera-frame.png" in aismc("calibrate", "colours", lab["video"], status=2)
    assert [path.name for path in Path().iterdir()] == ["camera-frame.png"]


@pytest.mark.parametrize(
    "source, pick, words",
    [
        ("absent.mp4", "1,1", "no such file"),
        ("broken.mp4", "1,1", "damaged"),
        ("/dev/video987", "1,1", "no camera at /dev/video987"),
        ("987", "1,1", "plugged in"),
        ("grey.png", "30,30", "on grey"),
        ("grey.png", "30,90", "outside the picture"),
        ("grey.png", "30", "--pick takes numbers as U,V"),
        ("grey.png", "nan,3", "--pick takes numbers as U,V"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(aismc, source, pick, words):
    Path("broken.mp4").write_bytes(bytes(range(256)) * 8)
    cv2.imwrite("grey.png", np.full((60, 80, 3), 128, np.uint8))
    assert words in aismc("track", source, "--pick", pick, "--csv", "out.csv", status=2)
    assert words in aismc("calibrate", "colours", source, "--pick", pick, status=2)
    assert sorted(path.name for path in Path().iterdir()) == ["broken.mp4", "grey.png"]


def test_a_video_that_is_cut_short_is_tracked_and_said_to_be(aismc, lab):
    whole = Path(lab["video"]).read_bytes()
    Path("cut.avi").write_bytes(whole[: len(whole) // 3])
    assert "of its 30 frames" in aismc(
        "track", "cut.avi", *lab["picks"], "--csv", "a.csv", status=1
    )
    assert 5 < len(table("a.csv")) < 15
